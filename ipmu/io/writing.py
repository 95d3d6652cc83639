"""From an instance to a file."""

from ipmu.core.files import PathLike, whole_file
from ipmu.core.instance import Instance
from ipmu.io.benchmark import benchmark_text


def write(instance: Instance, path: PathLike) -> None:
    with whole_file(path) as draft:
        draft.write_text(benchmark_text(instance), encoding="utf-8")
