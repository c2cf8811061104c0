"""From the key `exposure.objects` to sources, each with its category if it has just one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from dikerisk.consequences import DamageFunctions
from dikerisk.consequences.curves import NO_DAMAGE
from dikerisk.consequences.damage_sets import is_national, national_categories
from dikerisk.errors import InputError
from dikerisk.inputs.consequences.amount_units import plain_unit
from dikerisk.inputs.consequences.assembly import Damage
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.study import ObjectInput
from dikerisk.io.findings import quoted, suggestion
from dikerisk.io.paths import Origin, as_folder
from dikerisk.io.sources import Source
from dikerisk.io.tables import plain_id
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.table import check_choices
from dikerisk.io.vectors import is_vector
from dikerisk.io.vectors.formats import is_point_table
from dikerisk.io.vectors.layers import COORDINATES
from dikerisk.language import Text
from dikerisk.notices import listing

KEY = "exposure.objects"
_FIELDS = ("category", "amount", "unit")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt")


@dataclass(frozen=True, eq=False)
class Categories:
    """The names by which a category can be meant."""

    functions: DamageFunctions
    classes: Mapping[str, str]

    def find(self, name: str) -> str | None:
        """A category, `none`, or None for a name that means neither."""
        if name in self.functions.curves:
            return name
        if name in self.classes:
            return self.classes[name]
        # The national method puts a group first, as in "Bedrijven: Kantoor".
        last = name.rpartition(":")[2] if is_national(self.functions) else name
        return self._plain.get(_plain(name)) or self._plain.get(_plain(last))

    def refusal(self, source: Source, names: list[str]) -> InputError:
        known = self.functions.categories
        cause = Text("There is no damage curve for {}", "Er is geen schadecurve voor {}")
        remedy = Text(
            "Use one of {}. Or give the name a category in damage.classes, with none for no damage",
            "Kies uit {}. Of geef de naam een categorie in damage.classes, met none voor geen "
            "schade",
        )
        return source.error(
            cause.format(listing(map(quoted, names), 12)),
            suggestion(names[0], known) + remedy.format(listing(known, 30)),
        )

    @cached_property
    def _plain(self) -> dict[str, str | None]:
        pairs = [(name, name) for name in (*self.functions.curves, NO_DAMAGE)]
        if is_national(self.functions):
            for name, category in national_categories().items():
                pairs += [(category.dutch, name), (category.file, name)]
            pairs += [
                ("Spoorwegen (electrisch)", "railways_electrified"),
                ("Spoorwegen (non-electrisch)", "railways_unelectrified"),
            ]
        plain: dict[str, str | None] = {}
        for written, name in (*pairs, *self.classes.items()):
            if plain.setdefault(_plain(written), name) != name:
                plain[_plain(written)] = None
        return plain


def _plain(name: str) -> str:
    """In a number the dots matter."""
    return plain_id(name) if fold(name).isdigit() else fold(name)


@dataclass(frozen=True, eq=False)
class ObjectSources:
    #: Each with its category; None for a layer whose features have their own.
    entries: tuple[tuple[Source, str | None], ...]
    categories: Categories

    @property
    def sources(self) -> list[Source]:
        return [source for source, _ in self.entries]


def read_object_sources(reading: Reading, damage: Damage) -> ObjectSources | None:
    """None without objects, or without damage functions to apply to them."""
    given = reading.keys.exposure.objects
    if not given or not damage.functions or reading.has_fault("damage.classes", "damage.codes"):
        return None
    categories = Categories(damage.functions, damage.classes or {})
    entries: list[tuple[Source, str | None]] = []
    for entry in given:
        with reading.attempt(KEY):
            entries += [
                _source(reading, one, categories) for one in _files(reading, entry, categories)
            ]
    used = tuple(entry for entry in entries if entry[1] != NO_DAMAGE)
    return None if reading.has_fault(KEY) else ObjectSources(used, categories)


def _files(reading: Reading, given: ObjectInput, categories: Categories) -> Iterator[ObjectInput]:
    """The input itself, or the rasters of a folder that are named after a category."""
    origin = Origin(reading.label, KEY, reading.folder)
    if (folder := as_folder(given, origin, allow_network=reading.allow_network)) is None:
        yield given
        return
    rasters = sorted(file for file in folder.iterdir() if file.suffix.lower() in RASTER_SUFFIXES)
    named = [file for file in rasters if categories.find(file.stem)]
    if given.category or not named:
        raise Source(given.path, key=KEY).error(
            Text("A folder has no one category", "Een map heeft niet één categorie")
            if given.category
            else Text(
                "No raster in this folder is named after a category",
                "Geen raster in deze map is naar een categorie genoemd",
            ),
            Text(
                "Give each file with its category, or call the rasters {}.tif and so on",
                "Geef elk bestand met zijn categorie op, of noem de rasters {}.tif enzovoort",
            ).format(categories.functions.categories[0]),
        )
    if others := listing((file.name for file in rasters if file not in named), 12):
        text = Text(
            "These rasters in {} are named after no category, and give no damage: {}. If that is "
            "right, give their names the category none in damage.codes.",
            "Deze rasters in {} zijn niet naar een categorie genoemd, en geven geen schade: {}. "
            "Klopt dat, geef hun namen dan de categorie none in damage.codes.",
        )
        reading.findings.notify("objects-skipped", text.format(given.path, others), KEY)
    for file in named:
        path = Path(given.path.strip('"'), file.name).as_posix()
        yield given.model_copy(update={"path": path})


def _source(
    reading: Reading, given: ObjectInput, categories: Categories
) -> tuple[Source, str | None]:
    source = reading.source(KEY, given)
    source = replace(source, unit=source.unit and plain_unit(source.unit))
    if source.path is None and given.category:
        source = replace(source, label=f"{KEY} ({given.category})")
    fields = (*_FIELDS, *(COORDINATES if is_point_table(source) else ()))
    check_choices(replace(source, unit=None), fields if is_vector(source) else ())
    if source.where and not is_vector(source):
        raise source.error(
            Text("A raster has no rows to select", "Een raster heeft geen rijen om te kiezen"),
            Text("Leave `where` out", "Laat `where` weg"),
        )
    if given.category:
        if (category := categories.find(given.category)) is None:
            raise categories.refusal(source, [given.category])
        return source, category
    if is_vector(source):
        return source, None
    if category := categories.find(source.path.stem if source.path else ""):
        return source, category
    raise no_category(source, categories)


def no_category(source: Source, categories: Categories) -> InputError:
    remedy = Text(
        'Give it a category (category = "..." in a study, CATEGORY=FILE as an option), or give a '
        "layer a field category. There are {}",
        'Geef een categorie op (category = "..." in een studie, CATEGORIE=BESTAND als optie), of '
        "geef een laag een veld category. Er zijn {}",
    )
    return source.error(
        Text("Nothing says which category this is", "Nergens staat welke categorie dit is"),
        remedy.format(listing(categories.functions.categories, 30)),
    )
