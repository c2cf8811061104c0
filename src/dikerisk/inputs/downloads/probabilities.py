"""The yearly chance of each breach, from a layer of breach points or of stretch parts."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from scipy.special import ndtr

from dikerisk.inputs.coverage import FARTHEST
from dikerisk.inputs.downloads.breaches import Breach
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables import as_id, parse_numbers
from dikerisk.io.tables.headers import fold, header_key, named_column, spellings
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.table import Table
from dikerisk.io.vectors import read_vector
from dikerisk.language import Text, figure, one_in
from dikerisk.notices import listing

#: In m: a breach that lies further from its feature is worth a word.
_FAR = 250.0
#: A line in several pieces is shared out in this many steps.
_STEPS = 2_000
_FIELDS = {
    "now": (
        "kans",
        *sorted(spellings("probability")),
        "kans2019",
        "beta",
        *spellings("return_period"),
    ),
    "norm": ("normog", "kans2050", "lowerlimit", "ondergrens"),
}
#: Fields that hold years, whatever their values. `kans` does in the national layer.
_PERIODS = {"normog", "normsw", "kans2019", "kans2050", *spellings("return_period")}
_NAMES = ("trajectdl", "naam", "name", *sorted(spellings("part")), "id")
_STRETCH = ("trajectid", "traject", "dijktraject", "stretch")


@dataclass(frozen=True)
class Chances:
    """A layer's features, in the study's CRS. A probability is NaN where it is not known."""

    label: str
    shapes: np.ndarray
    names: np.ndarray
    stretches: np.ndarray
    rings: np.ndarray
    probabilities: np.ndarray
    are_lines: bool


def read_chances(
    source: Source, at: str, field: str | None, crs: CRS, findings: Findings
) -> Chances:
    if source.path and source.path.suffix.lower() == ".dbf":
        raise source.error(
            Text(
                "A .dbf holds only the fields of a layer, and not where its features lie. Breaches "
                "are joined to stretch parts by their place, since their numbers do not match",
                "Een .dbf bevat alleen de velden van een laag, en niet de ligging. Bressen worden "
                "op hun ligging aan trajectdelen gekoppeld, omdat de nummers niet overeenkomen",
            ),
            Text(
                "Give the .shp that belongs to it, or download the layer with its lines",
                "Geef de bijbehorende .shp op, of download de laag met haar lijnen",
            ),
        )
    layer = read_vector(source, crs, findings).to_crs(crs)
    dimensions = set(shapely.get_dimensions(layer.geometry.to_numpy()).tolist())
    if dimensions not in ({0}, {1}):
        raise source.error(
            Text(
                "The layer must hold only points or only lines",
                "De laag moet alleen punten of alleen lijnen bevatten",
            ),
            Text("Give breach points, or stretch parts", "Geef breslocaties of trajectdelen op"),
        )
    stretches = _texts(layer, _STRETCH)
    rings = np.array([_ring_of(stretch) for stretch in stretches], object)
    if not rings.any():
        rings = _texts(layer, ("dijkringnr", *sorted(spellings("ring"))))
    names = _texts(layer, _NAMES)
    names[names == ""] = (np.flatnonzero(names == "") + 1).astype(str)
    column = _column(layer, at, field, source)
    chances = _probabilities(layer, column, source, any(stretches), findings)
    if dimensions == {1} and header_key(column) in ("normog", "normsw", "lowerlimit", "ondergrens"):
        chances = chances * _share_of_stretch(layer, stretches, source)
    shapes = layer.geometry.to_numpy()
    return Chances(source.label, shapes, names, stretches, rings, chances, dimensions == {1})


def _find(layer: GeoDataFrame, keys: Sequence[str]) -> str | None:
    columns = {header_key(column): column for column in reversed(layer.columns)}
    return next((columns[key] for key in keys if key in columns), None)


def _texts(layer: GeoDataFrame, keys: Sequence[str]) -> np.ndarray:
    column = _find(layer, keys)
    return np.array([as_id(v) for v in layer[column]] if column else [""] * len(layer), object)


def _ring_of(stretch: str) -> str:
    """Stretch 14-1 is of ring 14; a dam such as 208 is on its own."""
    return re.sub(r"-\d+[a-z]?$", "", stretch.lower())


def _column(layer: GeoDataFrame, at: str, field: str | None, source: Source) -> str:
    fields = [column for column in layer.columns if column != "geometry"]
    if column := named_column(fields, field, source) if field else _find(layer, _FIELDS[at]):
        return column
    raise source.error(
        Text(
            "There is no field {}; the fields are {}", "Er is geen veld {}; de velden zijn {}"
        ).format(
            "KANS / probability" if at == "now" else "NORM_OG / KANS2050", listing(fields, 20)
        ),
        Text("Name the field with --probability-field", "Noem het veld met --probability-field"),
    )


def _probabilities(
    layer: GeoDataFrame, column: str, source: Source, national: bool, findings: Findings
) -> np.ndarray:
    cells = layer[column].set_axis(layer.index + 1).rename_axis("feature")
    key, values = header_key(column), parse_numbers(cells, source, column)
    if key in spellings("beta"):
        return ndtr(-values)
    ratios = np.array([bool((w := read_number(cell)) and w.form) for cell in cells], bool)
    own = replace(source, columns={"probability": column}, unit=None)
    fields = Table(cells.to_frame(column), own, findings, ("probability",))
    share = fields.unit_factor(column, "probability") or 1.0
    values = np.where(ratios, values, values * share)
    plain = values[~ratios & (values > 0)]
    named_chance = share != 1 or key in spellings("probability") - {"kans"}
    in_years = key in _PERIODS or (not named_chance and (plain > 1).any())
    wrong = ~ratios & (values > 0) & ((values < 1) if in_years else (values > 1))
    if wrong.any() and in_years and wrong.sum() == len(plain):
        in_years, wrong = False, np.zeros(len(values), bool)
    if wrong.any():
        raise source.error(
            Text(
                "{} is not a probability, or the field mixes probabilities and return periods",
                "{} is geen kans, of het veld bevat kansen en terugkeertijden door elkaar",
            ).format(figure(values[wrong][0])),
            Text(
                "Write all as 0.001 or 1/1000, or all in years in a field return_period",
                "Schrijf alle als 0,001 of 1/1000, of alle in jaren in een veld return_period",
            ),
            Text("feature {}, {}", "object {}, {}").format(np.argmax(wrong) + 1, quoted(column)),
        )
    # The national layer has 0 where it has no value.
    known = values > 0 if in_years or national else values >= 0
    chances = np.where(known, values, np.nan)
    if in_years:
        chances = np.where(ratios, chances, 1 / chances)
    meaning = (
        Text("return periods in years", "terugkeertijden in jaren")
        if in_years
        else Text("yearly probabilities", "kansen per jaar")
    )
    text = Text("The field {} of {} is read as {}.", "Het veld {} van {} is gelezen als {}.")
    findings.notify("import-field-read", text.format(column, source.label, meaning))
    return chances


def _share_of_stretch(layer: GeoDataFrame, stretches: np.ndarray, source: Source) -> np.ndarray:
    """A norm holds for a whole stretch. The national layer gives its length, also if cut out."""
    lengths = pd.Series(shapely.length(layer.geometry.to_numpy()))
    owners = np.where(stretches == "", np.arange(len(layer)).astype(str), stretches)
    shares = (lengths / lengths.groupby(owners).transform("sum")).to_numpy()
    columns = [_find(layer, [key]) for key in ("lengtetra", "lengtet1")]
    if not (columns[0] and columns[1]):
        return shares
    own, whole = (parse_numbers(layer[column], source, str(column)) for column in columns)
    with np.errstate(all="ignore"):
        return np.where((own > 0) & (own <= whole * 1.001), own / whole, shares)


def locate_by_name(breaches: Sequence[Breach], chances: Chances) -> None:
    """A breach without coordinates takes those of the feature with its name."""
    features = _by_name(chances)
    for breach in breaches:
        if breach.point is None and (found := features.get(fold(breach.id))) is not None:
            shape = chances.shapes[found]
            middle = (
                shape.interpolate(0.5, normalized=True) if chances.are_lines else shape.centroid
            )
            breach.point, breach.point_how = (middle.x, middle.y), "name"


def _by_name(chances: Chances) -> dict[str, int]:
    names = [fold(name) for name in chances.names]
    counts = Counter(names)
    return {name: index for index, name in enumerate(names) if counts[name] == 1}


def assign(
    breaches: Sequence[Breach], chances: Chances, outlines: GeoDataFrame | None, findings: Findings
) -> tuple[list[dict[str, object]], GeoDataFrame | None]:
    """Gives each breach its share of the feature that it lies on.

    Returns a row for each feature of the same rings on which no breach lies; and if they are
    lines, all features of those rings.
    """
    tree, named = shapely.STRtree(chances.shapes), _by_name(chances)
    members: dict[int, list[Breach]] = defaultdict(list)
    far = []
    of_primary = any(chances.stretches)
    for breach in breaches:
        # A regional breach behind a primary dike takes no share of that dike's probability.
        if not breach.point or (of_primary and breach.scenarios[0].flood_type not in ("", "B")):
            continue
        point = shapely.Point(breach.point)
        near = tree.query(point, "dwithin", FARTHEST)
        # The nearest dike may be the one across the water.
        own = near[chances.rings[near] == breach.ring] if breach.ring else near
        if len(near := own if len(own) else near):
            index = int(near[np.argmin(shapely.distance(point, chances.shapes[near]))])
            index = same if (same := named.get(fold(breach.id), -1)) in near else index
            members[index].append(breach)
            if (distance := point.distance(chances.shapes[index])) > _FAR:
                far.append(f"{breach.id} ({distance:.0f} m)")
    for index, sharing in members.items():
        total = float(chances.probabilities[index])
        for breach, share in zip(sharing, _shares(chances.shapes[index], sharing), strict=True):
            breach.ring = breach.ring or chances.rings[index]
            breach.probability = total * share
            if not math.isnan(total):
                name = f"{chances.stretches[index]} {chances.names[index]}".strip()
                breach.basis = f"{share:.0%} x {one_in(total).replace(',', '')} ({name})"
    if far:
        text = Text(
            "These breaches lie over {} m from the feature of {} whose probability they take: {}.",
            "Deze bressen liggen meer dan {} m van het object in {} dat hun kans geeft: {}.",
        )
        findings.notify(
            "import-far-from-stretch", text.format(int(_FAR), chances.label, listing(far))
        )
    unmapped = _unmapped(chances, members, outlines)
    own = sorted([*members, *unmapped])
    fields = {"id": chances.names, "stretch": chances.stretches, "geometry": chances.shapes}
    lengths = GeoDataFrame({name: values[own] for name, values in fields.items()})
    lengths["studied"] = np.isin(own, list(members)).astype(int)
    return list(unmapped.values()), lengths if chances.are_lines and own else None


def _shares(shape: shapely.Geometry, breaches: Sequence[Breach]) -> np.ndarray:
    """Of a line, the length that is nearer to each breach than to the others."""
    points = shapely.points([breach.point for breach in breaches])
    if not shape.length:
        return np.full(len(breaches), 1 / len(breaches))
    line = shapely.line_merge(shape)
    if line.geom_type == "LineString" and not line.is_closed:
        along = shapely.line_locate_point(line, points, normalized=True)
        places, which, counts = np.unique(along, return_inverse=True, return_counts=True)
        borders = np.r_[0, (places[1:] + places[:-1]) / 2, 1]
        return (np.diff(borders) / counts)[which]
    steps = shapely.line_interpolate_point(
        line, (np.arange(_STEPS) + 0.5) / _STEPS, normalized=True
    )
    nearest = shapely.distance(steps[:, None], points).argmin(axis=1)
    return np.bincount(nearest, minlength=len(breaches)) / _STEPS


def _unmapped(
    chances: Chances, members: dict[int, list[Breach]], outlines: GeoDataFrame | None
) -> dict[int, dict[str, object]]:
    """`outlines` has the rings in use, by `id`. The study's ids of the rings are given."""
    ring_of = {chances.rings[index]: sharing[0].ring for index, sharing in members.items()}
    rings = np.array([ring_of.get(ring) for ring in chances.rings], object)
    if outlines is not None and not chances.rings.any():
        middles = shapely.point_on_surface(chances.shapes)
        tree = shapely.STRtree(outlines.geometry.to_numpy())
        features, nearest = tree.query_nearest(middles, FARTHEST, all_matches=False)
        rings[:] = None
        rings[features] = outlines["id"].to_numpy()[nearest]
    return {
        index: {
            "id": chances.names[index],
            "stretch": chances.stretches[index],
            "ring": ring,
            "probability": chances.probabilities[index],
        }
        for index, ring in enumerate(rings)
        if ring is not None and index not in members
    }
