"""F(S) from the route tables, in O(clients): the evaluation that searches call millions of times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmu.core.jit import kernel, vector_kernel
from ipmu.core.routes import Routes, segment_price

_UNSEEN = 2**32 - 1


class Scratch(NamedTuple):
    """One thread's working memory. Trees are laid out in *items*, parents first; item 0 is the root."""

    segment: np.ndarray  # per item
    above: np.ndarray  # per item: its parent's item
    load: np.ndarray  # per item
    worth: np.ndarray  # per item: what a unit of budget saves on it
    outlay: np.ndarray  # per item: the budget that it can absorb
    item: np.ndarray  # per segment: its item while a tree is laid out
    stack: np.ndarray
    chosen: np.ndarray  # the clients that `lay_out` is to reach
    rank: np.ndarray  # per client: of its median
    owner: np.ndarray  # per client: its median's place in the set

    @classmethod
    def empty(cls, routes: Routes) -> Scratch:
        clients, width = len(routes.clients), routes.parent.shape[1]
        items = 2 * max(width, 2 * clients) + 2  # room for a forest and one more tree
        item = np.full(width + 1, _UNSEEN, np.uint32)
        item[width] = 0
        return cls(
            *np.zeros((2, items), np.uint32),
            *np.zeros((3, items)),
            item,
            *np.zeros((2, width + 1), np.uint32),
            *np.zeros((2, clients), np.int32),
        )


@kernel
def lay_out(routes: Routes, site: int, count: int, work: Scratch, first: int) -> int:
    """Lay out the site's routes to `work.chosen[:count]` from item `first` on. Returns the next free item."""
    parent, end = routes.parent[site], first
    for k in range(count):
        segment, depth = work.chosen[k], 0
        while work.item[segment] == _UNSEEN:
            work.stack[np.uint32(depth)] = segment
            segment, depth = parent[segment], depth + 1
        above = work.item[segment]
        while depth:
            depth -= 1
            segment, at = work.stack[np.uint32(depth)], np.uint32(end)
            work.segment[at], work.above[at], work.item[segment] = segment, above, at
            above, end = at, end + 1
    for at in range(np.uint32(first), np.uint32(end)):
        work.item[work.segment[at]] = _UNSEEN
    return end


@kernel
def choose_below(rank: np.ndarray, limit: np.ndarray, work: Scratch) -> int:
    """Choose the clients whose rank is below their limit, and count them."""
    count = 0
    for i in range(len(rank)):
        work.chosen[np.uint32(count)] = i
        count += rank[i] < limit[i]
    return count


@kernel
def load_tree(routes: Routes, budget: float, site: int, count: int, work: Scratch, first: int) -> int:
    """Lay out a tree and make its items ready for `best_saving`. Returns the next free item."""
    end = lay_out(routes, site, count, work, first)
    for at in range(np.uint32(first), np.uint32(end)):
        work.load[at] = routes.demand[work.segment[at]]
    for back in range(end - first):
        at = np.uint32(end - 1 - back)
        segment = work.segment[at]
        price = segment_price(routes, site, segment)
        work.load[work.above[at]] += work.load[at]
        work.worth[at] = work.load[at] / price
        work.outlay[at] = min(routes.cap[site, segment] * price, budget)
    return end


@vector_kernel
def _above(worth: np.ndarray, outlay: np.ndarray, level: float) -> tuple[float, float]:
    spent = saved = 0.0
    for k in range(len(worth)):
        part = outlay[k] if worth[k] > level else 0.0
        spent += part
        saved += part * worth[k]
    return spent, saved


@kernel
def best_saving(work: Scratch, end: int, budget: float) -> tuple[float, float]:
    """The saving of Algorithm 1 on items 1 to `end`, and the worth λ at which the budget runs out.

    Instead of sorting, this narrows a bracket around λ. It splits at the mean worth inside the bracket,
    which fails to split only when all items in it are worth the same.
    """
    worth, outlay = work.worth[1:end], work.outlay[1:end]
    low_spent, low_saved = _above(worth, outlay, 0.0)
    if low_spent <= budget:
        return low_saved, 0.0
    high_spent = high_saved = 0.0
    while True:
        level = (low_saved - high_saved) / (low_spent - high_spent)
        spent, saved = _above(worth, outlay, level)
        if spent >= low_spent or spent <= high_spent:
            return high_saved + (budget - high_spent) * level, level
        if spent > budget:
            low_spent, low_saved = spent, saved
        else:
            high_spent, high_saved = spent, saved


@kernel
def net_cost(cost: float, saving: float) -> float:
    """cost - saving, and exactly 0 where only rounding error is left."""
    return cost - saving if cost - saving > 1e-13 * cost else 0.0


@kernel
def score(routes: Routes, budget: float, sites: np.ndarray, work: Scratch) -> tuple[float, float, float]:
    """The unserved need, the objective and λ of any set of sites. Fills `work.rank` and `work.owner`."""
    clients = len(routes.clients)
    for i in range(clients):
        work.rank[i], work.owner[i] = len(routes.sites), -1
    for k in range(len(sites)):
        rank = routes.rank[sites[k]]
        for i in range(clients):
            work.owner[i] = k if rank[i] < work.rank[i] else work.owner[i]
            work.rank[i] = min(rank[i], work.rank[i])
    unserved = cost = 0.0
    for i in range(clients):
        if work.owner[i] < 0:
            unserved += routes.need[i]
        else:
            cost += routes.demand[i] * routes.cost[sites[work.owner[i]], i]
    if budget == 0:
        return unserved, cost, np.inf
    end = 1
    for k in range(len(sites)):
        count = 0
        for i in range(clients):
            work.chosen[np.uint32(count)] = i
            count += work.owner[i] == k
        end = load_tree(routes, budget, sites[k], count, work, end)
    saving, level = best_saving(work, end, budget)
    return unserved, net_cost(cost, saving), level
