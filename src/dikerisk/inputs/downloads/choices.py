"""The options of an import, in the form in which a study keeps them for the next."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.errors import InputError
from dikerisk.inputs.downloads.breaches import RD_NEW
from dikerisk.inputs.downloads.files import path_from
from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import find_column, header_key, named_column, spellings
from dikerisk.io.tables.ids import as_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.vectors import read_vector
from dikerisk.io.vectors.crs import parse_crs
from dikerisk.io.vectors.formats import is_vector
from dikerisk.language import Text
from dikerisk.notices import listing

LAYERS = ("probabilities", "rings", "zones", "population")
#: The choice of a field lapses with the layer that it was made for.
_FIELD_OF = {
    "probabilities": "probability_field",
    "at": "probability_field",
    "rings": "rings_field",
    "zones": "zones_field",
    "population": "population_field",
}
_WORDS = {"at": ("now", "norm"), "language": ("en", "nl")}
#: Fields that name a ring or a zone in the usual national layers, the likeliest first.
_IDS = {
    "rings": ("id", "dijkringnr", *sorted(spellings("ring")), "name", "naam"),
    "zones": ("statnaam", "gmnaam", "gemeentenaam", "bunaam", "buurtnaam", "wknaam", "wijknaam",
              "id", "zone", "name", "naam", "statcode", "gmcode", "bucode", "buurtcode",
              "wkcode", "wijkcode", "code"),
}  # fmt: skip


@dataclass
class Choices:
    """Paths are relative to the study's folder. What is not given stays as it was last time."""

    study: Path
    folders: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.options.get(name)

    @property
    def crs(self) -> CRS | None:
        return parse_crs(self["crs"]) if self["crs"] else None

    @property
    def roots(self) -> list[Path]:
        return [Path(os.path.normpath(self.study / folder)) for folder in self.folders]

    def update(self, folders: Sequence[Path], given: Mapping[str, Any], findings: Findings) -> None:
        kept = [name for name, root in zip(self.folders, self.roots, strict=True) if root.exists()]
        self.folders = list(
            dict.fromkeys([*kept, *(path_from(self.study, f.resolve()) for f in folders)])
        )
        for folder in folders:
            if not folder.exists():
                cause = Text("There is no such folder", "Deze map bestaat niet")
                findings.problem(
                    str(folder), "", cause, Text("Check the path", "Controleer het pad")
                )
        if not self.folders:
            findings.problem(
                "",
                "FOLDER",
                Text("No folder is given", "Er is geen map opgegeven"),
                Text(
                    "Name the folder with the flood maps", "Noem de map met de overstromingskaarten"
                ),
            )
        if given.get("probability") is not None and given.get("probabilities") is None:
            self.options.pop("probabilities", None)
        if given.get("probabilities") is not None:
            # One chance for all must not linger as the stand-in for gaps in a layer.
            self.options.pop("probability", None)
        for name, choice in _FIELD_OF.items():
            if given.get(name) is not None:
                self.options.pop(choice, None)
        for name, value in given.items():
            if value is not None:
                with findings.collecting():
                    self.options[name] = self._checked(name, value)
        if self["population"] and (given.get("population") or given.get("population_field")):
            with findings.collecting():
                self._check_population_field()

    def _check_population_field(self) -> None:
        """Now, while the answer is an option and not an edit of the study file."""
        if not is_vector(source := self.source("population")):
            return
        layer = read_vector(source, self.crs or RD_NEW, Findings())
        fields = [column for column in layer.columns if column != "geometry"]
        if chosen := self["population_field"]:
            named_column(fields, chosen, source)
            return
        with suppress(InputError):
            if find_column(fields, "population", source):
                return
        raise source.error(
            Text(
                "It is not clear which field holds the number of people; the fields are {}",
                "Het is niet duidelijk welk veld het aantal inwoners bevat; de velden zijn {}",
            ).format(listing(fields, 20)),
            Text("Name it with --population-field", "Noem het met --population-field"),
        )

    def _checked(self, name: str, value: Any) -> Any:
        option = Source(f"--{name.replace('_', '-')}")
        if name in LAYERS:
            path, bar, rest = os.fspath(value).partition("|")
            source_at(os.fspath(value), Path.cwd(), option.label)
            return f"{path_from(self.study, Path(path).resolve())}{bar}{rest}"
        if name in ("probability", "evacuation"):
            return _share(value, option, is_chance=name == "probability")
        if name in _WORDS and value not in _WORDS[name]:
            raise option.error(
                Text("{} is not a choice", "{} is geen keuze").format(quoted(value)),
                Text("Use {} or {}", "Gebruik {} of {}").format(*_WORDS[name]),
            )
        if name == "crs":
            try:
                return parse_crs(value).to_string()
            except ValueError:
                raise option.error(
                    Text("{} is not a known CRS", "{} is geen bekend CRS").format(quoted(value)),
                    Text("Give a code such as EPSG:28992", "Geef een code op, zoals EPSG:28992"),
                ) from None
        return value

    def source(self, name: str) -> Source:
        return source_at(self[name], self.study, f"--{name}")

    def polygons(self, name: str, crs: CRS, findings: Findings) -> tuple[GeoDataFrame, str]:
        """The layer of rings or zones, and the field that names each."""
        source = self.source(name)
        layer = read_vector(source, crs, findings).to_crs(crs)
        if layer.geom_type.str.contains("Point").any():
            raise source.error(
                Text("Points cover no area", "Punten bedekken geen oppervlak"),
                Text("Give a layer of polygons", "Geef een laag met vlakken op"),
            )
        fields = [column for column in layer.columns if column != "geometry"]
        if chosen := self[f"{name}_field"]:
            return layer, named_column(fields, chosen, source)
        order = {key: rank for rank, key in reversed(list(enumerate(_IDS[name])))}
        for column in sorted(fields, key=lambda c: order.get(header_key(c), len(order))):
            ids = layer[column].map(as_id)
            if ids.is_unique and (ids != "").all() and layer[column].dtype.kind != "f":
                return layer, column
        raise source.error(
            Text(
                "No field has another value for each feature; the fields are {}",
                "Geen enkel veld heeft voor elk object een andere waarde; de velden zijn {}",
            ).format(listing(fields, 20)),
            Text("Add a field id", "Voeg een veld id toe"),
        )


def source_at(text: str, folder: Path, flag: str) -> Source:
    """Also where the path leads through a folder that does not exist yet, such as the study's."""
    path, bar, options = text.partition("|")
    file = Path(os.path.normpath(folder / path))
    origin = Origin("", flag, file.parent)
    return to_source(Input(path=file.name + bar + options), origin, allow_network=False)


def _share(value: object, option: Source, *, is_chance: bool) -> float:
    written = read_number(value)
    if written and (0 < written.value < 1 if is_chance else 0 <= written.value <= 1):
        return written.value
    if not is_chance:
        raise option.error(
            Text("{} is not a fraction from 0 to 1", "{} is geen fractie van 0 tot 1").format(
                quoted(value)
            ),
            Text("Write it like 0.15 or 15%", "Schrijf het als 0,15 of 15%"),
        )
    years = f"{written.grouped or written.value:.0f}" if written and written.value > 1 else "10000"
    raise option.error(
        Text("{} is not a probability between 0 and 1", "{} is geen kans tussen 0 en 1").format(
            quoted(value)
        ),
        Text("For once in {0} years, write 1/{0}", "Schrijf 1/{0} voor eens in de {0} jaar").format(
            years
        ),
    )
