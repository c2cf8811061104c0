"""What each row of a mechanism's table asks for: its method, scenario, length effect, profile."""

from __future__ import annotations

import math
import re
from collections.abc import Set

import numpy as np

from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.table import Table
from dikerisk.mechanisms.description import Formulation, Model
from dikerisk.notices import listing

#: A cause and its remedy.
Fault = tuple[str, str]
Profile = tuple[tuple[float, ...], tuple[float, ...]]

_YES = ("true", "yes", "y", "ja", "waar", "1")
_NO = ("false", "no", "n", "nee", "onwaar", "0")
#: Scenario probabilities may miss a sum of 1 by this much, for rounding.
_ROUNDING = 0.011


def choose_formulations(
    mechanism: Model, filled: Set[str], method: str
) -> list[Formulation] | Fault:
    """For each result, the one that uses most of the parameters that are filled in."""
    results = {
        formulation.result for formulation in mechanism.formulations if formulation.method == method
    }
    options = [
        formulation
        for formulation in mechanism.formulations
        if formulation.method == method or formulation.result not in results
    ]

    def missing(formulation: Formulation) -> list[str]:
        return [name for name in mechanism.needs(formulation) if name not in filled]

    def unused(formulation: Formulation) -> int:
        return len(filled - formulation.takes.keys())

    chosen: dict[str, Formulation] = {}
    for formulation in sorted(options, key=unused):
        if not missing(formulation):
            chosen.setdefault(formulation.result, formulation)
    used = {name for formulation in chosen.values() for name in formulation.takes}
    # A row that names its method may hold the columns of other methods, but no half of its own.
    of_options = {name for formulation in options for name in formulation.takes}
    spare = [name for name in mechanism.by_name if name in (filled & of_options) - used]
    if chosen and not spare and results <= chosen.keys():
        return list(chosen.values())
    takers = [formulation for formulation in options if spare and spare[0] in formulation.takes]
    takers = takers or [formulation for formulation in options if formulation.result not in chosen]
    meant = min(
        takers,
        key=lambda formulation: (
            unused(formulation) + len(missing(formulation)),
            len(missing(formulation)),
        ),
    )
    if lacking := missing(meant):
        return (
            f"There is no value for {listing(lacking, 12)}"
            + (f", which goes with {spare[0]}" if chosen and spare else ""),
            f"Fill it in; `dikerisk template {mechanism.name}` explains the columns",
        )
    rivals = [name for name in mechanism.by_name if name in filled & used - meant.takes.keys()]
    return (
        f"{listing(spare, 4)} cannot be used together with {listing(rivals, 4)}",
        "Empty one of the two"
        + (", or choose in a column method" if meant.method != chosen[meant.result].method else ""),
    )


def methods(table: Table, mechanism: Model) -> list[str | None]:
    """Per row; "" where it is open, and None where it was refused."""
    if (column := table.find("method")) is None:
        return [""] * len(table)
    known = {fold(name): name for name in ("", *mechanism.methods)}
    found = [known.get(fold(cell)) for cell in table.cells(column)]
    table.refuse(
        np.array([name is None for name in found], bool),
        column,
        f"{{}} is not a method of {mechanism.name}",
        f"Use {listing(mechanism.methods)}, or leave the cell empty",
    )
    return found


def length_effects(table: Table, otherwise: bool) -> list[bool]:
    if (column := table.find("length_effect")) is None:
        return [otherwise] * len(table)
    # Programs write 1.0 and 0.0 in a column that has gaps.
    texts = [re.sub(r"(?<=\d)[.,]0+$", "", as_id(cell)).casefold() for cell in table.cells(column)]
    unknown = np.array([text not in ("", *_YES, *_NO) for text in texts], bool)
    table.refuse(unknown, column, "{} is neither true nor false", "Write true or false")
    return [text in _YES if text else otherwise for text in texts]


def scenarios(table: Table, members: dict[str, list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's scenario and its probability, which is NaN in a section with a reported fault."""
    name_column, column = table.find("scenario"), table.find("scenario_probability")
    names = table.ids(name_column, required=False) if name_column else np.full(len(table), "")
    weights, refused = np.full(len(table), np.nan), np.zeros(len(table), bool)
    if column:
        weights, refused = table.read(column, "factor", required=False)
    faults: dict[Fault, list[int]] = {}
    for section, rows in members.items():
        own, named = weights[rows], [name for name in names[rows] if name]
        if refused[rows].any():
            own = own * np.nan
        elif len(rows) == 1 and math.isnan(own[0]):
            own = np.ones(1)
        elif fault := _scenario_fault(section, own, named):
            faults.setdefault(fault, []).extend(rows)
            own = own * np.nan
        weights[rows] = own / own.sum()
    for fault, rows in faults.items():
        table.problem(np.isin(np.arange(len(table)), rows), *fault)
    return names, weights


def _scenario_fault(section: str, weights: np.ndarray, names: list[str]) -> Fault | None:
    if np.isnan(weights).any() or len(set(names)) < len(names):
        return (
            "A section has several rows (duplicate), without each its own scenario and probability",
            "Keep one row per section, or give each a scenario and a scenario_probability",
        )
    if abs(weights.sum() - 1) > _ROUNDING:
        return (
            f"The scenario_probability of section {section} sums to {weights.sum():.4g}",
            "Make a section's scenarios sum to 1",
        )
    return None


def profiles(table: Table) -> list[Profile | None]:
    """Distances that rise towards the sea, and levels; None where they were refused."""
    columns = table.require("profile_x", "profile_z")
    cells = zip(*(table.cells(column) for column in columns), strict=True)
    found = [_profile(_series(x), _series(z)) for x, z in cells]
    for cause in {each for each in found if isinstance(each, str)}:
        table.problem(
            np.array([each == cause for each in found], bool),
            cause,
            "In profile_x and profile_z, list the distances and the levels in m from land to sea, "
            "with spaces between them",
        )
    return [None if isinstance(each, str) else each for each in found]


def _series(cell: object) -> tuple[float, ...]:
    text = " ".join(map(str, cell)) if isinstance(cell, list | tuple | np.ndarray) else as_id(cell)
    try:
        return tuple(float(word.replace(",", ".")) for word in re.split(r"[\s;]+|,\s+", text))
    except ValueError:
        return ()


def _profile(x: tuple[float, ...], z: tuple[float, ...]) -> Profile | str:
    if len(x) != len(z) or len(x) < 3 or not np.isfinite([x, z]).all():
        return "The profile does not have three or more distances, each with a level"
    if (np.diff(x) <= 0).any() or z[-1] >= z[0]:
        return "The profile does not run from the land to the sea, and end below its start"
    if not 2 < np.ptp(z) < 150 or not 50 < np.ptp(x) < 50_000:
        return "The profile is not that of a dune with its beach, in m"
    return x, z
