"""A plan as rows: one per median, per upgrade and per client. Every output is built from these."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ipmu.core.errors import InputError
from ipmu.core.evaluation import evaluate_positions, median_positions
from ipmu.core.instance import Instance
from ipmu.core.labels import Label
from ipmu.core.plan import Plan
from ipmu.core.result import Result
from ipmu.core.run import ROUNDING
from ipmu.report.text import gap_in_words, number, printable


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


Row = MedianRow | UpgradeRow | ClientRow
_LABELS = ("client", "median", "from", "to")


def columns(row_type: type[Row]) -> list[str]:
    """The names that a table's columns have in files."""
    return [{"tail": "from", "head": "to"}.get(name, name) for name in row_type._fields]


def record(row: Row) -> dict[str, Any]:
    """A row by column name, with its labels as printable text."""
    named = zip(columns(type(row)), row, strict=True)
    return {name: printable(value) if name in _LABELS else value for name, value in named}


class Tables:
    """A plan traced on its instance. Arrays are per node, and `area` numbers each node's median."""

    def __init__(
        self,
        instance: Instance,
        outcome: Result | Plan,
        warnings: Iterable[str] = (),
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(instance, Instance) or not isinstance(outcome, Result | Plan):
            raise InputError(
                f"got {type(instance).__name__} and {type(outcome).__name__}; "
                "give an instance, then a result or a plan"
            )
        self.result = outcome if isinstance(outcome, Result) else None
        own = self.result.warnings if self.result else ()
        self.warnings = [printable(text) for text in dict.fromkeys([*warnings, *own])]
        self.notes = [printable(text) for text in dict.fromkeys(notes)]
        self.plan = plan = outcome.plan if isinstance(outcome, Result) else outcome
        self.instance = instance
        if instance.budget != plan.budget:
            instance = instance.replace(budget=plan.budget)
        self.evaluation = found = evaluate_positions(instance, median_positions(instance, plan, "the plan"))
        if len(found.unserved) or not math.isclose(found.objective, plan.objective, rel_tol=ROUNDING):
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

    def facts(self) -> dict[str, str | float]:
        """The plan and its origin in a few named figures. Those that do not apply are left out."""
        instance, plan, result = self.instance, self.plan, self.result
        facts: dict[str, str | float | None] = {
            "Network": printable(instance.name) or None,
            "Cost": plan.objective,
            "Cost before upgrades": plan.cost_before,
            "Budget": plan.budget,
            "Budget spent": math.fsum(upgrade.spent for upgrade in plan.upgrades),
            "One more unit of budget saves": plan.budget_value,
            "Medians": len(plan.medians),
            "Upgrades": len(plan.upgrades),
            "Clients": len(self.client_nodes),
            "Demand": float(instance.demand.sum()),
            "Nodes": instance.n,
            "Arcs": instance.m,
            "Candidates": len(instance.candidates),
            "Direction": instance.direction,
            "Cap on an upgrade": _cap_in_words(instance),
            "Proof": gap_in_words(result or plan),
        }
        if result:
            facts |= {"Method": result.method, "Status": result.status}
            facts |= {"Bound": result.bound, "Seconds": round(result.seconds, 3)}
        return {name: value for name, value in facts.items() if value is not None}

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
        values = (
            np.bincount(self.area[clients], minlength=len(labels)),
            demand,
            total(instance.demand * self.time) / np.where(demand > 0, demand, 1),
            longest,
            total(self.cost_before),
            total(self.cost),
        )
        flags = [label in existing for label in labels]
        return list(map(MedianRow, labels, flags, *(column.tolist() for column in values)))

    @cached_property
    def upgrades(self) -> list[UpgradeRow]:
        instance, found = self.instance, self.evaluation
        arcs = found.forest.arc[self.upgrade_ends]
        load, amount = found.load[arcs], found.amount[arcs]
        nodes = (instance.tail[arcs], instance.head[arcs], found.forest.median[self.upgrade_ends])
        values = (load, instance.cost[arcs], amount, amount * instance.price[arcs], amount * load)
        return list(map(UpgradeRow, *map(instance.labels, nodes), *(column.tolist() for column in values)))

    @cached_property
    def clients(self) -> list[ClientRow]:
        instance, clients = self.instance, self.client_nodes
        labels = map(instance.labels, (clients, self.evaluation.forest.median[clients]))
        values = (instance.demand, self.time, self.cost_before, self.cost)
        return list(map(ClientRow, *labels, *(column[clients].tolist() for column in values)))


def _cap_in_words(instance: Instance) -> str | None:
    shares = instance.cap[instance.cost > 0] / instance.cost[instance.cost > 0]
    if not len(shares):
        return None
    low, high = (f"{number(100 * share, 3)}%" for share in (shares.min(), shares.max()))
    return f"{low if low == high else f'{low} to {high}'} of the arc's cost"


def median_rows(instance: Instance, plan: Result | Plan) -> list[MedianRow]:
    """Each median with its clients, demand, times and cost, in label order."""
    return Tables(instance, plan).medians


def upgrade_rows(instance: Instance, plan: Result | Plan) -> list[UpgradeRow]:
    """Each upgrade with its load and what it saves, largest saving first."""
    return Tables(instance, plan).upgrades


def client_rows(instance: Instance, plan: Result | Plan) -> list[ClientRow]:
    """Each client with its median and its route's time and cost, in label order."""
    return Tables(instance, plan).clients
