"""Telling a file's format by its content."""

import re
from collections.abc import Iterable
from pathlib import Path

from ipmu.core.files import PathLike
from ipmu.io.source import Source


def format_of(source: Source) -> str:
    first = source.start.partition("\n")[0].split()
    if "<NUMBER OF LINKS>" in source.start:
        return "tntp"
    return (
        {1: "benchmark", 3: "orlib"}.get(len(first), "")
        if all(re.fullmatch(r"\d+", w) for w in first)
        else ""
    )


def files_in(paths: Iterable[PathLike]) -> list[Path]:
    """The paths, with each folder replaced by the instance files in and below it."""
    found: list[Path] = []
    for path in map(Path, paths):
        found += (
            [f for f in sorted(path.rglob("*")) if f.is_file() and format_of(Source(f))]
            if path.is_dir()
            else [path]
        )
    return found
