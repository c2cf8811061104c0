"""What the study says of damage and mortality."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dikerisk.consequences import (
    DAMAGE_SETS,
    MORTALITY_FUNCTIONS,
    OBJECT_SETS,
    DamageFunctions,
    MortalityTable,
    damage_set,
)
from dikerisk.consequences.curves import NO_DAMAGE
from dikerisk.consequences.damage_sets import is_national
from dikerisk.inputs.consequences.class_tables import CLASS_TABLES, class_table
from dikerisk.inputs.consequences.curves import read_damage_table, read_mortality_table
from dikerisk.inputs.dikes.links import among, link
from dikerisk.inputs.floods.table import Flood
from dikerisk.inputs.reading import KEY_MISSING, Reading
from dikerisk.inputs.schema.values import Input
from dikerisk.io.findings import KEEP_ONE, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import match_ids, plain_id
from dikerisk.language import Text
from dikerisk.notice_codes import Level
from dikerisk.notices import listing

_NOTICES = {
    "no-damage-input": (
        "Damage is not computed: {}.",
        "De schade wordt niet berekend: {}.",
    ),
    "damage-functions-unused": (
        "Every flood map has a damage raster, so land use, objects and damage functions are "
        "not used.",
        "Elke overstromingskaart heeft een schaderaster; landgebruik, objecten en schadefuncties "
        "worden dus niet gebruikt.",
    ),
    "damage-mixed": (
        "Some flood maps have a damage raster, and these use the damage functions: {}. Check that "
        "both have the same price level.",
        "Sommige overstromingskaarten hebben een schaderaster, en deze gebruiken de "
        "schadefuncties: {}. Controleer of het prijspeil gelijk is.",
    ),
    "ssm-without-objects": (
        "The national categories are used with land use alone. Most of their damage is to homes "
        "and businesses, per m2 of floor or per object; give those in exposure.objects.",
        "De landelijke categorieën worden alleen met landgebruik gebruikt. De meeste schade zit "
        "in woningen en bedrijven, per m2 vloer of per object; geef die op in exposure.objects.",
    ),
    "price-level-unknown": (
        "The price level of the damage is unknown; give damage.price_level.",
        "Het prijspeil van de schade is onbekend; geef damage.price_level op.",
    ),
    "price-level-differs": (
        "The damage functions have price level {} and damage.price_index is 1, yet the study "
        "names another price level.",
        "De schadefuncties hebben prijspeil {} en damage.price_index is 1, maar de studie noemt "
        "een ander prijspeil.",
    ),
}


@dataclass(frozen=True, eq=False)
class Damage:
    #: None unless there is exposure to apply them to, and a flood map that needs them.
    functions: DamageFunctions | None = None
    #: Land-use codes to categories; None if the codes are the categories.
    classes: dict[str, str] | None = None
    classes_label: str = "damage.classes"
    price_level: str | None = None

    @property
    def land_categories(self) -> tuple[str, ...]:
        """The categories for land use. One whose maximum is not per m2 keeps only its place."""
        curves = self.functions.curves if self.functions else {}
        return tuple(name if curve.unit == "m2" else "" for name, curve in curves.items())


def read_mortality(reading: Reading) -> str | MortalityTable:
    key, given = "mortality.function", reading.keys.mortality.function
    with reading.attempt(key):
        if isinstance(given.path, MortalityTable):
            return given.path
        name = _built_in(reading, key, given, MORTALITY_FUNCTIONS)
        return name or read_mortality_table(reading, given) or MORTALITY_FUNCTIONS[0]
    return MORTALITY_FUNCTIONS[0]


def read_damage(reading: Reading, floods: Sequence[Flood]) -> Damage:
    keys, exposure = reading.keys.damage, reading.keys.exposure
    has_exposure = exposure.land_use is not None or exposure.objects is not None
    functions, classes, label = _functions(reading), None, "damage.classes"
    if functions:
        with reading.attempt("damage.classes"):
            classes, label = _classes(reading, functions.categories)
    without_raster = [flood.label for flood in floods if "damage" not in flood.rasters]
    has_rasters = len(without_raster) < len(floods)
    if not without_raster:
        if functions or has_exposure:
            _notice(reading, "damage-functions-unused")
        functions = None
    elif not (functions and has_exposure):
        if exposure.objects and not keys.functions and not reading.has_fault("damage.functions"):
            reading.problem(
                "damage.functions",
                Text("Objects need damage functions", "Objecten vragen schadefuncties"),
                Text("Name {}, or a table", "Noem {}, of een tabel").format(listing(OBJECT_SETS)),
            )
        _notice_no_damage(reading, without_raster if has_rasters else [])
        return Damage(price_level=keys.price_level)
    else:
        with reading.findings.about("damage.functions"):
            reading.findings.notices += functions.notices
        if is_national(functions) and exposure.objects is None:
            _notice(reading, "ssm-without-objects")
        if has_rasters:
            _notice(reading, "damage-mixed", listing(without_raster, 4))
    own = functions.price_level if functions and not has_rasters and keys.price_index == 1 else None
    if not (keys.price_level or own):
        _notice(reading, "price-level-unknown")
    elif own and keys.price_level and own not in keys.price_level:
        _notice(reading, "price-level-differs", own)
    return Damage(functions, classes, label, keys.price_level or own)


def _notice(
    reading: Reading,
    code: str,
    english: str = "",
    dutch: str | None = None,
    level: Level | None = None,
) -> None:
    texts = _NOTICES[code]
    key = "damage.price_level" if code.startswith("price-level") else "damage.functions"
    reading.findings.notice(
        code, texts[0].format(english), texts[1].format(dutch or english), key, level
    )


def _notice_no_damage(reading: Reading, without_raster: list[str]) -> None:
    given = {
        "exposure.land_use": reading.keys.exposure.land_use or reading.keys.exposure.objects,
        "damage.functions": reading.keys.damage.functions,
    }
    absent = [key for key, value in given.items() if value is None]
    maps = "; ".join(without_raster[:4]) + ("; ..." if len(without_raster) > 4 else "")
    _notice(
        reading,
        "no-damage-input",
        f"the study lacks {' and '.join(absent)}, and there is no damage raster"
        + (f" for {maps}" if maps else ""),
        f"de studie mist {' en '.join(absent)}, en er is geen schaderaster"
        + (f" voor {maps}" if maps else ""),
        # The other maps have their damage, so the user will be counting on it.
        "warning" if without_raster else None,
    )


def _built_in(reading: Reading, key: str, given: Input, names: Sequence[str]) -> str | None:
    """The built-in name that is meant, or None for a table."""
    if not isinstance(given.path, str):
        return None
    if given.path.lower() in names:
        return given.path.lower()
    if re.fullmatch(r"[\w -]{1,80}", given.path) and not (reading.folder / given.path).is_file():
        raise Source(reading.label, key=key).error(
            Text(
                f"{quoted(given.path)} is neither built in nor a file",
                f"{quoted(given.path)} is niet ingebouwd en is geen bestand",
            ),
            suggestion(given.path, names)
            + Text("Use {}, or a table's path", "Gebruik {}, of het pad van een tabel").format(
                listing(names, 20)
            ),
            key,
        )
    return None


def _functions(reading: Reading) -> DamageFunctions | None:
    key, keys = "damage.functions", reading.keys.damage
    if (given := keys.functions) is None:
        if (keys.max_damage or keys.classes or keys.codes) and not reading.has_fault(key):
            reading.problem(
                key,
                KEY_MISSING,
                Text(
                    "Give the curves that the categories refer to",
                    "Geef de curven waar de categorieën naar verwijzen",
                ),
            )
        return None
    with reading.attempt(key):
        name = _built_in(reading, key, given, (*DAMAGE_SETS, *OBJECT_SETS))
        if not name and not isinstance(given.path, DamageFunctions):
            return read_damage_table(reading, given)
        if keys.max_damage:
            cause = Text(
                "These damage functions have their own maxima",
                "Deze schadefuncties hebben eigen maxima",
            )
            reading.problem(
                "damage.max_damage",
                cause,
                Text(
                    "Leave it out, and use damage.price_index",
                    "Laat de sleutel weg, en gebruik damage.price_index",
                ),
            )
        return damage_set(name) if name else given.path
    return None


def _classes(reading: Reading, categories: Sequence[str]) -> tuple[dict[str, str] | None, str]:
    key, keys = "damage.classes", reading.keys.damage
    classes: dict[str, str] = {}
    label = key
    if keys.classes and (name := _built_in(reading, key, keys.classes, CLASS_TABLES)):
        try:
            classes, notices = class_table(name, categories)
        except ValueError as error:
            cause, remedy = (Text(t.capitalize(), t.dutch.capitalize()) for t in error.args)
            raise Source(reading.label).error(cause, remedy, key) from None
        reading.findings.notices += notices
        label = name
    elif keys.classes:
        classes, label = _class_table(reading, keys.classes, categories)
    elif not keys.codes:
        return None, label
    # With no more than a list of what has no damage, the other codes are the categories.
    if not keys.classes or set(classes.values()) <= {NO_DAMAGE}:
        listed = set(map(plain_id, classes))
        classes |= {name: name for name in categories if plain_id(name) not in listed}
    options = (*categories, NO_DAMAGE)
    for code, category in keys.codes.items():
        if match := match_ids([category], options).get(category):
            classes = {c: to for c, to in classes.items() if plain_id(c) != plain_id(code)}
            classes[code] = match
        else:
            reading.problem(
                f"damage.codes.{code}",
                Text(
                    f"There is no category {quoted(category)}",
                    f"Er is geen categorie {quoted(category)}",
                ),
                suggestion(category, options) + Text("Use one of ", "Kies uit ") + listing(options),
            )
    return classes, label


def _class_table(
    reading: Reading, given: Input, categories: Sequence[str]
) -> tuple[dict[str, str], str]:
    table = reading.table("damage.classes", given, ("code", "id", "category"))
    code_column, category_column = table.require(("code", "id"), "category")
    codes = table.ids(code_column)
    links = link(table, category_column, (*categories, NO_DAMAGE), "category")
    meanings: dict[str, set[str]] = {}
    plain = [plain_id(code) if plain_id(code).isdigit() else code for code in codes]
    for code, category in zip(plain, links.ids, strict=True):
        meanings.setdefault(code, set()).update(filter(None, [category]))
    twice = [code for code, found in meanings.items() if code and len(found) > 1]
    cause = Text(
        "{} is given twice (duplicate), with different categories",
        "{} staat er twee keer, met verschillende categorieën",
    )
    table.refuse(among(plain, twice), code_column, cause, KEEP_ONE)
    # A code whose row is refused stands in as `none`, so that its cells raise no second problem.
    pairs = zip(codes, np.where(links.refused, NO_DAMAGE, links.ids), strict=True)
    return {code: category for code, category in pairs if code}, table.source.label
