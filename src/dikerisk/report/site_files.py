"""The sites as a table, a styled layer and a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from dikerisk.hazard import HazardMaps, depth_name
from dikerisk.hazard.layers import hazard_layers
from dikerisk.io.results.geopackage import write_layer
from dikerisk.io.results.tables import write_csv
from dikerisk.language import Text, Words, figure
from dikerisk.notices import Notice
from dikerisk.report.site_text import DRY
from dikerisk.report.styles import POINT, POLYGON, categorized_style, embed_styles, write_style
from dikerisk.report.workbook import notice_table, write_workbook

FILES = ("sites.csv", "sites.gpkg", "sites.xlsx")
#: More rows take a workbook minutes.
MOST_IN_WORKBOOK = 20_000
_UNKNOWN = Text("Not studied: risk unknown", "Niet onderzocht: risico onbekend")
_STATUSES = {
    "floods": Text("Can flood", "Kan overstromen"),
    "dry": DRY,
    "partly_studied": Text("Dry where it was studied", "Droog voor zover onderzocht"),
    "water": Text("On permanent water: risk unknown", "Op permanent water: risico onbekend"),
    "not_studied": _UNKNOWN,
}
_HEADERS = {
    "site": Text("Site", "Locatie"),
    "kind": Text("Kind", "Soort"),
    "vital": Text("Vital object", "Vitaal object"),
    "status": Text("Status", "Status"),
    "studied_share": Text("Share studied", "Aandeel onderzocht"),
    "water_share": Text("Share on permanent water", "Aandeel op permanent water"),
    "flooded_share": Text("Share that can flood", "Aandeel dat kan overstromen"),
    "floor_height": Text("Floor, m above the ground", "Vloer, m boven maaiveld"),
    "floor_probability": Text("Water above the floor, per year", "Water boven de vloer, per jaar"),
    "max_depth": Text("Greatest depth, m", "Grootste diepte, m"),
    "arrival_time": Text("Earliest arrival, hours", "Vroegste aankomst, uren"),
    "lir": Text("LIR per year", "LIR per jaar"),
    "floors": Text("Floors", "Bouwlagen"),
    "dry_floors": Text("Dry floors", "Droge bouwlagen"),
    "advice": Text("Advice", "Advies"),
    "target_probability": Text("Chosen chance per year", "Gekozen kans per jaar"),
    "required_floor_height": Text(
        "Required floor, m above the ground", "Benodigde vloer, m boven maaiveld"
    ),
    "required_floor_level": Text("Required floor, m NAP", "Benodigd vloerpeil, m NAP"),
    **{f"breach_{n}": Text("Breach {}", "Doorbraak {}").format(n) for n in (1, 2, 3)},
    **{f"share_{n}": Text("Share {} of the LIR", "Aandeel {} in LIR").format(n) for n in (1, 2, 3)},
}


def write_site_files(
    table: GeoDataFrame, maps: HazardMaps, notices: Sequence[Notice], say: Words, folder: Path
) -> list[Notice]:
    """Gives the notices that writing adds."""
    table = table.reset_index(drop=True)
    plain = pd.DataFrame(table.drop(columns="geometry"))
    write_csv(plain, folder / "sites.csv")
    write_layer(table, folder / "sites.gpkg", "sites")
    _write_styles(table, maps, say, folder)
    added = []
    if is_long := len(table) > MOST_IN_WORKBOOK:
        text = Text(
            "Over {} sites are not put in the workbook. They are in sites.csv and sites.gpkg.",
            "Meer dan {} locaties komen niet in de werkmap. Ze staan in sites.csv en sites.gpkg.",
        ).format(figure(MOST_IN_WORKBOOK, ","))
        added.append(Notice("sites-not-in-workbook", str(text), text.dutch, "sites"))
    tabs = {
        say("Sites", "Locaties"): None if is_long else _readable(plain, maps, say),
        say("Notices", "Meldingen"): notice_table([*notices, *added], say),
    }
    write_workbook(tabs, say, folder / "sites.xlsx")
    return added


def _readable(table: pd.DataFrame, maps: HazardMaps, say: Words) -> pd.DataFrame:
    depth = Text("Depth at 1/{} a year, m", "Diepte bij 1/{} per jaar, m")
    headers = _HEADERS | {
        depth_name(years): depth.format(figure(years, ",.10g")) for years in maps.return_periods
    }
    words = table.drop(columns="advice_code").assign(
        status=table["status"].map({k: name.text(say.language) for k, name in _STATUSES.items()}),
        vital=table["vital"].map({True: say("yes", "ja"), False: say("no", "nee")}),
    )
    return words.rename(columns={name: text.text(say.language) for name, text in headers.items()})


def _write_styles(table: GeoDataFrame, maps: HazardMaps, say: Words, folder: Path) -> None:
    """By advice. A layer in QGIS holds points or polygons, so with both each gets a file."""
    *_, advice = hazard_layers(maps)
    assert advice.classes
    names = [_UNKNOWN, DRY, *maps.advice.names]
    colours = ["#c2188b", "#ffffff", *advice.classes.colours]
    classes = {
        code: (name.text(say.language), colour)
        for code, (name, colour) in enumerate(zip(names, colours, strict=True), start=-1)
    }
    # A site that is dry only as far as it was studied is not shown as safe.
    field = """if("status" in ('floods', 'dry'), to_int("advice_code"), -1)"""
    dimensions = shapely.get_dimensions(table.geometry.to_numpy())
    styles = {
        name: categorized_style(classes, field, geometry)
        for name, geometry in (("polygons", POLYGON), ("points", POINT))
        if (dimensions == geometry).any()
    }
    if styles:
        embed_styles({"sites": next(iter(styles.values()))}, folder / "sites.gpkg")
    for name, style in styles.items() if len(styles) > 1 else ():
        write_style(style, folder / f"sites_{name}.qml")
