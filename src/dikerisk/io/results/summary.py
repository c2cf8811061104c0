"""The entries that every `summary.json` shares."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dikerisk.grid import Grid
from dikerisk.notices import Notice, by_level, notice_details, notices_in


def grid_entry(grid: Grid) -> dict[str, Any]:
    return {
        "crs": grid.crs.to_string(),
        "cell_size": [grid.transform.a, -grid.transform.e],
        "bounds": list(grid.bounds),
        "width": grid.width,
        "height": grid.height,
    }


def notice_entries(notices: Sequence[Notice]) -> dict[str, list]:
    return {
        "notices": [str(notice) for notice in by_level(notices)],
        "notice_details": notice_details(notices),
    }


def with_notices(summary: Mapping[str, Any], notices: Sequence[Notice]) -> dict[str, Any]:
    return {**summary, **notice_entries([*notices_in(summary), *notices])}


def is_averaged(summary: Mapping[str, Any]) -> bool:
    """Whether the maps have larger cells than the computation had, and so hide its peaks."""
    grid = summary["grid"]
    if "computed_cell_size" not in grid:
        return summary["settings"].get("grid", {}).get("cell_size") is not None
    return math.prod(grid["cell_size"]) > math.prod(grid["computed_cell_size"]) * (1 + 1e-6)


def has_ring_outlines(summary: Mapping[str, Any]) -> bool:
    """False without `geometry.rings`: a ring's shape is then the maps' extent."""
    geometry = summary["settings"].get("geometry", {})
    return "rings" in geometry or "parts" not in geometry
