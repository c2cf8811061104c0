"""The tables of damage by category. Each adds up to the total that the other tables give."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dikerisk.consequences.curves import FROM_RASTERS
from dikerisk.risk.ring_results import RingRisk
from dikerisk.risk.tiles import Totals
from dikerisk.study import Study


def category_tables(
    study: Study, risks: Sequence[RingRisk], totals: Totals
) -> dict[str, pd.DataFrame]:
    """None without damage functions. Categories that no flood harms are left out."""
    if study.damage_functions is None:
        return {}
    has_raster = np.array([flood.has_damage for flood in study.flood_maps])
    per_map = _completed(totals.map_categories, totals.per_map[:, 0], has_raster)
    expected = np.array([risk.expected[0] for risk in risks])
    with_rasters = np.array([has_raster[risk.system.maps].any() for risk in risks])
    per_ring = _completed(totals.ring_categories, expected, with_rasters)
    harmed = per_map.any(axis=0) | per_ring.any(axis=0)
    names = np.array([*study.damage_functions.categories, FROM_RASTERS], object)[harmed]
    rings = pd.DataFrame({"ring": [risk.system.id for risk in risks]})
    floods = pd.DataFrame(
        [(flood.part, flood.return_period) for flood in study.flood_maps],
        columns=["part", "return_period"],
    )
    categories = pd.DataFrame({"category": pd.Series(names, dtype=str)})
    shares = per_ring / np.where(expected > 0, expected, np.nan)[:, None]
    return {
        "damage_by_category": rings.merge(categories, "cross").assign(
            expected_damage=per_ring[:, harmed].ravel(), damage_share=shares[:, harmed].ravel()
        ),
        "consequences_by_category": floods.merge(categories, "cross").assign(
            damage=per_map[:, harmed].ravel()
        ),
    }


def _completed(split: np.ndarray, total: np.ndarray, has_raster: np.ndarray) -> np.ndarray:
    """With a last column for damage rasters, and without the rounding of single precision."""
    split = np.maximum(split, 0)
    rest = np.where(has_raster, np.maximum(total - split.sum(axis=1), 0), 0)
    whole = np.column_stack([split, rest])
    summed = whole.sum(axis=1)
    is_rounding = np.isclose(summed, total, rtol=1e-4, atol=0) & (summed > 0)
    return whole * np.divide(total, summed, out=np.ones(len(total)), where=is_rounding)[:, None]
