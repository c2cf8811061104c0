"""The figures of each site, and what to know about them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.hazard import HazardMaps, depth_name
from dikerisk.inputs.sites import KEY
from dikerisk.io.results.depth_curves import CurveFile
from dikerisk.io.results.site_cells import curve_figures, map_figures
from dikerisk.io.results.stored import StoredResult
from dikerisk.io.results.summary import has_ring_outlines, is_averaged
from dikerisk.language import Text, figure
from dikerisk.notices import Notice, as_notice, listing
from dikerisk.report.site_text import DRY, STOREY

#: In m: so much is rounding, in a height that is a whole number of storeys.
_ROUNDING = 1e-4
#: The middle of the 0.07 % by which a stored chance can be too high.
_HALF_A_STEP = 0.99966


def site_table(
    sites: GeoDataFrame,
    result: StoredResult,
    curves: CurveFile,
    maps: HazardMaps,
    targets: np.ndarray,
    language: str,
) -> GeoDataFrame:
    """`sites` is as `read_sites` gives it, and `targets` has a yearly chance for each."""
    shapes, floors = sites.geometry.to_numpy(), sites["floor_height"].fillna(0).to_numpy()
    mapped = map_figures(shapes, result.rasters.paths)
    found = curve_figures(shapes, curves, maps, floors, targets)
    studied, water = (mapped[name].round(6).clip(0, 1) for name in ("studied_share", "water_share"))
    status = np.select(
        [studied == 0, found["max_depth"] > 0, water >= studied, studied < 0.999],
        ["not_studied", "floods", "water", "partly_studied"],
        "dry",
    )
    is_known = ~np.isin(status, ("not_studied", "water"))

    def known(values: np.ndarray) -> np.ndarray:
        return np.where(is_known, values.astype(float), np.nan)

    def chance(values: np.ndarray) -> np.ndarray:
        """To the 4 digits that the curves have. They round up, which makes 1/1,000 read 1/999."""
        values = np.where(values < 1, values * _HALF_A_STEP, values)
        scale = 10 ** (3 - np.floor(np.log10(np.where(values > 0, values, 1).astype(float))))
        return known((values * scale).round() / scale)

    depths = [*map(depth_name, maps.return_periods), "max_depth"]
    # In whole cm, and never too low.
    required = known(np.ceil((100 * found["required_floor_height"].astype(float)).round(2)) / 100)
    storeys, dry = dry_floors(sites["height"].to_numpy(), floors, known(found["max_depth"]))
    advice = np.array([name.text(language) for name in (DRY, *maps.advice.names)], object)
    columns: dict[str, Any] = {
        **{name: sites[name].to_numpy() for name in ("site", "kind", "vital")},
        "status": status.astype(object),
        "studied_share": studied,
        "water_share": water,
        "flooded_share": known(found["flooded_share"].round(6).clip(0, 1)),
        "floor_height": sites["floor_height"].to_numpy(),
        "floor_probability": chance(found["floor_probability"]),
        "flood_probability": chance(found["flood_probability"]),
        **{name: known(found[name]).round(3) for name in depths},
        "arrival_time": known(mapped["arrival_time"]).round(2),
        "lir": known(mapped["lir"]),
        "floors": storeys,
        "dry_floors": dry,
        "advice": np.where(is_known, advice[found["advice_code"].astype(int)], None),
        "advice_code": known(found["advice_code"]),
        "target_probability": targets,
        "required_floor_height": required,
        "required_floor_level": (required + sites["ground_level"].to_numpy()).round(3),
        **_breaches(mapped["breach_shares"], result),
    }
    return GeoDataFrame(columns, geometry=shapes, crs=sites.crs).set_axis(sites.index)


def dry_floors(height: Any, floor: Any, depth: Any) -> tuple[np.ndarray, np.ndarray]:
    """How many floors a building has, and how many of them the water does not pass.

    All is in m above the ground. A building has a ground floor, however low it is.

    >>> [int(count) for count in dry_floors(height=9.0, floor=0.3, depth=2.9)]
    [3, 2]
    """
    storeys = np.maximum(np.floor((height - floor + _ROUNDING) / STOREY), 1)
    wet = np.where(depth == 0, 0, np.ceil((depth - floor - _ROUNDING) / STOREY))
    return storeys, storeys - np.clip(wet, 0, storeys)


def _breaches(bands: np.ndarray, result: StoredResult) -> dict[str, np.ndarray]:
    """`bands` has the parts' numbers by rank, and then their percentages."""
    ids, ranks = result.parts.set_index("number")["id"], len(bands) // 2
    columns: dict[str, Any] = {}
    for rank in range(ranks):
        counts = (bands[rank] > 0) & (bands[ranks + rank] > 0)
        names = ids.reindex(np.where(counts, bands[rank], -1).astype(int)).to_numpy(object)
        columns[f"breach_{rank + 1}"] = np.where(counts, names, None)
        columns[f"share_{rank + 1}"] = np.where(
            counts, bands[ranks + rank].astype(float) / 100, np.nan
        )
    return columns


def site_notices(table: pd.DataFrame, result: StoredResult, maps: HazardMaps) -> Iterator[Notice]:
    """For all sites, or for the one that a page is about."""
    status, studied = table["status"], table["studied_share"]
    unknown = Text(
        "These sites lie outside the studied land, so their risk is unknown, not zero: {}.",
        "Deze locaties liggen buiten het onderzochte gebied; hun risico is onbekend, niet nul: {}.",
    )
    if not has_ring_outlines(result.summary):
        unknown = Text(
            "No flood of this study reaches these sites. Without ring outlines it cannot say "
            "whether other floods do, so their risk is unknown, not zero: {}.",
            "Geen overstroming uit deze studie bereikt deze locaties. Zonder dijkringgrenzen zegt "
            "ze niet of andere dat doen; hun risico is onbekend, niet nul: {}.",
        )
    floods, floors = status == "floods", table["floor_height"]
    kinds = {
        "sites-not-studied": (status == "not_studied", unknown),
        "sites-partly-studied": (
            (studied > 0) & (studied < 0.999),
            Text(
                "These sites were studied only in part, and the rest of them can be worse: {}.",
                "Deze locaties zijn maar deels onderzocht; de rest kan ongunstiger zijn: {}.",
            ),
        ),
        "sites-on-water": (
            status == "water",
            Text(
                "These sites lie on permanent water, for which the study has no depths. Their "
                "risk is unknown; look at a point on the bank: {}.",
                "Deze locaties liggen op permanent water, waarvoor de studie geen diepten heeft. "
                "Hun risico is onbekend; bekijk een punt op de oever: {}.",
            ),
        ),
        "sites-partly-on-water": (
            (status != "water") & (table["water_share"] > 0),
            Text(
                "Permanent water under these sites is left out; the figures are of their land: {}.",
                "Permanent water onder deze locaties telt niet mee; de cijfers gaan over het "
                "land: {}.",
            ),
        ),
        "floor-at-ground": (
            floods & floors.isna(),
            Text(
                "These sites have no floor level, so the floor is taken at the ground: {}.",
                "Deze locaties hebben geen vloerpeil; de vloer is op maaiveld aangenomen: {}.",
            ),
        ),
        "floor-below-ground": (
            floods & (floors < 0),
            Text(
                "These floors lie below the ground, and flood as soon as the ground does: {}.",
                "Deze vloeren liggen onder maaiveld en overstromen met het maaiveld mee: {}.",
            ),
        ),
    }
    for code, (rows, text) in kinds.items():
        if rows.any():
            yield as_notice(code, text.format(listing(table["site"][rows])), KEY)
    if not floods.any():
        return
    grid = result.summary["grid"]
    size = figure(grid["cell_size"][0])
    text = Text(
        "A site takes the worst of the cells of {} m that it lies in. Depths and floors count from "
        "the ground of the flood model, which can differ from that of the site.",
        "Een locatie krijgt de ongunstigste van de cellen van {} m waarin ze ligt. Diepten en "
        "vloeren gelden vanaf het maaiveld van het overstromingsmodel; dat van de locatie kan "
        "daarvan afwijken.",
    )
    yield as_notice(
        "sites-from-cells",
        text.format(figure(grid.get("computed_cell_size", grid["cell_size"])[0])),
        KEY,
    )
    if is_averaged(result.summary):
        text = Text(
            "The LIR is an average over cells of {} m (grid.cell_size), and can be higher at a "
            "site. Depths and their chances come from the finer cells.",
            "Het LIR is een gemiddelde over cellen van {} m (grid.cell_size) en kan op een locatie "
            "hoger zijn. Diepten en hun kansen komen uit de fijnere cellen.",
        )
        yield as_notice("sites-in-averaged-cells", text.format(size), KEY)
    if maps.advice.is_example:
        text = Text(
            "The advice comes from an example table, which is not policy.",
            "Het advies komt uit een voorbeeldtabel, die geen beleid is.",
        )
        yield as_notice("sites-example-advice", text, KEY)
