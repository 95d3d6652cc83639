import pytest

import ipmu
from ipmu.study import generate, select


def families():
    shapes = [(10, 20, 2, 10), (10, 90, 2, 500), (60, 100, 9, 10), (60, 3000, 9, 500)]
    sizes = [14, 2, 2, 2]
    return [
        generate("R", *shape, seed=seed).replace(demand=5 * shape[2])
        for shape, size in zip(shapes, sizes, strict=True)
        for seed in range(size)
    ]


def test_each_family_is_represented_however_small_and_in_any_order():
    instances = families()
    chosen = select(instances, 0.2)
    assert [instance.m for instance in chosen] == [20, 90, 100, 3000]
    assert select(instances[::-1], 0.2) == chosen[::-1]


def test_the_share_is_kept_even_among_equal_features():
    instances = families()
    assert [len(select(instances, share)) for share in (0.001, 0.15, 0.5, 1)] == [1, 3, 10, 20]


def test_a_cluster_gives_its_most_central_member():
    instances = [generate("R", 10, 30, 2, budget) for budget in (1, 9, 10, 11, 19)]
    assert [instance.budget for instance in select(instances)] == [10]


@pytest.mark.parametrize("share", [0, 15, -1])
def test_a_share_is_a_fraction(share):
    with pytest.raises(ipmu.InputError, match="share is"):
        select(families(), share)
