import html
import json

import pytest
from oracle import figure1, random_case

import ipmu
from ipmu.cli.methods import MethodOptions
from ipmu.models import Milp


@pytest.fixture
def split_file(tmp_path):
    """Two parts without an arc between them, and one median."""
    path = tmp_path / "split.json"
    ipmu.write(ipmu.Instance.from_arrays(["a", "c"], ["b", "d"], 1, 1, p=1), path)
    return path


@pytest.mark.parametrize("method", ["grasp", "hybrid", "fl1", "tree", "bnb", "auto"])
def test_json_has_the_documented_shape(cli, figure1_file, method):
    done = cli("solve", figure1_file, "--method", method, "--json")
    exact = method not in ("grasp", "hybrid")
    expected = {
        "format": 1,
        "method": method,
        "status": "optimal" if exact else "feasible",
        "stopped_by": None,
        "objective": 7.0,
        "bound": 7.0 if exact else None,
        "gap": 0.0 if exact else None,
        "medians": ["1", "2"],
        "assignment": {"1": "1", "2": "2", "3": "2", "4": "1", "5": "1"},
    }
    assert done.code == 0
    assert {key: done.json[key] for key in expected} == expected
    assert [(u["from"], u["to"], u["amount"]) for u in done.json["upgrades"]] == [("1", "5", 2.0)]


def test_flags_override_the_file(cli, figure1_file):
    case = figure1()
    case.p, case.budget = 1, 5
    assert cli("solve", figure1_file, "-p", 1, "--budget", 5, "--json").json["objective"] == case.optimum()


@pytest.mark.parametrize("seed", range(6))
def test_the_exit_code_and_the_objective_follow_enumeration(cli, tmp_path, seed):
    case = random_case(seed)
    ipmu.write(case.instance(), tmp_path / "case.json")
    done = cli("solve", tmp_path / "case.json", "--json")
    if case.optimum() is None:
        assert (done.code, done.out) == (3, "")
    else:
        assert done.json["objective"] == pytest.approx(case.optimum())


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["-p", "9"], 2, "p is 9"),
        (["-p", "two"], 2, "'two'"),
        (["--method", "simplex"], 2, "choose from kh, grasp"),
        (["--method", "grasp", "--backend", "cplex"], 2, "choose from highs, gurobi, scip"),
        (["--alpha", "2"], 2, "alpha is 2.0"),
        (["--stall", "soon"], 2, "correlation"),
        (["--families", "parent,uncle"], 2, "'uncle'"),
        (["--solver-option", "presolve"], 2, "NAME=VALUE"),
        (["--alpha", "0.3", "--backend", "highs"], 2, "no method takes all of --alpha, --backend"),
        (["--warm-start", "1,2", "--no-warm-start"], 2, "contradict"),
        (["--warm-start", "1,77"], 2, "no node 77"),
        (["--warm-start", "absent.json"], 2, "cannot read absent.json"),
        (["--time-limit", "-1"], 2, "time limit"),
        (["--time-limit", "nan"], 2, "time limit"),
        (["--threads", "0"], 2, "threads"),
        (["--colour"], 2, "ipmu solve --help"),
        (["--method", "nonlinear", "--backend", "highs"], 4, "scip or gurobi"),
    ],
)
def test_errors_name_the_cause_and_leave_stdout_empty(cli, figure1_file, flags, code, words):
    done = cli("solve", figure1_file, *flags)
    assert (done.code, done.out) == (code, "")
    assert words in done.err


def test_clients_that_cannot_be_served_are_named(cli, split_file):
    done = cli("solve", split_file)
    assert (done.code, done.out) == (3, "")
    assert "clients a, c" in done.err


def test_warnings_go_to_stderr(cli, split_file):
    done = cli("solve", split_file, "-p", 2, "--json")
    assert done.json["warnings"]
    assert all(f"warning: {warning}" in done.err for warning in done.json["warnings"])


@pytest.mark.parametrize("command", [["solve"], ["evaluate", "--medians", "a"]])
def test_what_reading_dropped_is_told_in_the_report_too(cli, tmp_path, command):
    ipmu.write(ipmu.Instance.from_arrays([*"aba"], [*"bac"], 1, 1, p=1), path := tmp_path / "stub.json")
    done = cli(command[0], path, *command[1:], "--largest-component", "--json", "-o", tmp_path / "plan.html")
    (warning,) = done.json["warnings"]
    assert done.err.count(warning) == (tmp_path / "plan.html").read_text().count(html.escape(warning)) == 1


def test_each_flag_reaches_its_field():
    grasp = MethodOptions(alpha=0.0, strategy="first", iterations=7, stall="correlation")
    assert grasp.method("grasp") == ipmu.Grasp(0.0, "first", 7, "correlation")
    assert MethodOptions(stall="0").method("grasp").stall == 0
    fl1 = MethodOptions(
        backend="scip",
        warm_start='1, "a,b"',
        no_reduce=True,
        families="chain",
        solver_log=True,
        solver_option=["a=1", "b=0.5", "c=off", "d=false"],
    )
    assert fl1.method("fl1") == Milp(
        "fl1",
        "scip",
        warm_start=["1", "a,b"],
        reduce=False,
        parent=False,
        usage=False,
        log=True,
        options={"a": 1, "b": 0.5, "c": "off", "d": False},
    )
    assert MethodOptions(families="none").method("fl1").families == ()


@pytest.mark.parametrize(
    ("flags", "method"),
    [(["--backend", "highs"], "fl1"), (["--alpha", "1"], "grasp"), (["--no-warm-start"], "bnb")],
)
def test_without_a_method_the_options_choose_one(cli, figure1_file, flags, method):
    done = cli("solve", figure1_file, *flags, "--json")
    assert (done.json["method"], done.json["objective"]) == (method, 7)
    assert f"Using the method {method}" in done.err


@pytest.mark.parametrize(("method", "flags"), [("kh", ["--alpha", "1"]), ("tree", ["--families", "none"])])
def test_an_option_of_another_method_gets_a_warning(cli, figure1_file, method, flags):
    done = cli("solve", figure1_file, "--method", method, *flags)
    assert done.code == 0
    assert f"warning: {flags[0]} has no effect on {method}" in done.err


def test_a_warm_start_may_be_labels_or_a_saved_plan(cli, figure1_file, tmp_path):
    ipmu.evaluate(figure1().instance(), [1, 5]).save(tmp_path / "plan.json")
    for flags, worth in [
        (["--warm-start", "1,3"], 8),
        (["--warm-start", tmp_path / "plan.json"], 9),
        (["--no-warm-start"], None),
    ]:
        found = cli("solve", figure1_file, "--method", "fl1", *flags, "--json").json
        assert (found["start_objective"], found["objective"]) == (worth, 7)


def test_the_solver_log_stays_out_of_stdout(cli, figure1_file):
    done = cli("solve", figure1_file, "--method", "fl1", "--no-warm-start", "--solver-log", "--json")
    assert done.json["objective"] == 7
    assert "HiGHS" in done.err


def test_out_may_be_repeated(cli, figure1_file, tmp_path):
    done = cli("solve", figure1_file, "--json", "--out", tmp_path / "a.json", "--out", tmp_path / "b.csv")
    assert json.loads((tmp_path / "a.json").read_text()) == done.json
    assert "median" in (tmp_path / "b.csv").read_text().lower()


@pytest.mark.parametrize(
    ("name", "words"),
    [("plan.docx", ".xlsx"), ("nowhere/plan.json", "no folder"), ("figure1.json", "it is an input")],
)
def test_a_bad_output_is_refused_before_solving(cli, figure1_file, monkeypatch, name, words):
    monkeypatch.setattr("ipmu.cli.solve.solve", lambda *_, **__: pytest.fail("it solved"))
    before = figure1_file.read_bytes()
    done = cli("solve", figure1_file, "--out", figure1_file.parent / name)
    assert (done.code, figure1_file.read_bytes()) == (2, before)
    assert words in done.err


def test_a_file_that_fails_late_loses_neither_the_others_nor_stdout(cli, figure1_file, tmp_path, monkeypatch):
    def solve_and_remove_the_folder(*arguments, **keywords):
        (tmp_path / "gone").rmdir()
        return ipmu.solve(*arguments, **keywords)

    (tmp_path / "gone").mkdir()
    monkeypatch.setattr("ipmu.cli.solve.solve", solve_and_remove_the_folder)
    done = cli("solve", figure1_file, "--json", "-o", tmp_path / "gone/a.json", "-o", tmp_path / "b.json")
    assert (done.code, done.json["objective"], ipmu.Result.load(tmp_path / "b.json").objective) == (2, 7, 7)
