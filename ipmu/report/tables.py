"""A plan as rows: one per median, per upgrade and per client. Every output is built from these."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipmu.core.errors import InputError
from ipmu.core.evaluation import evaluate_positions, median_positions
from ipmu.core.instance import Instance
from ipmu.core.labels import Label
from ipmu.core.plan import Plan
from ipmu.core.result import Result


class MedianRow(NamedTuple):
    """A median and its service area. Costs are sums of demand × route cost."""

    median: Label
    existing: bool
    clients: int
    demand: float
    mean_time: float  # weighted by demand
    longest_time: float
    cost_before: float
    cost: float


class UpgradeRow(NamedTuple):
    """An upgraded arc. `amount` comes off `arc_cost` for each unit of `load`, which makes the `saving`."""

    tail: Label
    head: Label
    median: Label
    load: float
    arc_cost: float
    amount: float
    spent: float
    saving: float


class ClientRow(NamedTuple):
    """A client and its route. Costs are demand × route cost."""

    client: Label
    median: Label
    demand: float
    time: float
    cost_before: float
    cost: float


class Tables:
    """A plan traced on its instance. Arrays are per node, and `area` numbers each node's median."""

    def __init__(self, instance: Instance, outcome: Result | Plan) -> None:
        if not isinstance(instance, Instance) or not isinstance(outcome, Result | Plan):
            raise InputError(
                f"got {type(instance).__name__} and {type(outcome).__name__}; "
                "give an instance, then a result or a plan"
            )
        self.outcome = outcome
        self.plan = plan = outcome.plan if isinstance(outcome, Result) else outcome
        self.instance = instance
        if instance.budget != plan.budget:
            instance = instance.replace(budget=plan.budget)
        self.evaluation = found = evaluate_positions(instance, median_positions(instance, plan, "the plan"))
        if len(found.unserved) or not math.isclose(found.objective, plan.objective, rel_tol=1e-9):
            raise InputError(
                f"the plan (cost {plan.objective:.10g}) was made for another instance; "
                "give that instance, or get a plan for this one from ipmu.evaluate(instance, plan)"
            )
        forest = found.forest
        self.area = np.where(forest.median < 0, -1, np.searchsorted(found.medians, forest.median))
        self.time = forest.along_routes(instance.time)
        self.cost_before = instance.demand * forest.along_routes(instance.cost)
        self.cost = instance.demand * forest.along_routes(instance.cost - found.amount)
        self.client_nodes = np.flatnonzero(instance.demand)

    @cached_property
    def route_ends(self) -> np.ndarray:
        """The far end of each arc that carries demand, by rising load. `forest.arc` gives the arcs."""
        forest = self.evaluation.forest
        ends = np.flatnonzero((forest.arc >= 0) & (forest.load > 0))
        return ends[np.argsort(forest.load[ends], kind="stable")]

    @cached_property
    def upgrade_ends(self) -> np.ndarray:
        """The far end of each upgraded arc, largest saving first."""
        found, ends = self.evaluation, self.route_ends
        saving = found.amount[found.forest.arc[ends]] * found.forest.load[ends]
        return ends[np.argsort(-saving, kind="stable")[: np.count_nonzero(found.amount)]]

    @cached_property
    def medians(self) -> list[MedianRow]:
        instance, clients = self.instance, self.client_nodes
        labels, existing = instance.labels(self.evaluation.medians), set(instance.existing)

        def total(per_node: np.ndarray) -> np.ndarray:
            return np.bincount(self.area[clients], per_node[clients], len(labels)).astype(float)

        demand, longest = total(instance.demand), np.zeros(len(labels))
        np.maximum.at(longest, self.area[clients], self.time[clients])
        columns = (
            np.bincount(self.area[clients], minlength=len(labels)),
            demand,
            total(instance.demand * self.time) / np.where(demand > 0, demand, 1),
            longest,
            total(self.cost_before),
            total(self.cost),
        )
        flags = [label in existing for label in labels]
        return list(map(MedianRow, labels, flags, *(column.tolist() for column in columns)))

    @cached_property
    def upgrades(self) -> list[UpgradeRow]:
        instance, found = self.instance, self.evaluation
        arcs = found.forest.arc[self.upgrade_ends]
        load, amount = found.load[arcs], found.amount[arcs]
        nodes = (instance.tail[arcs], instance.head[arcs], found.forest.median[self.upgrade_ends])
        columns = (load, instance.cost[arcs], amount, amount * instance.price[arcs], amount * load)
        return list(map(UpgradeRow, *map(instance.labels, nodes), *(column.tolist() for column in columns)))

    @cached_property
    def clients(self) -> list[ClientRow]:
        instance, clients = self.instance, self.client_nodes
        labels = map(instance.labels, (clients, self.evaluation.forest.median[clients]))
        columns = (instance.demand, self.time, self.cost_before, self.cost)
        return list(map(ClientRow, *labels, *(column[clients].tolist() for column in columns)))


def median_rows(instance: Instance, plan: Result | Plan) -> list[MedianRow]:
    """Each median with its clients, demand, times and cost, in label order."""
    return Tables(instance, plan).medians


def upgrade_rows(instance: Instance, plan: Result | Plan) -> list[UpgradeRow]:
    """Each upgrade with its load and what it saves, largest saving first."""
    return Tables(instance, plan).upgrades


def client_rows(instance: Instance, plan: Result | Plan) -> list[ClientRow]:
    """Each client with its median and its route's time and cost, in label order."""
    return Tables(instance, plan).clients
