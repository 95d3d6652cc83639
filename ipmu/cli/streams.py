"""Results go to stdout; notes, warnings and errors go to stderr."""

import io
import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from ipmu.report.text import printable


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


def say(kind: str, message: str) -> None:
    """Write "kind: message" on stderr. A message may quote labels, so it is made printable."""
    if sys.stderr is None:  # print would fall back on stdout
        return
    with suppress(OSError):  # a closed stderr must not cost the user the result
        print(f"{kind}:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    """Shows each distinct message once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            say("warning" if record.levelno >= logging.WARNING else "note", message)


@contextmanager
def prepared_streams() -> Iterator[None]:
    """Show the package's log on stderr, and escape what the terminal cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logger, handler = logging.getLogger("ipmu"), _Notes()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class Told(NamedTuple):
    warnings: list[str]
    notes: list[str]


@contextmanager
def collected() -> Iterator[Told]:
    """What the package logs during the block. It is still shown."""
    logger, told = logging.getLogger("ipmu"), Told([], [])

    def collect(record: logging.LogRecord) -> bool:
        (told.warnings if record.levelno >= logging.WARNING else told.notes).append(record.getMessage())
        return True

    logger.addFilter(collect)
    try:
        yield told
    finally:
        logger.removeFilter(collect)


def flush_streams() -> None:
    """Flush both. One that fails is pointed at the null device, or Python would complain again at exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
