"""The layers of rings, parts, sections and zones, each feature with its id."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from dikerisk.inputs.dikes.links import among
from dikerisk.inputs.dikes.pieces import areas_within_lines, joined_pieces
from dikerisk.inputs.reading import Reading
from dikerisk.io.findings import quoted
from dikerisk.io.tables.headers import fold, header_key, spellings
from dikerisk.io.tables.ids import as_id, plain_id
from dikerisk.io.tables.table import Table
from dikerisk.io.vectors import vector_files
from dikerisk.io.vectors.geojson import FEATURE_ID
from dikerisk.io.vectors.layers import MissingCrs, read_with_fields
from dikerisk.language import Text, figure
from dikerisk.notices import listing


@dataclass(frozen=True)
class Kind:
    #: The singular, which is also the other name of the id column.
    word: Text
    plural: Text
    fields: tuple[str, ...]
    #: 0 for points, 1 for lines, 2 for polygons.
    dimensions: tuple[int, ...]
    shapes: Text
    limit: int


#: The fields that say how a section fails. A part has them where it is its own section.
FAILURE_FIELDS = ("load", "probability", "beta", "alpha_load", "mechanism")
KINDS = {
    "rings": Kind(
        Text("ring", "dijkring"),
        Text("rings", "dijkringen"),
        (),
        (1, 2),
        Text("a polygon or a closed line", "een vlak of een gesloten lijn"),
        10_000,
    ),
    "parts": Kind(
        Text("part", "ringdeel"),
        Text("parts", "ringdelen"),
        ("ring", "order"),
        (0, 1, 2),
        Text("a line, polygon or point", "een lijn, vlak of punt"),
        10_000,
    ),
    "sections": Kind(
        Text("section", "dijkvak"),
        Text("sections", "dijkvakken"),
        ("part", "ring", *FAILURE_FIELDS),
        (0, 1),
        Text("a line or a point", "een lijn of een punt"),
        100_000,
    ),
    "zones": Kind(
        Text("zone", "gebied"),
        Text("zones", "gebieden"),
        (),
        (2,),
        Text("a polygon", "een vlak"),
        1_000_000,
    ),
}
#: Fields that differ between the pieces of one feature.
_OF_A_PIECE = re.compile(r"(f|object|ogcf)id|(shape|st)?(area|leng(th)?)|opp.*|idofthefeature")


@dataclass(frozen=True, eq=False)
class Features:
    """The features that have an id, the excluded ones too. Geometry is None where it is faulty."""

    word: Text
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
        try:
            features, fields = read_with_fields(
                source, reading.crs, reading.findings, names, keep_blanks=name != "zones"
            )
        except MissingCrs:
            if not reading.has_fault("crs"):
                raise
            reading.faulty.add(key)
            return None
        reading.record(vector_files(source))
        if len(features) > kind.limit:
            raise source.error(
                Text(
                    "The layer has {} {}; the limit is {}", "De laag heeft {} {}; de grens is {}"
                ).format(figure(len(features), ","), kind.plural, figure(kind.limit, ",")),
                Text(
                    "Check that it is the right layer, or split the study",
                    "Controleer of dit de juiste laag is, of splits de studie",
                ),
            )
        column = _id_column(fields, kind.word)
        ids = fields.ids(column)
        exclusion = reading.excluded.get(name)
        wanted = ~exclusion.covers(ids) if exclusion else np.ones(len(ids), bool)
        shapes = _checked_shapes(fields, features.geometry, ids, wanted, kind)
        # Neighbouring sections with one id are more often a typing error, which would drop one.
        if name != "sections":
            shapes, later = _as_wholes(fields, shapes, ids, kind)
            fields, shapes = fields.rows(~later), shapes[~later]
            ids, wanted = ids[~later], wanted[~later]
        repeated = _check_ids(fields, column, ids, wanted, kind)
        if name == "rings":
            shapes = areas_within_lines(fields, shapes, ids)
        keep = (ids != "") & ~(repeated & wanted)
        if not keep.all() or shapes[wanted].isna().any():
            reading.faulty.add(key)
        if keep.any():
            return Features(kind.word, fields.rows(keep), ids[keep], shapes[keep], wanted[keep])
    return None


def _as_wholes(
    fields: Table, shapes: GeoSeries, ids: np.ndarray, kind: Kind
) -> tuple[GeoSeries, np.ndarray]:
    """See `joined_pieces`. Zones are often namesakes, so all their fields must agree."""
    if len(set(ids)) == len(ids):
        return shapes, np.zeros(len(ids), bool)
    if kind.word == "zone":
        columns = [name for name in fields.headers if not _OF_A_PIECE.fullmatch(fold(name))]
    else:
        used = (name for name in fields.names if name not in ("id", kind.word, "name"))
        columns = [column for name in used if (column := fields.find(name)) is not None]
    shapes, later = joined_pieces(fields, shapes, ids, columns)
    if later.any():
        text = Text(
            "Features with the same id in {} were taken as the pieces of one {}: {}.",
            "Objecten met hetzelfde id in {} zijn opgevat als de stukken van één {}: {}.",
        ).format(fields.source.label, kind.word, listing(dict.fromkeys(ids[later])))
        if "probability" in fields.names:
            text += Text(" Its probability counts once.", " De kans daarvan telt één keer.")
        fields.findings.notice("pieces-joined", text, text.dutch)
    return shapes, later


def _id_column(fields: Table, word: str) -> str:
    if (column := fields.find("id", word, "name")) is None:
        unique = _possible_ids(fields)
        choice = unique[0] if unique else "..."
        raise fields.source.error(
            Text(
                "There is no column id; the layer has {}", "Er is geen kolom id; de laag heeft {}"
            ).format(listing(fields.headers, 20) or "-"),
            Text(
                'Add it, or say which it is: {{ path = "...", columns = {{ id = "{}" }} }}',
                'Voeg die toe, of geef aan welke het is: {{ path = "...", columns = {{ id '
                '= "{}" }} }}',
            ).format(choice),
        )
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
                Text(
                    "Both {} and {} could be the id, and they differ",
                    "Zowel {} als {} kan het id zijn, en ze verschillen",
                ).format(quoted(column), quoted(other)),
                Text(
                    'Choose: {{ path = "...", columns = {{ id = "{}" }} }}',
                    'Kies: {{ path = "...", columns = {{ id = "{}" }} }}',
                ).format(other),
            )
    return column


def _possible_ids(fields: Table) -> list[str]:
    """The fields that tell all features apart, without measurements; row numbers come last."""
    found = []
    for name, cells in fields.frame.items():
        texts = {as_id(cell) for cell in cells.to_numpy()} - {""}
        if len(texts) == len(cells) and not all(re.fullmatch(r"-?\d+\.\d{3,}", t) for t in texts):
            found.append(str(name))
    return sorted(found, key=lambda name: bool(_OF_A_PIECE.fullmatch(fold(name))))


def _checked_shapes(
    fields: Table, shapes: GeoSeries, ids: np.ndarray, wanted: np.ndarray, kind: Kind
) -> GeoSeries:
    dimensions = shapely.get_dimensions(shapes.to_numpy())
    missing, unfit = dimensions < 0, (dimensions >= 0) & ~np.isin(dimensions, kind.dimensions)
    if (rows := missing & wanted).any():
        cause = Text("There is no geometry for {} {}", "Er is geen geometrie voor {} {}").format(
            kind.word, listing(ids[rows])
        )
        fields.problem(
            rows,
            cause,
            Text("Draw it, or remove the feature", "Teken die, of verwijder het object"),
        )
    if (rows := unfit & wanted).any():
        found = shapes[rows].geom_type.iloc[0]
        cause = Text(
            "A {} must be {}, but {} is a {}", "Een {} moet {} zijn, maar {} is een {}"
        ).format(kind.word, kind.shapes, ids[rows][0], found)
        fields.problem(
            rows,
            cause,
            Text(
                "Check that it is the right layer, or convert the geometry",
                "Controleer of dit de juiste laag is, of zet de geometrie om",
            ),
        )
    return shapes.where(~unfit, None)


def _check_ids(
    fields: Table, column: str, ids: np.ndarray, wanted: np.ndarray, kind: Kind
) -> np.ndarray:
    """Marks the features whose id an earlier one has."""
    repeated = pd.Series(ids).duplicated().to_numpy() & (ids != "")
    twice = list(dict.fromkeys(ids[repeated & wanted]))
    other_field = ""
    if unique := _possible_ids(fields) if twice else []:
        other_field = Text(
            '. Or take another field: {{ path = "...", columns = {{ id = "{}" }} }}',
            '. Of neem een ander veld: {{ path = "...", columns = {{ id = "{}" }} }}',
        ).format(unique[0])
    fields.refuse(
        among(ids, twice),
        column,
        Text(
            "The id is given twice (duplicate): {}", "Het id komt twee keer voor (dubbel): {}"
        ).format(listing(map(quoted, twice))),
        Text(
            "Give each {} its own id, or merge its pieces into one feature",
            "Geef per {} een eigen id, of voeg de stukken samen tot één object",
        ).format(kind.word)
        + other_field,
    )
    if kind.word == "part":
        fields.refuse(
            wanted & np.array(["+" in text for text in ids], bool),
            column,
            Text(
                "{} holds a +, which joins the parts of a scenario",
                "{} bevat een +, het teken dat de ringdelen van een scenario verbindt",
            ),
            Text("Rename the part", "Geef het ringdeel een andere naam"),
        )
    return repeated
