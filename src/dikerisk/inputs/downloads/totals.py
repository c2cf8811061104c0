"""Compares the sums of a scenario's bands with its published totals, which tell their unit."""

from __future__ import annotations

import math
from collections.abc import Mapping

from dikerisk.inputs.downloads.scenario import AMOUNTS, QUANTITIES, Scenario
from dikerisk.io.rasters.bands import Band
from dikerisk.language import Text, figure

#: Beside this share, a total may be 1 off: it is published cut to a whole number.
TOLERANCE = 0.005
_MULTIPLES = {1_000: "k", 1_000_000: "m"}
_PER = {"cell": Text("per cell", "per cel"), "ha": Text("per hectare", "per hectare")}


def cell_area(band: Band) -> float:
    """In m2. Publishers go by the size of the cells on the map."""
    nominal = abs(band.transform.determinant)
    return nominal if math.isclose(nominal, band.cell_area, rel_tol=0.02) else band.cell_area


def settle_units(
    scenario: Scenario, bands: Mapping[str, Band], sums: Mapping[str, float]
) -> dict[str, float]:
    """Sets each amount's unit and total. Gives the factor from its values to amounts per cell.

    An amount that its own total does not settle follows the others on the same cells, then the
    unit that its file states, and then its publisher's habit.
    """
    fits = {name: _fitting(scenario, name, bands[name], sums[name]) for name in sums}
    factors = {}
    for name, fit in fits.items():
        grid, band = scenario.grids[name], bands[name]
        hectares = cell_area(band) / 1e4
        proven = {
            found[0]
            for other, found in fits.items()
            if len(found) == 1 and bands[other].transform == band.transform
        }
        stated = "ha" if band.per_area else "cell"
        if band.unit_given:
            per = stated
        elif math.isclose(hectares, 1, rel_tol=1e-6):
            per, grid.unit_how = stated, "totals" if fit else "cells"
        elif len(fit) == 1 or (len(proven) == 1 and (fit or name not in scenario.published)):
            per, grid.unit_how = fit[0] if len(fit) == 1 else min(proven), "totals"
        elif band.per_area:
            per, grid.unit_how = "ha", "tags"
        else:
            per, grid.unit_how = _guess(scenario, name, sums[name], hectares, proven), "assumed"
        # The values of a band that is stated per area have been brought to amounts per m2.
        stored = 1e4 if band.per_area else 1.0
        factors[name], grid.per = stored * (hectares if per == "ha" else 1.0), per
        if per != stated:
            grid.unit = f"{_MULTIPLES.get(round(band.scale * stored), '')}{AMOUNTS[name]}/{per}"
        grid.total = sums[name] * factors[name]
    _check_totals(scenario)
    return factors


def _agrees(total: float, published: float) -> bool:
    return abs(total - published) <= TOLERANCE * published + 1


def _fitting(scenario: Scenario, name: str, band: Band, total: float) -> list[str]:
    if name not in scenario.published:
        return []
    total *= 1e4 if band.per_area else 1.0
    readings = {"cell": total, "ha": total * cell_area(band) / 1e4}
    return [per for per, value in readings.items() if _agrees(value, scenario.published[name])]


def _guess(scenario: Scenario, name: str, total: float, hectares: float, proven: set[str]) -> str:
    published = scenario.published.get(name)
    if len(proven) == 1:
        return min(proven)
    if published and total:
        off = [abs(math.log(total * factor / published)) for factor in (1, hectares)]
        return "cell" if off[0] <= off[1] else "ha"
    per = "ha" if scenario.kind == "liwo" else "cell"
    if total and name != "fatalities":
        scenario.notices["import-unit-assumed"] = Text(
            "No published total tells whether damage and people are per cell or per hectare, "
            "which differs by a factor of {}; they are read {}",
            "Geen gepubliceerd totaal zegt of schade en inwoners per cel of per hectare zijn, wat "
            "een factor {} scheelt; ze zijn {} gelezen",
        ).format(figure(max(hectares, 1 / hectares), ".4g"), _PER[per])
    return per


def _check_totals(scenario: Scenario) -> None:
    text = Text("{} {} against {}", "{} {} tegen {}")
    off = [
        text.format(QUANTITIES[name], figure(grid.total, ",.0f"), figure(published, ",.0f"))
        for name, published in scenario.published.items()
        if (grid := scenario.grids.get(name)) and grid.total is not None
        if not _agrees(grid.total, published)
    ]
    if off:
        scenario.notices["import-totals-differ"] = Text(
            "The cells do not add up to the published totals ({})",
            "De cellen tellen niet op tot de gepubliceerde totalen ({})",
        ).format(Text("; ", "; ").join(off))
