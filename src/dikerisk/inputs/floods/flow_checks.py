"""Notices about velocity and rise rate, for floods that are deep enough for them to matter."""

from __future__ import annotations

from collections.abc import Sequence

from dikerisk.inputs.floods.stack import MATTERS_FROM, GriddedFlood
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.header_checks import check_lacking
from dikerisk.inputs.scene.wording import names, with_shares
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.quantities import RISE_RATE, VELOCITY, Quantity
from dikerisk.io.rasters.survey import STUDY, Survey
from dikerisk.language import dutch_number

#: Smaller shares of a flood are the rounding at its edge.
_GAP, _STRAY = 0.01, 0.002
#: In m/h. Every flood rises faster than this somewhere.
_SLOWEST_RISE = 0.01

Maps = Sequence[tuple[int, GriddedFlood]]


def check_flow(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    deepest = [survey["depth", index].largest for index in range(len(inputs.floods))]
    if len({flood.part for flood in inputs.floods}) > 1:
        # The depths of several breaches add up, to the worst case or the deepest map.
        cap = max(survey["worst_case", STUDY].largest, *deepest)
        deepest = [cap * (depth > 0) for depth in deepest]
    fast, rising = (
        [(i, flood) for i, flood in enumerate(inputs.floods) if deepest[i] >= MATTERS_FROM[name]]
        for name in ("velocity", "rise_rate")
    )
    lacking = [flood.label for _, flood in rising if flood.rise_rate is None]
    check_lacking(RISE_RATE, lacking, len(inputs.floods), findings)
    _check_cover("velocity", VELOCITY, fast, survey, findings)
    _check_cover("rise_rate", RISE_RATE, rising, survey, findings)
    _check_rise_rate_unit(rising, survey, findings)


def _check_cover(
    name: str, quantity: Quantity, maps: Maps, survey: Survey, findings: Findings
) -> None:
    stray, gaps = [], []
    for index, flood in maps:
        if layer := flood.flow.get(name):
            tally, wet = survey[name, index], survey["depth", index].positive
            if tally["dry"] > _STRAY * tally["wet"]:
                stray.append(layer.band.label)
            if tally["blank"] > _GAP * wet:
                gaps.append((layer.band.label, tally["blank"] / wet))
    code = name.replace("_", "-")
    if listed := names(stray):
        findings.notice(
            f"{code}-on-dry-cells",
            f"There is a {quantity.name} on dry cells in {listed}. It is ignored there. If the "
            "raster is shifted from the depth or comes from another run, deaths may be too "
            "low. `dikerisk import --align` mends a shift of one cell.",
            f"Er staat een {quantity.dutch} op droge cellen in {listed}. Die telt daar niet "
            "mee. Als het raster ten opzichte van de diepte is verschoven of uit een andere "
            "som komt, kan het aantal slachtoffers te laag zijn. `dikerisk import --align` "
            "herstelt een verschuiving van één cel.",
        )
    if gaps:
        listed = with_shares(gaps)
        findings.notice(
            f"{code}-incomplete",
            f"The {quantity.name} is missing or negative on part of the flooded area, "
            f"where the water is deep: {listed}. It counts as zero there, so deaths, PR and LIR "
            "are a lower bound.",
            f"De {quantity.dutch} ontbreekt of is negatief in een deel van het overstroomde "
            f"gebied, waar het water diep is: {listed.dutch}. Ze telt daar als nul, dus "
            "slachtoffers, PR en LIR zijn een ondergrens.",
        )


def _check_rise_rate_unit(maps: Maps, survey: Survey, findings: Findings) -> None:
    slow = (
        flood.rise_rate.label
        for index, flood in maps
        if flood.rise_rate is not None and not flood.rise_rate.band.unit_given
        if 0 < survey["rise_rate", index].largest < _SLOWEST_RISE
    )
    if listed := names(slow):
        findings.notice(
            "low-rise-rate",
            f"The rise rate is nowhere above {_SLOWEST_RISE:g} m/h in {listed}. If it is in m/s, "
            'give unit = "m/s"; otherwise deaths come out too low.',
            f"De stijgsnelheid is nergens groter dan {dutch_number(_SLOWEST_RISE)} m/u in "
            f'{listed}. Geef unit = "m/s" op als ze in m/s is; anders is het aantal slachtoffers '
            "te laag.",
        )
