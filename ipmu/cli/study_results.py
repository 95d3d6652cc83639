"""`ipmu study table`, `export`, `plot` and `rank`: reading what a study found."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ipmu.cli.options import AsJson
from ipmu.cli.streams import print_json, say
from ipmu.cli.study_options import By, Format, Out, amounts, check_files, names, report_faults, whole_numbers
from ipmu.core import checks
from ipmu.core.errors import InputError
from ipmu.core.stored import FORMAT
from ipmu.report.text import counted
from ipmu.study import plots
from ipmu.study.figures import EXTENSIONS, PICTURES, save_finding, save_plot
from ipmu.study.ranking import rank
from ipmu.study.results import TOLERANCE, Results, load
from ipmu.study.summary import summarize
from ipmu.study.table import FORMATS

Sources = Annotated[
    list[Path], typer.Argument(metavar="RESULTS...", help="Stores, and CSV files of results from elsewhere.")
]
_ONLY = "Only some results"
Methods = Annotated[str | None, typer.Option(metavar="M,...", help="These methods.", rich_help_panel=_ONLY)]
Kinds = Annotated[str | None, typer.Option(metavar="K,...", help="These kinds: P, R.", rich_help_panel=_ONLY)]
Sizes = Annotated[str | None, typer.Option(metavar="N,...", help="These sizes.", rich_help_panel=_ONLY)]
Tolerance = Annotated[float, typer.Option(metavar="T", help="Values this close, relatively, are equal.")]
OneOut = Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The file to write.")]


def _chosen(results: Results, methods: str | None, kinds: str | None, sizes: str | None) -> Results:
    if not results.records:
        raise InputError("there are no results yet; make some with ipmu study run")
    return results.only(names(methods), names(kinds), whole_numbers("--sizes", sizes) if sizes else ())


def table_command(
    sources: Sources,
    by: By = "kind,n",
    exact: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METHOD=SECONDS", help="An imported method's runs within this limit are proofs."
        ),
    ] = None,
    tolerance: Tolerance = TOLERANCE,
    format: Format = "text",
    out: Out = None,
    as_json: AsJson = False,
    methods: Methods = None,
    kinds: Kinds = None,
    sizes: Sizes = None,
) -> None:
    """Print the paper's table: mean objective, time and deviation, and the counts of best and proved."""
    check_files(out, FORMATS, sources)
    pairs = (each.partition("=") for each in exact or ())
    limits = {method: amounts(f"the time limit in --exact {method}=", text)[0] for method, _, text in pairs}
    results = _chosen(load(*sources, exact=limits), methods, kinds, sizes)
    table, faults = summarize(results, names(by), tolerance), results.faults()
    if as_json:
        print_json({"format": FORMAT, "rows": table.rows, "faults": faults})
    else:
        print(table.render(format))
    for path in out or ():
        table.save(path)
    report_faults(faults)


def export_command(
    sources: Sources, out: OneOut, methods: Methods = None, kinds: Kinds = None, sizes: Sizes = None
) -> None:
    """Write every result as a row of CSV, with its medians, settings and library versions."""
    check_files([out], [".csv"], sources)
    _chosen(load(*sources), methods, kinds, sizes).save(out)


def plot_command(
    plot: Annotated[str, typer.Argument(metavar="PLOT", help="times, profile or target.")],
    sources: Sources,
    out: OneOut,
    measure: Annotated[str, typer.Option(metavar="WHAT", help="Of a profile: time or objective.")] = "time",
    target: Annotated[
        float, typer.Option(metavar="FRACTION", help="How far above the best value the target lies.")
    ] = 0.0,
    methods: Methods = None,
    kinds: Kinds = None,
    sizes: Sizes = None,
) -> None:
    """Draw time against n, performance profiles or time to target, as .png, .svg or .pdf."""
    choices: dict[str, Callable[..., Any]] = {
        "times": plots.plot_times,
        "profile": partial(plots.plot_profile, measure=measure),
        "target": partial(plots.plot_time_to_target, target=target),
    }
    checks.one_of("the plot", plot, list(choices))
    check_files([out], PICTURES, sources)
    save_plot(partial(choices[plot], _chosen(load(*sources), methods, kinds, sizes)), out)


def rank_command(
    sources: Sources,
    ties: Annotated[
        str, typer.Option(metavar="RULE", help="shared evenly among the tied methods' orders, or random.")
    ] = "shared",
    level: Annotated[float, typer.Option(metavar="P", help="Of the credible intervals.")] = 0.95,
    tolerance: Tolerance = TOLERANCE,
    seed: Annotated[int, typer.Option(metavar="S", help="Seed of the sampling and of random ties.")] = 0,
    format: Format = "text",
    out: Out = None,
    as_json: AsJson = False,
    methods: Methods = None,
    kinds: Kinds = None,
    sizes: Sizes = None,
) -> None:
    """Rank the methods by their probability of winning, in the Bayesian Plackett-Luce model."""
    check_files(out, EXTENSIONS, sources)
    results = _chosen(load(*sources), methods, kinds, sizes)
    ranking = rank(results, ties=ties, level=level, tolerance=tolerance, seed=seed)
    if as_json:
        print_json(ranking.to_dict())
    else:
        print(ranking.table().render(format))
        rule = "shared evenly" if ties == "shared" else "broken at random"
        say(
            "note", f"{counted(ranking.instances, 'instance')} with a result of every method; ties are {rule}"
        )
    for path in out or ():
        save_finding(ranking, plots.plot_ranking, path)
