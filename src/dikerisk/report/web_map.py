"""The report's interactive map, made with folium. Only Leaflet itself comes from the network."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import resources
from typing import Any, NamedTuple

import folium
import numpy as np
import shapely
from affine import Affine
from branca.element import MacroElement
from folium.template import Template
from geopandas import GeoSeries
from markupsafe import Markup
from PIL import Image
from pyproj import CRS
from rasterio.warp import reproject, transform_bounds

from dikerisk.io.results.geopackage import as_stored
from dikerisk.language import UNKNOWN, Words
from dikerisk.report import page
from dikerisk.report.atlas import Atlas, Picture, breach_points
from dikerisk.report.base_map import PDOK
from dikerisk.report.sheets.content import Key, Sheet
from dikerisk.report.theme import ACCENT, INK, MUTED

_MERCATOR, _DEGREES = "EPSG:3857", "EPSG:4326"
_MOST_ZONES, _MOST_OUTLINE_POINTS = 2000, 60_000
# Not the version that folium names, which may change: a hash fits the files of one version only.
_LEAFLET = "https://cdn.jsdelivr.net/npm/leaflet@1.9.4/dist/leaflet"
_LEAFLET_HASHES = {
    "js": "sha384-cxOPjt7s7Iz04uaHJceBmS+qpjv2JkIHNVcuOrM+YHwZOmJGBXI00mdUXEq65HTH",
    "css": "sha384-sHL9NAb7lN7rfvG5lfHpm643Xkcjzp4jFvuavGOndn6pjVqS6ny56CAt3nsEVT4H",
}


class _Legend(NamedTuple):
    layer: str
    title: str
    keys: Sequence[Key]
    shown: bool
    lines: bool = False


class _Behaviour(MacroElement):
    """Pop-ups, and legends that follow the layers. folium's own pop-ups would need jQuery."""

    _template = Template(
        (resources.files("dikerisk.report") / "templates" / "web_map.js").read_text("utf-8")
    )

    def __init__(self, vectors: Sequence[folium.GeoJson], bounds: list[list[float]]) -> None:
        super().__init__()
        self.vectors, self.bounds = [layer.get_name() for layer in vectors], bounds


def web_map(atlas: Atlas, sheets: Sequence[Sheet], say: Words, still: Markup) -> Markup:
    """The sheets' pictures as layers. `still` stands in for the map offline and in print."""
    options: dict[str, Any] = {"zoom_snap": 0.25, "scroll_wheel_zoom": False, "max_zoom": 19}
    view = folium.Map(tiles=None, control_scale=False, **options)
    legends: list[_Legend] = []
    for sheet in sheets:
        if sheet.picture:
            image, bounds = on_web_mercator(sheet.picture, atlas.crs)
            folium.raster_layers.ImageOverlay(
                page.data_address(image, "png"),
                bounds,
                name=sheet.title,
                opacity=0.85,
                overlay=False,
                show=not legends,
            ).add_to(view)
            legends.append(_Legend(sheet.title, sheet.unit, sheet.legend, not legends))
    sections = next(sheet for sheet in sheets if sheet.section_colours is not None)
    name = say("Sections", "Dijkvakken")
    legends.append(_Legend(name, f"{name}: {sections.unit.lower()}", sections.legend, True, True))
    vectors = _vectors(atlas, sheets[0], sections, name, say)
    for layer in vectors:
        layer.add_to(view)
    _street_map(atlas.crs, say).add_to(view)
    folium.LayerControl(collapsed=False).add_to(view)
    _Behaviour(vectors, _corners(atlas.crs, atlas.frame)).add_to(view)

    root: Any = view.get_root()
    root.render()
    script = root.script.render().replace(f'"{view.get_name()}"', '"web-map"', 1)
    return page.template(
        "web_map.html",
        say=say,
        still=still,
        legends=legends,
        script=Markup("\n".join(filter(None, map(str.strip, script.split("\n"))))),
        leaflet=_LEAFLET,
        hashes=_LEAFLET_HASHES,
    )


def on_web_mercator(picture: Picture, crs: CRS) -> tuple[bytes, list[list[float]]]:
    """A PNG and its corners. Leaflet only stretches an image, so it has to be warped first."""
    cells, bounds = _warped_cells(picture.classes.shape, picture.transform, picture.bounds, crs)
    image, stream = Image.fromarray(np.insert(picture.classes, 0, 0).take(cells)), io.BytesIO()
    image.putpalette(picture.palette[:, :3].tobytes())
    image.save(stream, "png", transparency=0)
    return stream.getvalue(), _corners(CRS(_MERCATOR), bounds)


@lru_cache(1)
def _warped_cells(
    shape: tuple[int, int], transform: Affine, own: Sequence[float], crs: CRS
) -> tuple[np.ndarray, Sequence[float]]:
    """The number of the cell under each pixel, from 1. The pictures of a map share them."""
    west, south, east, north = bounds = transform_bounds(crs, _MERCATOR, *own)
    # Pixels half as large as the cells lose none, whichever way the grid turns.
    pixel = max(east - west, north - south) / max(1200, 2 * max(shape))
    height, width = math.ceil((north - south) / pixel), math.ceil((east - west) / pixel)
    warped = np.zeros((height, width), np.int32)
    reproject(
        np.arange(1, math.prod(shape) + 1, dtype=np.int32).reshape(shape),
        warped,
        src_transform=transform,
        src_crs=crs,
        dst_transform=Affine((east - west) / width, 0, west, 0, (south - north) / height, north),
        dst_crs=_MERCATOR,
    )
    return warped, bounds


def _corners(crs: CRS, bounds: Sequence[float]) -> list[list[float]]:
    west, south, east, north = transform_bounds(crs, _DEGREES, *bounds)
    return [[south, west], [north, east]]


def _street_map(crs: CRS, say: Words) -> folium.TileLayer:
    options: dict[str, Any] = {
        "name": say("Street map", "Topografie"),
        "overlay": True,
        "show": False,
    }
    if crs.to_epsg(90) == 28992:
        return folium.TileLayer(PDOK.address, attr="Kadaster (PDOK)", max_zoom=19, **options)
    return folium.TileLayer("OpenStreetMap", **options)


def _vectors(
    atlas: Atlas, risk: Sheet, sections: Sheet, name: str, say: Words
) -> list[folium.GeoJson]:
    """From the bottom up."""
    west, south, east, north = atlas.frame
    detail = min(max(east - west, north - south) / 10_000, 5)

    def layer(
        name: str,
        shapes: Any,
        popups: Sequence[str] = (),
        colours: Sequence[str] = (),
        **style: Any,
    ) -> folium.GeoJson:
        degrees = GeoSeries(shapely.simplify(np.asarray(shapes), detail), crs=atlas.crs).to_crs(
            _DEGREES
        )
        rounded = shapely.transform(as_stored(degrees.to_numpy()), lambda xy: xy.round(6))
        features: list[dict[str, Any]] = [
            {
                "type": "Feature",
                "id": index,
                "geometry": shape.__geo_interface__,
                "properties": {"popup": popups[index] if popups else ""},
            }
            for index, shape in enumerate(rounded)
        ]

        styles: list[dict[str, Any]] = [{"color": colour} for colour in colours]
        if colours:
            # A dark edge under the coloured lines sets them off from the map.
            styles += [{"color": INK, "weight": style["weight"] + 2}] * len(features)
            features = [f | {"id": f["id"] + len(features)} for f in features] + features

        def style_of(feature: dict[str, Any]) -> dict[str, Any]:
            return style | (styles[feature["id"]] if styles else {})

        return folium.GeoJson(
            {"type": "FeatureCollection", "features": features},
            style_of,
            name=name,
            marker=folium.CircleMarker(radius=4 if colours else 5),
            interactive=bool(popups),
        )

    layers = []
    if atlas.zones is not None:
        zones = atlas.zones[atlas.zones.intersects(shapely.box(*atlas.frame))]
        # The largest first, so that a site inside a municipality can be clicked.
        zones = zones.sort_values("max_lir", ascending=False).head(_MOST_ZONES)
        zones = zones.sort_values("hectares", ascending=False)
        if len(zones):
            popups = _popups(zones, say("Zone", "Gebied"), _zone_fields(say))
            style: dict[str, Any] = {
                "color": "#6c7682",
                "weight": 1,
                "dashArray": "5 3",
                "fillOpacity": 0,
            }
            layers.append(layer(say("Zones", "Gebieden"), zones.geometry, popups, **style))
    for key, lines in risk.outlines:
        if 0 < sum(map(len, lines)) <= _MOST_OUTLINE_POINTS:
            shape = shapely.MultiLineString(list(lines))
            layers.append(layer(key.label, [shape], color=key.colour, weight=1))
    if len(atlas.rings):
        ring = say("Ring", "Dijkring")
        layers.append(layer(ring, atlas.rings.geometry, color=MUTED, weight=1.5, fill=False))
    popups = _popups(atlas.sections, say("Section", "Dijkvak"), _section_fields(say))
    colours = list(sections.section_colours or ())
    layers.append(layer(name, atlas.sections.geometry, popups, colours, weight=5, lineCap="butt"))
    popups = _popups(atlas.parts, say("Ring part", "Ringdeel"), _part_fields(say))
    dot: dict[str, Any] = {
        "color": ACCENT,
        "weight": 2,
        "fill": True,
        "fillColor": "#ffffff",
        "fillOpacity": 1,
    }
    return [*layers, layer(say("Breaches", "Bressen"), breach_points(atlas.parts), popups, **dot)]


_Field = tuple[str, str, Callable[[Any], str]]


def _popups(rows: Any, word: str, fields: Sequence[_Field]) -> list[str]:
    popups = []
    for row in rows.to_dict("records"):
        pairs = [(label, show(row.get(key))) for key, label, show in fields]
        title = Markup('<b style="color:{}">{} {}</b>').format(INK, word, row["id"])
        html = str(title + page.facts(pair for pair in pairs if pair[1] != UNKNOWN))
        # folium reads its own output as a template again, where braces in a name would be code.
        popups.append(html.replace("{", "&#123;").replace("}", "&#125;"))
    return popups


def _section_fields(say: Words) -> list[_Field]:
    return [
        ("part", say("Ring part", "Ringdeel"), str),
        ("probability", say("Failure probability a year", "Faalkans per jaar"), say.chance),
        (
            "fatality_share",
            say("Share of the ring's deaths", "Aandeel slachtoffers in de ring"),
            say.percent,
        ),
        (
            "damage_share",
            say("Share of the ring's damage", "Aandeel schade in de ring"),
            say.percent,
        ),
    ]


def _part_fields(say: Words) -> list[_Field]:
    chance = (
        "breach_probability",
        say("Chance of a breach a year", "Doorbraakkans per jaar"),
        say.chance,
    )
    return [chance, *_expected_fields(say)]


def _zone_fields(say: Words) -> list[_Field]:
    limit = say.chance(1e-5)
    return [
        ("studied_share", say("Share that was studied", "Onderzocht deel"), say.percent),
        ("max_lir", say("Highest LIR", "Hoogste LIR"), say.chance),
        ("median_lir", say("Median LIR", "Mediaan LIR"), say.chance),
        ("max_depth", say("Greatest depth (m)", "Grootste diepte (m)"), say.number),
        (
            "hectares_above_1e-5",
            say(f"Hectares above {limit}", f"Hectare boven {limit}"),
            say.number,
        ),
        ("people_above_1e-5", say(f"People above {limit}", f"Inwoners boven {limit}"), say.whole),
        *_expected_fields(say),
    ]


def _expected_fields(say: Words) -> list[_Field]:
    return [
        ("expected_fatalities", say("Expected deaths a year", "Slachtoffers per jaar"), say.number),
        ("expected_damage", say("Expected damage a year", "Schade per jaar"), say.euros),
    ]
