"""The keys under [hazard]."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dikerisk.inputs.schema.short_forms import short_form
from dikerisk.inputs.schema.values import Input, Keys, Label, Number, several
from dikerisk.io.findings import quoted
from dikerisk.language import Text, figure
from dikerisk.notices import listing

_MOST = 20
_DEEPEST = 15
LONGEST_PERIOD = 1e9


def _depth(depth: float) -> float:
    if not 0 <= depth <= _DEEPEST or abs(1000 * depth - round(1000 * depth)) > 1e-3:
        raise ValueError(
            Text(
                "{} is not a depth from 0 to {} m in whole millimetres",
                "{} is geen diepte van 0 tot {} m in hele millimeters",
            ).format(figure(depth), _DEEPEST),
            Text("Give it in metres: 20 cm is 0.2", "Geef haar in meters: 20 cm is 0.2"),
        )
    return abs(round(depth, 3))


def _period(years: float) -> float:
    if not 1 < years <= LONGEST_PERIOD:
        raise ValueError(
            Text(
                "{} is not a return period of more than 1 year and at most a billion",
                "{} is geen terugkeertijd van meer dan 1 jaar en hoogstens een miljard",
            ).format(figure(years)),
            Text(
                "Give it in years: a chance of 1/1,000 a year is 1000",
                "Geef haar in jaren: een kans van 1/1.000 per jaar is 1000",
            ),
        )
    return float(f"{years:.10g}")


def _ascending(values: list[float]) -> list[float]:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError(
            Text("The numbers do not ascend", "De getallen lopen niet op"),
            Text(
                "Put them in order from low to high, and hazard.advice.table likewise",
                "Zet ze op volgorde van laag naar hoog, en hazard.advice.table net zo",
            ),
        )
    return values


_LIST = Field(max_length=_MOST), BeforeValidator(several)
Depths = Annotated[list[Annotated[Number, AfterValidator(_depth)]], *_LIST]
Periods = Annotated[list[Annotated[Number, AfterValidator(_period)]], *_LIST]
_IN_ORDER = AfterValidator(lambda values: sorted(set(values)))
_WRITTEN_OUT = ("depths", "return_periods", "classes", "table")


class AdviceKeys(Keys):
    """What to ask of new building, by depth and probability."""

    file: Input | None = Field(
        default=None, description="A table with a row per depth and a column per chance"
    )
    depths: Annotated[Depths, AfterValidator(_ascending)] = Field(
        default=[], description="In m, where the rows part"
    )
    return_periods: Annotated[Periods, AfterValidator(_ascending)] = Field(
        default=[], description="In years, the rarest flood of each column"
    )
    classes: Annotated[list[Label], Field(min_length=1, max_length=10)] = Field(
        default=[], description="The advice, from mild to strict"
    )
    table: list[list[Label]] = Field(
        default=[],
        description="A row per class of depth from shallow to deep, with a class per column",
    )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.file is not None:
            if self.depths or self.return_periods or self.table:
                raise ValueError(
                    Text(
                        "The table is given both as a file and as keys",
                        "De tabel is zowel als bestand als met sleutels gegeven",
                    ),
                    Text(
                        "Beside hazard.advice.file, give only hazard.advice.classes",
                        "Geef naast hazard.advice.file alleen hazard.advice.classes op",
                    ),
                )
            return self
        if missing := [name for name in _WRITTEN_OUT if name not in self.model_fields_set]:
            raise ValueError(
                Text("The table lacks {}", "In de tabel ontbreekt {}").format(
                    listing(f"hazard.advice.{name}" for name in missing)
                ),
                Text(
                    "Add that, or give a spreadsheet as hazard.advice.file",
                    "Vul dat aan, of geef een spreadsheet op als hazard.advice.file",
                ),
            )
        rows, columns = len(self.depths) + 1, max(len(self.return_periods), 1)
        if 0 in self.depths:
            raise ValueError(
                Text("hazard.advice.depths has 0", "hazard.advice.depths bevat 0"),
                Text(
                    "Leave it out: the first row starts there",
                    "Laat die weg: de eerste rij begint daar",
                ),
            )
        if [len(row) for row in self.table] != [columns] * rows or not self.return_periods:
            raise ValueError(
                Text(
                    "hazard.advice.table must have {} rows of {} classes each",
                    "hazard.advice.table moet {} rijen van elk {} klassen hebben",
                ).format(rows, columns),
                Text(
                    "Give one row more than there are depths, and a column per return period",
                    "Geef één rij meer dan er diepten zijn, en een kolom per terugkeertijd",
                ),
            )
        if len(set(self.classes) - {""}) < len(self.classes):
            raise ValueError(
                Text(
                    "hazard.advice.classes has a name twice, or an empty one",
                    "hazard.advice.classes bevat een naam tweemaal, of een lege naam",
                ),
                Text("Name each class once", "Noem elke klasse één keer"),
            )
        if unknown := sorted({name for row in self.table for name in row} - set(self.classes)):
            raise ValueError(
                Text(
                    "hazard.advice.table has {}, which is not in hazard.advice.classes",
                    "hazard.advice.table bevat {}, dat niet in hazard.advice.classes staat",
                ).format(listing(map(quoted, unknown))),
                Text("Write each name the same in both", "Schrijf elke naam in beide gelijk"),
            )
        return self


def _path_is_file(value: Any) -> Any:
    if isinstance(value, AdviceKeys):
        return value
    if not isinstance(value, Mapping):
        return {"file": value}
    if "path" not in value:
        return value
    own = {name: inner for name, inner in value.items() if name not in Input.model_fields}
    return {"file": {name: inner for name, inner in value.items() if name not in own}, **own}


class HazardKeys(Keys):
    """With this table a run also maps how deep it can get, how likely that is, and how soon."""

    depths: Annotated[Depths, _IN_ORDER] = Field(
        default=[0.2, 0.5, 2.0], description="In m; for each, a map of the chance of more than it"
    )
    return_periods: Annotated[Periods, _IN_ORDER] = Field(
        default=[100, 1000, 10_000, 100_000], description="In years; for each, a depth map"
    )
    advice: Annotated[AdviceKeys, short_form(_path_is_file, AdviceKeys | Input)] | None = Field(
        default=None, description="A file or a table; by default an example"
    )
