"""The CRS that a file or the user names, and whether positions can be carried over from it."""

from __future__ import annotations

from collections.abc import Iterable

from pyproj import CRS
from pyproj.exceptions import ProjError

from dikerisk.geo.projections import horizontal, lacks_datum_shift
from dikerisk.language import Text
from dikerisk.notices import Notice, listing


def parse_crs(value: object) -> CRS:
    """Raises ValueError for what is no CRS for a map."""
    if isinstance(value, str) and "://" in value and "opengis.net/def/crs" not in value:
        raise ValueError(
            Text("a CRS cannot refer to an address", "een CRS mag niet naar een adres verwijzen")
        )
    try:
        crs = CRS.from_user_input(value.strip() if isinstance(value, str) else value)
    except ProjError:
        raise ValueError(Text("not a known CRS", "geen bekend CRS")) from None
    if not is_map_crs(crs):
        raise ValueError(Text("not a CRS for a map", "geen CRS voor een kaart"))
    return crs


def is_map_crs(crs: CRS | None) -> bool:
    """GeoPackage has placeholders for an undefined CRS, which count as none."""
    if crs is None or crs.name.lower().startswith("undefined"):
        return False
    return crs.is_projected or crs.is_geographic


def datum_notices(inputs: Iterable[tuple[str, CRS]], target: CRS, key: str = "") -> list[Notice]:
    """A warning for the inputs, by their label, that reach `target` without a datum shift."""
    lacking = [(label, crs) for label, crs in inputs if lacks_datum_shift(crs, target)]
    if not lacking:
        return []
    first, *others = dict.fromkeys(label for label, _ in lacking)
    names = Text("{}", "{}").format(first) + (f", {listing(others, 3)}" if others else "")
    text = Text(
        "No datum shift is known between the CRS of {} ({}) and the one that it is brought to "
        "({}), so none was made: positions can be 100 m or more off. Assign the files whose CRS "
        "has no EPSG code their true one, such as EPSG:28992 (RD New).",
        "Er is geen datumtransformatie bekend tussen het CRS van {} ({}) en het CRS waarnaar is "
        "omgezet ({}); die is dus weggelaten, en posities kunnen 100 m of meer afwijken. Ken "
        "bestanden waarvan het CRS geen EPSG-code heeft de juiste toe, zoals EPSG:28992 (RD New).",
    ).format(names, _with_datum(lacking[0][1]), _with_datum(target))
    return [Notice("datum-unknown", text, text.dutch, key)]


def _with_datum(crs: CRS) -> str:
    return f"{crs.name}, datum {crs.datum.name}" if crs.datum else crs.name


def flat_crs(crs: CRS) -> CRS:
    """Without heights, and by its code if it has one, as for rasters."""
    return horizontal(crs.srs) or crs.to_2d()
