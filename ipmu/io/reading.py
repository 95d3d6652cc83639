"""From a file and the caller's keywords to an instance."""

from typing import Any

from ipmu.core.files import PathLike
from ipmu.core.instance import Instance
from ipmu.io.benchmark import read_benchmark
from ipmu.io.formats import format_of
from ipmu.io.orlib import read_orlib
from ipmu.io.source import Source
from ipmu.io.tntp import read_tntp


def read(path: PathLike, **keywords: Any) -> Instance:
    source = Source(path)
    fields = {"tntp": read_tntp, "orlib": read_orlib}.get(format_of(source), read_benchmark)(source)
    given = {key: value for key, value in keywords.items() if value is not None}
    return Instance.from_arrays(**{"name": source.path.stem} | fields | given)
