"""The colours and the matplotlib style that sheets and charts share."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

INK = "#1c2733"
MUTED = "#5a6673"
RULE = "#c9d0d8"
ACCENT = "#14507a"
#: For the lines of a chart.
SERIES = (ACCENT, "#d1603d", "#3f8f6b", "#8a4f8f", "#b8901c", "#5aa5cf", "#a83255", "#6b6b6b")
MM_PER_INCH = 25.4

_STYLE = {
    # It comes with matplotlib, so a sheet looks the same on every computer.
    "font.family": "DejaVu Sans",
    "font.size": 8,
    # A name with dollar signs is no formula.
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=SERIES),
    "grid.color": "#e3e7eb",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.hashsalt": "dikerisk",
    "hatch.linewidth": 0.3,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Make and save figures inside this, whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def chart(width: float = 88, height: float = 72) -> Figure:
    """An empty figure, in mm. The report's text is 180 mm wide."""
    return Figure(figsize=(width / MM_PER_INCH, height / MM_PER_INCH), layout="constrained")


def as_svg(figure: Figure) -> bytes:
    stream = io.BytesIO()
    if engine := figure.get_layout_engine():
        # Left to `savefig`, the layout would cost a whole further drawing.
        FigureCanvasSVG(figure)
        figure.set_dpi(72)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()
