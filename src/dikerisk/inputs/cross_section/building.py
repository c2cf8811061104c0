"""From checked keys to a cross-section, with the checks that span several keys."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from dikerisk.inputs.cross_section.parameters import Parameters
from dikerisk.inputs.cross_section.schema import FileKeys, LayerKeys, WaterKeys, layer_place
from dikerisk.io.findings import KEEP_ONE, quoted, suggestion
from dikerisk.language import Text, figure
from dikerisk.mechanisms.stability import CrossSection, Layer, Search, Traffic, Water
from dikerisk.mechanisms.stability.geometry import Strips
from dikerisk.notices import listing
from dikerisk.reliability.correlation import mixing_matrix

#: Cause and remedy by place.
Faults = list[tuple[str, Text, Text]]
_PRELOADS = ("pop", "ocr", "yield_stress")
#: Soil outside these multiples of the weight of water is in other units than the water.
_LIGHTEST, _HEAVIEST = 0.3, 4.0


def build(keys: FileKeys, parameters: Parameters, faults: Faults) -> CrossSection:
    layers = [_layer(layer, parameters, faults) for layer in keys.layers]
    for name, count in Counter(layer.name for layer in layers).items():
        if count > 1 and any(each.startswith(f"{name}.") for each in parameters.variables):
            cause = Text(
                "Layers of this name have distributions, which would be taken for one",
                "Lagen met deze naam hebben verdelingen, die als één zouden gelden",
            )
            faults.append(
                (
                    layer_place(name),
                    cause,
                    Text("Give each layer its own name", "Geef elke laag een eigen naam"),
                )
            )
    traffic = [
        Traffic(*load.x, parameters.of(load, f"traffic{number}", f"traffic[{number}]")["pressure"])
        for number, load in enumerate(keys.traffic, start=1)
    ]
    if any(end > start for (_, end), (start, _) in pairwise(sorted(t.x for t in keys.traffic))):
        faults.append(
            (
                "traffic",
                Text("Two loads overlap", "Twee belastingen overlappen"),
                Text("Give one load for each stretch", "Geef één belasting per strook"),
            )
        )
    plain = keys.water.model_dump(exclude_none=True)
    water = Water(**{**plain, **parameters.of(keys.water, "water", "water")})
    faults += _water_faults(keys.water, layers, parameters)
    return CrossSection(
        layers,
        water,
        traffic,
        Search(**keys.search.model_dump()),
        parameters.variables,
        _correlations(keys, list(parameters.variables), faults),
        keys.land_side,
        keys.name,
    )


def _layer(keys: LayerKeys, parameters: Parameters, faults: Faults) -> Layer:
    place = layer_place(keys.name)
    given: dict[str, Any] = parameters.of(keys, keys.name, place)
    preloads = [key for key in _PRELOADS if key in given]
    if preloads or "strength_ratio" in given or "strength_exponent" in given:
        if len(preloads) != 1 or not {"strength_ratio", "strength_exponent"} <= given.keys():
            remedy = Text(
                "Give strength_ratio, strength_exponent and one of pop, ocr and yield_stress",
                "Geef strength_ratio, strength_exponent en één van pop, ocr en yield_stress",
            )
            faults.append(
                (
                    place,
                    Text(
                        "The SHANSEP strength is not complete, or given twice",
                        "De SHANSEP-sterkte is onvolledig, of dubbel gegeven",
                    ),
                    remedy,
                )
            )
        if "cohesion" in given and "friction_angle" not in given:
            remedy = Text(
                "Leave it out, or add the friction_angle that holds above the phreatic line",
                "Laat die weg, of geef de friction_angle die boven de freatische lijn geldt",
            )
            faults.append(
                (
                    place,
                    Text(
                        "The cohesion of a SHANSEP layer would not be used",
                        "De cohesion van een SHANSEP-laag zou niet worden gebruikt",
                    ),
                    remedy,
                )
            )
    elif missing := [key for key in ("cohesion", "friction_angle") if key not in given]:
        faults.append(
            (
                place,
                Text(f"The layer lacks {listing(missing)}", f"De laag mist {listing(missing)}"),
                Text("Add it; it may be 0", "Vul dit aan; het mag 0 zijn"),
            )
        )
    if 0 < parameters.distribution(given.get("friction_angle", 0.0)).mean < 1:
        faults.append(
            (
                place,
                Text(
                    "The friction_angle looks like radians or a tangent",
                    "De friction_angle lijkt in radialen of een tangens",
                ),
                Text("Give degrees", "Geef graden"),
            )
        )
    return Layer(
        keys.name, keys.polygon, **given, aquifer=keys.aquifer, hydrostatic=keys.hydrostatic
    )


def _water_faults(water: WaterKeys, layers: list[Layer], parameters: Parameters) -> Faults:
    faults: Faults = []
    moves = water.daily_level is not None
    for key, line in (("phreatic_line", water.phreatic_line), ("aquifer_head", water.aquifer_head)):
        steps, place = np.diff([point[0] for point in line]), f"water.{key}"
        if (steps > 0).any() and (steps < 0).any():
            faults.append(
                (
                    place,
                    Text("The line turns back", "De lijn loopt terug"),
                    Text("List its points in the order of x", "Geef de punten op volgorde van x"),
                )
            )
        if any(len(point) != 2 + moves for point in line):
            cause = Text(
                "daily_level and the points' third number go together",
                "daily_level en het derde getal van de punten horen bij elkaar",
            )
            remedy = Text(
                "Give daily_level and points [x, z, response], or points [x, z] alone",
                "Geef daily_level en punten [x, z, respons], of alleen punten [x, z]",
            )
            faults.append((place, cause, remedy))
        elif moves and not all(0 <= point[2] <= 1 for point in line):
            remedy = Text(
                "Give the share, from 0 to 1, of the outer water's rise that a point follows",
                "Geef het deel, van 0 tot 1, van de stijging buiten dat een punt volgt",
            )
            faults.append(
                (
                    place,
                    Text("A response is out of range", "Een respons valt buiten het bereik"),
                    remedy,
                )
            )
    if water.model_fields_set - {"unit_weight"} and not water.phreatic_line:
        faults.append(
            (
                "water",
                Text("phreatic_line is missing", "phreatic_line ontbreekt"),
                Text("Add it", "Vul dit aan"),
            )
        )
    if bool(water.aquifer_head) != any(layer.aquifer for layer in layers):
        cause = Text(
            "aquifer_head and a layer with aquifer = true go together",
            "aquifer_head en een laag met aquifer = true horen bij elkaar",
        )
        faults.append(
            (
                "water.aquifer_head",
                cause,
                Text("Give both or neither", "Geef beide of geen van beide"),
            )
        )
    for key in ("response_factor", "intrusion_length"):
        if getattr(water, key) and not (moves and water.aquifer_head):
            faults.append(
                (
                    f"water.{key}",
                    Text(
                        "This needs daily_level and aquifer_head",
                        "Hiervoor zijn daily_level en aquifer_head nodig",
                    ),
                    Text("Add them", "Vul die aan"),
                )
            )
    levels, chances = np.array(water.infiltration).reshape(-1, 2).T
    if len(levels) and (
        not moves or (np.diff(levels) <= 0).any() or (abs(chances - 0.5) > 0.5).any()
    ):
        remedy = Text(
            "Give daily_level, and points [level, probability] by rising level",
            "Geef daily_level, en punten [waterstand, kans] met oplopende waterstand",
        )
        faults.append(
            (
                "water.infiltration",
                Text("This is no chance per water level", "Dit is geen kans per waterstand"),
                remedy,
            )
        )
    weights = [
        parameters.distribution(layer.unit_weight).mean / water.unit_weight for layer in layers
    ]
    if water.phreatic_line and not _LIGHTEST < max(weights) < _HEAVIEST:
        cause = Text(
            "The soil's unit weights do not fit that of water, ",
            "De volumegewichten van de grond passen niet bij dat van water, ",
        ) + figure(water.unit_weight)
        faults.append(
            (
                "water.unit_weight",
                cause,
                Text(
                    "Give all in kN/m3, or all in one other unit",
                    "Geef alles in kN/m3, of alles in één andere eenheid",
                ),
            )
        )
    return faults


def _correlations(keys: FileKeys, names: list[str], faults: Faults) -> dict[tuple[str, str], float]:
    """Pairs of which a scenario lacks one are left out; `unknown_names` finds true mistakes."""
    pairs: dict[tuple[str, str], float] = {}
    for each in keys.correlations:
        for pair in combinations(sorted(set(each.between) & set(names)), 2):
            if pairs.setdefault(pair, each.value) != each.value:
                faults.append(
                    (
                        "correlations",
                        Text(
                            f"{listing(pair)} have two values",
                            f"{listing(pair)} hebben twee waarden",
                        ),
                        KEEP_ONE,
                    )
                )
    try:
        if pairs:
            mixing_matrix(pairs, names, names)
    except ValueError:
        cause = Text(
            "The correlations contradict each other", "De correlaties spreken elkaar tegen"
        )
        faults.append(
            (
                "correlations",
                cause,
                Text(
                    "Correlate the other pairs too, or lower the values",
                    "Correleer ook de andere paren, of verlaag de waarden",
                ),
            )
        )
    return pairs


def unknown_names(keys: FileKeys, names: set[str]) -> Faults:
    return [
        (
            f"correlations[{number}]",
            Text(f"{quoted(name)} is not a variable", f"{quoted(name)} is geen variabele"),
            suggestion(name, sorted(names))
            + Text("The variables are ", "De variabelen zijn ")
            + listing(sorted(names), 20),
        )
        for number, each in enumerate(keys.correlations, start=1)
        for name in each.between
        if name not in names
    ]


def misplaced(section: CrossSection, strips: Strips) -> Faults:
    """Loads, water and limits that lie beside the layers."""
    faults: Faults = []
    first, last = sorted(strips.sign * strips.edges[[0, -1]])
    ranges = [("search.entry", section.search.entry), ("search.exit", section.search.exit)]
    ranges += [(f"traffic[{n}]", (t.start, t.end)) for n, t in enumerate(section.traffic, start=1)]
    for key in ("phreatic_line", "aquifer_head"):
        if xs := [point[0] for point in getattr(section.water, key)]:
            ranges.append((f"water.{key}", (min(xs), max(xs))))
    for place, span in ranges:
        if span and (span[1] < first or span[0] > last):
            faults.append(
                (
                    place,
                    Text("This lies beside the layers", "Dit ligt naast de lagen"),
                    Text("Give x from {} to {}", "Geef x van {} tot {}").format(
                        figure(first), figure(last)
                    ),
                )
            )
    daily = section.water.daily_level
    if daily is not None and daily >= strips.crest_level:
        cause = Text("This is not below the crest, ", "Dit ligt niet onder de kruin, ") + figure(
            strips.crest_level
        )
        faults.append(
            (
                "water.daily_level",
                cause,
                Text(
                    "Give the usual level of the outer water", "Geef de dagelijkse buitenwaterstand"
                ),
            )
        )
    return faults
