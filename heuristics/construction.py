"""Opening medians one at a time (Algorithms 3 and 4)."""

from collections.abc import Sequence

from ipmu.heuristics.space import Sites, Space


def build(space: Space, alpha: float, draws: Sequence[float]) -> Sites:
    """Algorithm 4: alpha 1 is greedy and 0 is random. `draws` holds p numbers in [0, 1) that pick the sites.

    It starts from the existing medians. Where it misses a client, which the paper's connected networks
    never allow, it starts again from a set that reaches them all.
    """
    sites = _complete(space, space.existing, alpha, draws)
    return _complete(space, space.run.cover(), alpha, draws) if space.solution(sites).unserved else sites


def _complete(space: Space, sites: Sites, alpha: float, draws: Sequence[float]) -> Sites:
    for draw in draws[len(sites) :]:
        listed = space.candidate_list(sites, alpha)
        sites = tuple(sorted((*sites, int(listed[int(draw * len(listed))]))))
    return sites
