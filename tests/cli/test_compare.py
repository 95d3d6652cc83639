from dataclasses import dataclass, replace
from statistics import fmean

import pytest
from oracle import figure1

import ipmu
from ipmu.study import compare


@dataclass(frozen=True)
class Fixed:
    """Offers the medians at these positions and then, perhaps, acts as if Ctrl-C was pressed."""

    positions: tuple
    interrupts: bool = False
    name: str = "fixed"

    def search(self, run):
        run.offer(self.positions)
        if self.interrupts:
            run.halt("interrupt")


def test_the_deviation_is_from_the_best_of_the_methods():
    rows = compare(figure1().instance(), [Fixed((0, 4)), Fixed((0, 2)), "fl1"]).table().rows
    assert [(row["method"], row["objective"], row["gap"]) for row in rows] == [
        ("fixed", 9, None),
        ("fixed (2)", 8, None),
        ("fl1", 7, 0),
    ]
    assert [row["deviation"] for row in rows] == pytest.approx([200 / 7, 100 / 7, 0])


def test_ctrl_c_keeps_what_was_found_and_starts_nothing_more():
    comparison = compare(figure1().instance(), ["grasp", Fixed((0, 4), interrupts=True), "kh"])
    assert comparison.stopped_by == "interrupt"
    assert [attempt.result.objective for attempt in comparison.attempts] == [7, 9]


def test_several_files_get_means_even_if_their_names_are_alike(cli, tmp_path):
    cases = [replace(figure1(), budget=budget) for budget in (0, 2, 5)]
    for k, case in enumerate(cases):
        (tmp_path / str(k)).mkdir()
        ipmu.write(case.instance(), tmp_path / str(k) / "network.json")
    found = cli("compare", tmp_path, "--methods", "grasp, fl1", "--json").json
    assert len(found["results"]) == 6
    assert [(row["method"], row["best"], row["proved"]) for row in found["means"]] == [
        ("grasp", 3, 0),
        ("fl1", 3, 3),
    ]
    assert found["means"][0]["objective"] == pytest.approx(fmean(case.optimum() for case in cases))
    assert "Means" in cli("compare", tmp_path, "--methods", "kh").out


def test_the_default_table_has_kh_grasp_and_fl1(cli, figure1_file):
    done = cli("compare", figure1_file)
    header, _, *rows = done.out.splitlines()
    assert done.code == 0
    assert all(word in header for word in ("Objective", "Dev.", "Bound", "Gap", "Time"))
    assert [row.split()[0] for row in rows] == ["kh", "grasp", "fl1"]
    assert rows[2].split()[1:6] == ["optimal", "7", "0.000", "7", "0.000"]


def test_a_failing_method_does_not_lose_the_others(cli, figure1_file):
    done = cli("compare", figure1_file, "--methods", "nonlinear,fl1,grasp", "--backend", "highs", "--json")
    failed, *others = done.json["results"]
    assert (done.code, failed["status"], [row["objective"] for row in others]) == (4, "failed", [7, 7])
    assert failed["error"] in done.err
    assert "no effect" not in done.err


@pytest.mark.parametrize(
    "flags", [["--methods", "kh,best"], ["--methods", ","], ["--gap", "2"], ["absent.txt"]]
)
def test_bad_usage_is_refused_before_any_solving(cli, figure1_file, flags):
    done = cli("compare", figure1_file, *flags)
    assert (done.code, done.out) == (2, "")
