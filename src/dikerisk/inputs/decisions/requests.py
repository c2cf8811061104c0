"""What another program may ask of `dikerisk serve`, and its measures as a table."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pyproj import CRS
from pyproj.exceptions import ProjError

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import quoted
from dikerisk.io.vectors.crs import datum_notices, flat_crs
from dikerisk.language import Text
from dikerisk.notices import Notice, listing

_WKT = re.compile(
    r"\s*(multi|curve)?(polygon|surface|linestring|point|geometrycollection)\s*z?m?\s*(\(|empty$)",
    re.IGNORECASE,
)
FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Open(Request):
    study: FileName | None = None
    results: FileName | None = None
    language: Literal["en", "nl"] | None = None
    hazard: bool = False
    memory: Annotated[float, Field(ge=0)] | None = None
    maps: list[str] | None = None


class Apply(Request):
    measures: list[dict[str, Any]] | FileName
    crs: str | None = None
    maps: list[str] | None = None


class Maps(Request):
    maps: list[str] | None = None


class Query(Request):
    x: float
    y: float
    crs: str | None = None


class KeepResults(Request):
    folder: FileName
    report: bool = True


class KeepMeasures(Request):
    file: FileName
    replace: bool = False


R = TypeVar("R", bound=Request)


def refusal(field: str, cause: str, remedy: str) -> InputError:
    return InputError(Problem("", field, cause, remedy))


def parsed(kind: type[R], fields: Mapping[str, Any]) -> R:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        faults = {str(fault["loc"][0]): fault["type"] for fault in error.errors()}
    causes = {
        "missing": Text("The request lacks this field", "Dit veld ontbreekt in het verzoek"),
        "extra_forbidden": Text("The request has no such field", "Het verzoek kent dit veld niet"),
    }
    other = Text("This value is not allowed", "Deze waarde is niet toegestaan")
    remedy = Text("Its fields are ", "De velden zijn ") + listing(kind.model_fields)
    raise InputError(Problem("", name, causes.get(f, other), remedy) for name, f in faults.items())


def rows_as_table(
    rows: list[dict[str, Any]], crs: str | None, target: CRS, folder: Path
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row without a name is a measure of its own. Files of areas lie relative to `folder`."""
    own = _crs(crs) if crs else target

    def cell(number: int, name: str, value: Any) -> Any:
        place = Text("measures, row {}, {}", "measures, rij {}, {}").format(number, name)
        if name.lower() in ("area", "gebied") and value:
            if isinstance(value, str) and not (_WKT.match(value) or value.lstrip().startswith("{")):
                return str(folder / value)
            return _polygons(value, own, target, place)
        if isinstance(value, list | dict | bool):
            cause = Text("This is no text or number", "Dit is geen tekst of getal")
            raise refusal(place, cause, Text("Give one value per row", "Geef één waarde per rij"))
        return value

    records = []
    for number, row in enumerate(rows, start=1):
        record = {name: cell(number, name, value) for name, value in row.items()}
        names = [record.pop(header, None) for header in ("measure", "maatregel")]
        records.append({"measure": next(filter(None, names), f"#{number}"), **record})
    shift = datum_notices([(Text("the areas", "de gebieden"), own)], target) if crs else []
    return pd.DataFrame(records, dtype=object), shift


def _crs(given: str) -> CRS:
    try:
        return flat_crs(CRS.from_user_input(given))
    except ProjError:
        cause = Text("{} is not a known CRS", "{} is geen bekend coördinatenstelsel")
        remedy = Text("Give a code such as EPSG:4326", "Geef een code zoals EPSG:4326")
        raise refusal("crs", cause.format(quoted(given)), remedy) from None


def _polygons(given: Any, crs: CRS, target: CRS, place: str) -> shapely.Geometry:
    try:
        if isinstance(given, str) and _WKT.match(given):
            shape = shapely.from_wkt(given)
        else:
            shape = shapely.from_geojson(given if isinstance(given, str) else json.dumps(given))
    except (shapely.errors.ShapelyError, NotImplementedError):
        cause = Text("This is no GeoJSON or WKT", "Dit is geen GeoJSON of WKT")
        remedy = Text("Give polygons with straight sides", "Geef vlakken met rechte zijden")
        raise refusal(place, cause, remedy) from None
    shape = GeoSeries([shapely.force_2d(shape)], crs=crs).to_crs(target).iloc[0]
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        cause = Text("The area does not lie in {}", "Het gebied ligt niet in {}").format(crs.name)
        raise refusal(place, cause, Text("Check the field crs", "Controleer het veld crs"))
    return shape
