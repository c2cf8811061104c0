"""Text on a sheet. Most of it returns on every sheet of a series, so it is set only once."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg, get_hinting_flag
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

_REMEMBERED = 1024
#: In points.
_HALO = 1.9


class Lettering(Text):
    """One line. A `halo` lies under the text itself, which can still be found in the PDF."""

    halo = False

    def draw(self, renderer: Any) -> None:
        pen: Any = _Pen(renderer, self.halo)
        super().draw(pen)


class _Pen:
    """Stands for a renderer, and takes over its work on text."""

    def __init__(self, renderer: Any, halo: bool) -> None:
        self._renderer, self._halo = renderer, halo
        self._in_pixels = isinstance(renderer, RendererAgg)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._renderer, name)

    def get_text_width_height_descent(self, text: str, font: FontProperties, ismath: Any) -> Any:
        known = _measured(text, font.copy(), self._in_pixels, self.points_to_pixels(72))
        if not known:
            known += self._renderer.get_text_width_height_descent(text, font, ismath)
        return tuple(known)

    def draw_text(
        self, gc: Any, x: float, y: float, text: str, font: Any, angle: float, **more: Any
    ) -> None:
        if not text.strip():
            return
        up = self.get_canvas_width_height()[1] - y if self.flipy() else y
        if self._halo:
            place = Affine2D().scale(self.points_to_pixels(1)).rotate_deg(angle).translate(x, up)
            self._draw_halo(_outline(text, font.copy()), place)
        if angle or not self._in_pixels:
            self._renderer.draw_text(gc, x, y, text, font, angle, **more)
            return
        cover, left, below = _pixels(text, font.copy(), self.dpi)
        image = np.empty((*cover.shape, 4), np.uint8)
        image[..., :3], image[..., 3] = np.round(np.multiply(gc.get_rgb()[:3], 255)), cover
        self.draw_image(gc, round(x + left), round(up - below), image)

    def _draw_halo(self, outline: TextPath, place: Affine2D) -> None:
        edge = self.new_gc()
        edge.set_foreground("white")
        edge.set_alpha(0.85)
        edge.set_linewidth(_HALO)
        edge.set_joinstyle("round")
        self.draw_path(edge, outline, place, (1, 1, 1, 1))
        edge.restore()


@lru_cache(_REMEMBERED)
def _measured(*text_font_and_device: Any) -> list[float]:
    """Empty at first."""
    return []


@lru_cache(_REMEMBERED)
def _outline(text: str, font: FontProperties) -> TextPath:
    return TextPath((0, 0), text, prop=font)


@lru_cache(_REMEMBERED)
def _pixels(text: str, font: FontProperties, dpi: float) -> tuple[np.ndarray, float, float]:
    """The ink from the bottom row up, where it starts, and how far it hangs under the line."""
    face = get_font(findfont(font))
    face.clear()
    face.set_size(font.get_size_in_points(), dpi)
    face.set_text(text, 0, flags=get_hinting_flag())
    face.draw_glyphs_to_bitmap(antialiased=True)
    cover = np.array(face.get_image())[::-1]
    return cover, face.get_bitmap_offset()[0] / 64, face.get_descent() / 64 + 1
