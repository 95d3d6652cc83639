"""Networks as a table of arcs and a table of nodes, GMNS included."""

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ipmu.core.columns import SETS, Columns, flag
from ipmu.core.errors import InputError, listing
from ipmu.core.fields import Fields, arc_fields, check_distinct, node_fields
from ipmu.core.labels import plain
from ipmu.core.table import Table
from ipmu.io.delimited import read_delimited
from ipmu.io.formats import format_of, header_of, sources_in
from ipmu.io.frames import frame_table, is_frame
from ipmu.io.geojson import read_geojson
from ipmu.io.limits import within
from ipmu.io.source import Source
from ipmu.io.workbook import read_workbook

log = logging.getLogger("ipmu")


class TableOpener:
    """Opens the tables that keywords point to: files, data frames, or sheets of the network's workbook."""

    def __init__(self, columns: Columns, encoding: str | None) -> None:
        self.columns, self.encoding = columns, encoding
        self.sheets: dict[str, Table] = {}

    def open(self, value: Any, keyword: str) -> Table:
        if is_frame(value):
            return frame_table(value, f"the data frame of {keyword}", self.columns)
        if isinstance(value, str) and value in self.sheets:
            return self.sheets[value]
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"{keyword} is a {type(value).__name__}; give a file's path or a data frame")
        source = Source(value, self.encoding)
        kind = format_of(source)
        if kind == "json":
            return read_geojson(source, self.columns)
        if kind != "workbook":
            return read_delimited(source, self.columns)
        sheets = read_workbook(source, self.columns)
        named = [table for name, table in sheets.items() if name.casefold() == keyword]
        remedy = f"name the right one {keyword!r}, or save it as CSV"
        return (named or _one(sheets, self._lists_nodes, remedy) or _first(sheets, source))[0]

    def arc_sheet(self, source: Source, name: str | None) -> Table:
        self.sheets = read_workbook(source, self.columns)
        if name is None:
            return (
                _one(self.sheets, self._lists_arcs, "choose with --sheet") or _first(self.sheets, source)
            )[0]
        if name not in self.sheets:
            raise InputError(
                f"{source} has no table on a sheet {name!r}; choose from {listing([*self.sheets])}"
            )
        return self.sheets[name]

    def node_sheet(self, taken: list[Any]) -> Table | None:
        """The workbook's table of nodes, among the sheets that no keyword has `taken`."""
        free = {name: table for name, table in self.sheets.items() if name not in taken}
        found = _one(free, self._lists_nodes, "choose with --nodes SHEET")
        if unused := [n for n, table in free.items() if not (table in found or self._lists_arcs(table))]:
            log.warning(f"these sheets have no known columns and are not used: {listing(unused)}")
        return found[0] if found else None

    def node_file(self, arcs: Path, folder_given: bool) -> Table | None:
        """GMNS's node.csv beside its link.csv or, if the user named a folder, its one table of nodes."""
        gmns = arcs.name.lower().replace("link", "node") if arcs.stem.lower() in ("link", "links") else None
        if not (gmns or folder_given):
            return None
        sources = list(sources_in(arcs.parent, "*"))
        found = [source for source in sources if source.path.name.lower() == gmns]
        if folder_given and not found:
            found = [source for source in sources if self._names_nodes(header_of(source, self.columns))]
        if len(found) > 1:
            raise InputError(f"{listing(found)} could each be the table of nodes; choose with --nodes")
        return self.open(found[0].path, "nodes") if found else None

    def _lists_arcs(self, table: Table) -> bool:
        return self.columns.has(table.names, "tail", "head")

    def _lists_nodes(self, table: Table) -> bool:
        return self._names_nodes(list(table.names))

    def _names_nodes(self, names: list[str]) -> bool:
        has = self.columns.has
        told = has(names, "node_id") and any(has(names, role) for role in ("demand", *SETS))
        return (told or has(names, "x", "y")) and not has(names, "tail", "head")


def _one(sheets: dict[str, Table], fits: Callable[[Table], bool], remedy: str) -> list[Table]:
    found = [table for table in sheets.values() if fits(table)]
    if len(found) > 1:
        raise InputError(f"{found[0].title} and {found[1].title} hold the same kind of table; {remedy}")
    return found


def _first(sheets: dict[str, Table], source: Source) -> list[Table]:
    if not sheets:
        raise InputError(f"{source} has only empty sheets; give a table with a header row")
    return list(sheets.values())[:1]


def table_fields(table: Table, columns: Columns) -> Fields:
    """The arcs of an arc table."""
    if not columns.has(table.names, "tail") and columns.has(table.names, "node_id", "demand"):
        raise InputError(f"{table.title} lists nodes, not arcs; give the arcs, and pass this with --nodes")
    if not any(map(columns.wants, table.names)):
        raise InputError(
            f"{table.title} is in no known format: its first row, {listing(table.names, 6)[:80]!r}, names no "
            "known column; add a header such as from,to,time,cost, or name the columns with --from and --to"
        )
    tail, head = columns.require(table, "tail"), columns.require(table, "head")
    if not table.size:
        raise InputError(f"{table.title} has a header but no rows; add a row for each arc")
    within(table.title, table.size, "arcs")
    return arc_fields(table, columns, table.labels(tail), table.labels(head))


def with_node_table(fields: Fields, table: Table, columns: Columns, may_drop: bool) -> Fields:
    """The network with what a node table says. A client that is on no arc is a mistake, unless it may go."""
    name = columns.require(table, "node_id")
    if not table.size:
        raise InputError(f"{table.title} has a header but no rows; add a row for each client")
    labels = table.labels(name)
    check_distinct(labels, table, name)
    located = "coordinates" not in fields or bool(columns.named.keys() & {"x", "y"})
    told = node_fields(table, columns, labels, located)
    known = fields["nodes"] if "nodes" in fields else dict.fromkeys([*fields["tail"], *fields["head"]])
    nodes = {str(label): label for label in plain(known)}
    apart = [k for k, label in enumerate(labels) if str(label) not in nodes]
    clients = [k for k in apart if "demand" in told and told["demand"][labels[k]]]
    if len(apart) == len(labels) or (clients and not may_drop):
        k = (clients or apart)[0]
        remedy = (
            f"name the column of labels with {flag('node_id')}, or pass points with --clients"
            if len(apart) == len(labels)
            else "correct the label, add its arcs, or leave it out with --largest-component"
        )
        others = f" (nor are {len(clients) - 1:,} more)" if len(clients) > 1 else ""
        raise InputError(f"{table.place(k, name)}: node {labels[k]} is not in the network{others}; {remedy}")
    if apart:
        log.warning(f"{table.title}: no arc touches nodes {listing([labels[k] for k in apart])}")
    if "demand" in told and (unlisted := len(nodes) + len(apart) - len(labels)):
        log.info(f"{table.title} leaves out {unlisted:,} of the network's nodes, so they have no demand")
    if not told and "demand" not in columns.named | columns.values:
        log.warning(f"{table.title} adds nothing to the network; name the demand with --demand")
    return fields | told | {"nodes": [*nodes.values(), *(labels[k] for k in apart)]}
