"""What can be said of the inputs before a cell is read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from dikerisk.geo.projections import crs_name
from dikerisk.geo.windows import intersection
from dikerisk.grid import Grid
from dikerisk.inputs.consequences.object_checks import check_object_headers
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.wording import names, with_details
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.band_units import UNIT_NOTICES
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.placement import Placement
from dikerisk.io.rasters.quantities import DEPTH, LAND_USE, RISE_RATE, VELOCITY, Quantity
from dikerisk.language import Text, figure

SAME_AREA = Text(
    "Give a file for the same area, and check its CRS",
    "Geef een bestand voor hetzelfde gebied, en controleer het CRS",
)
WHOLE_METRES = Text(
    "The depths in {} are whole numbers and were read as metres. If they are centimetres, give "
    'unit = "cm"; if they are classes, or 1 for wet and 0 for dry, give real depths.',
    "De diepten in {} zijn gehele getallen en zijn als meters gelezen. Geef "
    'unit = "cm" op als het centimeters zijn; geef echte diepten als het klassen zijn, of 1 voor '
    "nat en 0 voor droog.",
)
#: The most cells of a raster in one cell of the grid: 10 cm under 100 m.
MAX_CELLS_PER_CELL = 1_000_000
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
    "name-not-understood": Text(
        "A band or variable has a name that does not say what it was used for: {}. Check what it "
        "holds; a water level is no depth. If it is right, confirm that by ending the path in its "
        "unit, such as |unit=m.",
        "Een band of variabele heeft een naam die niet zegt waarvoor ze is gebruikt: {}. "
        "Controleer wat erin staat; een waterstand is geen diepte. Klopt het, bevestig dat dan met "
        "de eenheid achter het pad, zoals |unit=m.",
    ),
    **UNIT_NOTICES,
}


def check_headers(inputs: Inputs, grid: Grid, findings: Findings) -> None:
    _refuse_elsewhere(inputs, findings)
    if inputs.objects is not None:
        depths = [(flood.depth.label, flood.depth.extent) for flood in inputs.floods]
        check_object_headers(inputs.objects, depths, inputs.land_use is not None, findings)
    placements = inputs.placements()
    _refuse_too_fine(placements, findings)
    _refuse_shared_bands(inputs, findings)
    _check_regridding(placements, grid, findings)
    _check_assumptions(placements, findings)
    if inputs.uses_flow:
        lacking = [flood.label for flood in inputs.floods if flood.velocity is None]
        with findings.about(inputs.floods[0].depth.band.key):
            check_lacking(VELOCITY, lacking, len(inputs.floods), findings)


def _refuse_too_fine(placements: Sequence[Placement], findings: Findings) -> None:
    for placed in placements:
        band, ratio = placed.band, placed.grid.cell_area / placed.band.cell_area
        if placed.extent.cells and ratio > 1.01 * MAX_CELLS_PER_CELL:
            cause = Text(
                "Its cells are {} m, so {} lie in each cell of the grid; the limit is {}",
                "De cellen zijn {} m, zodat er {} in elke rekencel liggen; de limiet is {}",
            ).format(
                figure(band.cell_area**0.5, ".2g"),
                figure(ratio, ",.0f"),
                figure(MAX_CELLS_PER_CELL, ","),
            )
            remedy = Text(
                "Check its cell size and CRS, or resample it to larger cells",
                "Controleer de celgrootte en het CRS, of zet het om naar grotere cellen",
            )
            findings.problem(band.label, "", cause, remedy, band.key)


def _refuse_shared_bands(inputs: Inputs, findings: Findings) -> None:
    """Velocity and rise rate in one file of one band only give a notice: it may be all zero."""
    for flood in inputs.floods:
        uses = defaultdict(list)
        for layer in flood.layers.values():
            if layer.band.address is not None:
                uses[layer.band.address, layer.band.index].append(layer.band)
        for band, *others in uses.values():
            is_flow = [b.quantity for b in (band, *others)] == [VELOCITY, RISE_RATE]
            if others and (band.has_siblings or not is_flow):
                words = Text(", ", ", ").join(b.quantity.word for b in (band, *others))
                cause = Text(
                    "One band cannot be several quantities: {}",
                    "Eén band kan niet meerdere grootheden zijn: {}",
                )
                remedy = Text(
                    "Give each its own file or band (|band=N), and leave out what you do not have",
                    "Geef elk een eigen bestand of band (|band=N), en laat weg wat u niet hebt",
                )
                place = f"band {band.index}"
                findings.problem(band.label, place, cause.format(words), remedy, band.key)
            elif others:
                text = Text(
                    "One raster was read as both velocity and rise rate: {}.",
                    "Eén raster is gelezen als stroomsnelheid én als stijgsnelheid: {}.",
                )
                findings.notify("raster-used-twice", text.format(band.label), band.key)


def _refuse_elsewhere(inputs: Inputs, findings: Findings) -> None:
    depths = [flood.depth for flood in inputs.floods]
    for flood in inputs.floods:
        for layer in flood.layers.values():
            if not intersection(layer.extent, flood.depth.extent).cells:
                cause = Text(
                    "It does not overlap its depth map, {}",
                    "Het overlapt niet met de bijbehorende dieptekaart, {}",
                ).format(flood.depth.band.label)
                findings.problem(layer.band.label, "", cause, SAME_AREA, layer.band.key)
    for key, other in (
        ("floods.worst_case", inputs.worst_case),
        ("exposure.land_use", inputs.land_use),
        ("exposure.population", inputs.population),
    ):
        if other is None:
            continue
        missed = [depth for depth in depths if not intersection(other.extent, depth.extent).cells]
        listed = names(depth.band.label for depth in missed)
        if len(missed) == len(depths):
            cause = Text(
                "It misses the flooded area: it overlaps none of the flood maps ({})",
                "Het mist het overstroomde gebied: het overlapt met geen overstromingskaart ({})",
            )
            findings.problem(other.label, "", cause.format(listed), SAME_AREA, key)
        elif missed and other is not inputs.worst_case:
            findings.notice(
                "flood-beyond-exposure",
                f"These flood maps lie wholly outside {other.label}, so nothing of it is counted "
                f"in their floods: {listed}. Check the area and the CRS of both.",
                f"Deze overstromingskaarten liggen helemaal buiten {other.label}, zodat daaruit "
                f"niets meetelt in hun overstroming: {listed}. Controleer van beide het gebied en "
                "het CRS.",
                key,
            )


def _check_regridding(placements: Sequence[Placement], grid: Grid, findings: Findings) -> None:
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
            findings.notify(code, text.format(listed), found[0].key)


def _check_assumptions(placements: Sequence[Placement], findings: Findings) -> None:
    bands = [p.band for p in placements]
    check_bands(bands, findings)
    whole = [
        band
        for band in bands
        if band.quantity is DEPTH and band.dtype.kind in "iub" and band.scale == 1
        if not band.unit_given
    ]
    if whole:
        text = WHOLE_METRES.format(names(band.label for band in whole))
        findings.notify("whole-metres", text, whole[0].key)


def check_lacking(quantity: Quantity, labels: Sequence[str], maps: int, findings: Findings) -> None:
    """The notice that these flood maps, of `maps` in all, have no velocity or rise rate."""
    if not labels:
        return
    every = Text("any flood map", "alle overstromingskaarten")
    text = Text(
        "There is no {} for {}. It counts as zero, so deaths, PR and LIR are a lower bound.",
        "De {} ontbreekt voor {} en telt als nul. Slachtoffers, PR en LIR zijn daardoor een "
        "ondergrens.",
    ).format(quantity.word, every if len(labels) == maps > 1 else names(labels))
    findings.notify(f"no-{quantity.name.replace(' ', '-')}", text)
