import numpy as np
import pytest
from oracle import DATA, needs_data
from scipy.stats import beta

import ipmu
from ipmu.study import Record, Results, load, rank


def results_of(values):
    """A row per instance and a column per method."""
    return Results.of(
        Record(f"i{i}", f"m{k}", objective=value)
        for i, row in enumerate(values)
        for k, value in enumerate(row)
    )


@pytest.mark.parametrize(("wins", "losses", "ties"), [(7, 2, 0), (3, 0, 5), (900, 0, 0)])
def test_two_methods_follow_the_beta_distribution_with_half_a_win_for_a_tie(wins, losses, ties):
    ranking = rank(results_of([(1, 2)] * wins + [(None, 1)] * losses + [(1, 1)] * ties))
    exact = beta(1 + losses + ties / 2, 1 + wins + ties / 2)
    assert ranking.probability["m1"] == pytest.approx(exact.mean(), rel=0.02)
    assert ranking.interval["m1"] == pytest.approx(exact.interval(0.95), rel=0.1)


def test_three_methods_agree_with_integration_over_the_simplex():
    a, b, c = np.random.default_rng(0).dirichlet(np.ones(3), 400_000).T
    likelihood = (a * b / (b + c)) ** 3 * (c * a / (a + b)) * np.sqrt(a * b / (b + c) * b * a / (a + c))
    ranking = rank(results_of([(1, 2, 3)] * 3 + [(2, 3, 1), (1, 1, 3)]))
    expected = [np.average(weight, weights=likelihood) for weight in (a, b, c)]
    assert [ranking.probability[f"m{k}"] for k in range(3)] == pytest.approx(expected, abs=0.004)


def test_known_weights_are_recovered_from_simulated_rankings():
    weights = np.array([0.45, 0.25, 0.15, 0.1, 0.05])
    race = np.random.default_rng(1).exponential(1 / weights, (3000, 5))  # its order is Plackett-Luce
    ranking = rank(results_of(race.tolist()), level=0.999)
    assert list(ranking.probability.values()) == pytest.approx(weights, abs=0.015)
    assert all(low < w < high for w, (low, high) in zip(weights, ranking.interval.values(), strict=True))


def test_many_methods_that_always_tie_are_equal():
    assert list(rank(results_of([[1] * 12] * 20)).probability.values()) == pytest.approx(
        [1 / 12] * 12, abs=0.002
    )


@needs_data
def test_the_published_results_give_the_papers_ranking():
    results = load(DATA / "benchmark" / "published-large.csv")
    ranking = rank(results)
    assert ranking.instances == 180
    assert ranking.probability == pytest.approx({"grasp": 0.58, "fl1": 0.42, "kh": 0.002}, abs=0.003)
    drawn = [rank(results, ties="random", seed=seed).probability["grasp"] for seed in range(3)]
    assert 0.005 < np.ptp(drawn) < 0.2


def test_a_ranking_needs_two_methods_on_the_same_instances():
    with pytest.raises(ipmu.InputError, match="two methods"):
        rank(results_of([[1]]))
    with pytest.raises(ipmu.InputError, match="no instance has a result of each"):
        rank(Results.of([Record("a", "x", objective=1), Record("b", "y", objective=1)]))
