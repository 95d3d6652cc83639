"""A plan as one CSV table, or as a workbook with a sheet per table."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ipmu.core.errors import InputError
from ipmu.core.stored import FORMAT
from ipmu.report.tables import ClientRow, MedianRow, Row, Tables, UpgradeRow, columns, record
from ipmu.report.text import printable, spreadsheet_safe

_KINDS: dict[str, type[Row]] = {"median": MedianRow, "upgrade": UpgradeRow, "client": ClientRow}
_SHEET_ROWS = 2**20


def _records(tables: Tables, kind: str) -> list[dict[str, Any]]:
    return [record(row) for row in getattr(tables, f"{kind}s")]


def _yes_or_no(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def write_csv(tables: Tables, path: Path) -> None:
    """The rows of all three tables, told apart by `kind`. The byte-order mark tells Excel the encoding."""
    names = ["kind", "client", "median", "from", "to"]
    names += [name for row_type in _KINDS.values() for name in columns(row_type)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(names)))
        writer.writeheader()
        for kind in _KINDS:
            for row in _records(tables, kind):
                writer.writerow({"kind": kind} | {name: _csv_cell(value) for name, value in row.items()})


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}"
    return spreadsheet_safe(value) if isinstance(value, str) else _yes_or_no(value)


def write_xlsx(tables: Tables, path: Path) -> None:
    from openpyxl import Workbook

    if (rows := max(len(tables.clients), len(tables.upgrades), len(tables.medians))) >= _SHEET_ROWS:
        raise InputError(f"a table of {rows:,} rows does not fit on a sheet; save the plan as .csv")
    book = Workbook(write_only=True)
    book.properties.creator = "ipmu"
    told = [*(("Warning", text) for text in tables.warnings), *(("Note", text) for text in tables.notes)]
    facts = [*tables.facts().items(), *told, ("Format", FORMAT)]
    _add_sheet(book, "Summary", ["item", "value"], facts)
    for kind, row_type in _KINDS.items():
        records = [list(row.values()) for row in _records(tables, kind)]
        _add_sheet(book, f"{kind.title()}s", columns(row_type), records)
    book.save(path)


def _add_sheet(book: Any, title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for k, column in enumerate(zip(header, *rows[:1000], strict=True), 1):
        longest = max(len(value) if isinstance(value, str) else 10 for value in column)
        sheet.column_dimensions[get_column_letter(k)].width = min(longest + 4, 90)
    if title != "Summary":
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"

    def cells(values: Iterable[Any], **style: Any) -> Iterable[Any]:
        for value in map(_yes_or_no, values):
            cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):  # text, whatever it starts with, even after it is edited
                cell.data_type, cell.number_format = "s", "@"
            elif abs(value) >= 1:
                cell.number_format = "#,##0" if round(value, 9) % 1 == 0 else "#,##0.00"
            for name, setting in style.items():
                setattr(cell, name, setting)
            yield cell

    sheet.append(cells(header, font=Font(bold=True)))
    style = {"alignment": Alignment(horizontal="left", wrap_text=True)} if title == "Summary" else {}
    for row in rows:
        sheet.append(cells(row, **style))
