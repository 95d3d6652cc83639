"""Our best heuristic: quick descents from random, relinked and shaken starts around an elite pool."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from ipmu.core.run import Run
from ipmu.heuristics.elite import ElitePool, P
from ipmu.heuristics.space import Sites, Solution, Space
from ipmu.heuristics.swaps import EAGER, fingerprint

_MOST_KNOWN = 20_000


@dataclass(frozen=True)
class Hybrid:
    """Given a time limit, it searches until then, unless `use_time_limit` is off.

    Otherwise it stops when gains dry up, and waits the longer the more local optima it has met.
    """

    name: ClassVar[str] = "hybrid"

    use_time_limit: bool = True

    def search(self, run: Run) -> None:
        space = Space(run)
        space.offer(
            space.solution(tuple(np.searchsorted(space.routes.sites, np.sort(run.any_plan())).tolist()))
        )
        if run.p in (len(space.existing), len(space.routes.sites)) or not run.objective:
            return
        space.prepare_chords()
        starts, known = _Starts(space), set[int]()
        descents = without_gain = 0
        while run.objective and not run.stopped:
            descend = partial(_descend, space, np.sort(np.fromiter(known, np.int64)))
            batch = [starts.next(fresh=descents < 2 * P["batch"]) for _ in range(P["batch"])]
            for solution in space.map(descend, batch):
                descents += 1
                without_gain = 0 if space.offer(solution) else without_gain + 1
                if not without_gain:
                    run.statistics["found"] = descents
                if (mark := fingerprint(np.array(solution.sites))) not in known:
                    starts.pool.add(solution)
                    known = known | {mark} if len(known) < _MOST_KNOWN else {mark}
            run.statistics["descents"] = descents
            patience = min(P["base"] + P["per"] * len(known), P["most"])
            enough = without_gain >= patience or descents * space.routes.rank.size >= P["work"]
            if enough and not (self.use_time_limit and run.time_limit):
                break


class _Start(NamedTuple):
    sites: list[int]
    order: np.ndarray  # in which the descent tries the free sites
    between: np.ndarray | None = None  # the only sites to try at first


def _descend(space: Space, known: np.ndarray, start: _Start) -> Solution:
    sites = start.sites if start.between is None else space.improve(start.sites, EAGER, start.between).sites
    return space.improve(sites, EAGER, start.order, known)


class _Starts:
    """Where descents begin: a third each at random, between two elite sets, and near one."""

    def __init__(self, space: Space) -> None:
        self.space, self.rng = space, np.random.default_rng(space.run.seed)
        self.wanted = space.run.p - len(space.existing)
        self.pool = ElitePool(P["pool"], close=max(1.0, P["dist"] * self.wanted))

    def next(self, fresh: bool) -> _Start:
        order, draw = self.rng.permutation(self.space.free), self.rng.random()
        if fresh or draw < P["fresh"]:
            return _Start([*self.space.existing, *order[-self.wanted :].tolist()], order)
        elite = self.pool.pick(self.rng, bias=2)
        if (
            draw < P["fresh"] + P["relink"]
            and len(differing := set(elite) ^ set(self.pool.pick(self.rng))) >= 4
        ):
            return self._relinked(elite, differing, order)
        return self._shaken(elite, order)

    def _relinked(self, elite: Sites, differing: set[int], order: np.ndarray) -> _Start:
        """Keep what two sets share and half of the rest, then search among their own sites first."""
        between = self.rng.permutation(sorted(differing))
        shared = [site for site in elite if site not in differing]
        return _Start(shared + between[len(between) // 2 :].tolist(), order, between if P["union"] else None)

    def _shaken(self, elite: Sites, order: np.ndarray) -> _Start:
        """Replace a few medians at random, as variable neighbourhood search does."""
        count = min(self.wanted, 2 + int(self.rng.random() * min(self.wanted, P["kmax"])))
        taken = set(elite)
        entering = [site for site in order[-self.wanted - count :].tolist() if site not in taken][:count]
        movable = self.rng.permutation([site for site in elite if site not in self.space.existing])
        return _Start([*self.space.existing, *entering, *movable[len(entering) :].tolist()], order)
