"""Drawing labels as they stand, in whichever installed fonts have their characters."""

from contextlib import suppress
from typing import Any

from matplotlib import font_manager, ft2font, rcParams

from ipmu.report.text import plot_safe


def literal_text(keyword: str, label: str) -> dict[str, Any]:
    """Keywords for a matplotlib text; `keyword` is the name under which the call takes the text."""
    text = plot_safe(label)
    return {keyword: text, "usetex": False, "parse_math": True, "family": _families(text)}


def _families(text: str) -> list[str]:
    """The usual families, and after them others for the characters that they lack."""
    families = list(rcParams["font.family"])
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), set(text))
    for font in font_manager.fontManager.ttflist:
        if not missing:
            break
        if font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort"):
            left = _lacking(font.fname, missing)
            if left != missing:
                families.append(font.name)
            missing = left
    return families


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # the font was removed since matplotlib listed it, or is damaged
        font = ft2font.FT2Font(str(font_file))
        return {character for character in characters if not font.get_char_index(ord(character))}
    return characters
