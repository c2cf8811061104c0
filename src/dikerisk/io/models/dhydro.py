"""D-HYDRO: maxima (fou), classes in time (clm) and values in time (map), on a UGRID mesh."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dikerisk.io.models import output
from dikerisk.io.models.output import Output, Series, Steps
from dikerisk.io.sources import Source
from dikerisk.language import Text, figure

_IN_TIME = {
    "depth": "waterdepth",
    "level": "s1",
    "speed": "ucmaga?",
    "east": "ucxa?",
    "north": "ucya?",
}
#: The names of maxima are numbered, so their `long_name` tells. The first that fits counts.
_DESCRIBED = {
    "depth": r"water ?depth|water ?level.*depth",
    "level": r"water ?level",
    "speed": r"velocity magnitude",
}
_UNITS = {"depth": "m", "level": "m+NAP", "speed": "m/s", "east": "m/s", "north": "m/s"}
_START = "starttime_fourier_analysis_in_minutes_since_reference_date"


@dataclass
class _Classes:
    numbers: Steps
    #: Per class; the last may have no upper bound.
    lower: np.ndarray
    upper: np.ndarray

    def as_values(self, values: np.ndarray) -> Steps:
        table = np.concatenate([[np.nan], values, [np.nan]])
        return self.numbers.then(lambda n: table.take(np.nan_to_num(n).astype(int), mode="clip"))


@dataclass
class _Found:
    """By quantity, from all files of a run."""

    maxima: dict[str, list[Steps]] = field(default_factory=lambda: defaultdict(list))
    minima: dict[str, Steps] = field(default_factory=dict)
    in_time: dict[str, tuple[Steps, Series | None]] = field(default_factory=dict)
    classes: dict[str, tuple[_Classes, Series | None]] = field(default_factory=dict)
    bed: np.ndarray | None = None


def is_output(file: Any) -> bool:
    return any(
        getattr(variable, "location", "") == "face" and _meaning(variable)[0] in ("depth", "level")
        for variable in file.variables.values()
    )


def read(sources: Sequence[Source], stack: ExitStack) -> Output:
    """The files of one run, which stay open as long as `stack`."""
    found, corners, crs = _Found(), None, None
    for source in sources:
        file = stack.enter_context(output.opened(source))
        own, faces = output.mesh(source, file)
        if corners is not None and not (
            own.shape == corners.shape and np.allclose(own, corners, rtol=1e-7, atol=0)
        ):
            raise source.error(
                Text("Its mesh is not that of {}", "Het rekenrooster is niet dat van {}").format(
                    sources[0].label
                ),
                Text(
                    "Give each run its own name or folder",
                    "Geef elke berekening een eigen naam of map",
                ),
            )
        corners, crs = own, crs or output.crs_of(file)
        _collect(source, file, faces, found)
    assert corners is not None
    bed = np.full(len(corners), np.nan) if found.bed is None else found.bed
    result = Output(corners, crs, bed, are_levels=False, bed=bed)
    _heights(sources[0], found, result)
    _speed(found, result)
    return result


def _meaning(variable: Any) -> tuple[str, str]:
    """The quantity, and `max`, `min` or `time`. Empty for any other variable."""
    name, said = variable.name.lower(), str(getattr(variable, "long_name", "")).lower()
    if "fourier" in name or "fourier" in said or re.search("maximum|minimum", said):
        extreme = re.search(r"\b(max|min)imum", said) or re.search(r"_(max|min)(_depth)?$", name)
        if not extreme or re.search(r"\btime\b", said) or "time" in name:
            return "", ""
        said += " depth" * name.endswith("_depth")
        fitting = (q for q, words in _DESCRIBED.items() if re.search(words, said))
        return next(fitting, ""), extreme[1]
    return next((q for q, end in _IN_TIME.items() if re.search(f"(^|_){end}$", name)), ""), "time"


def _collect(source: Source, file: Any, faces: str, found: _Found) -> None:
    for name, variable in file.variables.items():
        if variable.dimensions[-1:] != (faces,) or variable.ndim > 2:
            continue
        if name.lower().endswith("flowelem_bl"):
            found.bed = output.steps(source, variable, "m+NAP").read(slice(0, 1))[0]
        quantity, which = _meaning(variable)
        if not quantity:
            continue
        has_classes = hasattr(variable, "flag_bounds") or hasattr(variable, "flag_meanings")
        values = output.steps(source, variable, "" if has_classes else _UNITS[quantity])
        if which == "max":
            found.maxima[quantity].append(values)
        elif which == "min":
            # The least of a later period may be flood water.
            if not getattr(variable, _START, 0):
                found.minima[quantity] = values
        elif variable.ndim == 2:
            in_time = output.series(source, file, values, variable.dimensions[0])
            if has_classes:
                found.classes[quantity] = _Classes(values, *_bounds(file, variable)), in_time
            else:
                found.in_time[quantity] = values, in_time


def _bounds(file: Any, variable: Any) -> tuple[np.ndarray, np.ndarray]:
    if (name := getattr(variable, "flag_bounds", "")) in file.variables:
        lower, upper = output.numbers(file[name][:]).T
    else:
        meanings = str(getattr(variable, "flag_meanings", "")).split()
        stated = [re.findall(r"(?:^|_)(-?\d+\.?\d*)", meaning) or ["nan"] for meaning in meanings]
        lower = np.array([float(pair[0]) for pair in stated])
        upper = np.array([float(pair[-1]) for pair in stated])
        lower[[meaning.startswith("below") for meaning in meanings]] = 0
        upper[[meaning.startswith("above") for meaning in meanings]] = np.nan
    return np.fmax(lower, 0), upper


def _heights(source: Source, found: _Found, result: Output) -> None:
    """Depths before levels, and exact values before classes."""
    has_depths = any("depth" in kind for kind in (found.maxima, found.in_time, found.classes))
    result.are_levels = found.bed is None and not has_depths

    def heights(values: Steps, quantity: str) -> Steps:
        if result.are_levels:
            return values
        bed = result.bed if quantity == "level" else 0
        return values.then(lambda block: np.where(block > bed, block - bed, np.nan))

    usable = ("depth", "level") if found.bed is not None or result.are_levels else ("depth",)
    exact, choices = [], []
    if peak := next((q for q in usable if q in found.maxima), ""):
        exact += [heights(values, peak) for values in found.maxima[peak]]
    if quantity := next((q for q in usable if q in found.in_time), ""):
        values, in_time = found.in_time[quantity]
        exact.append(heights(values, quantity))
        if in_time:
            choices.append(Series(in_time.hours, heights(in_time.heights, quantity)))
    highest = output.greatest(exact)
    if "depth" in found.classes:
        classes, in_time = found.classes["depth"]
        at_least = classes.as_values(np.where(classes.lower > 0, classes.lower, np.nan))
        if highest is None:
            highest = _from_classes(classes, result, is_depth=True)
        elif not peak and (seen := output.greatest([at_least])) is not None:
            highest = np.fmax(highest, seen)
        if in_time and (classes.lower > 0).any():
            at_least.count = len(in_time.hours)
            choices.append(Series(in_time.hours, at_least, classes.lower[classes.lower > 0]))
    if highest is None:
        raise source.error(
            Text(
                "The output has no greatest water depth or level on its 2D mesh, and none in time",
                "De uitvoer heeft op het 2D-rekenrooster geen grootste waterdiepte of waterstand, "
                "en ook geen verloop in de tijd",
            ),
            Text(
                "Add the run's _map.nc, or let the model write the maximum of the water depth",
                "Voeg het _map.nc van de berekening toe, of laat het model het maximum van de "
                "waterdiepte schrijven",
            ),
        )
    result.highest = highest
    result.series = max(choices, key=lambda one: len(one.hours), default=None)
    if quantity and not peak:
        result.notices["import-model-snapshots"] = output.SNAPSHOTS
    if quantity := next((q for q in usable if q in found.minima), ""):
        result.lowest = output.greatest([heights(found.minima[quantity], quantity)])


def _speed(found: _Found, result: Output) -> None:
    exact = list(found.maxima.get("speed", ()))
    if "speed" in found.in_time:
        exact.append(found.in_time["speed"][0])
    elif {"east", "north"} <= found.in_time.keys():
        exact.append(output.magnitude(found.in_time["east"][0], found.in_time["north"][0]))
    result.speed = output.greatest(exact)
    # Classes that only tell still from flowing water give no velocity.
    if result.speed is None and "speed" in found.classes:
        classes = found.classes["speed"][0]
        if (classes.lower > 0).any():
            result.speed = _from_classes(classes, result, is_depth=False)


def _from_classes(classes: _Classes, result: Output, is_depth: bool) -> np.ndarray | None:
    """The middle of the highest class. Dry land is in the class of depths that starts at zero."""
    is_open = np.isnan(classes.upper)
    middles = np.where(is_open, classes.lower, (classes.lower + classes.upper) / 2)
    if is_depth:
        middles[classes.lower <= 0] = np.nan
    values = output.greatest([classes.as_values(middles)])
    result.notices["import-model-classes"] = Text(
        "A class map has no exact values, so each cell gets the middle of its highest class. Add "
        "the run's _fou.nc with the maxima of depth and velocity",
        "Een klassenkaart heeft geen precieze waarden; elke cel krijgt het midden van de hoogste "
        "klasse. Voeg het _fou.nc van de berekening toe, met de maxima van diepte en snelheid",
    )
    if values is not None and is_open.any() and (values >= classes.lower[-1]).any():
        text = Text(
            "Cells in the class above {} {} get that value, which may be far too low",
            "Cellen in de klasse boven {} {} krijgen die waarde, die veel te laag kan zijn",
        ).format(figure(classes.lower[-1]), "m" if is_depth else "m/s")
        result.notices.setdefault("import-model-top-class", text)
    return values
