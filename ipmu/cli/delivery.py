"""What `solve` and `evaluate` share: checking the files asked for, and handing over the plan."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import typer

from ipmu import report
from ipmu.cli.exits import exit_code
from ipmu.cli.inputs import InputOptions
from ipmu.cli.streams import say
from ipmu.core.errors import InputError, IpmuError
from ipmu.core.instance import Instance
from ipmu.core.plan import Plan
from ipmu.core.result import Result


def check_outputs(paths: Sequence[Path], instance: Instance, source: Path, inputs: InputOptions) -> None:
    """Refuse, before any work, a file that cannot be written or that the instance was read from."""
    given = (source, inputs.nodes, inputs.clients, inputs.candidates, inputs.existing, inputs.no_through)
    sources = [name for name in given if name and os.path.isfile(name)]
    for path in paths:
        if os.path.isfile(path) and any(map(path.samefile, sources)):
            raise InputError(f"cannot write {path}: it is an input of this command; choose another name")
        report.check_output(path, instance)


def deliver(text: str, instance: Instance, outcome: Result | Plan, paths: Sequence[Path]) -> None:
    """Print the text and save the files. If one of them fails, the others still get the plan."""
    code = 0
    try:
        print(text, flush=True)
    finally:
        for path in paths:
            try:
                report.save(instance, outcome, path)
                logging.getLogger("ipmu").info(f"Wrote {path}.")
            except IpmuError as error:
                say("error", str(error))
                code = exit_code(error)
    if code:
        raise typer.Exit(code)


def show_warnings(result: Result) -> None:
    for warning in result.warnings:
        logging.getLogger("ipmu").warning(warning)
