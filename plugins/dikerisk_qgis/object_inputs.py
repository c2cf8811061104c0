"""The parameters for damage by object. They come after the other exposure, and add to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from .inputs import Choice, File, Input, Text, send
from .job import Job
from .language import tr
from .layer_inputs import Features, Field


def has_objects(job: Job) -> bool:
    return job.get("Source", "OBJECTS") is not None or bool(job.get("File", "OBJECT_FOLDER"))


def _add_to_study(job: Job, key: str, path: Path, **choices: object) -> None:
    job.file("study.toml")  # Paths are relative to its folder.
    given = {name: choice for name, choice in choices.items() if choice}
    send(job, key, [{"path": job.path_text(path), **given}])


@dataclass(frozen=True)
class _Layer(Features):
    def deliver(self, job: Job, file: Path, suffix: str = "") -> None:
        category = _CATEGORY.value(job)
        if self.to.startswith("--"):
            super().deliver(job, f"{category}={file}" if category else file)
        else:
            _add_to_study(job, self.to, file, category=category, columns=self.columns(job))


@dataclass(frozen=True)
class _Folder(File):
    def apply(self, job: Job) -> None:
        if self.to.startswith("--") or self.value(job) is None:
            super().apply(job)
        else:
            _add_to_study(job, self.to, self.value(job))

    def labels(self) -> dict[str, str]:
        """The layer has the same key, and gives it its label."""
        return {}


@dataclass(frozen=True)
class _Set(Choice):
    def value(self, job: Job) -> str | None:
        return super().value(job) if has_objects(job) else None

    def labels(self) -> dict[str, str]:
        return {}


_LAYER = _Layer(
    "OBJECTS",
    tr("Objects: buildings, roads or points", "Objecten: gebouwen, wegen of punten"),
    help=tr(
        "Without an amount, each counts for its area, its length or as one object.",
        "Zonder hoeveelheid telt elk voor zijn oppervlak, zijn lengte of als één object.",
    ),
    advanced=True,
    fields=(
        Field(
            "OBJECT_CATEGORY_FIELD",
            tr("Their damage category", "Hun schadecategorie"),
            "category",
            option="--category-field",
        ),
        Field(
            "OBJECT_AMOUNT_FIELD",
            tr("Their amount (m², m or number)", "Hun hoeveelheid (m², m of aantal)"),
            "amount",
            option="--amount-field",
        ),
    ),
)
_CATEGORY = Text(
    "OBJECT_CATEGORY",
    tr("Or: one category for all, such as offices", "Of: één categorie voor alle, zoals Kantoor"),
    advanced=True,
)
_FOLDER = _Folder(
    "OBJECT_FOLDER",
    tr("Objects: folder with a raster per category", "Objecten: map met een raster per categorie"),
    help=tr("Such as landbouw.tif and eeng_opp.tif.", "Zoals landbouw.tif en eeng_opp.tif."),
    advanced=True,
)
_SET = _Set(
    "OBJECT_SET",
    tr("Damage functions, with objects", "Schadefuncties, met objecten"),
    help=tr(
        "With objects, these replace the damage functions above. An own table replaces both.",
        "Met objecten vervangen deze de schadefuncties hierboven. Een eigen tabel vervangt beide.",
    ),
    advanced=True,
    unless="DAMAGE_TABLE",
    options={
        "ssm-2022": tr("After SSM 2022 (unofficial)", "Naar SSM 2022 (niet officieel)"),
        "ssm-2017": tr("After SSM 2017 (unofficial)", "Naar SSM 2017 (niet officieel)"),
    },
)


def object_inputs(objects: str, functions: str) -> tuple[Input, ...]:
    """The parameters, with the key or option that objects and damage functions go to."""
    layer, folder = replace(_LAYER, to=objects), replace(_FOLDER, to=objects)
    return layer, _CATEGORY, folder, replace(_SET, to=functions)
