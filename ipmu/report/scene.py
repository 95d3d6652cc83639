"""What a map of a plan shows, worked out once for the plots and for the HTML report."""

import math

import numpy as np

from ipmu.report.areas import service_areas
from ipmu.report.layout import located, node_points, quickest_links
from ipmu.report.tables import Tables
from ipmu.report.text import counted

_MOST_LINKS = 4  # per node; more would only blacken the map


class Scene:
    """Points, outlines and sizes. Widths and radii are in pixels at the first zoom."""

    def __init__(self, tables: Tables) -> None:
        instance, found = tables.instance, tables.evaluation
        self.points = node_points(instance)
        self.areas = service_areas(self.points, tables.area, len(found.medians))
        low, high, time = quickest_links(instance)
        shown = np.sort(np.argsort(time, kind="stable")[: _MOST_LINKS * instance.n])
        self.links = np.c_[low[shown], high[shown]]
        self.scale = float(np.clip((250 / instance.n) ** 0.2, 0.5, 1.3))  # a crowded map needs a finer pen
        load = found.forest.load[tables.route_ends]
        self.most_load, self.most_demand = load.max(initial=0), instance.demand.max()
        self.widths = self.scale * (1 + 7 * np.sqrt(load / (self.most_load or 1)))
        share = instance.demand[tables.client_nodes] / (self.most_demand or 1)
        widest = float(np.clip(110 / math.sqrt(len(share) or 1), 1.6, 8))
        self.radii = widest * (0.25 + 0.75 * np.sqrt(share)) * (0.65 if share.min(initial=1) == 1 else 1)
        closed = np.setdiff1d(instance.positions(instance.candidates), found.medians)
        self.closed = closed if 2 * len(instance.candidates) <= instance.n else closed[:0]
        self.caption = _caption(located(instance), len(time) - len(shown))


def _caption(known: np.ndarray, hidden: int) -> str:
    """What a reader must know so as not to be misled by the map."""
    notes = []
    if not known.any():
        notes.append("A diagram, not a map: for lack of coordinates, nodes are placed by travel time.")
    elif not known.all():
        notes.append(f"The place of {counted(int((~known).sum()), 'node')} without coordinates is a guess.")
    if hidden:
        notes.append("Of the unused arcs, only the quickest are drawn.")
    return " ".join(notes)
