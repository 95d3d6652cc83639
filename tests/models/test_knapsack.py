"""The greedy upgrader against the knapsack LP."""

import pytest
from oracle import figure1, random_case

import ipmu
from ipmu.core import evaluation
from ipmu.models import build_knapsack


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_greedy_lp_and_oracle_agree(backend, unit):
    for seed in range(40):
        case = random_case(seed)
        old = case.instance()
        instance = old.replace(cost=old.cost * unit, cap=old.cap * unit, budget=old.budget * unit)
        for medians, objective in list(case.plans().items())[:1]:
            check = ipmu.cross_check(instance, medians, backend=backend)
            assert check.agree
            assert check.lp / unit == pytest.approx(float(objective), abs=1e-9)


def test_a_faulty_upgrader_is_noticed(monkeypatch):
    honest = evaluation.relax_edges
    monkeypatch.setattr(evaluation, "relax_edges", lambda *given: honest(*given[:3], given[3] * 0.999))
    check = ipmu.cross_check(figure1().instance(), [1, 2])
    assert (check.agree, check.lp) == (False, 7)


def test_the_model_holds_only_arcs_that_carry_demand():
    assert set(build_knapsack(figure1().instance(), [1, 2]).b) == {(1, 5), (2, 3), (5, 4)}
