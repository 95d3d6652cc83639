"""Plots as PNG and SVG, made without pyplot: no window opens and no back end is switched."""

import io
import logging
import re
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ipmu.core.result import Result
from ipmu.report.plots import draw_plan, plot_progress
from ipmu.report.tables import Tables

# Whatever the user's settings, a plan gives the same file, and its text can be searched and edited.
_STYLE: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "ipmu"}]
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def write_picture(tables: Tables, path: Path) -> None:
    is_png = path.suffix.lower() == ".png"
    with matplotlib.style.context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure = Figure(figsize=(11, 7.5), dpi=150, layout=ConstrainedLayoutEngine(w_pad=0.2, h_pad=0.2))
        draw_plan(tables, figure.add_subplot())
        figure.savefig(path, metadata={"Software": None} if is_png else _NO_METADATA)
    if is_png and any("Glyph" in str(warning.message) for warning in caught):
        logging.getLogger("ipmu").warning(
            "no installed font has every character of the labels, so the PNG shows boxes for some; "
            "install one, such as Noto Sans, or save the map as .svg or .html"
        )


def progress_svg(result: Result) -> str:
    """The search's progress as an <svg> element for a page."""
    text = io.StringIO()
    with matplotlib.style.context(_STYLE):
        figure = Figure(figsize=(7, 3.4), layout="constrained")
        plot_progress(result, figure.add_subplot())
        figure.savefig(text, format="svg", metadata=_NO_METADATA, transparent=True)
    svg = text.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
