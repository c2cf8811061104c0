"""Drawing on a page in millimetres from its lower left corner."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from dikerisk.report.sheets.lettering import Lettering
from dikerisk.report.theme import INK, MM_PER_INCH

MM_PER_POINT = MM_PER_INCH / 72
Box = tuple[float, float, float, float]


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, weight: str = "normal") -> float:
    font = FontProperties(family="DejaVu Sans", size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] * MM_PER_POINT


def shortened(text: str, width: float, size: float, weight: str = "normal") -> str:
    while len(text) > 1 and (excess := text_width(text, size, weight) / width) > 1:
        text = text[: max(0, min(len(text) - 2, int(len(text) / excess)))].rstrip() + "…"
    return text


def wrapped(text: str, width: float, size: float, weight: str = "normal") -> list[str]:
    lines: list[str] = []
    used, space = 0.0, 0.318 * size * MM_PER_POINT
    for word in text.split(" "):
        needed = text_width(word, size, weight)
        if lines and used + space + needed <= width:
            lines[-1], used = f"{lines[-1]} {word}", used + space + needed
        else:
            lines.append(shortened(word, width, size, weight))
            used = needed
    return lines


class Paper:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.figure = Figure(figsize=(width / MM_PER_INCH, height / MM_PER_INCH))
        self.mm = Affine2D().scale(1 / MM_PER_INCH) + self.figure.dpi_scale_trans

    def text(
        self, x: float, y: float, text: str, size: float, *, halo: bool = False, **style: Any
    ) -> None:
        style = {"size": size, "va": "center_baseline", "transform": self.mm, "zorder": 5, **style}
        lettering = Lettering(x, y, text, **style)
        lettering.halo = halo
        lettering.set_figure(self.figure)
        self.figure.texts.append(lettering)

    def paragraph(
        self, x: float, top: float, width: float, text: str, size: float, **style: Any
    ) -> float:
        """Returns where the text ends."""
        step = 1.38 * size * MM_PER_POINT
        for line in wrapped(text, width, size, style.get("weight", "normal")):
            self.text(x, top - step / 2, line, size, **style)
            top -= step
        return top

    def line(self, xs: Sequence[float], ys: Sequence[float], **style: Any) -> None:
        style = {"color": INK, "linewidth": 0.5, "solid_capstyle": "butt", "zorder": 3, **style}
        self.figure.add_artist(Line2D(xs, ys, transform=self.mm, **style))

    def polygon(self, corners: Any, **style: Any) -> None:
        style = {"edgecolor": INK, "linewidth": 0.4, "zorder": 2, **style}
        self.figure.add_artist(Polygon(corners, transform=self.mm, **style))

    def box(self, left: float, bottom: float, right: float, top: float, **style: Any) -> None:
        self.polygon([(left, bottom), (right, bottom), (right, top), (left, top)], **style)
