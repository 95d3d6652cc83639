"""Computational studies: instance sets, runs, tables, plots, statistics, landscapes and tuning."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ipmu.study.comparison import Comparison, compare
    from ipmu.study.generator import generate, kind_of, large_set
    from ipmu.study.irace import write_irace_scenario
    from ipmu.study.landscape import Census, Landscape, search_space_graph
    from ipmu.study.landscape_plots import plot_landscape, plot_local_optima
    from ipmu.study.plots import plot_profile, plot_ranking, plot_sweep, plot_time_to_target, plot_times
    from ipmu.study.ranking import Ranking, rank
    from ipmu.study.record import Record
    from ipmu.study.results import Results, load
    from ipmu.study.runner import Study, Tally
    from ipmu.study.selection import select
    from ipmu.study.summary import summarize
    from ipmu.study.sweep_points import Sweep, SweepPoint
    from ipmu.study.sweeping import sweep
    from ipmu.study.table import Table
    from ipmu.study.tuning import Tuning, tune

__all__ = [
    "Census",
    "Comparison",
    "Landscape",
    "Ranking",
    "Record",
    "Results",
    "Study",
    "Sweep",
    "SweepPoint",
    "Table",
    "Tally",
    "Tuning",
    "compare",
    "generate",
    "kind_of",
    "large_set",
    "load",
    "plot_landscape",
    "plot_local_optima",
    "plot_profile",
    "plot_ranking",
    "plot_sweep",
    "plot_time_to_target",
    "plot_times",
    "rank",
    "search_space_graph",
    "select",
    "summarize",
    "sweep",
    "tune",
    "write_irace_scenario",
]

_HOMES = {
    "comparison": ("Comparison", "compare"),
    "generator": ("generate", "kind_of", "large_set"),
    "irace": ("write_irace_scenario",),
    "landscape": ("Census", "Landscape", "search_space_graph"),
    "landscape_plots": ("plot_landscape", "plot_local_optima"),
    "plots": ("plot_profile", "plot_ranking", "plot_sweep", "plot_time_to_target", "plot_times"),
    "ranking": ("Ranking", "rank"),
    "record": ("Record",),
    "results": ("Results", "load"),
    "runner": ("Study", "Tally"),
    "selection": ("select",),
    "summary": ("summarize",),
    "sweep_points": ("Sweep", "SweepPoint"),
    "sweeping": ("sweep",),
    "table": ("Table",),
    "tuning": ("Tuning", "tune"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
