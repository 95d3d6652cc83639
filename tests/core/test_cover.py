import pytest
from oracle import random_case

import ipmu

arrays = ipmu.Instance.from_arrays


def test_no_plan_is_reported_exactly_when_enumeration_finds_none():
    cases = [case for seed in range(400) if (case := random_case(seed, 10)).optimum() is None]
    assert len(cases) > 30
    for case in cases:
        with pytest.raises(ipmu.NoPlanError, match=r"no plan exists.*clients \d"):
            ipmu.solve(case.instance(), "kh")


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (arrays([1, 3], [2, 2], 1, 1, p=1, candidates=[1]), "any candidate and clients 3;"),
        (
            arrays([1, 3, 4], [2, 2, 2], 1, 1, p=2),
            "clients 1, 3, 4 each need a median.*raise p to at least 3",
        ),
        (
            arrays([1, 1, 2, 2, 3, 3], [7, 8, 8, 9, 9, 7], 1, 1, p=1, demand={7: 1, 8: 1, 9: 1}),
            "no choice of medians reaches all of clients 7, 8, 9; raise p to at least 2",
        ),
    ],
)
def test_the_error_names_the_clients_and_the_remedy(instance, message):
    with pytest.raises(ipmu.NoPlanError, match=message):
        ipmu.solve(instance)


@pytest.mark.parametrize("p", [1, 2])
def test_a_median_that_a_stub_forces_is_pointed_out(p):
    [warning] = ipmu.solve(arrays([1, 2, 3], [2, 1, 1], 1, 1, p=p)).warnings
    assert "Median 3 is forced" in warning
    assert "--largest-component" in warning


def test_a_stub_without_demand_or_with_an_existing_median_is_no_cause_for_warning():
    assert not ipmu.solve(arrays([1, 2, 3], [2, 1, 1], 1, 1, p=2, demand=[1, 1, 0])).warnings
    assert not ipmu.solve(arrays([1, 2, 3], [2, 1, 1], 1, 1, p=2, existing=[3])).warnings
