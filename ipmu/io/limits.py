"""The most that the readers take. Past these limits a file is refused before it is loaded."""

from ipmu.core.errors import InputError

LIMITS = {
    "bytes": 2_000_000_000,
    "unpacked bytes": 1_000_000_000,
    "nodes": 5_000_000,
    "arcs": 10_000_000,
    "lines": 10_001_000,
    "bytes in one tag": 10_000_000,
    "columns": 1_000,
    "levels of nesting": 64,
}


def within(place: object, count: int, what: str) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"{place} has more than {LIMITS[what]:,} {what}, which is the limit; "
            "check that it is the right file, or cut it down to the part you need"
        )
