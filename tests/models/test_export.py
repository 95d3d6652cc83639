"""Exported files, read back by the solvers themselves."""

import subprocess
import sys

import highspy
import pytest
from oracle import figure1, random_case

import ipmu
from ipmu.models import build_fl1, build_nonlinear, build_tree, write_model

every_file = pytest.mark.parametrize(
    ("method", "suffix"), [(method, suffix) for method in ("fl1", "tree") for suffix in (".lp", ".mps")]
)


def in_highs(path, start=None, **options):
    """The objective of HiGHS's best solution, or None if it has none."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, **options}.items():
        highs.setOptionValue(name, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    if start:
        assert highs.readSolution(str(start), 0) == highspy.HighsStatus.kOk
    highs.run()
    highspy.Highs.resetThreadScheduler(True)
    return highs.getObjectiveValue() if highs.getInfo().primal_solution_status else None


@pytest.fixture
def export(cli, tmp_path):
    instance = ipmu.generate("R", 10, 40, 3, seed=1).replace(existing=[4])
    ipmu.write(instance, tmp_path / "input.json")

    def run(name, *flags):
        return cli("export", tmp_path / "input.json", tmp_path / name, *flags)

    run.optimum = pytest.approx(ipmu.solve(instance, "fl1").objective)
    return run


@every_file
def test_highs_reads_model_and_start(export, tmp_path, method, suffix):
    assert export(f"model{suffix}", "--method", method).code == 0
    path = tmp_path / f"model{suffix}"
    assert in_highs(path) == export.optimum
    idle = {"mip_max_nodes": 0, "mip_heuristic_run_feasibility_jump": False}
    assert in_highs(path, tmp_path / "model.sol", **idle) == export.optimum
    assert in_highs(path, **idle) is None


@every_file
def test_gurobi_reads_model_and_start(export, tmp_path, method, suffix):
    gurobipy = pytest.importorskip("gurobipy")
    export(f"model{suffix}", "--method", method)
    with (
        gurobipy.Env(params={"OutputFlag": 0}) as env,
        gurobipy.read(str(tmp_path / f"model{suffix}"), env) as model,
    ):
        model.optimize()
        assert model.ObjVal == export.optimum
        assert model.getVarByName("y(4)").LB == 1
        model.reset()
        model.read(str(tmp_path / "model.mst"))
        model.Params.SolutionLimit = 1
        model.optimize()
        assert (model.ObjVal, model.NodeCount) == (export.optimum, 0)


def test_switches_leave_out_the_start_and_a_family(export, tmp_path):
    assert export("model.lp", "--no-warm-start", "--families", "parent,usage").out.split() == [
        str(tmp_path / "model.lp")
    ]
    text = (tmp_path / "model.lp").read_text()
    assert "parent(" in text
    assert "chain(" not in text


def test_a_wrong_extension_is_bad_usage(export):
    done = export("model.txt")
    assert (done.code, ".lp or .mps" in done.err) == (2, True)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_awkward_labels_stay_apart(tmp_path, suffix):
    names = dict(enumerate(["Old Town", "Old-Town", "Łódź: +1", "東" * 300, "西" * 300], 1))
    tail, head, time, cost, *_ = zip(*figure1().arcs, strict=True)
    ends = map(names.get, tail), map(names.get, head)
    instance = ipmu.Instance.from_arrays(*ends, time, cost, p=2, budget=2, cap=1.0)
    path, _, start = write_model(
        build_tree(instance, start=[names[1], names[3]]), tmp_path / f"model{suffix}"
    )
    assert "y(Old_Town)" in path.read_text()
    assert in_highs(path, start) == pytest.approx(7)


def test_the_nonlinear_model_is_refused(tmp_path):
    with pytest.raises(ipmu.InputError, match="fl1 or tree"):
        write_model(build_nonlinear(figure1().instance()), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())


def test_a_fresh_process_finds_pyomos_writers(figure1_file, tmp_path):
    command = [sys.executable, "-m", "ipmu", "export", figure1_file, tmp_path / "model.lp", "--no-warm-start"]
    assert subprocess.check_output(command, text=True).split() == [str(tmp_path / "model.lp")]
    assert in_highs(tmp_path / "model.lp") == pytest.approx(7)


@pytest.mark.parametrize(("builder", "name"), [(build_fl1, "model.mps"), (build_tree, "model.lp")])
def test_random_networks_keep_their_optimum(tmp_path, builder, name):
    for case in map(random_case, range(40)):
        if plans := case.plans():
            path, _, start = write_model(builder(case.instance(), start=next(iter(plans))), tmp_path / name)
            assert in_highs(path, start) == pytest.approx(case.optimum(), abs=1e-6)
