import pytest
from openpyxl import load_workbook


@pytest.fixture
def streets(tmp_path):
    path = tmp_path / "streets.csv"
    path.write_text("from,to,time\na,b,1\nb,c,1\nc,a,1\ns,a,1\nt\x1b,b,1\n")
    return path


def test_check_describes_the_data_and_points_at_stubs(cli, streets):
    done = cli("check", streets)
    assert done.code == 0
    for told in ("5 nodes, 5 arcs", "3; the largest has 3 nodes", "s, t\\x1b", "--largest-component", "MB"):
        assert told in done.out
    assert "every node has demand 1" in done.err


def test_check_exits_with_3_if_no_plan_exists(cli, streets):
    done = cli("check", streets, "--candidates", "a,b", "--json")
    assert (done.code, done.json["unreachable_demand"]) == (3, 2)
    assert cli("check", streets, "-p", 1).code == 3


def test_the_demand_dropped_is_told_beside_json(cli, streets):
    done = cli("check", streets, "-p", 1, "--largest-component", "--json")
    assert (done.code, done.json["nodes"], done.json["warnings"]) == (0, 3, [])
    assert "demand 2 of 5 (40.00%)" in done.err
    assert "demand 2 of 5 (40.00%)" in done.json["reading_warnings"][0]


@pytest.mark.parametrize("command", [["sweep", "--method", "kh"], ["compare", "--methods", "kh,grasp"]])
def test_sweep_and_compare_tell_the_demand_dropped_in_their_json(cli, streets, command):
    (warning,) = cli(*command, streets, "-p", 1, "--largest-component", "--json").json["warnings"]
    assert "demand 2 of 5 (40.00%)" in warning


def test_a_workbook_tells_the_demand_dropped(cli, streets, tmp_path):
    cli("solve", streets, "-p", 1, "--largest-component", "--out", tmp_path / "plan.xlsx")
    summary = dict(load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    assert "demand 2 of 5 (40.00%)" in summary["Warning"]
