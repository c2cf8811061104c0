"""From checked keys to a cross-section, with the checks that span several keys."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from dikerisk.inputs.cross_section.parameters import Parameters
from dikerisk.inputs.cross_section.schema import FileKeys, LayerKeys, WaterKeys
from dikerisk.io.findings import quoted, suggestion
from dikerisk.mechanisms.stability import CrossSection, Layer, Search, Traffic, Water
from dikerisk.mechanisms.stability.geometry import Strips
from dikerisk.notices import listing
from dikerisk.reliability.correlation import mixing_matrix

#: Cause and remedy by place.
Faults = list[tuple[str, str, str]]
_PRELOADS = ("pop", "ocr", "yield_stress")
#: Soil outside these multiples of the weight of water is in other units than the water.
_LIGHTEST, _HEAVIEST = 0.3, 4.0


def build(keys: FileKeys, parameters: Parameters, faults: Faults) -> CrossSection:
    layers = [_layer(layer, parameters, faults) for layer in keys.layers]
    for name, count in Counter(layer.name for layer in layers).items():
        if count > 1 and any(each.startswith(f"{name}.") for each in parameters.variables):
            cause = "Layers of this name have distributions, which would be taken for one"
            faults.append((f"layer {quoted(name)}", cause, "Give each layer its own name"))
    traffic = [
        Traffic(*load.x, parameters.of(load, f"traffic{number}", f"traffic[{number}]")["pressure"])
        for number, load in enumerate(keys.traffic, start=1)
    ]
    if any(end > start for (_, end), (start, _) in pairwise(sorted(t.x for t in keys.traffic))):
        faults.append(("traffic", "Two loads overlap", "Give one load for each stretch"))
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
    place = f"layer {quoted(keys.name)}"
    given: dict[str, Any] = parameters.of(keys, keys.name, place)
    preloads = [key for key in _PRELOADS if key in given]
    if preloads or "strength_ratio" in given or "strength_exponent" in given:
        if len(preloads) != 1 or not {"strength_ratio", "strength_exponent"} <= given.keys():
            remedy = "Give strength_ratio, strength_exponent and one of pop, ocr and yield_stress"
            faults.append((place, "The SHANSEP strength is not complete, or given twice", remedy))
        if "cohesion" in given and "friction_angle" not in given:
            remedy = "Leave it out, or add the friction_angle that holds above the phreatic line"
            faults.append((place, "The cohesion of a SHANSEP layer would not be used", remedy))
    elif missing := [key for key in ("cohesion", "friction_angle") if key not in given]:
        faults.append((place, f"The layer lacks {listing(missing)}", "Add it; it may be 0"))
    if 0 < parameters.distribution(given.get("friction_angle", 0.0)).mean < 1:
        faults.append((place, "The friction_angle looks like radians or a tangent", "Give degrees"))
    return Layer(
        keys.name, keys.polygon, **given, aquifer=keys.aquifer, hydrostatic=keys.hydrostatic
    )


def _water_faults(water: WaterKeys, layers: list[Layer], parameters: Parameters) -> Faults:
    faults: Faults = []
    moves = water.daily_level is not None
    for key, line in (("phreatic_line", water.phreatic_line), ("aquifer_head", water.aquifer_head)):
        steps, place = np.diff([point[0] for point in line]), f"water.{key}"
        if (steps > 0).any() and (steps < 0).any():
            faults.append((place, "The line turns back", "List its points in the order of x"))
        if any(len(point) != 2 + moves for point in line):
            cause = "daily_level and the points' third number go together"
            remedy = "Give daily_level and points [x, z, response], or points [x, z] alone"
            faults.append((place, cause, remedy))
        elif moves and not all(0 <= point[2] <= 1 for point in line):
            remedy = "Give the share, from 0 to 1, of the outer water's rise that a point follows"
            faults.append((place, "A response is out of range", remedy))
    if water.model_fields_set - {"unit_weight"} and not water.phreatic_line:
        faults.append(("water", "phreatic_line is missing", "Add it"))
    if bool(water.aquifer_head) != any(layer.aquifer for layer in layers):
        cause = "aquifer_head and a layer with aquifer = true go together"
        faults.append(("water.aquifer_head", cause, "Give both or neither"))
    for key in ("response_factor", "intrusion_length"):
        if getattr(water, key) and not (moves and water.aquifer_head):
            faults.append((f"water.{key}", "This needs daily_level and aquifer_head", "Add them"))
    levels, chances = np.array(water.infiltration).reshape(-1, 2).T
    if len(levels) and (
        not moves or (np.diff(levels) <= 0).any() or (abs(chances - 0.5) > 0.5).any()
    ):
        remedy = "Give daily_level, and points [level, probability] by rising level"
        faults.append(("water.infiltration", "This is no chance per water level", remedy))
    weights = [
        parameters.distribution(layer.unit_weight).mean / water.unit_weight for layer in layers
    ]
    if water.phreatic_line and not _LIGHTEST < max(weights) < _HEAVIEST:
        cause = f"The soil's unit weights do not fit that of water, {water.unit_weight:g}"
        faults.append(("water.unit_weight", cause, "Give all in kN/m3, or all in one other unit"))
    return faults


def _correlations(keys: FileKeys, names: list[str], faults: Faults) -> dict[tuple[str, str], float]:
    """Pairs of which a scenario lacks one are left out; `unknown_names` finds true mistakes."""
    pairs: dict[tuple[str, str], float] = {}
    for each in keys.correlations:
        for pair in combinations(sorted(set(each.between) & set(names)), 2):
            if pairs.setdefault(pair, each.value) != each.value:
                faults.append(("correlations", f"{listing(pair)} have two values", "Keep one"))
    try:
        if pairs:
            mixing_matrix(pairs, names, names)
    except ValueError:
        cause = "The correlations contradict each other"
        faults.append(("correlations", cause, "Correlate the other pairs too, or lower the values"))
    return pairs


def unknown_names(keys: FileKeys, names: set[str]) -> Faults:
    return [
        (
            f"correlations[{number}]",
            f"{quoted(name)} is not a variable",
            f"{suggestion(name, sorted(names))}The variables are {listing(sorted(names), 20)}",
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
                (place, "This lies beside the layers", f"Give x from {first:g} to {last:g}")
            )
    daily = section.water.daily_level
    if daily is not None and daily >= strips.crest_level:
        cause = f"This is not below the crest, {strips.crest_level:g}"
        faults.append(("water.daily_level", cause, "Give the usual level of the outer water"))
    return faults
