"""A plan: the medians, who serves whom, and the upgrades, in the user's labels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from ipmu.core.errors import listing
from ipmu.core.labels import Label
from ipmu.core.stored import FORMAT, Stored


class FrozenDict(dict[Any, Any]):
    """A dict that cannot be changed and, unlike a mapping proxy, can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("plans and results are immutable; copy this mapping with dict() first")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@dataclass(frozen=True)
class Upgrade:
    """`amount` of cost removed from an arc, for `spent` of the budget; the objective falls by `saving`."""

    tail: Label
    head: Label
    amount: float
    spent: float
    saving: float
    arc: int  # position in the instance's arrays, which tells parallel arcs apart


@dataclass(frozen=True, repr=False)
class Plan(Stored):
    """Open medians with their best upgrades. `assignment` maps each node with demand to its median."""

    medians: tuple[Label, ...]
    assignment: Mapping[Label, Label]
    upgrades: tuple[Upgrade, ...]
    objective: float
    cost_before: float  # the same routes without upgrades
    budget: float
    budget_value: float  # what one more unit of budget would save, at the margin, with these medians

    def to_dict(self) -> dict[str, Any]:
        labels = (*self.medians, *self.assignment, *(end for u in self.upgrades for end in (u.tail, u.head)))
        return {
            "format": FORMAT,
            "objective": self.objective,
            "cost_before": self.cost_before,
            "budget": self.budget,
            "budget_value": self.budget_value,
            "integer_labels": all(type(label) is int for label in labels),
            "medians": [str(median) for median in self.medians],
            "assignment": {str(client): str(median) for client, median in self.assignment.items()},
            "upgrades": [
                {"from": str(u.tail), "to": str(u.head), "amount": u.amount}
                | {"spent": u.spent, "saving": u.saving, "arc": u.arc}
                for u in self.upgrades
            ],
        }

    @classmethod
    def _from_fields(cls, data: Mapping[str, Any]) -> Plan:
        label = int if data["integer_labels"] else str
        return cls(
            tuple(map(label, data["medians"])),
            FrozenDict((label(client), label(median)) for client, median in data["assignment"].items()),
            tuple(
                Upgrade(
                    label(u["from"]),
                    label(u["to"]),
                    float(u["amount"]),
                    float(u["spent"]),
                    float(u["saving"]),
                    int(u["arc"]),
                )
                for u in data["upgrades"]
            ),
            *(float(data[key]) for key in ("objective", "cost_before", "budget", "budget_value")),
        )

    def __repr__(self) -> str:
        return (
            f"Plan(medians=[{listing(self.medians, 12)}], objective={self.objective:.10g}, "
            f"{len(self.assignment):,} clients, {len(self.upgrades):,} upgrades)"
        )
