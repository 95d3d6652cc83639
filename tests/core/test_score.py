"""The kernels check no index, so a run with numba's bounds checks on shows that their arrays suffice."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from oracle import Case, random_case

import ipmu
from ipmu.core.run import Run
from ipmu.core.score import Scratch, score


def combs(teeth=12):
    """Each site serves one far client, along a route that forks towards every other client on the way."""
    clients, arcs = range(teeth), []
    sites = [100 * (client + 1) for client in clients]
    for client, site in zip(clients, sites, strict=True):
        for step in clients:
            arcs.append((site + step, site + step + 1, 1, 2 + step % 3, 1, 1))
            arcs.append((site + step + 1, step, 50, 2, 1, 1))
        arcs.append((site + teeth, client, 1, 2, 1, 1))
    demand = {node: (node < teeth) * (1 + node) for arc in arcs for node in arc[:2]}
    return Case(arcs, demand, teeth - 1, Fraction(40), sites)


@pytest.mark.parametrize("case", [combs(), *map(random_case, range(40))])
def test_the_score_of_a_set_is_that_of_the_rules(case):
    routes, labels = Run(case.instance()).routes, sorted(case.candidates)
    work = Scratch.empty(routes)
    for size in range(1, len(labels) + 1):
        unserved, objective, _ = score(routes, float(case.budget), np.arange(size), work)
        expected = case.score(labels[:size])
        assert (unserved > 0, objective) == (expected[0] > 0, pytest.approx(float(expected[1]), abs=1e-12))


def test_no_kernel_reaches_outside_its_arrays(tmp_path):
    environment = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_OPT": "0",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(Path(__file__).parents[1]),
    }
    done = subprocess.run(
        [sys.executable, __file__], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    from ipmu.bnb import bounding, search

    search._AT_A_GLANCE, bounding._SMALL = 0, 2  # so that even these branch
    for case in filter(Case.plans, [combs(), *map(random_case, range(200))]):
        for method in ("grasp", "hybrid", ipmu.BranchAndBound(warm_start=False)):
            ipmu.solve(case.instance(), method)
