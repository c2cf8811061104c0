"""A result's maps and their differences from a base, as styled files for a program to show."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Any

from dikerisk.io.results.cog import write_cog
from dikerisk.io.results.differences import write_differences
from dikerisk.io.results.windows import grid_of
from dikerisk.report.styles import part_style, write_layer_style, write_style
from dikerisk.result import Result
from dikerisk.workers import default_workers, on_threads


def write_maps(
    result: Result, base: Result | None, names: Sequence[str], folder: Path, language: str
) -> dict[str, dict[str, Any]]:
    """Into a new folder. Gives each map's file, style, title and unit, and its `difference`."""
    (work := folder / "work").mkdir(parents=True)
    price_level = result.summary["price_level"]

    def entry(file: Path, title: Any, unit: str) -> dict[str, Any]:
        style = file.with_suffix(".qml")
        styled = str(style) if style.exists() else None
        return {"path": str(file), "style": styled, "title": title.text(language), "unit": unit}

    def write(_: None, name: str) -> dict[str, Any]:
        layer, difference = result.rasters.layers[name], None
        file = folder / layer.file
        write_cog(result.rasters.paths[name], file, {"UNITS": layer.unit}, layer.shown)
        write_layer_style(layer, layer.classes, file, language, price_level)
        if name == "dominant_part":
            parts = dict(zip(result.parts["number"], result.parts["id"], strict=True))
            write_style(part_style(parts), file.with_suffix(".qml"))
        if base is not None and layer.change and layer.differences:
            before = copy(base.rasters)
            before.layers = {name: layer}
            path = write_differences(before, result.rasters, grid_of(file), folder, work)[name]
            write_layer_style(layer, layer.differences, path, language, price_level)
            difference = entry(path, layer.change.title, layer.unit)
        return entry(file, layer.title, layer.unit) | {"difference": difference}

    return dict(zip(names, list(on_threads(write, None, names, default_workers())), strict=True))
