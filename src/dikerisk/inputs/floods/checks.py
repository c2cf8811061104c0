"""Judges whether the layers of the flood maps agree with each other and with the study."""

from __future__ import annotations

from collections import defaultdict

from dikerisk.geo.windows import intersection
from dikerisk.inputs.floods.flow_checks import check_flow
from dikerisk.inputs.floods.stack import NEAR_PART, STANDING_DEPTH
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.header_checks import SAME_AREA, WHOLE_METRES
from dikerisk.inputs.scene.wording import names, with_details, with_shares
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.survey import STUDY, Survey
from dikerisk.language import Text, dutch_number, figure, percentage

#: Smaller shares of a flood are the rounding at its edge.
_WORTH_SAYING = 0.01
#: Depths in whole centimetres are equal by chance in a few cells of a hundred.
_SAME_DEPTH = 0.05
#: Two runs of a model differ by less than this share for other reasons than their load.
_SHRINKS = 0.05
#: A file's published total is rounded by less than this share.
_OFF_TOTAL = 0.02


def check_floods(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    with findings.about(inputs.floods[0].depth.band.key):
        _check_depths(inputs, survey, findings)
        _check_classes(inputs, survey, findings)
        _check_copies(inputs, survey, findings)
        _check_growth(inputs, survey, findings)
        if inputs.uses_flow:
            check_flow(inputs, survey, findings)
        _check_arrival_times(inputs, survey, findings)
        _check_damage(inputs, survey, findings)
        _check_published_damage(inputs, survey, findings)
    with findings.about("floods.permanent_water"):
        _check_permanent_water(inputs, survey, findings)
        _check_standing_water(inputs, survey, findings)
    if survey["flooded", STUDY].positive:
        with findings.about("floods.worst_case"):
            _check_worst_case(inputs, survey, findings)


def _check_depths(inputs: Inputs, survey: Survey, findings: Findings) -> None:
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


def _check_classes(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    """Files of integers have had their notice, from the header."""
    found = []
    for index, flood in enumerate(inputs.floods):
        band, tally = flood.depth.band, survey["depth", index]
        if tally["fractional"] or band.unit_given or band.dtype.kind != "f" or band.scale != 1:
            continue
        is_mask = set(tally.codes) == {"1"} and tally.positive < flood.depth.extent.cells
        # A mask that is made from a depth map often keeps that map's unit.
        # Classes count from 1. One depth throughout an array is a trial, and meant as it is.
        from_one = "1" in tally.codes and (len(tally.codes) > 1 or band.address is not None)
        if is_mask or ((len(tally.codes) > 2 or from_one) and not band.unit_known):
            found.append(band.label)
    if found:
        findings.notify("whole-metres", WHOLE_METRES.format(names(found)))


def _check_copies(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    found = []
    for index, flood in enumerate(inputs.floods):
        depth = survey["depth", index]
        is_uniform = depth["total"] >= (1 - 1e-6) * depth.largest * depth.positive
        if not depth.positive or (is_uniform and flood.depth.band.address is None):
            continue
        for name, layer in flood.layers.items():
            if name in flood.flow and not inputs.uses_flow:
                continue
            if survey[name, index]["as depth"] > (1 - _WORTH_SAYING) * depth.positive:
                found.append((layer.band.label, layer.band.quantity.word))
    if found:
        text = Text(
            "A raster has the same values as its depth map, and is probably a copy of it: {}. "
            "Give the right file, or leave it out.",
            "Een raster heeft dezelfde waarden als de bijbehorende dieptekaart, en is daar "
            "waarschijnlijk een kopie van: {}. Geef het juiste bestand, of laat het weg.",
        )
        findings.notify("copy-of-depth", text.format(with_details(found)))


def _check_growth(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    by_part = defaultdict(list)
    for index, flood in sorted(enumerate(inputs.floods), key=lambda item: item[1].return_period):
        by_part[flood.part].append(index)
    shrinking: dict[str, Text] = {}
    for name, what in (("depth", Text("water", "water")), ("damage", Text("damage", "schade"))):
        for indices in by_part.values():
            most, before = 0.0, inputs.floods[indices[0]]
            for index in indices:
                flood, total = inputs.floods[index], survey[name, index]["total"]
                if total > most:
                    most, before = total, flood
                elif (
                    0 < total < (1 - _SHRINKS) * most and flood.return_period > before.return_period
                ):
                    detail = Text("{} less {} than {}", "{} minder {} dan {}")
                    less = percentage(1 - total / most)
                    shrinking.setdefault(flood.label, detail.format(less, what, before.label))
    if shrinking:
        text = Text(
            "A flood shrinks as it gets rarer: {}. Check that each map has its own return period, "
            "and that the maps of a part are of one variant.",
            "Een overstroming wordt kleiner naarmate ze zeldzamer is: {}. Controleer of elke kaart "
            "de juiste terugkeertijd heeft, en of de kaarten van een ringdeel van één variant "
            "zijn.",
        )
        findings.notify("rarer-flood-smaller", text.format(with_details(shrinking.items())))


def _check_published_damage(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    off, lacks_unit = [], False
    for index, flood in enumerate(inputs.floods):
        band = flood.damage.band if flood.damage else None
        if band is None or band.published_total is None:
            continue
        ratio = survey["damage", index]["total"] / band.published_total
        # Permanent water takes damage away.
        if ratio > 1 + _OFF_TOTAL or (ratio < 1 - _OFF_TOTAL and inputs.permanent_water is None):
            off.append((band.label, Text("{} times", "{} maal").format(figure(ratio, ".3g"))))
            lacks_unit |= not band.unit_given
    if off:
        text = Text(
            "The damage does not add up to the total in the file's tags: {}.",
            "De schade telt niet op tot het totaal in de kenmerken van het bestand: {}.",
        )
        if lacks_unit:
            text += Text(
                " If the values are per hectare, end the path in |unit=euro/ha; `dikerisk import` "
                "works this out.",
                " Zet |unit=euro/ha achter het pad als de waarden per hectare zijn; `dikerisk "
                "import` zoekt dat zelf uit.",
            )
        findings.notify("damage-total-differs", text.format(with_details(off)))


def _check_permanent_water(inputs: Inputs, survey: Survey, findings: Findings) -> None:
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
        share = percentage(removed / (removed + kept))
        findings.notice(
            "mostly-permanent-water",
            f"Permanent water takes away {share} of the flooded cells. Check that it marks the "
            "water and not the land.",
            f"Permanent water neemt {share.dutch} van de overstroomde cellen weg. Controleer of "
            "het water is aangegeven en niet het land.",
        )


def _check_standing_water(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    still, same = [], []
    for index, flood in enumerate(inputs.floods):
        depth = survey["depth", index]
        velocity = survey["velocity", index]
        # Beside a given mask, cells without a velocity are left to the notice of missing values.
        unexplained = depth["still"] - (0 if inputs.permanent_water is None else velocity["blank"])
        if velocity.positive and unexplained > _WORTH_SAYING * depth.positive:
            still.append((flood.label, depth["still"] / depth.positive))
        if depth["same"] > _SAME_DEPTH * depth.positive:
            same.append((flood.label, depth["same"] / depth.positive))
    for shares, sign, teken in (
        (still, "has no velocity", "heeft geen stroomsnelheid"),
        (same, "is exactly as deep after a breach elsewhere", "is bij een bres elders even diep"),
    ):
        if shares:
            listed = with_shares(shares)
            findings.notice(
                "probably-permanent-water",
                f"Part of the flooded area is over {STANDING_DEPTH:g} m deep and {sign}: {listed}. "
                "It is probably permanent water, such as lakes and canals, where the maps then "
                "show a false risk. Leave it out with floods.permanent_water.",
                f"Een deel van het overstroomde gebied is meer dan {dutch_number(STANDING_DEPTH)} "
                f"m diep en {teken}: {listed.dutch}. Dit is waarschijnlijk permanent water, zoals "
                "meren en kanalen, waar de kaarten dan ten onrechte risico tonen. Sluit het uit "
                "met floods.permanent_water.",
            )


def _check_arrival_times(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    if not any(flood.arrival_time for flood in inputs.floods):
        return
    lacking, before, gaps = [], [], []
    for index, flood in enumerate(inputs.floods):
        tally, wet = survey["arrival_time", index], survey["depth", index].positive
        if wet and not tally.positive + tally.zero:
            lacking.append(flood.label)
        elif tally["blank"] - tally.negative > _WORTH_SAYING * wet:
            gaps.append((flood.label, (tally["blank"] - tally.negative) / wet))
        if tally.negative:
            before.append((flood.label, tally.negative / wet))
    too_late = Text(
        " Where those floods reach, the water can come sooner than the map of arrival times says.",
        " Waar die overstromingen komen, kan het water er eerder zijn dan de kaart met "
        "aankomsttijden zegt.",
    )
    if lacking:
        text = Text("There is no arrival time for {}.", "De aankomsttijd ontbreekt voor {}.")
        findings.notify("arrival-time-missing", text.format(names(lacking)) + too_late)
    if gaps:
        text = Text(
            "The arrival time is missing on part of the flooded area, where the water is deep: {}.",
            "De aankomsttijd ontbreekt in een deel van het overstroomde gebied, waar het water "
            "diep is: {}.",
        )
        findings.notify("arrival-time-incomplete", text.format(with_shares(gaps)) + too_late)
    if before:
        text = Text(
            "Negative arrival times mark water that stood there before the breach, and were left "
            "out: {}.",
            "Negatieve aankomsttijden geven water aan dat er al voor de doorbraak stond, en zijn "
            "weggelaten: {}.",
        )
        findings.notify("arrival-before-breach", text.format(with_shares(before)))


def _check_damage(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    dry, short = [], []
    for index, flood in enumerate(inputs.floods):
        if flood.damage is None:
            continue
        label, euros = flood.damage.band.label, survey["damage", index]
        wet = survey["depth", index].positive
        if euros["dry"] > _WORTH_SAYING * euros["total"]:
            dry.append((label, euros["dry"] / euros["total"]))
        if wet and not euros["inside"]:
            cause = Text(
                "It misses the flooded area of its depth map",
                "Het valt buiten het overstroomde gebied van de bijbehorende dieptekaart",
            )
            findings.problem(label, "", cause, SAME_AREA)
        elif wet and (euros["inside"] < wet or not euros.positive):
            short.append((label, 1 - euros["inside"] / wet if euros.positive else 1))
    if dry:
        listed = with_shares(dry)
        findings.notice(
            "damage-on-dry-cells",
            f"Part of the damage lies on cells that are dry in its depth map: {listed}. It is "
            "counted.",
            "Een deel van de schade ligt op cellen die in de dieptekaart droog zijn: "
            f"{listed.dutch}. Die schade telt mee.",
        )
    if short:
        listed = with_shares(short)
        findings.notice(
            "damage-incomplete",
            f"A damage raster gives nothing for part of its flooded area: {listed}. No damage is "
            "counted there.",
            "Een schaderaster geeft niets voor een deel van het overstroomde gebied: "
            f"{listed.dutch}. Daar is geen schade geteld.",
        )


def _check_worst_case(inputs: Inputs, survey: Survey, findings: Findings) -> None:
    if inputs.worst_case is None:
        return
    label, tally = inputs.worst_case.label, survey["worst_case", STUDY]
    flooded = survey["flooded", STUDY].positive
    if not tally.positive:
        cause = Text(
            "It misses the flooded area: it is dry there",
            "Het mist het overstroomde gebied: het is daar droog",
        )
        findings.problem(label, "", cause, SAME_AREA)
    elif tally.positive < flooded:
        share = percentage(1 - tally.positive / flooded)
        findings.notice(
            "worst-case-incomplete",
            f"The worst case, {label}, is dry or has no value on {share} of the flooded area. "
            "There the greatest depth in any flood map caps summed depths.",
            f"Het worstcasescenario, {label}, is droog of heeft geen waarde in {share.dutch} van "
            "het overstroomde gebied. Daar begrenst de grootste diepte uit de "
            "overstromingskaarten de opgetelde diepten.",
        )
    if tally["below"]:
        share = percentage(tally["below"] / flooded)
        findings.notice(
            "worst-case-too-low",
            f"The worst case, {label}, is shallower than a single breach on {share} of the "
            "flooded area. A breach keeps its own depth there, and further breaches add nothing.",
            f"Het worstcasescenario, {label}, is in {share.dutch} van het overstroomde gebied "
            "ondieper dan een enkele bres. Een bres houdt daar haar eigen diepte, en meer bressen "
            "voegen niets toe.",
        )
