"""The branch and bound, alone and as `auto`."""

import importlib.util
import time
from statistics import geometric_mean

import numpy as np

import ipmu
from benchmarks import common
from benchmarks.common import equals, generated, header, read, road, row, solve
from ipmu.core.run import Run


def _outcome(result: ipmu.Result) -> str:
    return f"{result.seconds:.2f} s" if result.status == "optimal" else f"gap {result.gap:.1%}"


def small_proofs() -> None:
    """`bnb` on the 960, warm start included."""
    results = [(solve(read(path), "bnb"), optimum) for path, optimum in common.optima().items()]
    proved = sum(r.status == "optimal" and equals(r.objective, optimum) for r, optimum in results)
    seconds = [result.seconds for result, _ in results]
    header("Proved and equal to the published optimum", "Total (s)", "Longest (s)")
    row(proved, f"{sum(seconds):.1f}", f"{max(seconds):.2f}")


def large_proofs() -> None:
    """`auto` on generated instances: the time to a proof, or the gap after 60 s."""
    header("Kind, n", *(f"p = {p}" for p in (2, 3, 4, 5, 10)))
    for kind, n in ((kind, n) for kind in "PR" for n in (100, 200, 500)):
        row(f"{kind} {n}", *(_outcome(solve(generated(kind, n, p), "auto")) for p in (2, 3, 4, 5, 10)))


def _spopt_seconds(instance: ipmu.Instance, optimum: float) -> float:
    """Building and solving the model. It gets the distances for free."""
    import pulp
    from spopt.locate import PMedian

    cost, began = Run(instance).routes.cost, time.perf_counter()
    model = PMedian.from_cost_matrix(cost.T, np.ones(instance.n), instance.p)
    model.solve(pulp.HiGHS(msg=False), results=False)
    equals(model.problem.objective.value(), optimum)
    return time.perf_counter() - began


def orlib_proofs() -> None:
    """`auto` on the OR-Library files and, up to n = 300, spopt's PMedian on HiGHS."""
    header("File", "n", "p", "`auto`", "spopt (s)", "Faster by")
    ratios = []
    for path, optimum in common.orlib_optima().items():
        result, beside = solve(instance := read(path), "auto"), ["", ""]
        if instance.n <= 300 and importlib.util.find_spec("spopt"):
            seconds = _spopt_seconds(instance, optimum)
            ratios.append(seconds / result.seconds)
            beside = [f"{seconds:.2f}", f"{ratios[-1]:.0f}"]
        missed = "" if equals(result.objective, optimum) else ", above the optimum"
        row(path.stem, instance.n, instance.p, _outcome(result) + missed, *beside)
    if ratios:
        row("Geometric mean", "", "", "", "", f"{geometric_mean(ratios):.0f}")


def road_proofs() -> None:
    """`auto` on road networks, with every node a candidate: the time to a proof, or the gap after 60 s."""
    header("Network", "p", "Budget", "`auto`")
    for case in (
        ("SiouxFalls", 5, 10),
        ("friedrichshain-center", 5, 1000),
        ("Anaheim", 5, 20000),
        ("Winnipeg", 10, 20),
        ("ChicagoSketch", 10, 20),
        ("berlin-center", 20, 5000),
    ):
        row(*case, _outcome(solve(road(*case), "auto")))


PARTS = [small_proofs, large_proofs, orlib_proofs, road_proofs]
