"""A node of the search: which sites are open, closed or still free."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ipmu.bnb.dual import Multipliers

FREE, OPEN, CLOSED = range(3)


@dataclass(frozen=True, eq=False)
class Node:
    """Siblings share their arrays, so none is changed in place."""

    status: np.ndarray  # per site
    bound: float  # no plan in the node costs less
    multipliers: Multipliers  # where its ascent starts
    share: np.ndarray  # per site: how far the relaxation has been opening it

    def with_site(self, site: int, status: int, bound: float) -> Node:
        child = replace(self, status=self.status.copy(), bound=max(bound, self.bound))
        child.status[site] = status
        return child

    @property
    def nbytes(self) -> int:
        return self.status.nbytes + self.share.nbytes + sum(array.nbytes for array in self.multipliers)


def choices(status: np.ndarray, p: int) -> tuple[int, int]:
    """The number of free sites, and of the ways to complete the open ones with them."""
    free, opened, _ = np.bincount(status, minlength=3).tolist()
    return free, math.comb(free, p - opened) if opened <= p else 0
