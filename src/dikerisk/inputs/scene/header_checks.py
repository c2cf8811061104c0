"""What can be said of the inputs before a cell is read."""

from __future__ import annotations

from collections.abc import Sequence

from dikerisk.geo.projections import crs_name
from dikerisk.geo.windows import intersection
from dikerisk.grid import Grid
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.wording import names, notify, with_details
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.band_units import UNIT_NOTICES
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.placement import Placement
from dikerisk.io.rasters.quantities import DEPTH, LAND_USE
from dikerisk.language import Text

SAME_AREA = Text(
    "Give a file for the same area, and check its CRS",
    "Geef een bestand voor hetzelfde gebied, en controleer het CRS",
)
_FROM_HEADERS = {
    "first-band": Text(
        "The first of several bands was read from {}. End the path in |band=N to choose one.",
        "Van meerdere banden is de eerste gelezen uit {}. Zet |band=N achter het pad om er een te "
        "kiezen.",
    ),
    "other-quantity": Text(
        "By its name, a raster holds something else than it was used for: {}. Check that it is "
        "the right one.",
        "Volgens zijn naam bevat een raster iets anders dan waarvoor het is gebruikt: {}. "
        "Controleer of het het juiste is.",
    ),
    **UNIT_NOTICES,
}


def review_headers(inputs: Inputs, grid: Grid, findings: Findings) -> None:
    _refuse_elsewhere(inputs, findings)
    placements = inputs.placements()
    _note_regridding(placements, grid, findings)
    _note_assumptions(placements, findings)
    _note_missing_flow(inputs, findings)


def _refuse_elsewhere(inputs: Inputs, findings: Findings) -> None:
    depths = [flood.depth for flood in inputs.floods]
    for flood in inputs.floods:
        for layer in flood.layers.values():
            if not intersection(layer.extent, flood.depth.extent).cells:
                cause = f"It does not overlap its depth map, {flood.depth.band.label}"
                findings.problem(layer.band.label, "", cause, SAME_AREA)
    for other in (inputs.worst_case, inputs.land_use, inputs.population):
        if other is None:
            continue
        missed = [depth for depth in depths if not intersection(other.extent, depth.extent).cells]
        listed = names(depth.band.label for depth in missed)
        if len(missed) == len(depths):
            cause = f"It misses the flooded area: it overlaps none of the flood maps ({listed})"
            findings.problem(other.label, "", cause, SAME_AREA)
        elif missed and other is not inputs.worst_case:
            findings.notice(
                "flood-beyond-exposure",
                f"These flood maps lie wholly outside {other.label}, so nothing of it is counted "
                f"in their floods: {listed}. Check the area and the CRS of both.",
                f"Deze overstromingskaarten liggen helemaal buiten {other.label}, zodat daaruit "
                f"niets meetelt in hun overstroming: {listed}. Controleer van beide het gebied en "
                "het CRS.",
            )


def _note_regridding(placements: Sequence[Placement], grid: Grid, findings: Findings) -> None:
    sizes = dict.fromkeys(f"{size:.4g}" for size in (grid.transform.a, -grid.transform.e))
    size = " x ".join(sizes)
    maat = size.replace(".", ",")
    if moved := names(p.band.label for p in placements if p.is_reprojected):
        findings.notice(
            "raster-reprojected",
            f"Reprojected to {crs_name(grid.crs)}: {moved}.",
            f"Omgezet naar {crs_name(grid.crs)}: {moved}.",
        )
    others = [p.band for p in placements if not p.is_same]
    amounts = [band for band in others if band.quantity.is_amount]
    codes = [band for band in others if band.quantity is LAND_USE]
    rest = [band for band in others if band not in amounts and band not in codes]
    for code, bands, how, hoe in (
        ("nearest", rest, "from the nearest cell", "uit de dichtstbijzijnde cel"),
        ("totals", amounts, "by area, keeping totals", "naar oppervlak, met behoud van totalen"),
        ("shares", codes, "keeping each class's area", "met behoud van het oppervlak per klasse"),
    ):
        if listed := names(band.label for band in bands):
            findings.notice(
                f"regridded-{code}",
                f"Brought to the grid of {size} m {how}: {listed}.",
                f"Overgezet op het raster van {maat} m, {hoe}: {listed}.",
            )


def check_bands(bands: Sequence[Band], findings: Findings) -> None:
    """Words what the bands' headers gave reason to say."""
    for code, text in _FROM_HEADERS.items():
        if found := [band for band in bands if code in band.notices]:
            listed = with_details((band.label, band.notices[code]) for band in found)
            notify(findings, code, text.format(listed), found[0].key)


def _note_assumptions(placements: Sequence[Placement], findings: Findings) -> None:
    bands = [p.band for p in placements]
    check_bands(bands, findings)
    whole = (
        band.label
        for band in bands
        if band.quantity is DEPTH and band.dtype.kind in "iu" and band.scale == 1
        if not band.unit_given
    )
    if listed := names(whole):
        findings.notice(
            "whole-metres",
            f"The depths in {listed} are whole numbers and were read as metres. If they are "
            'centimetres, give unit = "cm"; if they are classes, convert them to depths.',
            f"De diepten in {listed} zijn gehele getallen en zijn als meters gelezen. Geef "
            'unit = "cm" op als het centimeters zijn; zet klassen eerst om naar diepten.',
        )


def _note_missing_flow(inputs: Inputs, findings: Findings) -> None:
    floods = inputs.floods
    for code, what, wat, lacking in (
        ("no-velocity", "velocity", "stroomsnelheid", [f for f in floods if not f.velocity]),
        ("no-rise-rate", "rise rate", "stijgsnelheid", [f for f in floods if not f.rise_rate]),
    ):
        if not lacking:
            continue
        listed = names(flood.label for flood in lacking)
        every = len(lacking) == len(floods) > 1
        findings.notice(
            code,
            f"There is no {what} for {'any flood map' if every else listed}. It counts as zero, "
            "so deaths, PR and LIR are a lower bound.",
            f"De {wat} ontbreekt voor {'alle overstromingskaarten' if every else listed} en telt "
            "als nul. Slachtoffers, PR en LIR zijn daardoor een ondergrens.",
        )
