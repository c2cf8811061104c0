"""Which of a study's flood maps are screening maps, and what was assumed to make them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from dikerisk.flooding.weirs import SAND
from dikerisk.inputs.floods.screening_files import LIMITS
from dikerisk.inputs.floods.terrain_inputs import KEY, OuterWater
from dikerisk.inputs.schema.floods import TerrainKeys
from dikerisk.io.findings import Findings
from dikerisk.language import dutch_number
from dikerisk.notices import listing


def tell_of_assumptions(
    keys: TerrainKeys,
    waters: Mapping[str, OuterWater],
    periods: Sequence[float],
    with_point: Collection[str],
    findings: Findings,
) -> None:
    """`waters` is by part, for those that get screening maps."""
    if not waters:
        findings.notice(
            "terrain-unused",
            f"Every part has its own flood maps, so {KEY} is not used.",
            f"Elk ringdeel heeft eigen overstromingskaarten, dus {KEY} wordt niet gebruikt.",
        )
        return
    parts, years = listing(waters, len(waters)), listing((f"{t:.10g}" for t in periods), 20)
    findings.notice(
        "screening-maps",
        f"The flood maps of part {parts} (return periods {years} years) are screening maps, made "
        f"from the terrain and not by a hydraulic simulation. {LIMITS}",
        f"De overstromingskaarten van ringdeel {parts} (terugkeertijden {years} jaar) zijn "
        f"verkennend: gemaakt uit het terrein, zonder hydraulische berekening. {LIMITS.dutch}",
    )
    assumed = _of_breach(keys, [part for part in waters if part not in with_point])
    for water in dict.fromkeys(waters.values()):
        assumed += _of_water(water)
    if assumed:
        english, dutch = ("; ".join(texts) for texts in zip(*assumed, strict=True))
        findings.notice(
            "screening-assumptions",
            f"Assumed for the screening maps: {english}. Set your own under {KEY}.",
            f"Aangenomen voor de verkennende kaarten: {dutch}. Geef eigen waarden op onder {KEY}.",
        )


def _of_breach(keys: TerrainKeys, without_point: Sequence[str]) -> list[tuple[str, str]]:
    names = listing(without_point)
    options = (
        (
            without_point,
            f"a breach in the middle of part {names}",
            f"een bres midden in ringdeel {names}",
        ),
        (
            keys.sill is None,
            "a sill at the ground behind the dike",
            "een drempel op het maaiveld achter de dijk",
        ),
        (
            keys.width is None and keys.critical_velocity is None,
            f"a breach that grows from 10 m as in sand (critical velocity {SAND} m/s)",
            f"een bres die vanaf 10 m groeit als in zand (kritieke snelheid {dutch_number(SAND)} "
            "m/s)",
        ),
        (
            keys.inner_dikes is None,
            "no inner dikes but those that the terrain's cells show",
            "geen andere binnendijken dan de cellen van het terrein laten zien",
        ),
    )
    return [(english, dutch) for applies, english, dutch in options if applies]


def _of_water(water: OuterWater) -> list[tuple[str, str]]:
    keys, name = water.keys, water.key.removeprefix(f"{KEY}.hydrographs.")
    if water.table is not None or keys.hours is None:
        return []
    hours, uren = f"{keys.hours:g} hours", f"{dutch_number(keys.hours, 'g')} uur"
    if keys.shape == "constant":
        return [(f"for {name} a constant level for {hours}", f"voor {name} {uren} een vast peil")]
    base, basis = f"{keys.base or 0:g} m", f"{dutch_number(keys.base or 0)} m"
    if keys.shape == "surge":
        english = f"a storm surge of {hours} on a tide of {keys.tide:g} m around {base}"
        dutch = f"een stormvloed van {uren} op een getij van {dutch_number(keys.tide or 0)} m rond "
        dutch += basis
    else:
        base, basis = ("the sill", "de drempel") if keys.base is None else (base, basis)
        english = f"a river's flood wave of {hours} above {base}"
        dutch = f"een hoogwatergolf van {uren} boven {basis}"
        if keys.river is None:
            english += ", which the breach does not lower"
            dutch += ", die door de bres niet daalt"
    if keys.breach_hour is None:
        english, dutch = (
            f"{english}, with the breach at its peak",
            f"{dutch}, met de bres op de top",
        )
    return [(f"for {name} {english}", f"voor {name} {dutch}")]
