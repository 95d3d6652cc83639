"""Summaries as plain text. Nothing in them is markup, so every label stays as it was typed."""

from collections.abc import Sequence

from rich.cells import cell_len

from ipmu.core.errors import listing
from ipmu.core.instance import Instance
from ipmu.core.plan import Plan
from ipmu.core.result import Result
from ipmu.core.run import ROUNDING
from ipmu.report.tables import Tables
from ipmu.report.text import counted, gap_in_words, number, printable

_MOST_MEDIANS = 20
_MOST_UPGRADES = 10
_TO_FILE = "--out plan.xlsx or --json lists them all"


def format_table(header: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left, the others to the right. None shows as a dash."""
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])

    def padded(column: int, text: str) -> str:
        space = " " * (widths[column] - cell_len(text))
        return text + space if column < left else space + text

    return "\n".join("  ".join(padded(*each) for each in enumerate(row)).rstrip() for row in cells)


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return number(value)  # type: ignore[arg-type]
    return "-" if value is None else printable(value)


def plan_summary(instance: Instance, outcome: Result | Plan, proof: bool = True) -> str:
    """The medians, the upgrades, the cost before and after them, and what is proved."""
    tables = Tables(instance, outcome)
    plan = tables.plan
    name = f"{printable(instance.name)}: " if instance.name else ""
    head = (
        f"{name}{counted(len(plan.medians), 'median')} for {counted(len(plan.assignment), 'client')}, "
        f"on {counted(instance.n, 'node')} and {counted(instance.m, 'arc')}"
    )
    ending = [_search(outcome)] if isinstance(outcome, Result) else []
    ending += [gap_in_words(outcome)] if proof else []
    parts = (head, _medians(tables), _upgrades(tables), _costs(plan), "\n".join(ending))
    return "\n\n".join(filter(None, parts))


def _medians(tables: Tables) -> str:
    rows = [
        (f"{row.median}{' (existing)' * row.existing}", row.clients, row.demand, row.longest_time, row.cost)
        for row in tables.medians
    ]
    return _cut(("Median", "Clients", "Demand", "Longest time", "Cost"), rows, _MOST_MEDIANS)


def _upgrades(tables: Tables) -> str:
    rows = [
        (f"{row.tail} -> {row.head}", row.arc_cost, row.amount, row.spent, row.load, row.saving)
        for row in tables.upgrades
    ]
    header = ("Upgrade", "Arc cost", "Lowered by", "Spent", "Demand carried", "Saves")
    return _cut(header, rows, _MOST_UPGRADES) if rows else ""


def _cut(header: Sequence[str], rows: Sequence[Sequence[object]], most: int) -> str:
    if len(rows) <= most + 1:
        return format_table(header, rows)
    return f"{format_table(header, rows[:most])}\n... and {len(rows) - most:,} more; {_TO_FILE}."


def _costs(plan: Plan) -> str:
    spent, saved = sum(each.spent for each in plan.upgrades), plan.cost_before - plan.objective
    share = f" ({number(100 * saved / plan.cost_before, 3)}% less)" if saved > 0 else ""
    worth = (
        f"about {number(plan.budget_value)}"
        if plan.budget_value
        else "nothing: every useful arc is at its cap"
    )
    return (
        f"Cost before upgrades  {number(plan.cost_before)}\n"
        f"Cost after upgrades   {number(plan.objective)}{share}\n"
        f"Budget spent          {number(spent)} of {number(plan.budget)}\n"
        f"With these medians, one more unit of budget would save {worth}."
    )


def _search(result: Result) -> str:
    start = (
        "" if result.start_objective is None else f", from a start that cost {number(result.start_objective)}"
    )
    return f"Found by {result.method} in {number(result.seconds, 2)} s{start}."


def best_beside(given: Plan, best: Result) -> str:
    """The given plan and the best one found, with what is proved about the latter."""
    rows = [
        (title, printable(listing(plan.medians)), plan.objective)
        for title, plan in (("Given", given), ("Best found", best.plan))
    ]
    table = format_table(("Plan", "Medians", "Cost"), rows, left=2)
    return f"{table}\n\n{verdict(given, best)}\n{gap_in_words(best, 'The best plan found')}"


def verdict(given: Plan, best: Result) -> str:
    """What the best plan found would change and save, against the given one."""
    saving = given.objective - best.objective
    if abs(saving) <= ROUNDING * given.objective:
        return "The given medians are as good as the best plan found."
    if saving < 0:
        return (
            f"The given medians cost {number(-saving)} less, but the search may not choose them: "
            "it keeps to p, the candidates and the existing medians."
        )
    before, after = set(given.medians), set(best.plan.medians)
    closed = [median for median in given.medians if median not in after]
    opened = [median for median in best.plan.medians if median not in before]
    changes = [f"{verb} {listing(some)}" for verb, some in (("close", closed), ("open", opened)) if some]
    share = number(100 * saving / given.objective, 3)
    return f"To save {number(saving)} ({share}%), {printable(' and '.join(changes))}."
