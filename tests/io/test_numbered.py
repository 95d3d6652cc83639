"""The benchmark's format, OR-Library and TNTP."""

import pytest
from oracle import figure1

import ipmu
from ipmu import InputError, Instance

BENCHMARK = "3\n3\n1\n2.5\n1 2 1 1.5 4\n1 3 0 9 9\n2 3 1 2 3\n3 1 1 6 9\n10 0 2.5\n"
NET = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 3
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
 1 3 900 10 1 0.15 4 0 7 1 ;
 3 2 900 20 2 0.15 4 0 8 1 ;
 2 1 900 30 3 0.15 4 0 9 1;
"""
TRIPS = (
    "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 12\n<END OF METADATA>\nOrigin 1\n1 : 1; 2 : 4;\nOrigin 2\n1 : 7;\n"
)


def test_only_rows_with_flag_1_are_arcs(save):
    expected = Instance.from_arrays(
        [1, 2, 3], [2, 3, 1], [1.5, 2, 6], [4, 3, 9], demand=[10, 0, 2.5], p=1, budget=2.5
    )
    instance = ipmu.read(save("no_extension", BENCHMARK))
    assert instance == expected
    assert instance.nodes == (1, 2, 3)


def test_keywords_override_the_file(save):
    changes = {"p": 2, "budget": 0, "cap": 0.25, "price": 2, "candidates": [1], "existing": [3]}
    changes |= {"no_through": [2], "direction": "inbound", "demand": {1: 5}}
    path = save("a.txt", BENCHMARK)
    assert ipmu.read(path, **changes) == ipmu.read(path).replace(**changes) != ipmu.read(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10 0 2.5\n", "", "line 8: expected the 3 demands"),
        ("10 0 2.5", "10 0", "line 9: expected the 3 demands"),
        ("3 1 1 6 9\n", "", "line 2 announces 3 arcs with flag 1, but the file has 2"),
        ("2 3 1 2 3", "2 3 1 nan 3", "line 7, arc 2 -> 3: time is nan"),
        ("2 3 1 2 3", "2 3 1 2 -3", "line 7, arc 2 -> 3: cost is -3"),
        ("2 3 1 2 3", "2 4 1 2 3", "line 7: there is no node 4"),
        ("2 3 1 2 3", "2 3 2 2 3", "line 7: the flag is 2"),
        ("2 3 1 2 3", "2 3 1 2,5 3", "line 7: '2,5' is not a number"),
        ("2 3 1 2 3", "2 3 1 2", "line 7: expected 'from to flag time cost', but found 4"),
        ("10 0", "10 -1", "line 9, node 2: demand is -1"),
        ("3\n1\n2.5", "3\n4\n2.5", "line 3: p is 4"),
        ("\n2.5\n", "\ninf\n", "line 4: the budget is inf"),
        ("3\n3\n", "three\n3\n", "line 1: 'three' is not a number"),
        (BENCHMARK, "3\n3\n", "ends at line 2"),
    ],
)
def test_a_faulty_benchmark_file_names_the_line(save, old, new, message):
    with pytest.raises(InputError, match=message):
        ipmu.read(save("a.txt", BENCHMARK.replace(old, new)))


def test_the_benchmark_format_keeps_every_digit(tmp_path):
    instance = Instance.from_arrays(
        [1, 2], [2, 1], [0.1 + 0.2, 1e-3], [1 / 3, 2], p=1, budget=1e-9, demand=1e22
    )
    ipmu.write(instance, tmp_path / "a.txt")
    assert ipmu.read(tmp_path / "a.txt") == instance


@pytest.mark.parametrize(
    "change",
    [
        {"cap": 1.0},
        {"price": 2},
        {"candidates": [1, 2]},
        {"existing": [1]},
        {"no_through": [1]},
        {"direction": "inbound"},
        {"p": None},
        {"nodes": [1, 2, 3, 4, 5, 7], "demand": 1, "candidates": None},
    ],
)
def test_the_benchmark_format_refuses_what_it_cannot_hold(tmp_path, change):
    with pytest.raises(InputError, match=r"cannot hold .*\.json"):
        ipmu.write(figure1().instance().replace(cap=0.5).replace(**change), tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def test_orlib_edges_run_both_ways_and_the_last_row_wins(save):
    instance = ipmu.read(save("a.txt", " 3 3 2\n 1 2 5\n 2 3 7\n 2 1 9\n"))
    assert instance == Instance.from_arrays([1, 2, 2, 3], [2, 1, 3, 2], [9, 9, 7, 7], [9, 9, 7, 7], p=2)


def test_a_short_orlib_file_is_refused(save):
    with pytest.raises(InputError, match="line 1 announces 3 edges, but the file has 1"):
        ipmu.read(save("a.txt", "3 3 2\n1 2 5\n"))


def test_tntp_takes_its_trips_and_nodes_from_beside_it(save):
    save("T_trips.tntp", TRIPS)
    save("t_Node.tntp", "Node X Y ;\n2 5 6 ;\n")
    instance = ipmu.read(save("T_net.tntp", NET))
    expected = {"nodes": [1, 2, 3, 4], "demand": {1: 8, 2: 4}, "no_through": [1, 2]}
    assert instance == Instance.from_arrays([1, 3, 2], [3, 2, 1], [1, 2, 3], [10, 20, 30], **expected)
    assert instance.coordinates[1].tolist() == [5, 6]


def test_tntp_columns_can_be_named(save, notes):
    assert sorted(ipmu.read(save("T_net.tntp", NET), cost="toll").cost) == [7, 8, 9]
    assert "no _trips file" in notes.text


def test_tntp_faults_are_placed(save, notes):
    net = save("T_net.tntp", NET)
    save("T_trips.tntp", TRIPS.removesuffix("1 : 7;\n"))
    ipmu.read(net)
    assert "announces 12.0 trips, but the file has 5.0" in notes.text
    save("T_trips.tntp", TRIPS.replace("2 : 4", "9 : 4"))
    with pytest.raises(InputError, match=r"T_trips\.tntp, line 5: there is no node 9"):
        ipmu.read(net)
    with pytest.raises(InputError, match="line 4 announces 3 links, but the file has 2"):
        ipmu.read(save("U_net.tntp", NET[: NET.index(" 2 1 900")]))


def test_an_option_that_a_format_cannot_honour_is_refused(save):
    for keywords in ({"time": "length"}, {"two_way": True}, {"sheet": "arcs"}, {"budgett": 1}):
        with pytest.raises(InputError, match=r"leave|no keyword"):
            ipmu.read(save("a.txt", BENCHMARK), **keywords)
