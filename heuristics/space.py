"""The search space of one run: sets of sites, their scores and their neighbours."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ipmu.core.chord import chord_prices
from ipmu.core.memory import fits
from ipmu.core.run import Run
from ipmu.core.score import SAME, Scratch, score
from ipmu.heuristics.additions import Additions, restrict, score_additions
from ipmu.heuristics.screen import Screen
from ipmu.heuristics.swaps import BEST, EAGER, FIRST, Chords, Position, improve

Sites = tuple[int, ...]  # sorted rows of the route tables

_NONE = np.zeros(0, np.int64)
_REMEMBERED = 4096
_WORTH_THREADS = 10_000  # sites * clients from which a task outweighs handing it to a thread


class Solution(NamedTuple):
    """Solutions compare by the demand that they leave unserved, then by objective."""

    unserved: float
    objective: float
    sites: Sites

    def beats(self, other: "Solution | None") -> bool:
        return other is None or self[:2] < (other.unserved, other.objective * (1 - SAME))


class _Memory(threading.local):
    """The kernels' arrays. Each thread gets its own on first use."""

    def __init__(self, run: Run) -> None:
        self.work = Scratch.empty(run.routes)
        self.screen = Screen.empty(run.routes, self.work)
        self.additions = Additions.empty(run.routes, self.work)


class Space:
    """Wraps the kernels. Searches meet the same sets again and again, so answers are remembered."""

    def __init__(self, run: Run) -> None:
        self.run, self.routes, self.budget = run, run.routes, run.instance.budget
        self.existing: Sites = tuple(np.flatnonzero(self.routes.existing).tolist())
        self.free = np.flatnonzero(~self.routes.existing)
        self.memory = _Memory(run)
        self.map = run.map if self.routes.rank.size >= _WORTH_THREADS else map
        self.chords = Chords(np.zeros((0, 0)), 0.0)
        self.best: Solution | None = None
        self._lists: dict[tuple[Sites, float], np.ndarray] = {}
        self.solution = lru_cache(_REMEMBERED)(self._solution)
        self.neighbour = lru_cache(_REMEMBERED)(self._neighbour)

    def candidate_list(self, sites: Sites, alpha: float) -> np.ndarray:
        """The sites j whose F(S + j) is within the threshold μ, in label order."""
        if (listed := self._lists.get((sites, alpha))) is None:
            base = self.memory.additions
            base.sites[: len(sites)] = sites
            score_additions(self.routes, self.budget, len(sites), base, self.memory.work, self.run.stop)
            self.run.check()
            listed = base.listed[: restrict(base, alpha)].copy()
            if len(sites) <= len(self.existing) + 1:  # later steps hardly ever recur
                self._lists[sites, alpha] = listed
        return listed

    def _solution(self, sites: Sites) -> Solution:
        unserved, objective, _ = score(self.routes, self.budget, np.array(sites), self.memory.work)
        return Solution(unserved, objective, sites)

    def _neighbour(self, sites: Sites, strategy: str) -> Sites | None:
        """The set after the "best" or the "first" improving swap; None at a local optimum."""
        after = self.improve(sites, BEST if strategy == "best" else FIRST, self.free).sites
        return None if after == sites else after

    def improve(
        self, sites: Sequence[int], rule: int, entering: np.ndarray, known: np.ndarray = _NONE
    ) -> Solution:
        """The kernel `improve` on a copy of the set."""
        at, memory = Position(np.array(sites), entering, known, self.run.stop), self.memory
        unserved, objective, _ = improve(
            self.routes, self.budget, self.chords, at, rule, memory.screen, memory.work
        )
        return Solution(unserved, objective, tuple(sorted(at.sites.tolist())))

    def prepare_chords(self) -> None:
        """Switch the rough screen on, at the λ of a set that a short descent finds."""
        if self.budget > 0 and fits(self.routes.cost.nbytes):
            sample = self.free[:: len(self.free) // (4 * self.run.p + 20) + 1]
            start = (*self.existing, *self.free[: self.run.p - len(self.existing)].tolist())
            sites = np.array(self.improve(start, EAGER, sample).sites)
            level = 0.9 * score(self.routes, self.budget, sites, self.memory.work)[2]
            self.chords = Chords(chord_prices(self.routes, self.budget, level, self.run), level)

    def offer(self, solution: Solution) -> bool:
        """Hand the solution to the run if it is the best so far, and say whether it is."""
        if not solution.beats(self.best):
            return False
        self.best = solution
        self.run.offer(self.routes.sites[list(solution.sites)], solution.objective)
        return True
