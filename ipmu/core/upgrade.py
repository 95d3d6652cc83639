"""The greedy upgrader (Algorithm 1): a fractional knapsack over the arcs that carry demand."""

import numpy as np

_CRUMB = 1e-12  # a share of the budget that is only rounding error


def relax_edges(
    load: np.ndarray, cap: np.ndarray, price: np.ndarray, budget: float
) -> tuple[np.ndarray, float]:
    """How much cost to remove from each arc, and what one more unit of budget would then save.

    A unit of budget saves load / price on an arc, so arcs are filled in that order. Ties go to the
    earlier arc, and an arc without load gets nothing.
    """
    useful = np.flatnonzero((load > 0) & (cap > 0))
    worth = load[useful] / price[useful]
    order = np.argsort(-worth, kind="stable")
    falling = worth[order]
    tier = np.cumsum(falling < np.roll(falling, 1) * (1 - _CRUMB))  # equal but for rounding: one tier
    arcs = useful[order[np.lexsort([order, tier])]]

    spent = np.cumsum(cap[arcs] * price[arcs])
    full = int(np.searchsorted(spent, budget * (1 + _CRUMB), side="right"))
    amount = np.zeros(len(load))
    amount[arcs[:full]] = cap[arcs[:full]]
    if full == len(arcs):
        return amount, 0.0
    last, left = arcs[full], budget - (spent[full - 1] if full else 0.0)
    if left > budget * _CRUMB:
        amount[last] = left / price[last]
    return amount, float(load[last] / price[last])
