"""The loads of a study, and which one each section has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from dikerisk.inputs.dikes.links import link
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.study import LoadKeys
from dikerisk.io.findings import Findings, closest
from dikerisk.io.tables.ids import match_ids
from dikerisk.io.tables.table import Table
from dikerisk.language import Text
from dikerisk.notices import listing
from dikerisk.reliability import ExponentialLoad, GumbelLoad, Load, TabulatedLoad

#: The driver of a study without loads.
ONLY_DRIVER = "load"

_FORMS = (
    ("distribution", "location", "scale"),
    ("table",),
    ("level", "return_period", "decimation_height"),
)
_LOCATION = ("location", "locatie", "load")
_CHANCES = ("probability", "frequency", "return_period", "beta")


@dataclass(frozen=True)
class Loads:
    #: Those that could be read.
    by_name: dict[str, Load]
    #: The driver of every load that the study names.
    drivers: dict[str, str]

    @property
    def shared_driver(self) -> str:
        """The driver of all sections, or "" if there are several."""
        drivers = set(self.drivers.values()) or {ONLY_DRIVER}
        return drivers.pop() if len(drivers) == 1 else ""


def read_loads(reading: Reading) -> Loads:
    loads: dict[str, Load] = {}
    drivers: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for name, keys in reading.keys.loads.items():
        # "River" beside "river" is one driver; as two they would be independent.
        driver = keys.driver or name
        driver, found = spellings.setdefault(driver.casefold(), driver), {}
        with reading.attempt(f"loads.{name}"):
            found = _read_load(reading, name, keys)
        if twice := [location for location in found or [name] if location in drivers]:
            cause = Text(
                "The load {} is given twice (duplicate)",
                "De belasting {} komt twee keer voor (dubbel)",
            ).format(listing(twice))
            reading.problem(
                f"loads.{name}",
                cause,
                Text("Give each location a name of its own", "Geef elke locatie een eigen naam"),
            )
        drivers |= dict.fromkeys(found or [name], driver)
        loads |= {location: load for location, load in found.items() if load is not None}
    _check_drivers(list(spellings.values()), reading.findings)
    for key in sorted(reading.faulty):
        if key.startswith("loads."):
            drivers.setdefault(key.removeprefix("loads."), "")
    return Loads(loads, drivers)


def section_loads(reading: Reading, fields: Table, loads: Loads) -> np.ndarray:
    """The name of each section's load; "" if it has none, and None where that was refused."""
    names = np.full(len(fields), "", object)
    with reading.attempt("geometry.sections"):
        column = fields.find("load")
        if column is not None and len(loads.drivers) > 1:
            links = link(fields, column, list(loads.drivers), "load", required=False)
            links.ids[links.refused] = None
            return links.ids
        stated = fields.ids(column, required=False) if column else names
        matches = match_ids(stated, loads.drivers)
        strangers = sorted(set(stated) - set(matches) - {""})
        if len(strangers) > (0 if loads.drivers else 1) and not reading.has_fault("loads"):
            reading.findings.notice(
                "load-not-defined",
                f"Sections name loads that the study does not define: {listing(strangers)}. "
                "All sections share one driver.",
                f"Vakken noemen belastingen die niet in de studie staan: {listing(strangers)}. "
                "Alle vakken hebben dezelfde belastingbron.",
            )
        if len(loads.drivers) == 1:
            names[[text not in strangers for text in stated]] = next(iter(loads.drivers))
    return names


def _check_drivers(drivers: list[str], findings: Findings) -> None:
    """Two unlike names are a river and a sea. More, or alike ones, may be places on one water."""
    if len(drivers) > 2 or (len(drivers) == 2 and closest(drivers[0], drivers[1:], 0.5)):
        findings.notice(
            "drivers-independent",
            f"These drivers are taken to peak independently: {listing(drivers)}. Give loads on "
            "one water the same `driver`.",
            f"Deze belastingbronnen zijn als onafhankelijk beschouwd: {listing(drivers)}. Geef "
            "belastingen op hetzelfde water dezelfde `driver`.",
            "loads",
        )


def _read_load(reading: Reading, name: str, keys: LoadKeys) -> dict[str, Load | None]:
    """One load by this name, or one for each location in its table."""
    key = f"loads.{name}"
    given = {name for name, value in keys if value is not None}
    forms = [form for form in _FORMS if given.intersection(form)]
    choices = Text("; or ", "; of ").join(", ".join(form) for form in _FORMS)
    if len(forms) != 1:
        cause = (
            Text(
                "The load is given in more than one way",
                "De belasting is op meer dan één manier opgegeven",
            )
            if forms
            else Text("The load is not described", "De belasting is niet beschreven")
        )
        reading.problem(key, cause, Text("Give {}", "Geef {} op").format(choices))
    elif missing := [name for name in forms[0] if name not in given]:
        reading.problem(
            key,
            Text("The load lacks {}", "De belasting mist {}").format(listing(missing)),
            Text("Give {}", "Geef {} op").format(listing(forms[0])),
        )
    elif keys.table:
        by_location = _LOCATION if reading.keys.geometry.load_locations else ()
        table = reading.table(f"{key}.table", keys.table, ("water_level", *_CHANCES, *by_location))
        column = table.find(*by_location)
        if column is None or table.cells(column).nunique() < 2:
            return {name: _tabulated(table, reading, key)}
        places = table.ids(column)
        return {
            place: _tabulated(table.rows(places == place), reading, key)
            for place in dict.fromkeys(filter(None, places))
        }
    elif keys.location is not None and keys.scale:
        kind = GumbelLoad if keys.distribution == "gumbel" else ExponentialLoad
        return {name: kind(keys.location, keys.scale)}
    elif keys.level is not None and keys.return_period and keys.decimation_height:
        line = (keys.level, keys.return_period, keys.decimation_height)
        return {name: ExponentialLoad.from_decimation_height(*line)}
    return {}


def _tabulated(table: Table, reading: Reading, key: str) -> Load | None:
    level_column, column = table.require("water_level", _CHANCES)
    kind = next(name for name in _CHANCES if table.find(name) == column)
    levels, values = table.numbers(level_column, "water_level"), table.numbers(column, kind)
    rows = np.arange(len(table))
    if np.isnan(levels + values).any() or table.refuse_mixed(
        rows, levels, Text("exceedance lines", "overschrijdingslijnen")
    ):
        reading.faulty.add(key)
        return None
    chances = {
        "probability": lambda: values,
        "frequency": lambda: -np.expm1(-values),
        "return_period": lambda: 1 / values,
        "beta": lambda: ndtr(-values),
    }[kind]()
    order = np.lexsort((-chances, levels))
    # A level twice is a step, and the highest may be a ceiling; many more of them are two lines.
    below = levels < levels.max()
    repeats = len(np.unique(np.c_[levels, chances][below], axis=0)) - len(np.unique(levels[below]))
    rises = order[1:][np.diff(chances[order]) > 0]
    usable = (chances > 0) & (chances < 1)
    if len(rises):
        table.refuse(
            np.isin(rows, rises),
            column,
            Text(
                "With {} the chance of exceedance rises with the water level",
                "Bij {} stijgt de overschrijdingskans met de waterstand",
            ),
            Text(
                "Give one line, of the chance that a level is exceeded; `where` selects "
                "one of several",
                "Geef één lijn, met de kans dat een waterstand wordt overschreden; `where` "
                "kiest er een uit meerdere",
            ),
        )
    elif repeats >= max(2, len(np.unique(levels)) / 2):
        cause = Text(
            "Most water levels are given more than once",
            "De meeste waterstanden komen meer dan eens voor",
        )
        table.problem(
            np.isin(rows, order[1:][np.diff(levels[order]) == 0]),
            cause,
            Text("Keep one line", "Houd één lijn"),
        )
    elif min(len(set(levels[usable])), len(set(chances[usable]))) < 2:
        raise table.source.error(
            Text(
                "An exceedance line needs two or more levels with different chances "
                "between 0 and 1",
                "Een overschrijdingslijn vraagt twee of meer waterstanden met "
                "verschillende kansen tussen 0 en 1",
            ),
            Text("Add rows", "Voeg rijen toe"),
        )
    else:
        _check_unusable(table, levels[~usable])
        return TabulatedLoad(levels[usable], chances[usable])
    reading.faulty.add(key)
    return None


def _check_unusable(table: Table, levels: np.ndarray) -> None:
    if len(levels):
        label = table.source.label
        table.findings.notice(
            "load-rows-skipped",
            f"Levels in {label} that are exceeded always or never were skipped ({len(levels)}); "
            "the line is extended from the others.",
            f"Waterstanden in {label} die altijd of nooit worden overschreden, zijn overgeslagen "
            f"({len(levels)}); de lijn is vanuit de overige doorgetrokken.",
        )
