import csv

import pytest

import ipmu

THEIRS = "instance,n,a,a_seconds,b,b_seconds\nx,5,10,1,12,0.5\ny,9,20,2,20,0.1\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "theirs.csv").write_text(THEIRS)


def test_a_study_goes_from_a_seed_to_a_table_and_an_export(cli, tmp_path):
    assert cli("study", "generate", "set", "--sizes", "12").code == 0
    chosen = cli("study", "select", "set", "--share", "0.1").out.split()
    assert (len(list((tmp_path / "set").iterdir())), len(chosen)) == (90, 9)
    run = [
        "study",
        "run",
        *chosen,
        "--methods",
        "kh,grasp",
        "--alpha",
        "0.2",
        "--seeds",
        "1-2",
        "--workers",
        "1",
    ]
    done = cli(*run, "--by", "", "--json", "--out", "table.tex")
    assert (done.code, done.json["solved"], [row["instances"] for row in done.json["rows"]]) == (
        0,
        36,
        [9, 9],
    )
    assert (tmp_path / "table.tex").read_text().startswith(r"\begin{tabular}")
    assert cli("study", "export", "study.sqlite", "--out", "all.csv").code == 0
    assert cli("study", "table", "all.csv").out == cli("study", "table", "study.sqlite").out == cli(*run).out
    with open("all.csv") as file:
        assert sum('"alpha": 0.2' in row["settings"] for row in csv.DictReader(file)) == 18

    name = chosen[0].split("/")[-1]
    (tmp_path / "optima.csv").write_text(f"file,optimum\n{name},1e12\n")
    done = cli(*run, "--import", "optima.csv")
    assert (done.code, done.err.count("fault: ")) == (4, 4)


@pytest.mark.parametrize("plot", ["times", "profile", "target"])
def test_each_plot_is_saved(plot, cli, tmp_path):
    assert cli("study", "plot", plot, "theirs.csv", "--out", "plot.svg").code == 0
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_the_ranking_states_its_rule_for_ties(cli, tmp_path):
    done = cli("study", "rank", "theirs.csv", "--out", "rank.png")
    assert "ties are shared evenly" in done.err
    assert (tmp_path / "rank.png").read_bytes().startswith(b"\x89PNG")
    first = cli("study", "rank", "theirs.csv", "--json").json["rows"][0]
    assert (first["method"], first["probability"]) == ("a", pytest.approx(2.5 / 4, abs=0.005))


def test_a_sweep_prints_a_table_and_saves_its_curve_and_plans(cli, figure1_file, tmp_path):
    sweep = ["sweep", figure1_file, "-p", "1-2", "--budgets", "0-2:0.5", "--method", "grasp"]
    done = cli(*sweep, "--out", "curve.svg", "--out", "table.csv", "--out", "plans.json")
    assert (done.code, "going from 1 to 2 medians" in done.out) == (0, True)
    assert "p = 2" in (tmp_path / "curve.svg").read_text()
    with open("table.csv") as file:
        assert [float(row["budget"]) for row in csv.DictReader(file)] == [0, 0.5, 1, 1.5, 2] * 2
    last = cli(*sweep, "--json").json["points"][-1]
    assert (last["objective"], ipmu.Result.from_dict(last["result"]).plan.medians) == (7, (1, 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep figure1.json --budgets 5-1", "--budgets is '5-1'"),
        ("sweep figure1.json --budgets 0-5:0", "--budgets is"),
        ("sweep figure1.json -p 2.5", "-p is '2.5'"),
        ("sweep figure1.json --out figure1.json", "it is an input"),
        ("sweep figure1.json --no-through theirs.csv --out theirs.csv", "it is an input"),
        ("study run figure1.json --nodes theirs.csv --out theirs.csv", "it is an input"),
        ("sweep figure1.json --out curve.doc", "choose from .txt"),
        ("study run figure1.json --by size", "a grouping is 'size'"),
        ("study run figure1.json --workers 0", "workers is 0"),
        ("study run missing.toml", "cannot read missing.toml"),
        ("study table missing.db", "cannot read missing.db"),
        ("study table theirs.csv --methods c", "choose from a, b"),
        ("study table theirs.csv --exact a", "--exact"),
        ("study table theirs.csv --out theirs.csv", "it is an input"),
        ("study plot pie theirs.csv --out a.png", "choose from times"),
    ],
)
@pytest.mark.usefixtures("figure1_file")
def test_bad_usage_exits_with_2_and_says_why(arguments, message, cli):
    done = cli(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
