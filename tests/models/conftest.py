"""Fixtures that run a test on each back end, or on each formulation with each back end that takes it."""

import pytest

MODULES = {"highs": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}
PAIRINGS = [(f, b) for f in ("fl1", "tree", "nonlinear") for b in MODULES if (f, b) != ("nonlinear", "highs")]


@pytest.fixture(params=MODULES)
def backend(request):
    pytest.importorskip(MODULES[request.param])
    return request.param


@pytest.fixture(params=PAIRINGS, ids="-".join)
def pairing(request):
    pytest.importorskip(MODULES[request.param[1]])
    return request.param
