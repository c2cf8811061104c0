"""Tables of damage curves and of mortality."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dikerisk.consequences import DamageCurve, DamageFunctions, MortalityTable
from dikerisk.consequences.curves import NO_DAMAGE
from dikerisk.errors import InputError
from dikerisk.inputs.consequences.amount_units import maximum_units
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import KEEP_ONE, closest, quoted
from dikerisk.io.tables.ids import match_ids, plain_id
from dikerisk.io.tables.quantities import IN_METRES, QUANTITIES
from dikerisk.io.tables.table import Table
from dikerisk.language import Text, figure
from dikerisk.notices import listing

#: Curves with most of their depths above this, in m, are taken to be in cm.
DEEPEST_USUAL = 20.0
#: A curve in m has reached this share of its last value by then.
_RISEN = 0.6
#: Depths that close a curve, and stand for any depth.
_OPEN_ENDS = (99, 999, 9999)
#: Euros per m2; several times the value of a block of flats.
_DEAREST_USUAL = 20_000
_CATEGORY = ("category", "code", "name")


@dataclass(frozen=True, eq=False)
class _Points:
    """One curve: for each point, the position of its row in the table, its depth and value."""

    rows: np.ndarray
    depths: np.ndarray
    values: np.ndarray


def read_mortality_table(reading: Reading, given: Input) -> MortalityTable | None:
    table = reading.table("mortality.function", given, ("depth", "mortality"))
    depth, share = table.require("depth", "mortality")
    rows = np.arange(len(table))
    points = _Points(rows, table.numbers(depth, "depth"), table.numbers(share, "mortality"))
    sound = _sound_curves(table, {"mortality": points})
    return MortalityTable(sound["mortality"].depths, sound["mortality"].values) if sound else None


def read_damage_table(reading: Reading, given: Input) -> DamageFunctions:
    """A faulty curve is reported and stands in as one without damage, so that its name is known."""
    names = (*_CATEGORY, "max_damage", "depth", "factor", *_unit_column(reading))
    table = reading.table("damage.functions", given, names)
    maxima: dict[str, float] = {}
    units: dict[str, str] = {}
    if table.find(*_CATEGORY) is None and table.find("factor") is None:
        curves = _column_per_curve(table)
    else:
        categories = _categories(table, table.require(_CATEGORY)[0])
        is_long = table.find("depth") is not None or table.find("factor") is not None
        curves = (_row_per_point if is_long else _row_per_curve)(table, categories)
        if (column := table.find("max_damage")) is not None:
            maxima = _maxima(table, categories, column)
        units = maximum_units(table, categories)
    curves = {name: points for name, points in curves.items() if name.casefold() != NO_DAMAGE}
    if not curves:
        found = [
            problem for problem in reading.findings.problems if problem.file == table.source.label
        ]
        raise (
            InputError(found)
            if found
            else table.source.error(
                Text("There is no curve", "Er is geen curve"), Text("Add one", "Voeg er een toe")
            )
        )
    sound = _sound_curves(table, curves)
    maxima = _all_maxima(reading, table, list(curves), maxima, units)
    units = dict.fromkeys(curves, "m2") | units
    return DamageFunctions(
        {
            name: DamageCurve(maxima[name], sound[name].depths, sound[name].values, units[name])
            if name in sound and maxima.get(name, np.nan) >= 0
            else DamageCurve(0, [0], [0], units[name])
            for name in curves
        }
    )


def _unit_column(reading: Reading) -> tuple[str, ...]:
    """With land use alone every maximum is per m2, and such a column may mean anything."""
    return () if reading.lacks("exposure.objects") else ("unit",)


def _categories(table: Table, column: str) -> np.ndarray:
    """Each name in the spelling that it first has."""
    first: dict[str, str] = {}
    return np.array([first.setdefault(_key(name), name) for name in table.ids(column)], object)


def _key(name: str) -> str:
    plain = plain_id(name)
    return plain if plain.isdigit() else unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _row_per_point(table: Table, categories: np.ndarray) -> dict[str, _Points]:
    depth, factor = table.require("depth", "factor")
    depths, factors = table.numbers(depth, "depth"), table.numbers(factor, "factor")
    groups = {
        name: np.flatnonzero(categories == name) for name in dict.fromkeys(categories) if name
    }
    for name, rows in groups.items():
        # A typing error in one row would take a point from the curve that it belongs to.
        others = [other for other in groups if len(groups[other]) > 1 and not other.isdigit()]
        if len(rows) == 1 and (meant := closest(name, others, 0.6)):
            table.problem(
                categories == name,
                Text(
                    f"The curve {quoted(name)} has one point only",
                    f"De curve {quoted(name)} heeft maar één punt",
                ),
                Text(
                    f"Did you mean '{meant}'? If not, give it a second point",
                    f"Bedoelt u '{meant}'? Geef de curve anders een tweede punt",
                ),
            )
    return {name: _Points(rows, depths[rows], factors[rows]) for name, rows in groups.items()}


def _column_per_curve(table: Table) -> dict[str, _Points]:
    depth = table.find("depth")
    if depth is None and table.headers[0] not in ("", "Unnamed: 0"):
        raise table.lacks("depth")
    depth = depth or table.headers[0]
    table = replace(table, wide=table.headers)
    depths, curves = table.numbers(depth, "depth"), {}
    for header in table.headers:
        name = re.sub(r"(?i) ?[(\[](%|-|pct)[)\]]$|[ _](%|pct|percent|procent)$", "", header)
        if header != depth and name:
            factors, refused = table.read(header, "factor", required=False)
            if (rows := np.flatnonzero(refused | ~np.isnan(factors))).size:
                curves[name] = _Points(rows, depths[rows], factors[rows])
    return curves


def _row_per_curve(table: Table, categories: np.ndarray) -> dict[str, _Points]:
    """Depths as headers."""
    found = {header: table.header_number(header, "depth") for header in table.other_columns()}
    depths = {header: depth for header, depth in found.items() if depth is not None}
    if len(depths) < 2:
        table.require("depth", "factor")
    if odd := listing(quoted(h) for h in found if h not in depths and re.match(r"-?\d", h)):
        label = table.source.label
        table.findings.notice(
            "unit-not-understood",
            f"These columns of {label} are not read, as they are no depth in a known unit: {odd}.",
            f"Deze kolommen van {label} zijn geen diepte in een bekende eenheid, en worden niet "
            f"gelezen: {odd}.",
        )
    table = replace(table, wide=list(depths))
    read = [table.read(header, "factor", required=False) for header in depths]
    factors, refused = (np.array(values).T for values in zip(*read, strict=True))
    curves: dict[str, _Points] = {}
    for row, name in enumerate(categories):
        filled = refused[row] | ~np.isnan(factors[row])
        if name in curves:
            table.problem(
                categories == name,
                Text(
                    f"{quoted(name)} has two curves (duplicate)",
                    f"{quoted(name)} heeft twee curven",
                ),
                KEEP_ONE,
            )
        elif name and filled.any():
            at = np.array(list(depths.values()))[filled]
            curves[name] = _Points(np.full(filled.sum(), row), at, factors[row, filled])
    return curves


def _maxima(table: Table, categories: np.ndarray, column: str) -> dict[str, float]:
    """NaN for a category whose maximum has a reported fault. One row of a curve may hold it."""
    values, refused = table.read(column, "max_damage", required=False)
    maxima = {}
    for name in filter(None, dict.fromkeys(categories)):
        rows = categories == name
        found = np.unique(values[rows & ~np.isnan(values)])
        if len(found) > 1:
            cause = (
                quoted(name)
                + Text(" has several maxima: ", " heeft meer maxima: ")
                + listing(f"{value:g}" for value in found)
            )
            table.refuse(
                rows,
                column,
                cause,
                Text("Give a category one max_damage", "Geef een categorie één max_damage"),
            )
        if len(found) or refused[rows].any():
            maxima[name] = float(found[0]) if len(found) == 1 else np.nan
    return maxima


def _all_maxima(
    reading: Reading,
    curves: Table,
    names: list[str],
    maxima: dict[str, float],
    units: dict[str, str],
) -> dict[str, float]:
    """Adds the units that stand beside the maxima to `units`."""
    key, file = "damage.max_damage", curves.source.label
    if (given := reading.keys.damage.max_damage) and maxima:
        reading.problem(
            key,
            Text(
                f"{file} has its own column max_damage", f"{file} heeft een eigen kolom max_damage"
            ),
            Text("Keep one of the two", "Houd een van de twee over"),
        )
    elif given and QUANTITIES["max_damage"].factor(curves.source.unit or ""):
        cause = Text(
            "{} has the unit {}, but no maxima", "{} heeft de eenheid {}, maar geen maxima"
        )
        remedy = Text("Move the unit to damage.max_damage", "Zet de unit bij damage.max_damage")
        reading.problem(key, cause.format(file, quoted(curves.source.unit)), remedy)
    elif given:
        with reading.attempt(key):
            table = reading.table(
                key, given, (*_CATEGORY, "max_damage", "damage", *_unit_column(reading))
            )
            category, column = table.require(_CATEGORY, ("max_damage", "damage"))
            categories = _categories(table, category)
            apart, per = _maxima(table, categories, column), maximum_units(table, categories)
            matches, file = match_ids(names, apart), table.source.label
            maxima = {name: apart[match] for name, match in matches.items()}
            units |= {name: per[match] for name, match in matches.items() if match in per}
            if spare := listing(name for name in apart if name not in matches.values()):
                reading.findings.notice(
                    "maximum-without-curve",
                    f"Maxima in {file} that have no curve are not used: {spare}.",
                    f"Maxima in {file} waar geen curve bij hoort, worden niet gebruikt: {spare}.",
                )
    if (lacking := [name for name in names if name not in maxima]) and not reading.has_fault(key):
        reading.findings.problem(
            file,
            Text(f"category {listing(lacking)}", f"categorie {listing(lacking)}"),
            Text("There is no max_damage for this curve", "Er is geen max_damage voor deze curve"),
            Text(
                "Give it in euros per m2, in a column max_damage or in the table damage.max_damage",
                "Geef die in euro per m2, in een kolom max_damage of in de tabel damage.max_damage",
            ),
            key if given else "damage.functions",
        )
    per_m2 = [name for name in names if units.get(name, "m2") == "m2"]
    if dear := listing(name for name in per_m2 if maxima.get(name, 0) > _DEAREST_USUAL):
        reading.findings.notice(
            "maximum-high",
            f"Maxima in {file} of over 20,000 euros per m2 were used as they are: {dear}. If they "
            'are per hectare, give unit = "EUR/ha"; if per object, divide them by its area, or '
            "give exposure.objects and a column unit.",
            f"Maxima in {file} van meer dan 20.000 euro per m2 zijn zo gebruikt: {dear}. Geef "
            'unit = "EUR/ha" als ze per hectare zijn; deel ze door het oppervlak als ze per object '
            "zijn, of geef exposure.objects en een kolom unit.",
            key if given else "damage.functions",
        )
    return maxima


def _looks_like_centimetres(depths: np.ndarray, curves: Iterable[_Points]) -> bool:
    """Most depths are beyond any flood, or a curve does much of its rising there."""
    telling = depths[(depths > 0) & ~np.isin(depths, _OPEN_ENDS)]
    if telling.size and np.median(telling) > DEEPEST_USUAL:
        return True
    for points in curves:
        known = np.isfinite(points.depths + points.values) & ~np.isin(points.depths, _OPEN_ENDS)
        order = np.argsort(points.depths[known])
        at, values = points.depths[known][order], points.values[known][order]
        if at.size and np.interp(DEEPEST_USUAL, at, values) < _RISEN * values[-1]:
            return True
    return False


def _sound_curves(table: Table, curves: dict[str, _Points]) -> dict[str, _Points]:
    """The curves without faults, each point once and by ascending depth."""
    label, sound = table.source.label, {}
    depths = np.concatenate([points.depths for points in curves.values()])
    column = table.find("depth")
    unit_given = bool(QUANTITIES["depth"].factor(table.source.unit or ""))
    # A header that says metres may be a template's; one that says feet was written on purpose.
    unit_given |= bool(column and table.unit_factor(column, "depth") not in (None, 1))
    if not unit_given and _looks_like_centimetres(depths, curves.values()):
        raise table.source.error(
            Text(
                "The depths run up to {}, which looks like centimetres",
                "De diepten lopen tot {}; dat lijken centimeters",
            ).format(figure(np.nanmax(depths))),
            IN_METRES,
        )
    for name, points in curves.items():
        if np.isnan(points.depths + points.values).any():
            continue
        distinct, first = np.unique(np.c_[points.depths, points.values], axis=0, return_index=True)
        twice = distinct[1:, 0][np.diff(distinct[:, 0]) == 0]
        if len(twice):
            rows = np.isin(np.arange(len(table)), points.rows[np.isin(points.depths, twice)])
            cause = Text(
                "The curve for {} has depth {} twice (duplicate)",
                "De curve voor {} heeft diepte {} twee keer",
            ).format(quoted(name), figure(twice[0]))
            remedy = Text(
                "Keep one value per depth; for a step, put the second at {}. `where` selects one "
                "of several sets",
                "Houd één waarde per diepte over; zet bij een sprong de tweede op {}. Met `where` "
                "kiest u één van meer sets",
            ).format(figure(twice[0] + 0.001))
            table.problem(rows, cause, remedy)
        else:
            sound[name] = _Points(points.rows[first], distinct[:, 0], distinct[:, 1])
    if late := listing(name for name, p in sound.items() if p.depths[0] > 0 and p.values[0] > 0):
        table.findings.notice(
            "curve-led-up",
            f"Curves in {label} that start above 0 m were given the point (0, 0): {late}.",
            f"Curven in {label} die boven 0 m beginnen, hebben het punt (0, 0) gekregen: {late}.",
        )
    if falling := listing(name for name, p in sound.items() if (np.diff(p.values) < 0).any()):
        table.findings.notice(
            "curve-falls",
            f"Curves in {label} that fall as the water gets deeper: {falling}.",
            f"Curven in {label} die dalen bij dieper water: {falling}.",
        )
    return sound
