"""The exit codes. 0 means that the command did its job."""

import typer

from ipmu.core.errors import IpmuError, NoPlanError, SolverError

UNDELIVERED = 1  # stdout was closed or full
BAD_INPUT = 2
NO_PLAN = 3
SOLVER_FAILED = 4
INTERRUPTED = 130


def exit_code(error: IpmuError) -> int:
    if isinstance(error, NoPlanError):
        return INTERRUPTED if error.stopped_by == "interrupt" else NO_PLAN
    return SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT


def exit_if_interrupted(stopped_by: str | None) -> None:
    if stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)
