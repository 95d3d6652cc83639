"""Local search by swapping one median (Algorithm 5)."""

from ipmu.heuristics.space import Sites, Solution, Space


def local_search(space: Space, sites: Sites, strategy: str) -> Solution:
    """Take the "best" or the "first" improving swap until there is none, or the run is stopped."""
    while not space.run.stopped and (better := space.neighbour(sites, strategy)):
        sites = better
    return space.solution(sites)
