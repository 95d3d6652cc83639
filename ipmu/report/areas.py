"""Service areas as outlines on the map, coloured so that neighbours differ."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree

from ipmu.report.layout import as_rows, extent

# From Okabe and Ito's palette for colour-blind readers, without its black and its pale yellow.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_OUTSIDE = -1
_CELLS = 400  # along the longer side; one node stands for each cell


class Area(NamedTuple):
    colour: str
    rings: list[np.ndarray]  # closed outlines: anticlockwise around the area, clockwise around a hole


def service_areas(points: np.ndarray, area: np.ndarray, count: int) -> list[Area]:
    """Outline the nodes of each of `count` areas. Nodes in area -1 belong to none.

    The nodes and a fence of outside points are triangulated, and a border halves each side of a
    triangle that joins two areas.
    """
    size, points, area = extent(points), points[area >= 0], area[area >= 0]
    kept = np.unique(np.round(points * (_CELLS / size)), return_index=True)[1]
    fence = _fence(points[kept], size)
    points, area = np.r_[points[kept], fence], np.r_[area[kept], np.full(len(fence), _OUTSIDE)]
    corners = Delaunay(as_rows(points / size)).simplices  # anticlockwise
    sides = np.concatenate([np.roll(corners, turn, axis=1) for turn in range(3)])
    sides = sides[(area[sides[:, 0]] != area[sides[:, 1]]) & (area[sides[:, 0]] != _OUTSIDE)]
    colours = _colours(area[sides[:, :2]], count)
    areas = [Area(PALETTE[colour], []) for colour in colours]
    ahead = {(inner, outer): third for inner, outer, third in sides.tolist()}
    while ahead:
        side, third = ahead.popitem()
        (inner, outer), ring = side, []
        while third is not None:
            ring.append((points[inner] + points[outer]) / 2)
            if area[inner] != area[third] != area[outer]:
                ring.append((points[inner] + points[outer] + points[third]) / 3)
            inner, outer = (third, outer) if area[third] == area[inner] else (inner, third)
            third = ahead.pop((inner, outer), None)
        areas[area[side[0]]].rings.append(_rounded(_rounded(np.array(ring))))
    return areas


def _fence(points: np.ndarray, size: float) -> np.ndarray:
    """Points all at one distance from the nearest node, a distance that spans the usual gaps."""
    tree = KDTree(as_rows(points))
    gaps = tree.query(tree.data, k=[min(4, len(points))])[0]
    reach = float(np.clip(np.percentile(gaps, 90), size / 35, size / 5))
    axes = [
        np.arange(low - 2 * reach, high + 2 * reach, reach / 3)
        for low, high in zip(tree.mins, tree.maxes, strict=True)
    ]
    grid = (axes[0] + 1j * axes[1][:, None]).ravel()
    distance, nearest = tree.query(as_rows(grid), distance_upper_bound=1.5 * reach)
    band = (reach <= distance) & (distance < np.inf)
    return points[nearest[band]] + (grid[band] - points[nearest[band]]) * reach / distance[band]


def _rounded(ring: np.ndarray) -> np.ndarray:
    """Chaikin's corner cutting."""
    step = np.roll(ring, -1) - ring
    return np.c_[ring + step / 4, ring + 3 * step / 4].ravel()


def _colours(borders: np.ndarray, count: int) -> list[int]:
    """For each area, the colour that it shares the least border with, and of those the rarest so far."""
    if count <= len(PALETTE):
        return list(range(count))
    shared: list[Counter[int]] = [Counter() for _ in range(count)]
    for first, second in borders[borders[:, 1] != _OUTSIDE].tolist():
        shared[first][second] += 1
    colours, used = np.full(count, -1), np.zeros(len(PALETTE))
    for area in sorted(range(count), key=lambda area: -len(shared[area])):
        clash = np.zeros(len(PALETTE) + 1)  # the last entry takes the neighbours without a colour yet
        np.add.at(clash, colours[list(shared[area])], list(shared[area].values()))
        colours[area] = np.lexsort([used, clash[:-1]])[0]
        used[colours[area]] += 1
    return colours.tolist()
