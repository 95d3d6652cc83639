"""Saving a plan in the format that a file's extension names."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from ipmu.core.errors import InputError
from ipmu.core.files import PathLike, check_writable, whole_file
from ipmu.core.instance import Instance
from ipmu.core.plan import Plan
from ipmu.core.result import Result
from ipmu.report.geojson import check_coordinates
from ipmu.report.tables import Tables

# Module and function. Most need heavy libraries, so they load on use.
_WRITERS = {
    ".csv": ("spreadsheets", "write_csv"),
    ".xlsx": ("spreadsheets", "write_xlsx"),
    ".geojson": ("geojson", "write_geojson"),
    ".png": ("pictures", "write_picture"),
    ".svg": ("pictures", "write_picture"),
    ".html": ("page", "write_page"),
}
EXTENSIONS = (".json", *_WRITERS)


def check_output(path: PathLike, instance: Instance) -> None:
    """Raise now, before any solving, whatever would keep `save` from writing this file."""
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        raise InputError(
            f"cannot write {path}: its extension names no format; end it in one of {', '.join(EXTENSIONS)}"
        )
    check_writable(path)
    if extension == ".geojson":
        check_coordinates(path, instance)


def save(
    instance: Instance,
    result: Result | Plan,
    path: PathLike,
    *,
    warnings: Iterable[str] = (),
    notes: Iterable[str] = (),
) -> None:
    """Write a result or a plan, whole or not at all, in the format that the extension names.

    The report and the workbook show these `warnings`, such as those from reading, before the result's own,
    and at their end the `notes`, such as what was guessed.
    """
    tables = Tables(instance, result, warnings, notes)
    check_output(path, instance)
    extension = Path(path).suffix.lower()
    if extension == ".json":
        result.save(path)
        return
    module, function = _WRITERS[extension]
    write = getattr(import_module(f"ipmu.report.{module}"), function)
    with whole_file(path) as draft:
        write(tables, draft)
