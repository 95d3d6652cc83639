import networkx as nx
import pytest

import ipmu
from ipmu import InputError, Instance

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="t" for="edge" attr.name="time"><default>9</default></key>
<key id="d" for="node" attr.name="demand"/>
<key id="g" for="node"/>
<graph edgedefault="undirected">
<node id="007"><data key="g"><shape><node/></shape></data></node>
<node id="Zürich"><data key="d">4</data></node>
<node id="alone"/>
<edge source="007" target="Zürich"><data key="t">2</data></edge>
<edge source="007" target="Zürich" directed="true"/>
</graph></graphml>"""


@pytest.mark.parametrize(
    "data",
    [
        GRAPHML,
        GRAPHML.encode("utf-16"),
        GRAPHML.encode("utf-8-sig"),
        GRAPHML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    ],
)
def test_defaults_directions_and_encodings_are_honoured(save, data):
    ends, nodes = (["007", "Zürich", "007"], ["Zürich", "007", "Zürich"]), ["007", "Zürich", "alone"]
    expected = Instance.from_arrays(*ends, [2, 2, 9], [2, 2, 9], nodes=nodes, demand=[0, 4, 0])
    assert ipmu.read(save("g.xml", data)) == expected


def test_a_file_from_networkx_reads_as_its_graph(tmp_path):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": "8.5", "y": "47.25"}), (2, {"x": "8.75", "y": "47.5"})])
    graph.add_edge(1, 2, length="1000", maxspeed="['30', '50']", oneway="False")
    graph.add_edge(1, 2, length="100", highway="living_street")
    graph.add_edge(2, 2, length="1609.344", maxspeed="25 mph")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    instance = ipmu.read(tmp_path / "g.graphml")
    assert instance.time.tolist() == pytest.approx([36, 90, 144])
    assert (instance.crs, instance.coordinates.tolist()) == ("EPSG:4326", [[8.5, 47.25], [8.75, 47.5]])
    assert instance == Instance.from_networkx(graph)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">2<", ">fast<", "line 10, attribute 'time': found 'fast'"),
        ("<default>9</default>", "", "line 11, attribute 'time': it is missing"),
        ('"alone"', '"007"', "line 9: node 007 appears twice"),
        ('target="Zürich" directed', 'target="Bern" directed', "line 11.*there is no node Bern"),
        ('<node id="alone"/>', "<node/>", "line 9: <node> lacks its 'id'"),
        ('<node id="alone"/>', "<hyperedge/>", "line 9: <hyperedge> cannot be read"),
        ("</graph>", "</graph><graph/>", "<graph> cannot be read"),
        ('key="d"', 'key="e"', "line 8: no <key> declares 'e'"),
        ("</graph></graphml>", "", "line 12: the XML is broken"),
        ("graphml", "osm", "starts with <osm>"),
    ],
)
def test_faults_name_the_line(save, old, new, message):
    with pytest.raises(InputError, match=message):
        ipmu.read(save("g.graphml", GRAPHML.replace(old, new)))
