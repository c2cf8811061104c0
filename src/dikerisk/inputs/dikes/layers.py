"""The layers of rings, parts and sections, each feature with its id."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from dikerisk.inputs.dikes.links import among
from dikerisk.inputs.reading import Reading
from dikerisk.io.findings import quoted
from dikerisk.io.tables.headers import header_key, spellings
from dikerisk.io.tables.ids import plain_id
from dikerisk.io.tables.table import Table, check_choices
from dikerisk.io.vectors import vector_files
from dikerisk.io.vectors.geojson import FEATURE_ID
from dikerisk.io.vectors.layers import MissingCrs, read_features
from dikerisk.notices import listing


@dataclass(frozen=True)
class Kind:
    #: The singular, which is also the other name of the id column.
    word: str
    fields: tuple[str, ...]
    #: 0 for points, 1 for lines, 2 for polygons.
    dimensions: tuple[int, ...]
    shapes: str
    limit: int


#: The fields that say how a section fails. A part has them where it is its own section.
FAILURE_FIELDS = ("load", "probability", "beta", "alpha_load", "mechanism")
KINDS = {
    "rings": Kind("ring", (), (2,), "a polygon", 10_000),
    "parts": Kind("part", ("ring", "order"), (0, 1, 2), "a line, polygon or point", 10_000),
    "sections": Kind(
        "section",
        ("part", "ring", *FAILURE_FIELDS),
        (0, 1),
        "a line or a point",
        100_000,
    ),
    "zones": Kind("zone", (), (2,), "a polygon", 1_000_000),
}


@dataclass(frozen=True, eq=False)
class Features:
    """The features that have an id, the excluded ones too. Geometry is None where it is faulty."""

    word: str
    fields: Table
    ids: np.ndarray
    shapes: GeoSeries
    #: False for what is excluded.
    wanted: np.ndarray

    @property
    def label(self) -> str:
        return self.fields.source.label


def read_layer(reading: Reading, name: str) -> Features | None:
    """None if the study has no such layer or it cannot be read."""
    keys, kind = reading.keys, KINDS[name]
    key, holder = (name, keys) if name == "zones" else (f"geometry.{name}", keys.geometry)
    if (given := getattr(holder, name)) is None:
        return None
    with reading.attempt(key):
        source, names = reading.source(key, given), ("id", kind.word, "name", *kind.fields)
        if name == "parts" and keys.geometry.sections is None:
            names += FAILURE_FIELDS
        check_choices(source, names)
        try:
            features = read_features(source, reading.crs, reading.findings)
        except MissingCrs:
            if not reading.has_fault("crs"):
                raise
            reading.faulty.add(key)
            return None
        reading.record(vector_files(source))
        if len(features) > kind.limit:
            raise source.error(
                f"The layer has {len(features):,} {name}; the limit is {kind.limit:,}",
                "Check that it is the right layer, or split the study",
            )
        fields = Table(
            pd.DataFrame(features.drop(columns="geometry")), source, reading.findings, names
        )
        column = _id_column(fields, kind.word)
        ids = fields.ids(column)
        exclusion = reading.excluded.get(name)
        wanted = ~exclusion.covers(ids) if exclusion else np.ones(len(ids), bool)
        shapes = _checked_shapes(fields, features.geometry, ids, wanted, kind)
        repeated = _check_ids(fields, column, ids, wanted, kind)
        keep = (ids != "") & ~(repeated & wanted)
        if not keep.all() or shapes[wanted].isna().any():
            reading.faulty.add(key)
        if keep.any():
            return Features(kind.word, fields.rows(keep), ids[keep], shapes[keep], wanted[keep])
    return None


def _id_column(fields: Table, word: str) -> str:
    (column,) = fields.require(("id", word, "name"))
    if any(fields.source.columns.get(name) for name in ("id", word, "name")):
        return column
    others = [header for header in fields.headers if header_key(header) in spellings(word)]
    if column == FEATURE_ID and others:
        return fields.require(word)[0]
    for other in others:
        ours, theirs = ([plain_id(cell) for cell in fields.cells(c)] for c in (column, other))
        # A row number in `id` beside the real number in `vak` would join, to the wrong features.
        if ours != theirs and len(set(theirs)) == len(theirs) and set(theirs) <= set(ours):
            raise fields.source.error(
                f"Both {quoted(column)} and {quoted(other)} could be the id, and they differ",
                f'Choose: {{ path = "...", columns = {{ id = "{other}" }} }}',
            )
    return column


def _checked_shapes(
    fields: Table, shapes: GeoSeries, ids: np.ndarray, wanted: np.ndarray, kind: Kind
) -> GeoSeries:
    dimensions = shapely.get_dimensions(shapes.to_numpy())
    missing, unfit = dimensions < 0, (dimensions >= 0) & ~np.isin(dimensions, kind.dimensions)
    if (rows := missing & wanted).any():
        cause = f"There is no geometry for {kind.word} {listing(ids[rows])}"
        fields.problem(rows, cause, "Draw it, or remove the feature")
    if (rows := unfit & wanted).any():
        found = shapes[rows].geom_type.iloc[0]
        cause = f"A {kind.word} must be {kind.shapes}, but {ids[rows][0]} is a {found}"
        fields.problem(rows, cause, "Check that it is the right layer, or convert the geometry")
    return shapes.where(~unfit, None)


def _check_ids(
    fields: Table, column: str, ids: np.ndarray, wanted: np.ndarray, kind: Kind
) -> np.ndarray:
    """Marks the features whose id an earlier one has."""
    repeated = pd.Series(ids).duplicated().to_numpy() & (ids != "")
    twice = list(dict.fromkeys(ids[repeated & wanted]))
    fields.refuse(
        among(ids, twice),
        column,
        f"The id is given twice (duplicate): {listing(map(quoted, twice))}",
        f"Give each {kind.word} its own id, or merge its pieces into one feature",
    )
    if kind.word == "part":
        fields.refuse(
            wanted & np.array(["+" in text for text in ids], bool),
            column,
            "{} holds a +, which joins the parts of a scenario",
            "Rename the part",
        )
    return repeated
