"""`ipmu generate`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ipmu.core import checks
from ipmu.core.errors import InputError
from ipmu.core.files import check_writable
from ipmu.io import write
from ipmu.io.benchmark import benchmark_text
from ipmu.study.folders import make_folder
from ipmu.study.generator import generate


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="P: cost follows time. R: cost is random.")],
    n: Annotated[int, typer.Option("-n", metavar="N", help="Nodes.")],
    m: Annotated[int, typer.Option("-m", metavar="M", help="Arcs, from n to n(n - 1).")],
    p: Annotated[int, typer.Option("-p", metavar="P", help="Medians to open.")],
    budget: Annotated[float, typer.Option("--budget", metavar="B", help="Budget for upgrades.")] = 100,
    seed: Annotated[int, typer.Option("--seed", metavar="S", help="One seed gives one network.")] = 0,
    recipe: Annotated[
        str,
        typer.Option(
            "--recipe",
            metavar="NAME",
            help="In kind P, large adds U(1, 1.5) to the time and benchmark multiplies by it.",
        ),
    ] = "large",
    count: Annotated[
        int, typer.Option("--count", metavar="K", help="Instances to make, with seeds from S on.")
    ] = 1,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="PATH", help="A .txt or .json file, or a folder. Else stdout."),
    ] = None,
) -> None:
    """Make random, strongly connected instances of the paper's kinds."""
    folder = checks.whole_number("count", count, 1) > 1 or (out is not None and out.is_dir())
    if folder and (out is None or (out.suffix and not out.is_dir())):
        raise InputError(f"{count} instances need a folder; name one, as in --out instances")
    if out and not folder:
        check_writable(out)
    for own_seed in range(seed, seed + count):
        instance = generate(kind.upper(), n, m, p, budget, own_seed, recipe)
        if out is None:
            print(benchmark_text(instance), end="")
            return
        if folder:
            make_folder(out)
        write(instance, out / f"{instance.name}.txt" if folder else out)
    logging.getLogger("ipmu").info(f"Wrote {out}.")
