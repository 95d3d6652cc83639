"""The Kuehn-Hamburger greedy heuristic (Algorithm 3)."""

from dataclasses import dataclass
from typing import ClassVar

from ipmu.core.run import Run
from ipmu.heuristics.construction import build
from ipmu.heuristics.space import Space


@dataclass(frozen=True)
class KuehnHamburger:
    """Open the candidate that lowers F the most, p times over. Ties go to the lowest label."""

    name: ClassVar[str] = "kh"

    def search(self, run: Run) -> None:
        space = Space(run)
        space.offer(space.solution(build(space, alpha=1.0, draws=[0.0] * run.p)))
