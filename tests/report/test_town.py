import itertools

import pytest

import ipmu


def test_the_tutorials_plan_is_the_best_of_all(town):
    instance, result = town
    costs = [
        ipmu.evaluate(instance, three).objective for three in itertools.combinations(instance.candidates, 3)
    ]
    assert result.objective == pytest.approx(min(costs))
    assert round(result.objective, 1) == 18033.6
