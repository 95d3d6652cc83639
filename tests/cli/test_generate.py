import shlex
from pathlib import Path

import pytest

import ipmu

SIZE = ("-n", 12, "-m", 30, "-p", 2)
DEMO = Path(__file__).parents[2] / "examples" / "data"


@pytest.mark.parametrize("name", ["one.txt", "one.json"])
def test_a_file_holds_the_instance_of_that_seed(cli, tmp_path, name):
    cli("generate", "p", *SIZE, "--budget", 5, "--seed", 3, "--recipe", "benchmark", "--out", tmp_path / name)
    assert ipmu.read(tmp_path / name) == ipmu.generate("P", 12, 30, 2, 5, 3, "benchmark")


def test_several_go_into_a_folder(cli, tmp_path):
    assert cli("generate", "R", *SIZE, "--count", 3, "--seed", 1, "--out", tmp_path / "set").code == 0
    made = {ipmu.read(path) for path in (tmp_path / "set").iterdir()}
    assert made == {ipmu.generate("R", 12, 30, 2, seed=seed) for seed in (1, 2, 3)}


def test_a_closing_slash_names_a_folder(cli, tmp_path):
    cli("generate", "R", *SIZE, "--out", f"{tmp_path}/set/")
    assert [path.name for path in (tmp_path / "set").iterdir()] == ["R_12_30_2_100_0.txt"]


def test_the_shipped_instance_comes_from_the_command_beside_it(cli):
    command = next(line for line in (DEMO / "README.md").read_text().splitlines() if "ipmu generate" in line)
    assert cli(*shlex.split(command.partition(">")[0])[1:]).out == (DEMO / "demo.txt").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["Q", *SIZE], "choose from P, R"),
        (["R", *SIZE, "-m", 5], "m is 5"),
        (["R", *SIZE, "--count", 2], "a folder"),
    ],
)
def test_impossible_requests_exit_with_2(cli, flags, words):
    done = cli("generate", *flags)
    assert (done.code, done.out) == (2, "")
    assert words in done.err
