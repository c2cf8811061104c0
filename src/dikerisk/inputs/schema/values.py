"""The kinds of value in a study file. A validator raises `ValueError(cause, remedy)`."""

from __future__ import annotations

import codecs
import math
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_serializer,
    model_validator,
)
from pyproj import CRS

from dikerisk.consequences import DamageFunctions, MortalityTable
from dikerisk.grid import Raster
from dikerisk.io.findings import quoted
from dikerisk.io.rasters.foreign import from_foreign
from dikerisk.io.tables.ids import DATE_TYPES, as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.vectors.crs import parse_crs
from dikerisk.language import Text, figure

IN_MEMORY = (pd.DataFrame, Raster, DamageFunctions, MortalityTable)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, Real, *DATE_TYPES)):
        raise ValueError(
            quoted(value) + Text(" is not text", " is geen tekst"),
            Text("Put it between quotation marks", "Zet het tussen aanhalingstekens"),
        )
    return as_id(value)


def several(value: Any) -> Any:
    is_one = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def as_number(value: Any) -> float:
    is_number = isinstance(value, str | Real) and not isinstance(value, bool)
    written = read_number(value) if is_number else None
    if written is None or not math.isfinite(written.value):
        raise ValueError(
            quoted(value) + Text(" is not a number", " is geen getal"),
            Text("Write it like 2.5 or 1000", "Schrijf het als 2.5 of 1000"),
        )
    if isinstance(value, str) and written.grouped is not None:
        raise ValueError(
            Text("{} can be read as {} or as {}", "{} is te lezen als {} of als {}").format(
                quoted(value), figure(written.value), figure(written.grouped)
            ),
            Text(
                "Write the one that you mean, without quotation marks",
                "Schrijf het getal dat u bedoelt, zonder aanhalingstekens",
            ),
        )
    return written.value


def as_crs(value: Any) -> str:
    try:
        crs = parse_crs(value if isinstance(value, CRS | str | int) else str(value))
    except ValueError:
        raise ValueError(
            quoted(value)
            + Text(" is not a known CRS for a map", " is geen bekend coördinatenstelsel"),
            Text('Give a code such as "EPSG:28992"', 'Geef een code zoals "EPSG:28992"'),
        ) from None
    return crs.to_string()


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(
            quoted(name) + Text(" is not a known encoding", " is geen bekende tekencodering"),
            Text('Give one such as "utf-8" or "cp1252"', 'Geef bijvoorbeeld "utf-8" of "cp1252"'),
        ) from None
    return codecs.lookup(name).name


def _path(value: Any) -> Any:
    value = from_foreign(value)
    if isinstance(value, IN_MEMORY):
        return value
    if getattr(value, "ndim", 0) > 1:
        raise ValueError(
            Text(
                "An array does not say where its cells lie",
                "Een array zegt niet waar de cellen liggen",
            ),
            Text("Give {}", "Geef {}").format("dikerisk.Raster(values, transform, crs)"),
        )
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError(
            quoted(value) + Text(" is not a path", " is geen pad"),
            Text(
                "Give a file's path in quotes, or leave the key out",
                "Geef het pad van een bestand tussen aanhalingstekens, of laat de sleutel weg",
            ),
        )
    return str(os.fspath(value)).strip()


Label = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": ["string", "number"]})]
Labels = Annotated[
    list[Label],
    BeforeValidator(several),
    WithJsonSchema(
        {"type": ["array", "string", "number"], "items": {"type": ["string", "number"]}}
    ),
]
#: Marks a choice of words, in which letter case and outer spaces do not matter.
Word = BeforeValidator(lambda value: as_id(value).lower() if isinstance(value, str) else value)
Number = Annotated[float, BeforeValidator(as_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(as_number)]
Years = Annotated[float, Field(ge=1), BeforeValidator(as_number)]
Crs = Annotated[str, BeforeValidator(as_crs), WithJsonSchema({"type": ["string", "integer"]})]


class Keys(BaseModel):
    """A table of the study file."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Input(Keys):
    """A path, or a table with the path and how to read it."""

    path: Annotated[Any, BeforeValidator(_path), WithJsonSchema({"type": "string"})] = Field(
        description="May end in |layername=NAME, |band=N or |sheet=NAME"
    )
    columns: Annotated[dict[str, Label], Field(description="Our names to the file's")] = {}
    where: Annotated[dict[Label, Labels], Field(description="Only rows with these values")] = {}
    unit: Label | None = Field(default=None, description="Such as cm or %")
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Input) else {"path": value}

    @model_serializer
    def _as_written(self) -> Any:
        path = self.path if isinstance(self.path, str) else f"({type(self.path).__name__})"
        choices = {key: value for key, value in self if key != "path" and value}
        return {"path": path, **choices} if choices else path

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [{"type": "string"}, handler(core_schema)]}
