"""Towns, roads and water for a sheet, from a tile server: PDOK, OpenStreetMap or the user's own."""

from __future__ import annotations

import logging
import math
import shutil
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np
import rasterio
import shapely
from pyproj import CRS, Transformer
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.transform import array_bounds, from_bounds
from rasterio.warp import reproject, transform_bounds

from dikerisk.grid import Raster
from dikerisk.io.cache import cache_folder
from dikerisk.io.results.windows import Bounds
from dikerisk.language import Text
from dikerisk.notices import Notice
from dikerisk.report.background import BRIGHTNESS, write_background
from dikerisk.report.options import Options
from dikerisk.version import __version__

#: In seconds: for one answer, and for all tiles of one map.
TIMEOUT, PATIENCE = 5.0, 25.0
#: In mm on paper. A tile's names are drawn for a screen, and can be read from this size on.
_PIXEL = 0.14
#: In mm: a stored map with larger pixels is too blurred to use.
_COARSEST = 0.5
_EQUATOR, _TILE, _DEEPEST_ZOOM = 40_075_016.686, 256, 19
_KEPT_DAYS = 30
_AGENT = f"dikerisk/{__version__} (flood-risk map sheets; Python, contextily)"
#: The Netherlands in longitude and latitude, roughly, with its coastal waters.
_NETHERLANDS = shapely.Polygon(
    [
        *((3.2, 51.4), (3.4, 51.24), (3.9, 51.2), (4.4, 51.36), (5.1, 51.42), (5.25, 51.26)),
        *((5.82, 51.15), (5.63, 50.85), (5.68, 50.75), (6.03, 50.75), (6.1, 50.92), (5.92, 51.03)),
        *((6.18, 51.17), (6.23, 51.5), (5.97, 51.78), (6.16, 51.86), (6.75, 51.89), (6.83, 52.1)),
        *((7.07, 52.24), (7.05, 52.64), (7.22, 53.0), (7.21, 53.3), (6.6, 53.6), (4.6, 53.4)),
    ]
)
_log = logging.getLogger("dikerisk")


_NOT_ALLOWED = Notice(
    "base-map-not-allowed",
    "The sheets have no base map, since the network was not allowed. Give --allow-network.",
    "De kaartbladen hebben geen ondergrond, omdat het netwerk niet is toegestaan. Geef "
    "--allow-network op.",
    "report.base_map",
)


class TileServer(NamedTuple):
    address: str
    credit: Text
    #: The most tiles that one command asks of it.
    most: int = 3000


PDOK = TileServer(
    "https://service.pdok.nl/brt/achtergrondkaart/wmts/v2_0/grijs/EPSG:3857/{z}/{x}/{y}.png",
    Text("© Kadaster (BRT), through PDOK", "© Kadaster (BRT), via PDOK"),
)
#: It runs on gifts, and forbids downloads in bulk.
OPENSTREETMAP = TileServer(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    Text(
        "© OpenStreetMap contributors, openstreetmap.org/copyright",
        "© OpenStreetMap-bijdragers, openstreetmap.org/copyright",
    ),
    most=250,
)


class BaseMap(NamedTuple):
    #: From 0 to 255, in the results' CRS.
    greys: Raster
    credit: Text


def tile_server(choice: str, credit: str | None, crs: CRS, view: Bounds) -> TileServer:
    """`choice` is `auto`, `pdok`, `osm` or an address."""
    if choice == "auto":
        middle = np.add(view[:2], view[2:]) / 2
        place = Transformer.from_crs(crs, 4326, always_xy=True).transform(*middle)
        choice = "pdok" if shapely.contains_xy(_NETHERLANDS, *place) else "osm"
    if choice in ("pdok", "osm"):
        return PDOK if choice == "pdok" else OPENSTREETMAP
    host = urlsplit(choice).hostname or ""
    if f".{host}".endswith(".openstreetmap.org"):
        return OPENSTREETMAP._replace(address=choice)
    return TileServer(choice, Text(credit or host, credit or host))


class BaseMaps:
    """The base maps of one command. After one failure the server is left alone."""

    def __init__(self, options: Options, crs: CRS) -> None:
        self._options, self._crs, self._asked = options, crs, 0
        self._is_off = options.base_map == "none" or options.background is not None
        self.stored = None if self._is_off else _read(options.stored_base_map)
        if options.base_map not in ("auto", "none") and not (options.allow_network or self.stored):
            _log.warning(_NOT_ALLOWED)
        #: Why a map could not be fetched.
        self.notices: list[Notice] = []

    def of(self, view: Bounds, scale: float) -> BaseMap | None:
        """For a map of 1 to `scale`: fetched if that is allowed, or else the stored one."""
        if self._is_off:
            return None
        if self._options.allow_network and not self.notices:
            choice = self._options.base_map, self._options.base_map_credit
            server = tile_server(*choice, self._crs, view)
            try:
                return BaseMap(self._fetch(server, view, scale), server.credit)
            except _Unavailable as error:
                self.notices.append(_unavailable(server, error.args[0]))
                _log.warning(self.notices[-1])
        return self.stored if self.stored and _fits(self.stored.greys, view, scale) else None

    def _fetch(self, server: TileServer, view: Bounds, scale: float) -> Raster:
        import contextily  # it takes a second, and most runs have no network

        degrees = transform_bounds(self._crs, 4326, *view)
        latitude, pixel = math.radians((degrees[1] + degrees[3]) / 2), _PIXEL * scale / 1000
        if not np.isfinite(degrees).all() or degrees[0] >= degrees[2]:
            raise _Unavailable(
                Text("has no tiles of this area", "heeft geen tegels van dit gebied")
            )
        zoom = math.floor(math.log2(_EQUATOR * math.cos(latitude) / _TILE / pixel))
        zoom = min(max(zoom, 0), _DEEPEST_ZOOM)
        self._asked += contextily.howmany(*degrees, zoom, verbose=False, ll=True)
        if self._asked > server.most:
            reason = Text(
                "may be asked for at most {} tiles at a time",
                "mag om hoogstens {} tegels tegelijk worden gevraagd",
            )
            raise _Unavailable(reason.format(server.most))
        image, (left, right, bottom, top) = _tiles(server, degrees, zoom)
        opacity = image[..., 3] / np.float32(255)
        grey = (image[..., :3] @ BRIGHTNESS * opacity + 255 * (1 - opacity)).round()
        width, height = (math.ceil(1.15 * (view[i + 2] - view[i]) / pixel) for i in (0, 1))
        placed, transform = (
            np.full((height, width), 255, np.uint8),
            from_bounds(*view, width, height),
        )
        reproject(
            grey.clip(0, 255).astype(np.uint8),
            placed,
            src_transform=from_bounds(left, bottom, right, top, *grey.shape[::-1]),
            src_crs="EPSG:3857",
            dst_transform=transform,
            dst_crs=self._crs,
            resampling=Resampling.cubic,
            init_dest_nodata=False,
        )
        return Raster(placed, transform, self._crs)


class _Unavailable(Exception):
    """With the end of a sentence about the server."""


def _tiles(server: TileServer, degrees: Bounds, zoom: int) -> tuple[np.ndarray, Bounds]:
    """In a thread that can be given up on, since a server that trickles passes any timeout."""
    import contextily

    if folder := _tile_cache():
        contextily.set_cache_dir(str(folder))
    answer: Future[tuple[np.ndarray, Bounds]] = Future()

    def fetch() -> None:
        try:
            found = contextily.bounds2img(
                *degrees,
                zoom=zoom,
                source=server.address,
                headers={"user-agent": _AGENT},
                ll=True,
                max_retries=0,
                use_cache=folder is not None,
                timeout=TIMEOUT,
            )
            answer.set_result(found)
        except Exception as error:  # noqa: BLE001 - whatever a server does, the sheet must come
            answer.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    try:
        error = answer.exception(PATIENCE)
    except TimeoutError as late:
        error = late
    if error is None:
        return answer.result()
    raise _Unavailable(_reason(error)) from error


def _reason(error: BaseException) -> Text:
    """Not in the error's own words, which hold the address and so perhaps the user's key."""
    import requests

    if isinstance(error, TimeoutError | requests.Timeout):
        return Text("is too slow", "is te traag")
    if isinstance(error, requests.ConnectionError):
        return Text("cannot be reached", "is niet bereikbaar")
    return Text("gives no usable tiles", "geeft geen bruikbare tegels")


def _tile_cache() -> Path | None:
    """Without its old tiles; None if it cannot be written."""
    try:
        folder = cache_folder() / "tiles"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "used").touch()
    except (OSError, RuntimeError):
        return None
    for tile in list(folder.rglob("output.pkl")):
        with suppress(OSError):
            if time.time() - tile.stat().st_mtime > _KEPT_DAYS * 86_400:
                shutil.rmtree(tile.parent)
    return folder


def _unavailable(server: TileServer, reason: Text) -> Notice:
    text = Text(
        "A base map could not be fetched: {} {}. The figures do not depend on it. Try again "
        "later, or give another server with --base-map.",
        "Een ondergrond kon niet worden opgehaald: {} {}. De cijfers hangen er niet van af. "
        "Probeer het later opnieuw, of geef een andere server op met --base-map.",
    ).format(urlsplit(server.address).hostname, reason)
    return Notice("base-map-unavailable", str(text), text.dutch, "report.base_map")


def _fits(greys: Raster, view: Bounds, scale: float) -> bool:
    """Whether it is sharp enough, and covers most of the view; another language shifts that."""
    own, wanted = (
        shapely.box(*array_bounds(*greys.values.shape, greys.transform)),
        shapely.box(*view),
    )
    is_sharp = greys.transform.a <= _COARSEST * scale / 1000
    return is_sharp and own.intersection(wanted).area > 0.6 * wanted.area


def write_base_map(base_map: BaseMap, path: Path) -> None:
    write_background(base_map.greys, path, CREDIT=base_map.credit, CREDIT_NL=base_map.credit.dutch)


def _read(path: Path | None) -> BaseMap | None:
    if path is None:
        return None
    with suppress(RasterioError, KeyError), rasterio.open(path, driver="GTiff") as file:
        credit = Text(file.tags()["CREDIT"], file.tags()["CREDIT_NL"])
        return BaseMap(Raster(file.read(1), file.transform, file.crs.to_wkt()), credit)
    return None
