"""Labels and numbers as text that is safe to show in a terminal, a spreadsheet or a plot."""

import math
import re

from ipmu.core.plan import Plan
from ipmu.core.result import Result

# Control characters, line separators, overrides of the writing direction, and what XML cannot hold.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)\s*[-+=@＝＋－＠]")
_STOPPED = {"time_limit": "The time limit ended the search. ", "interrupt": "The search was interrupted. "}


def escaped(character: str) -> str:
    r"""A character as Python spells it out, such as `\n` or `\u202e`."""
    return character.encode("unicode_escape").decode("ascii")


def printable(label: object) -> str:
    """The label with its control characters spelled out."""
    return _UNPRINTABLE.sub(lambda match: escaped(match[0]), str(label))


def spreadsheet_safe(text: object) -> str:
    """Text for a CSV cell, with an apostrophe before whatever a spreadsheet would run as a formula."""
    shown = printable(text)
    return f"'{shown}" if _FORMULA.match(shown) else shown


def plot_safe(text: object) -> str:
    """Text that matplotlib draws as it stands, rather than as mathematics."""
    return printable(text).replace("$", r"\$")


def number(value: float, digits: int = 6) -> str:
    """A number for people: thousands separators, every whole digit, and decimals up to `digits` in all."""
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    """'1 median', '1,200 medians'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def gap_in_words(result: Result | Plan) -> str:
    """What is proved about the plan, for someone who has not met bounds."""
    if isinstance(result, Plan):
        return "These medians were evaluated as given, so other medians may cost less."
    stopped = _STOPPED.get(result.stopped_by or "", "")
    if result.bound is None or result.gap is None:
        return f"{stopped}This is the best plan found. It comes without a proof, so a better one may exist."
    if not result.gap:
        return f"{stopped}This plan is proved optimal: no other plan costs less."
    share = f"{number(_rounded_up(100 * result.gap), 2)}%"
    if result.status == "optimal":
        return f"{stopped}This plan is proved optimal within the gap asked for: none saves more than {share}."
    return (
        f"{stopped}A better plan may exist, but it would save at most {share}: "
        f"no plan costs less than {number(result.bound)}."
    )


def _rounded_up(value: float) -> float:
    """Two significant digits, rounded up so that 'at most' stays true."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(round(value / unit, 9)) * unit
