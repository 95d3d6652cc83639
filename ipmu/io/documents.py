"""JSON documents, held to the limits before they are parsed."""

import json
from collections import Counter
from typing import Any

import numpy as np

from ipmu.core.errors import InputError
from ipmu.io.limits import within
from ipmu.io.source import Source

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))


def read_document(source: Source) -> Any:
    _check_shape(source)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            name = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: the field {name[:40]!r} is given twice; remove one")
        return found

    text = source.text()
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: the JSON is broken ({error.msg}); "
            "correct it, or fetch the file again if it is cut short"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source} holds a number with thousands of digits; correct it") from None


def _check_shape(source: Source) -> None:
    """Follow the brackets and commas outside strings, for the depth and the length of flat lists."""
    depth = quotes = run = 0
    escape = b""
    for chunk in source.utf8_chunks():
        chunk = (escape + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" if chunk.endswith(b"\\") else b""
        marks = np.frombuffer(chunk.translate(None, _NOT_STRUCTURE), np.uint8)
        is_quote = marks == ord('"')
        marks = marks[~is_quote & ((quotes + is_quote.cumsum()) % 2 == 0)]
        quotes += int(is_quote.sum())
        brackets = np.flatnonzero(marks != ord(","))
        depths = depth + np.where(np.isin(marks[brackets], list(b"[{")), 1, -1).cumsum()
        within(source, int(depths.max(initial=0)), "levels of nesting")
        within(source, run + int(brackets[0] if len(brackets) else len(marks)) + 1, "arcs")
        run += len(marks)
        if len(brackets):
            depth, run = int(depths[-1]), len(marks) - 1 - int(brackets[-1])
