import dataclasses

import pytest
from oracle import figure1

import ipmu
from ipmu.report.text import gap_in_words, number, printable, spreadsheet_safe


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (100, "100"),
        (0.1 + 0.2, "0.3"),
        (18033.585, "18,033.6"),
        (999999.96, "1,000,000"),
        (1381517214.69, "1,381,517,215"),
        (7e-9, "7e-09"),
        (2e20, "2e+20"),
        (float("inf"), "inf"),
    ],
)
def test_numbers_read_well_at_any_scale(value, text):
    assert number(value) == text


def test_only_control_characters_are_spelled_out():
    assert printable("a\x1b[0m\r\u202e") == r"a\x1b[0m\r\u202e"
    assert printable("Zürich 東京 می\u200cروم") == "Zürich 東京 می\u200cروم"


def test_formulas_get_an_apostrophe_and_negative_numbers_do_not():
    formulas, harmless = ["=1+1", " =1", "+A1", "-1+1", "@A1"], ["-5", "-0.5", "a=b", "007"]
    assert [spreadsheet_safe(text) for text in formulas] == [f"'{text}" for text in formulas]
    assert [spreadsheet_safe(text) for text in harmless] == harmless


def test_only_a_proof_is_called_optimal_and_figures_are_rounded_to_stay_true():
    plan = ipmu.evaluate(figure1().instance(), [1, 2])
    heuristic = ipmu.Result("grasp", "feasible", plan)
    stopped = dataclasses.replace(heuristic, bound=6.9155599, stopped_by="time_limit")  # a gap of 1.206%
    for unproved in (plan, heuristic, stopped, dataclasses.replace(heuristic, bound=0.0)):
        assert "optimal" not in gap_in_words(unproved)
    assert "at most 1.3%: no plan costs less than 6.91555." in gap_in_words(stopped)
    assert "time limit" in gap_in_words(stopped)
    assert "no other plan costs less" in gap_in_words(ipmu.Result("bnb", "optimal", plan, 7.0))
    assert "more than 10%" in gap_in_words(ipmu.Result("bnb", "optimal", plan, 6.3))
