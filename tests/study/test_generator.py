from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracle import DATA, needs_data

import ipmu
from ipmu.study import generate, kind_of, large_set


@pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 6), (12, 12), (12, 13), (12, 60), (12, 132), (3000, 4000)])
def test_a_network_is_strongly_connected_with_exactly_m_distinct_arcs(n, m):
    instance = generate("R", n, m, 1, seed=m)
    graph = nx.DiGraph(zip(instance.tail.tolist(), instance.head.tolist(), strict=True))
    assert (instance.m, graph.number_of_edges(), len(graph)) == (m, m, n)
    assert nx.is_strongly_connected(graph)
    assert not nx.number_of_selfloops(graph)


def test_each_recipe_gives_its_costs_and_demands():
    large, benchmark = (generate("P", 200, 3000, 2, recipe=recipe) for recipe in ("large", "benchmark"))
    added, factor = large.cost - large.time, (benchmark.cost / benchmark.time)[benchmark.time > 1]
    for values in (added, factor):
        assert (values.min(), values.mean(), values.max()) == pytest.approx((1, 1.25, 1.5), abs=0.01)
    assert 95 < large.demand.max() <= 100
    assert 38 < benchmark.demand.max() <= 40
    random = generate("R", 200, 3000, 2)
    assert abs(np.corrcoef(random.time, random.cost)[0, 1]) < 0.1
    assert (random.time.mean(), random.cost.mean()) == pytest.approx((50, 50), abs=2)


def test_the_seed_alone_decides_the_network():
    first = generate("P", 15, 50, 2, seed=4)
    assert generate("P", 15, 50, 3, budget=7, seed=4).replace(p=2, budget=100) == first
    assert generate("P", 15, 50, 2, seed=5) != first


@pytest.mark.parametrize("kind", ["P", "R"])
def test_a_file_gives_the_same_instance_back(kind, tmp_path):
    instance = generate(kind, 30, 200, 3)
    ipmu.write(instance, tmp_path / "instance.txt")
    assert ipmu.read(tmp_path / "instance.txt") == instance


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Q", 5, 10, 2), "kind is 'Q'"),
        (("P", 5, 4, 2), "from 5 to 20 arcs"),
        (("P", 5, 21, 2), "from 5 to 20 arcs"),
        (("P", 5, 10, 6), "p is 6"),
        (("P", 10**6, 10**10, 2), "at most"),
    ],
)
def test_impossible_requests_are_refused(arguments, message):
    with pytest.raises(ipmu.InputError, match=message):
        generate(*arguments)


def test_the_large_set_has_three_instances_of_each_shape():
    instances = list(large_set(1, [20]))
    shapes = Counter((kind_of(each), each.m, each.p, each.budget) for each in instances)
    assert shapes == {(k, m, p, 100): 3 for k in "PR" for m in (95, 190, 285) for p in (2, 3, 4, 5, 10)}
    assert len({each.time.tobytes() for each in instances}) == len({each.name for each in instances}) == 90
    assert [each for each in large_set(1, [12, 20]) if each.n == 20] == instances


@needs_data
def test_the_kind_of_a_real_instance_shows_in_its_data():
    for kind in "PR":
        for path in sorted((DATA / "benchmark" / kind).iterdir())[::24]:
            assert kind_of(ipmu.read(path).replace(name="")) == kind
