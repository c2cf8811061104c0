"""A layer of sites: buildings or plans, with their floors, heights and kinds."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.errors import InputError, Problem
from dikerisk.geo.overlay import single_parts
from dikerisk.inputs.options import OptionKeys
from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.tables.headers import fold, named_column
from dikerisk.io.tables.quantities import LEVEL, Quantity
from dikerisk.io.tables.table import Table
from dikerisk.io.units import without_brackets
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.io.vectors.formats import vector_files
from dikerisk.io.vectors.layers import read_with_fields
from dikerisk.language import Text, figure
from dikerisk.notices import Notice, listing

KEY = "sites"
MOST_SITES = 2_000_000
#: By our name for a field: its option, and the folded names that it is found by, likeliest first.
_FIELDS = {
    "id": ("id", "site id siteid name naam locatie identificatie"),
    "floor_level": (
        "floor_field",
        "floorlevel floorheight floorelevation floorleve floorheig floor vloerpeil vloerhoogte "
        "vloerhoogt vloerniveau vloer drempelhoogte",
    ),
    "ground_level": (
        "ground_field",
        "groundlevel groundelevation groundlev ground maaiveld maaiveldhoogte b3hmaaiveld",
    ),
    "height": ("height_field", "height buildingheight hoogte gebouwhoogte bouwhoogte pandhoogte"),
    "kind": ("kind_field", "kind soort function functie gebruiksdoel use type category categorie"),
}
_OPTIONS = OptionKeys({option: f"{KEY}.columns.{name}" for name, (option, _) in _FIELDS.items()})
#: What may follow the name of a field with levels: a unit, and what it is measured from.
_ENDING = r"(?:in|[cm]?m|meters?|metres?|ft|feet|tov|boven|above|nap|mv|maaiveld|ground|agl)*"
_FROM_DATUM = re.compile(r"(?:(?<![a-z])(?:c?m)?n\.?a\.?p|(?<![a-z])[am]?[am]sl)(?![a-z])")
_FROM_GROUND = re.compile(r"(?<![a-z])(?:mv|agl)(?![a-z])|maaiveld|ground(?![ _]?floor)")
_VITAL = re.compile(
    r"hospital(?!ity)|ziekenhui|nursinghome|carehome|verpleeghui|verzorgingshui|zorginstelling"
    r"|gezondheidszorg|substation|transform(?:er|ator)|trafo|spanningsstation|onderstation"
    r"|schakelstation|power(?:plant|station)|(?:energie|elektriciteits|kern)centrale|nuclear"
    r"|pumpingstation|gemaal|gemalen|drinkwater|drinkingwater|watertreatment|wastewater|zuivering"
    r"|rwzi|telecom|datacent|firestation|brandweer|police|politie|ambulance|meldkamer|seveso|brzo"
    r"|gasontvangstation|^vitaal|^vital(?:e|objects?)?$|^vitale"
)
#: In m above the ground: what a ground floor usually lies between, and below which none does.
_USUAL_FLOOR, _DEEPEST_FLOOR = (0.0, 2.0), -1.0
_IN_METRES = Text(
    "Give metres, or put the unit in the field's name, such as floor_level_cm. Leave it empty "
    "where it is not known",
    "Geef meters, of zet de eenheid in de veldnaam, zoals vloerpeil_cm. Laat het leeg waar het "
    "onbekend is",
)
_LEVEL = Quantity(Text("a level in m", "peil in m"), _IN_METRES, (-500, 6000), (0, 999.9), LEVEL)
_FLOOR = replace(_LEVEL, rule=Text("a floor's height in m", "vloerhoogte in m"), limits=(-20, 15))
_HEIGHT = replace(
    _LEVEL, rule=Text("a building's height in m", "gebouwhoogte in m"), limits=(0, 500)
)


class SiteLayer(NamedTuple):
    #: In the results' CRS: `site`, `kind`, `vital`, and in m `ground_level`, and `floor_height` and
    #: `height` above it. What is not given is NaN.
    sites: GeoDataFrame
    notices: list[Notice]
    files: list[Path]


def read_sites(
    layer: Any,
    fields: Mapping[str, str | None],
    floor_datum: str | None,
    vital: Collection[str],
    crs: CRS,
    default_crs: CRS,
) -> SiteLayer:
    """A row for every feature, in their order. `fields` has the user's choices by our names."""
    if not isinstance(layer, pd.DataFrame | str | os.PathLike):
        raise TypeError(f"sites are a GeoDataFrame or a path, not a {type(layer).__name__}")
    findings = Findings()
    with _OPTIONS.in_errors(), findings.about(KEY):
        given = Input(path=layer)
        source = replace(
            to_source(given, Origin("", KEY, Path.cwd()), allow_network=False), key=KEY
        )
        features, table = read_with_fields(
            source, default_crs, findings, list(_FIELDS), keep_blanks=True
        )
        _check_shapes(features, table)
        found = {name: _column(table, name, fields.get(name)) for name in _FIELDS}
        table = replace(
            table, source=replace(source, columns={n: c or "" for n, c in found.items()})
        )
        kinds = table.ids(found["kind"], required=False) if found["kind"] else [""] * len(table)
        columns = {
            "site": _names(table, found["id"]),
            "kind": kinds,
            "vital": _are_vital(table, pd.Series(kinds), vital),
            **_levels(table, found, floor_datum),
        }
        findings.raise_problems()
    shift = datum_notices([(Text("the sites", "de locaties"), features.crs)], crs, KEY)
    shapes = features.geometry.to_crs(crs).to_numpy()
    shapes = np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None)
    sites = GeoDataFrame(columns, geometry=shapes, crs=crs)
    if isinstance(layer, GeoDataFrame):
        sites.index = layer.index.set_names([None] * layer.index.nlevels)
    files = list(vector_files(source)) if source.path else []
    return SiteLayer(sites, [*_OPTIONS.notices(findings.notices), *shift], files)


def _check_shapes(features: GeoDataFrame, table: Table) -> None:
    if len(features) > MOST_SITES:
        cause = Text("There are over {} sites", "Er zijn meer dan {} locaties")
        remedy = Text("Split the layer", "Splits de laag")
        raise table.source.error(cause.format(figure(MOST_SITES, ",")), remedy)
    shapes = features.geometry.to_numpy()
    collections = shapes[shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION]
    if (shapely.get_dimensions(np.r_[shapes, single_parts(collections)[0]]) == 1).any():
        raise table.source.error(
            Text(
                "The layer has lines; a site is a point or a polygon",
                "De laag bevat lijnen; een locatie is een punt of een vlak",
            ),
            Text(
                "Make polygons of them, for instance with a buffer",
                "Maak er vlakken van, bijvoorbeeld met een buffer",
            ),
        )


def _column(table: Table, name: str, chosen: str | None) -> str | None:
    """An empty choice says that the layer has no such field."""
    if chosen is not None:
        return named_column(table.headers, chosen, table.source) if chosen else None
    option, words = _FIELDS[name]
    is_number = name not in ("id", "kind")
    found: list[str] = []
    for word in words.split():
        pattern = re.compile(word + (_ENDING if is_number else ""))
        found += [h for h in table.headers if pattern.fullmatch(fold(without_brackets(h)))]
    if is_number and len(found := list(dict.fromkeys(found))) > 1:
        cause = Text("Several fields could hold {}: {}", "Meer velden kunnen {} bevatten: {}")
        remedy = Text("Choose one with ", "Kies er een met ") + "--" + option.replace("_", "-")
        raise table.source.error(cause.format(name, listing(map(quoted, found))), remedy)
    return next(iter(found), None)


def _names(table: Table, column: str | None) -> np.ndarray:
    numbers = table.frame.index.astype(str).to_numpy(object)
    if column is None:
        text = Text(
            "The sites are named by their number in the layer. Choose a field with --id.",
            "De locaties heten naar hun volgnummer in de laag. Kies een veld met --id.",
        )
        table.findings.notify("sites-numbered", text, KEY)
        return numbers
    names = table.ids(column, required=False)
    return np.where(names == "", "#" + numbers, names)


def _are_vital(table: Table, kinds: pd.Series, more: Collection[str]) -> np.ndarray:
    named, distinct = set(map(fold, more)), {kind: fold(kind) for kind in kinds.unique()}
    vital = [kind for kind, key in distinct.items() if key in named or _VITAL.search(key)]
    if absent := [kind for kind in more if fold(kind) not in distinct.values()]:
        text = Text(
            "No site is of the kind {}, which --vital names.",
            "Geen enkele locatie is van de soort {}, die --vital noemt.",
        )
        table.findings.notify("vital-kind-absent", text.format(listing(absent)), KEY)
    if others := [kind for kind in distinct if kind and kind not in vital]:
        text = Text(
            "These kinds count as vital objects: {}. These do not: {}. Add one with --vital.",
            "Deze soorten tellen als vitale objecten: {}. Deze niet: {}. Voeg toe met --vital.",
        )
        table.findings.notify(
            "vital-kinds", text.format(listing(vital) or "-", listing(others)), KEY
        )
    return kinds.isin(vital).to_numpy()


def _datum_in(header: str) -> str | None:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()
    return "nap" if _FROM_DATUM.search(text) else "ground" if _FROM_GROUND.search(text) else None


def _levels(
    table: Table, found: Mapping[str, str | None], floor_datum: str | None
) -> dict[str, np.ndarray]:
    unknown = np.full(len(table), np.nan)
    column = found["ground_level"]
    ground = table.numbers(column, _LEVEL, required=False) if column else unknown

    def above_ground(header: str, datum: str | None, quantity: Quantity) -> np.ndarray:
        if datum != "nap":
            return table.numbers(header, quantity, required=False)
        if not column:
            raise _needs_ground(table, header)
        levels = table.numbers(header, _LEVEL, required=False)
        heights, (low, high) = (levels - ground).round(4), quantity.limits
        remedy = Text(
            "Give both in m NAP, or leave this cell empty",
            "Geef beide in m NAP, of laat deze cel leeg",
        )
        for rows, cause in (
            (
                np.isnan(ground) & ~np.isnan(levels),
                Text("{} has no ground level beside it", "Bij {} staat geen maaiveldhoogte"),
            ),
            (
                (heights < low) | (heights > high),
                Text("{} does not fit the ground level", "{} past niet bij de maaiveldhoogte"),
            ),
        ):
            table.refuse(rows, header, cause, remedy)
        return heights

    floor, height = unknown, unknown
    if header := found["floor_level"]:
        stated = floor_datum or _datum_in(header)
        is_height = re.search("heig|hoogt", header.lower())
        datum = stated or ("nap" if column and not is_height else "ground")
        floor = above_ground(header, datum, _FLOOR)
        if not stated:
            _judge_floors(table, header, datum, floor)
    if header := found["height"]:
        # The heights of the national 3D building register are levels.
        own = "nap" if header.lower().startswith("b3_h_") else _datum_in(header)
        height = above_ground(header, own, _HEIGHT)
    return {
        "ground_level": ground,
        "floor_height": floor,
        "height": np.where(height, height, np.nan),
    }


def _needs_ground(table: Table, header: str, is_guess: bool = False) -> InputError:
    cause = Text(
        "The field {} {} levels in m NAP, but the results hold only depths above the ground",
        "Het veld {} {} peilen in m NAP, maar de resultaten hebben alleen diepten boven maaiveld",
    ).format(
        quoted(header),
        Text("seems to hold", "bevat zo te zien") if is_guess else Text("holds", "bevat"),
    )
    remedy = Text(
        "Add a field ground_level in m NAP (--ground-field), or give heights above the ground",
        "Voeg een veld maaiveld in m NAP toe (--ground-field), of geef hoogten boven maaiveld",
    )
    if is_guess:
        remedy += Text(
            ". If they are, say so with --floor-datum ground",
            ". Zijn ze dat al, geef dan --floor-datum ground op",
        )
    return InputError(Problem(table.source.label, "", cause, remedy, KEY))


def _judge_floors(table: Table, header: str, datum: str, floors: np.ndarray) -> None:
    """For floors of which nothing says what they are measured from."""
    if not len(given := floors[~np.isnan(floors)]):
        return
    if datum == "ground" and np.median(given) < _DEEPEST_FLOOR:
        raise _needs_ground(table, header, is_guess=True)
    text = Text(
        "The field {} is read as the floor's height above the ground. If it is in m NAP, give a "
        "ground level and --floor-datum nap.",
        "Het veld {} is gelezen als de hoogte van de vloer boven maaiveld. Is het in m NAP, geef "
        "dan een maaiveldhoogte en --floor-datum nap op.",
    )
    if datum == "nap":
        text = Text(
            "The field {} is read in m NAP, like the ground level. If it is the height above the "
            "ground, give --floor-datum ground.",
            "Het veld {} is gelezen in m NAP, net als het maaiveld. Is het de hoogte boven "
            "maaiveld, geef dan --floor-datum ground op.",
        )
    text, (low, high) = text.format(quoted(header)), _USUAL_FLOOR
    if is_odd := bool(((given < low) | (given > high)).any()):
        text += Text(
            " Floors then lie from {} to {} m above the ground, which is unusual.",
            " De vloeren liggen dan van {} tot {} m boven maaiveld, wat ongewoon is.",
        ).format(figure(given.min(), ".2f"), figure(given.max(), ".2f"))
    # On Dutch drawings a "peil" is nearly always in NAP.
    is_doubtful = is_odd or (datum == "ground" and "peil" in header.lower())
    table.findings.notify("floor-datum-doubtful" if is_doubtful else "floor-datum", text, KEY)
