"""Judges whether the layers of the flood maps agree with each other and with the study."""

from __future__ import annotations

from dikerisk.geo.windows import intersection
from dikerisk.inputs.floods.stack import NEAR_PART, STANDING_DEPTH
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.header_checks import SAME_AREA
from dikerisk.inputs.scene.wording import names, percent, with_shares
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.quantities import RISE_RATE, VELOCITY
from dikerisk.io.rasters.survey import STUDY, Survey
from dikerisk.language import dutch_number

#: Smaller shares of a flood are the rounding at its edge.
_WORTH_SAYING, _STRAY = 0.01, 0.002
#: Depths in whole centimetres are equal by chance in a few cells of a hundred.
_SAME_DEPTH = 0.05
#: In m/h. Every flood rises faster than this somewhere.
_SLOWEST_RISE = 0.01


def review_floods(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    _review_depths(inputs, survey, findings)
    _review_permanent_water(inputs, survey, findings)
    _review_standing_water(inputs, survey, findings)
    _review_flow(inputs, survey, findings)
    _review_rise_rate_unit(inputs, survey, findings)
    _review_damage(inputs, survey, findings)
    if survey["flooded", STUDY].positive:
        _review_worst_case(inputs, survey, findings)


def _review_depths(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    maps = [(flood, survey["depth", index]) for index, flood in enumerate(inputs.floods)]
    if listed := names(flood.label for flood, tally in maps if not tally.positive):
        water = inputs.permanent_water is not None
        findings.notice(
            "dry-flood-map",
            f"No cell{' outside permanent water' * water} is flooded in {listed}. Check that this "
            "is the right file and band, and that depths are positive.",
            f"Geen enkele cel{' buiten permanent water' * water} overstroomt in {listed}. "
            "Controleer of dit het juiste bestand en de juiste band is, en of de diepten positief "
            "zijn.",
        )
    far = (f.label for f, tally in maps if f.surroundings and tally.positive and not tally["near"])
    if listed := names(far):
        findings.notice(
            "flood-far-from-part",
            f"The water stays more than {NEAR_PART / 1000:g} km from the breached part in "
            f"{listed}. Check that the map belongs to this part.",
            f"Het water blijft meer dan {NEAR_PART / 1000:g} km van het doorgebroken ringdeel in "
            f"{listed}. Controleer of de kaart bij dit ringdeel hoort.",
        )


def _review_permanent_water(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    water = inputs.permanent_water
    if water is None:
        return
    if not any(intersection(water.extent, flood.depth.extent).cells for flood in inputs.floods):
        findings.notice(
            "permanent-water-elsewhere",
            "The permanent water lies outside the flood maps, and has no effect. Check its CRS.",
            "Het permanente water ligt buiten de overstromingskaarten en heeft geen effect. "
            "Controleer het coördinatenstelsel.",
        )
    tallies = [survey["depth", index] for index in range(len(inputs.floods))]
    removed, kept = sum(t.stray for t in tallies), sum(t.positive for t in tallies)
    if removed > kept:
        share, deel = percent(removed / (removed + kept))
        findings.notice(
            "mostly-permanent-water",
            f"Permanent water takes away {share} of the flooded cells. Check that it marks the "
            "water and not the land.",
            f"Permanent water neemt {deel} van de overstroomde cellen weg. Controleer of het water "
            "is aangegeven en niet het land.",
        )


def _review_rise_rate_unit(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    slow = (
        flood.rise_rate.label
        for index, flood in enumerate(inputs.floods)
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


def _review_standing_water(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    still, same = [], []
    for index, flood in enumerate(inputs.floods):
        depth = survey["depth", index]
        if survey["velocity", index].positive and depth["still"] > _WORTH_SAYING * depth.positive:
            still.append((flood.label, depth["still"] / depth.positive))
        if depth["same"] > _SAME_DEPTH * depth.positive:
            same.append((flood.label, depth["same"] / depth.positive))
    for shares, sign, teken in (
        (still, "has no velocity", "heeft geen stroomsnelheid"),
        (same, "is exactly as deep after a breach elsewhere", "is bij een bres elders even diep"),
    ):
        if shares:
            listed, lijst = with_shares(shares)
            findings.notice(
                "probably-permanent-water",
                f"Part of the flooded area is over {STANDING_DEPTH:g} m deep and {sign}: {listed}. "
                "It is probably permanent water, such as lakes and canals, where the maps then "
                "show a false risk. Leave it out with floods.permanent_water.",
                f"Een deel van het overstroomde gebied is meer dan {dutch_number(STANDING_DEPTH)} "
                f"m diep en {teken}: {lijst}. Dit is waarschijnlijk permanent water, zoals meren "
                "en kanalen, waar de kaarten dan ten onrechte risico tonen. Sluit het uit met "
                "floods.permanent_water.",
            )


def _review_flow(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    for name, quantity in (("velocity", VELOCITY), ("rise_rate", RISE_RATE)):
        stray, gaps = [], []
        for index, flood in enumerate(inputs.floods):
            if layer := flood.flow.get(name):
                tally, wet = survey[name, index], survey["depth", index].positive
                if tally["dry"] > _STRAY * tally["wet"]:
                    stray.append(layer.band.label)
                if (blank := wet - tally.positive - tally.zero) > _WORTH_SAYING * wet:
                    gaps.append((layer.band.label, blank / wet))
        code = name.replace("_", "-")
        if listed := names(stray):
            findings.notice(
                f"{code}-on-dry-cells",
                f"There is a {quantity.name} on dry cells in {listed}. It is ignored there. If the "
                "raster is shifted from the depth or comes from another run, deaths may be too "
                "low.",
                f"Er staat een {quantity.dutch} op droge cellen in {listed}. Die telt daar niet "
                "mee. Als het raster ten opzichte van de diepte is verschoven of uit een andere "
                "som komt, kan het aantal slachtoffers te laag zijn.",
            )
        if gaps:
            listed, lijst = with_shares(gaps)
            findings.notice(
                f"{code}-incomplete",
                f"The {quantity.name} is missing or negative on part of the flooded area: "
                f"{listed}. It counts as zero there, so deaths, PR and LIR are a lower bound.",
                f"De {quantity.dutch} ontbreekt of is negatief in een deel van het overstroomde "
                f"gebied: {lijst}. Ze telt daar als nul, dus slachtoffers, PR en LIR zijn een "
                "ondergrens.",
            )


def _review_damage(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    dry, short = [], []
    for index, flood in enumerate(inputs.floods):
        if flood.damage is None:
            continue
        label, euros = flood.damage.band.label, survey["damage", index]
        wet = survey["depth", index].positive
        if euros["dry"] > _WORTH_SAYING * euros["total"]:
            dry.append((label, euros["dry"] / euros["total"]))
        if wet and not euros["inside"]:
            findings.problem(label, "", "It misses the flooded area of its depth map", SAME_AREA)
        elif wet and (euros["inside"] < wet or not euros.positive):
            short.append((label, 1 - euros["inside"] / wet if euros.positive else 1))
    if dry:
        listed, lijst = with_shares(dry)
        findings.notice(
            "damage-on-dry-cells",
            f"Part of the damage lies on cells that are dry in its depth map: {listed}. It is "
            "counted.",
            f"Een deel van de schade ligt op cellen die in de dieptekaart droog zijn: {lijst}. "
            "Die schade telt mee.",
        )
    if short:
        listed, lijst = with_shares(short)
        findings.notice(
            "damage-incomplete",
            f"A damage raster gives nothing for part of its flooded area: {listed}. No damage is "
            "counted there.",
            f"Een schaderaster geeft niets voor een deel van het overstroomde gebied: {lijst}. "
            "Daar is geen schade geteld.",
        )


def _review_worst_case(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    if inputs.worst_case is None:
        return
    label, tally = inputs.worst_case.label, survey["worst_case", STUDY]
    flooded = survey["flooded", STUDY].positive
    if not tally.positive:
        findings.problem(label, "", "It misses the flooded area: it is dry there", SAME_AREA)
    elif tally.positive < flooded:
        share, deel = percent(1 - tally.positive / flooded)
        findings.notice(
            "worst-case-incomplete",
            f"The worst case, {label}, is dry or has no value on {share} of the flooded area. "
            "There the greatest depth in any flood map caps summed depths.",
            f"Het worstcasescenario, {label}, is droog of heeft geen waarde in {deel} van het "
            "overstroomde gebied. Daar begrenst de grootste diepte uit de overstromingskaarten de "
            "opgetelde diepten.",
        )
    if tally["below"]:
        share, deel = percent(tally["below"] / flooded)
        findings.notice(
            "worst-case-too-low",
            f"The worst case, {label}, is shallower than a single breach on {share} of the "
            "flooded area. A breach keeps its own depth there, and further breaches add nothing.",
            f"Het worstcasescenario, {label}, is in {deel} van het overstroomde gebied ondieper "
            "dan een enkele bres. Een bres houdt daar haar eigen diepte, en meer bressen voegen "
            "niets toe.",
        )
