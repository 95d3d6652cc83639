"""Saving a plan in the format that a file's extension names."""

from pathlib import Path

from ipmu.core.errors import InputError
from ipmu.core.files import PathLike, check_writable
from ipmu.core.instance import Instance
from ipmu.core.plan import Plan
from ipmu.core.result import Result

EXTENSIONS = (".json",)


def check_output(path: PathLike, instance: Instance) -> None:
    """Raise now, before any solving, whatever would keep `save` from writing this file."""
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(
            f"cannot write {path}: its format is unknown; end the name in {', '.join(EXTENSIONS)}"
        )
    check_writable(path)


def save(instance: Instance, result: Result | Plan, path: PathLike) -> None:
    check_output(path, instance)
    result.save(path)
