"""Polygons, lines and points, each with a category and an amount."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from dikerisk.consequences.curves import NO_DAMAGE
from dikerisk.geo.lines import Lines, Points
from dikerisk.geo.overlay import Shapes
from dikerisk.geo.windows import between
from dikerisk.grid import Grid, Window
from dikerisk.inputs.consequences.amount_units import AMOUNTS, misfit, plain_unit
from dikerisk.inputs.consequences.object_sources import KEY, Categories, no_category
from dikerisk.inputs.scene.features import geometries_in_cells
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.rasters.quantities import unit_factor
from dikerisk.io.sources import Source
from dikerisk.io.tables import as_id, find_column, parse_numbers
from dikerisk.io.units import units_in
from dikerisk.language import Text, figure
from dikerisk.notices import listing

#: A polygon smaller than this share of a cell counts as a point.
_TINY = 1e-3
#: By dimension.
_SHAPES = (Text("points", "punten"), Text("lines", "lijnen"), Text("polygons", "vlakken"))
#: The dimensions from which an amount in each unit can be measured.
_MEASURABLE = {"m2": (2,), "m": (1,), "object": (0, 2)}


@dataclass(frozen=True, eq=False)
class ObjectLayer:
    """The features that have damage. An amount is NaN where the geometry is to give it."""

    label: str
    features: GeoDataFrame
    category: np.ndarray
    amount: np.ndarray
    is_counted: np.ndarray


def read_objects(
    source: Source, layer: GeoDataFrame, given: str | None, names: Categories, findings: Findings
) -> ObjectLayer:
    """`layer` is indexed by feature number; `given` is the category of all its features."""
    curves = names.functions.curves
    category = _categories(source, layer, given, names)
    layer, category = layer[category != NO_DAMAGE], category[category != NO_DAMAGE]
    per = pd.Series(category).map({name: curve.unit for name, curve in curves.items()}).to_numpy()
    amount = _amounts(source, layer, category, per)
    shapes, measured = layer.geometry.to_numpy(), np.isnan(amount)
    dimension = shapely.get_dimensions(shapes)
    for unit, fitting in _MEASURABLE.items():
        if (unfit := measured & (per == unit) & ~np.isin(dimension, fitting)).any():
            cause = Text(
                "The maximum damage of {} is per {}, but these are {} without an amount",
                "De maximale schade van {} is per {}, maar dit zijn {} zonder hoeveelheid",
            ).format(quoted(category[unfit][0]), unit, _SHAPES[dimension[unfit][0]])
            remedy = Text(
                "Give each its amount in a field amount, or give {}. In your own damage table, a "
                "column unit says what each maximum is per: m2, m or object",
                "Geef elk zijn hoeveelheid in een veld amount, of geef {}. In een eigen "
                "schadetabel zegt een kolom unit waar elk maximum per is: m2, m of object",
            )
            _refuse(source, layer, unfit, cause, remedy.format(_SHAPES[fitting[0]]))
    if measured.any():
        _notice_measured(source, shapes[measured], category[measured], len(layer), findings)
    index = pd.Index(curves).get_indexer(pd.Index(category))
    return ObjectLayer(source.label, layer[["geometry"]], index, amount, per == "object")


def _refuse(
    source: Source, layer: GeoDataFrame, faulty: np.ndarray, cause: Text, remedy: Text
) -> NoReturn:
    place = Text("feature {}", "object {}").format(listing(layer.index[faulty]))
    raise source.error(cause, remedy, place)


def _field(source: Source, layer: GeoDataFrame, *names: str) -> str | None:
    fields = [column for column in layer.columns if column != "geometry"]
    found = (find_column(fields, name, source) for name in names)
    return next(found) if names[0] in source.columns else next(filter(None, found), None)


def _categories(
    source: Source, layer: GeoDataFrame, given: str | None, names: Categories
) -> np.ndarray:
    if given is None and (column := _field(source, layer, "category")):
        which, distinct = layer[column].factorize(use_na_sentinel=False)
        written = [as_id(name) for name in distinct]
        if (empty := np.array([not name for name in written])[which]).any():
            cause = Text("The field {} is empty", "Het veld {} is leeg").format(column)
            remedy = Text(
                "Give a category, or none for no damage",
                "Geef een categorie, of none voor geen schade",
            )
            _refuse(source, layer, empty, cause, remedy)
        if unknown := [name for name in written if names.find(name) is None]:
            raise names.refusal(source, unknown)
        return np.array([names.find(name) for name in written], object)[which]
    given = given or names.find(source.layer or (source.path.stem if source.path else ""))
    if given is None:
        raise no_category(source, names)
    return np.full(len(layer), given, object)


def _amounts(
    source: Source, layer: GeoDataFrame, category: np.ndarray, per: np.ndarray
) -> np.ndarray:
    """In the unit of each feature's category."""
    counts = ("count", "aantal") if (per == "object").all() else ()
    column = _field(source, layer, "amount", "hoeveelheid", *counts)
    amounts = np.full(len(layer), np.nan)
    if column:
        amounts = np.array(parse_numbers(layer[column].rename_axis("feature"), source, column))
    units = np.full(len(layer), source.unit or _unit_in(column or ""), object)
    if column and not source.unit and (own := _field(source, layer, "unit", "eenheid")):
        written = layer[own].map(as_id).to_numpy(object)
        units = np.where(written == "", units, written)
    groups = pd.DataFrame({"unit": units, "per": per}).groupby(["unit", "per"])
    for _, rows in groups.indices.items():
        unit, amount = units[rows[0]], AMOUNTS[per[rows[0]]]
        factor, per_area = (unit and unit_factor(plain_unit(unit), amount)) or (np.nan, False)
        if unit and (np.isnan(factor) or per_area):
            raise source.error(*misfit(unit, category[rows[0]], amount.unit), column or "")
        amounts[rows] *= factor if unit else 1
    most = (
        pd.Series(per)
        .map({unit: amount.absurd for unit, amount in AMOUNTS.items()})
        .to_numpy(float)
    )
    if (impossible := (amounts < 0) | (amounts > most)).any():
        cause = Text("{} cannot be an amount", "{} kan geen hoeveelheid zijn")
        remedy = Text(
            "Give the amount, or leave the field empty to have it measured",
            "Geef de hoeveelheid, of laat het veld leeg om die te laten meten",
        )
        _refuse(source, layer, impossible, cause.format(figure(amounts[impossible][0])), remedy)
    return amounts


def _unit_in(field: str) -> str:
    """The unit that a field's name has in brackets or ends in."""
    found = (
        text
        for text, unit, certain in units_in(field)
        if unit and unit.terms and (certain or text.casefold() == "ha")
    )
    return next(found, "")


def _notice_measured(
    source: Source, shapes: np.ndarray, category: np.ndarray, count: int, findings: Findings
) -> None:
    text = Text(
        "{} of the {} features in {} have no amount. Each counts for its own area or length, or "
        "as one object. The area of a building is then that of one floor.",
        "{} van de {} objecten in {} hebben geen hoeveelheid. Elk telt voor zijn eigen oppervlak "
        "of lengte, of als één object. Het oppervlak van een gebouw is dan dat van één verdieping.",
    )
    counts = figure(len(shapes), ",d"), figure(count, ",d")
    findings.notify("objects-measured", text.format(*counts, source.label), KEY)
    # Points on one spot are usual: the flats of one building.
    outlines = pd.DataFrame(shapely.bounds(shapes)).assign(
        length=shapely.length(shapes), area=shapely.area(shapes), category=category
    )
    if twice := int(outlines[outlines["length"] > 0].duplicated().sum()):
        text = Text(
            "{} features in {} have the same shape and category as another, and each is counted. "
            "Remove those that are there twice, or give each its amount.",
            "{} objecten in {} hebben dezelfde vorm en categorie als een ander, en tellen allemaal "
            "mee. Verwijder wat er dubbel in staat, of geef elk zijn hoeveelheid.",
        )
        findings.notify("objects-twice", text.format(figure(twice, ",d"), source.label), KEY)


def _only(shapes: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """With None for the others, so that each keeps its index."""
    return np.where(kept, shapes, np.array(None))


class ObjectFeatures:
    """A feature's amount is spread evenly over its area, its length or its points."""

    def __init__(self, layer: ObjectLayer, grid: Grid) -> None:
        self.label = layer.label
        self.categories = tuple(np.unique(layer.category).tolist())
        shapes = geometries_in_cells(layer.features, grid)
        placed = shapely.is_geometry(shapes)
        shapes, category = shapes[placed], layer.category[placed]
        amount, is_counted = layer.amount[placed], layer.is_counted[placed]
        left, top, right, bottom = shapely.total_bounds(shapes) if len(shapes) else [0] * 4
        self.extent = between(top, left, np.floor(bottom) + 1, np.floor(right) + 1)
        dimension, area = shapely.get_dimensions(shapes), shapely.area(shapes)
        lines = _only(shapes, dimension == 1)
        self._lines = Lines(lines, (grid.transform.a, grid.transform.e))
        is_polygon, is_line = area >= _TINY, self._lines.lengths > 0
        points = _only(shapes, dimension == 0)
        small = (dimension > 0) & ~is_polygon & ~is_line
        points[small] = shapely.centroid(shapes[small])
        self._points, self._shapes = Points(points), Shapes(_only(shapes, is_polygon))
        parts = self._points.counts
        measure = np.where(dimension == 2, area * grid.cell_area, self._lines.lengths)
        measure = np.where(is_counted, np.maximum(parts, 1), measure)
        size = np.select([is_polygon, is_line], [area, self._lines.lengths], np.maximum(parts, 1))
        self._category, self._density = category, np.where(np.isnan(amount), measure, amount) / size

    def amounts(self, window: Window) -> Iterator[tuple[int, np.ndarray]]:
        """Each category that lies in the window, with its amount per cell."""
        totals: dict[int, np.ndarray] = {}
        linear = self._lines.overlaps(window), self._points.overlaps(window)
        for batches in (self._shapes.overlaps(window), linear):
            for cell, feature, share in batches:
                category, amount = self._category[feature], share * self._density[feature]
                for index in np.unique(category).tolist():
                    own = category == index
                    added = np.bincount(cell[own], amount[own], window.cells).astype(np.float32)
                    totals[index] = totals[index] + added if index in totals else added
        yield from sorted(totals.items())
