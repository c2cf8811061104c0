"""What was assumed to make screening maps, and what looks wrong in them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from dikerisk.flooding.weirs import SAND
from dikerisk.inputs.floods.terrain_inputs import KEY, OuterWater
from dikerisk.inputs.schema.floods import TerrainKeys
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.quantities import DEPTH
from dikerisk.language import dutch_number
from dikerisk.notices import Notice, listing

LIMITS = Notice(
    "screening-model",
    "A screening model fills hollows one after another with level water, without friction or "
    "momentum. It cannot show how long water takes to spread, its banking up behind the breach or "
    "before an inner dike, currents away from the breach, or failing inner dikes and open "
    "culverts. Water arrives too early far from the breach; near it, depth and rise rate can be "
    "too low. Use a hydraulic simulation before deciding on a site.",
    "Een verkennend model vult laagten een voor een met vlak water, zonder wrijving of impuls. Het "
    "toont niet hoe lang het water over zijn weg doet, de opstuwing achter de bres of voor een "
    "binnendijk, stroming verder van de bres, of bezwijkende binnendijken en open duikers. Ver van "
    "de bres komt het water te vroeg; dichtbij kunnen diepte en stijgsnelheid te laag zijn. "
    "Gebruik een hydraulische berekening voordat u over een locatie beslist.",
)


def check_assumptions(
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


def check_floods(totals: Mapping[str, Mapping[str, Any]], findings: Findings) -> None:
    """Notices on the `totals` of floods by their label, which is empty for a lone flood."""

    def check(code: str, holds: Callable[[Mapping[str, Any]], bool], text: str, tekst: str) -> None:
        if labels := [label for label, found in totals.items() if holds(found)]:
            names = f" ({listing([label.replace(', ', ' ') for label in labels])})" * any(labels)
            findings.notice(code, text.format(names), tekst.format(names), KEY)

    check(
        "screening-dry",
        lambda found: not found["flooded_hectares"],
        "Nothing floods{}: the outer water stays under the sill or the ground behind the breach. "
        "Check that levels and terrain have the same datum and unit.",
        "Er overstroomt niets{}: het buitenwater blijft onder de drempel of het maaiveld achter de "
        "bres. Controleer of waterstanden en terrein hetzelfde nulvlak en dezelfde eenheid hebben.",
    )
    check(
        "screening-edge",
        lambda found: found["reaches_edge"],
        "Water reaches the edge of the terrain or the ring{}, which is taken as a closed wall. If "
        "it could flow on there, the depths are too great and the flooded area too small.",
        "Het water bereikt de rand van het terrein of de dijkring{}, die als dichte wand geldt. "
        "Als het daar verder kan stromen, zijn de diepten te groot en is het gebied te klein.",
    )
    check(
        "screening-deep",
        lambda found: found["max_depth"] > DEPTH.doubtful,
        f"The water is over {DEPTH.doubtful:g} m deep in places{{}}. Check the terrain's unit, and "
        "that its datum is that of the water levels.",
        f"Het water is plaatselijk meer dan {DEPTH.doubtful:g} m diep{{}}. Controleer de eenheid "
        "van het terrein, en of het nulvlak dat van de waterstanden is.",
    )
