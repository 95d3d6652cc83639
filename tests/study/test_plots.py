import pytest
from matplotlib.figure import Figure

from ipmu import Progress
from ipmu.study import Record, Results, plot_profile, plot_ranking, plot_time_to_target, plot_times, rank

STEADY = (Progress(0.5, None, 1.0), Progress(1.0, 10.4, 1.0), Progress(3.0, 10.0, 2.0))
RESULTS = Results.of(
    [
        Record("a", "_$slow$", objective=10.0, seconds=8.0, n=5, history=STEADY),
        Record("b", "_$slow$", objective=20.0, seconds=6.0, n=9),
        Record("a", "quick", objective=10.0, seconds=2.0, n=5),
        Record("b", "quick", objective=30.0, seconds=1.0, n=9),
    ]
)


@pytest.fixture
def ax():
    return Figure().subplots()


def steps(ax):
    return [line.get_xydata()[1:-1].tolist() for line in ax.lines]


def test_times_are_drawn_against_n_and_labels_stay_text(ax):
    plot_times(RESULTS, ax)
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[5, 8], [9, 6]], [[5, 2], [9, 1]]]
    assert [text.get_text() for text in ax.get_legend().texts] == [r"_\$slow\$", "quick"]


def test_a_fast_run_that_misses_the_best_value_earns_nothing_in_the_time_profile(ax):
    assert steps(plot_profile(RESULTS, ax)) == [[[1, 0.5], [4, 1]], [[1, 0.5]]]


def test_the_objective_profile_holds_ratios_to_the_best_value(ax):
    assert steps(plot_profile(RESULTS, ax, measure="objective")) == [[[1, 0.5], [1, 1]], [[1, 0.5], [1.5, 1]]]


@pytest.mark.parametrize(("target", "seconds"), [(0, 3), (0.05, 1)])
def test_time_to_target_reads_the_history(target, seconds, ax):
    assert steps(plot_time_to_target(RESULTS, ax, target=target)) == [[[seconds, 0.5], [6, 1]], [[2, 0.5]]]


def test_the_ranking_is_drawn_with_its_intervals(ax):
    ranking = rank(RESULTS)
    plot_ranking(ranking, ax)
    assert [tuple(line.get_xdata()) for line in ax.lines[::2]] == list(ranking.interval.values())
