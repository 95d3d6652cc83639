import dataclasses

import pytest

import ipmu
from ipmu.cli.inputs import InputOptions


@pytest.fixture
def arcs(tmp_path):
    path = tmp_path / "arcs.csv"
    path.write_text("von,nach,min,eur,most\n1,2,3,8,1\n")
    return path


def test_convert_stores_the_options_with_the_network(cli, arcs, tmp_path):
    flags = "--from von --to nach --time min --cost eur --cap most --price 2 --two-way --existing 2 -p 1"
    assert cli("convert", arcs, tmp_path / "a.json", *flags.split()).code == 0
    expected = ipmu.Instance.from_arrays([1, 2], [2, 1], 3, 8, cap=[1, 1], price=2, existing=[2], p=1)
    assert ipmu.read(tmp_path / "a.json") == expected
    assert cli("convert", tmp_path / "a.json", "--out", tmp_path / "b.json").code == 0
    assert (tmp_path / "b.json").read_text() == (tmp_path / "a.json").read_text()


def test_a_failed_conversion_writes_nothing(cli, arcs, tmp_path):
    assert cli("convert", arcs, tmp_path / "a.json").code == cli("convert", arcs).code == 2
    assert list(tmp_path.iterdir()) == [arcs]


def test_convert_does_not_overwrite_its_input(cli, figure1_file):
    assert "is an input" in cli("convert", figure1_file, figure1_file, "-p", 1).err
    assert ipmu.read(figure1_file).p == 2


def test_every_flag_is_a_keyword_of_read(figure1_file):
    unset = dict.fromkeys(field.name for field in dataclasses.fields(InputOptions))
    assert ipmu.read(figure1_file, **unset) == InputOptions().read(figure1_file)
