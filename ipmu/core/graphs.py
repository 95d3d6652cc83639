"""From a NetworkX graph to the arguments of `Instance.from_arrays`."""

from typing import Any


def graph_arrays(
    graph: Any, *, time: str = "time", cost: str = "cost", demand: str = "demand", **options: Any
) -> dict[str, Any]:
    arcs = list(graph.edges(data=True))
    if not graph.is_directed():
        arcs += [(v, u, data) for u, v, data in arcs if u != v]
    return {
        "tail": [u for u, _, _ in arcs],
        "head": [v for _, v, _ in arcs],
        "time": [data.get(time) for _, _, data in arcs],
        "cost": [data.get(cost) for _, _, data in arcs],
        "nodes": list(graph),
        "demand": [value for _, value in graph.nodes(data=demand, default=1.0)],
    } | options
