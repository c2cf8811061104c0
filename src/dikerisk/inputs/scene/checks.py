"""Judges what was seen in all windows together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from dikerisk.grid import Grid
from dikerisk.inputs.consequences.checks import review_exposure
from dikerisk.inputs.floods.checks import review_floods
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.wording import names, percent
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.gridded import HUGE, Layer
from dikerisk.io.rasters.quantities import DEPTH, RISE_RATE, VELOCITY, WATER
from dikerisk.io.rasters.survey import STUDY, Survey, Tally
from dikerisk.language import dutch_number
from dikerisk.notices import Notice, listing

#: A map with more than this share of doubtful values is in another unit.
_WRONG_UNIT = 0.1
#: A usual nodata code is no real value if it is this much commoner or larger than the others.
_SPIKE, _OUTLIER = 0.05, 1.5
_CENTI = {DEPTH: ("centimetres", "cm"), VELOCITY: ("cm/s", "cm/s"), RISE_RATE: ("cm/h", "cm/h")}

Seen = Sequence[tuple[Band, Tally]]


def review(inputs: Inputs, grid: Grid, survey: Survey) -> list[Notice]:
    """The notices about cells; raises `InputError` for cells that cannot be used."""
    findings = Findings()
    seen = [
        (layer.band, survey[name, index])
        for index, flood in enumerate(inputs.floods)
        for name, layer in flood.layers.items()
    ]
    for name in ("worst_case", "population", "permanent_water"):
        if isinstance(layer := getattr(inputs, name), Layer):
            seen.append((layer.band, survey[name, STUDY]))
    _review_nodata(seen, findings)
    _review_suspects(seen, findings)
    _review_sizes(seen, findings)
    review_floods(inputs, survey, findings)
    if survey["flooded", STUDY].positive:
        review_exposure(inputs, grid, survey, findings)
    findings.raise_problems()
    return findings.notices


def _code(code: float) -> str:
    return "1e19+" if code == HUGE else f"{code:.10g}"


def _review_nodata(seen: Seen, findings: Findings) -> None:
    if listed := names(band.label for band, tally in seen if tally.negative):
        findings.notice(
            "negative-nodata",
            f"Negative values that are not the declared nodata were read as nodata in {listed}.",
            f"Negatieve waarden die niet als nodata zijn opgegeven, zijn als nodata gelezen in "
            f"{listed}.",
        )
    if listed := names(band.label for band, tally in seen if tally.dropped):
        codes = listing(map(_code, sorted({code for _, tally in seen for code in tally.dropped})))
        findings.notice(
            "undeclared-nodata",
            f"Cells with {codes} were read as nodata in {listed}, which does not declare this.",
            f"Cellen met {codes} zijn als nodata gelezen in {listed}, dat dit niet opgeeft.",
        )


def _review_suspects(seen: Seen, findings: Findings) -> None:
    doubted = []
    for band, tally in seen:
        for code, count in sorted(tally.suspect.items()):
            value = code * band.scale + band.offset
            stands_out = value > _OUTLIER * tally.largest > 0
            is_common = count >= 3 and count > _SPIKE * tally.positive
            if not (stands_out or (is_common and band.quantity is not WATER)):
                continue
            if math.isnan(band.nodata) or (stands_out and is_common):
                findings.problem(
                    band.label,
                    "",
                    f"{_code(code)} looks like a code for nodata, but the file does not say so, "
                    f"and it could also be real {band.quantity.name}",
                    f"Declare {_code(code)} as the raster's nodata; if it is real, declare another "
                    "value, or change those cells slightly",
                )
            else:
                doubted.append(f"{band.label} ({_code(code)})")
    if listed := names(doubted):
        findings.notice(
            "possible-nodata",
            f"A usual code for nodata was read as a real value in {listed}, because the file "
            "declares another.",
            f"Een gangbare code voor nodata is als echte waarde gelezen in {listed}, omdat het "
            "bestand een andere code opgeeft.",
        )


def _peak(tallies: Iterable[Tally]) -> str:
    """Where the largest value lies: the first such cell, whatever the tiles."""
    peaks = [peak for tally in tallies for peak in tally.peaks]
    if not peaks:
        return ""
    _, x, y = max(peaks, key=lambda peak: (peak[0], peak[2], -peak[1]))
    return f"x {x:.0f}, y {y:.0f}"


def _review_sizes(seen: Seen, findings: Findings) -> None:
    high: dict[object, list[tuple[Band, Tally]]] = {quantity: [] for quantity in _CENTI}
    for band, tally in seen:
        quantity, largest = band.quantity, f"{tally.largest:.4g} {band.quantity.unit}"
        if tally.doubtful > _WRONG_UNIT * tally.positive and not band.unit_given:
            word, unit = _CENTI[quantity]
            share = percent(tally.doubtful / tally.positive)[0]
            findings.problem(
                band.label,
                _peak([tally]),
                f"The {quantity.name} looks like {word}: {share} of the flooded cells is above "
                f"{quantity.doubtful:g} {quantity.unit}, up to {largest}",
                f'Give its unit, as in {{ path = "...", unit = "{unit}" }}, or "{quantity.unit}" '
                "if the values are right; check too that its nodata is declared",
            )
        elif tally.largest > quantity.absurd:
            findings.problem(
                band.label,
                _peak([tally]),
                f"A {quantity.name} of {largest} cannot be real",
                "Declare the raster's nodata if that is what this value stands for, or give the "
                "right unit",
            )
        elif tally.doubtful:
            high[quantity].append((band, tally))
    for quantity in _CENTI:
        if listed := names(band.label for band, _ in high[quantity]):
            most, unit = max(tally.largest for _, tally in high[quantity]), quantity.unit
            place = _peak(tally for _, tally in high[quantity])
            findings.notice(
                f"high-{quantity.name.replace(' ', '-')}",
                f"The {quantity.name} is above {quantity.doubtful:g} {unit} in places, up to "
                f"{most:.4g} {unit} ({place}), in {listed}. It was used as it is; check it.",
                f"De {quantity.dutch} is plaatselijk groter dan {quantity.doubtful:g} {unit}, tot "
                f"{dutch_number(most, '.4g')} {unit} ({place}), in {listed}. De waarden zijn zo "
                "gebruikt; controleer ze.",
            )
