"""The kinds of parameter that hold a layer."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Sequence

from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBand,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from . import compat, export
from .inputs import ARGUMENT, Definitions, Input, as_advanced, send
from .job import Job
from .language import tr


class Field(NamedTuple):
    """A field picker, for what the engine calls `column`. Left empty, the engine goes by name."""

    name: str
    label: str
    column: str
    default: str | None = None
    advanced: bool = False
    #: Where the layer goes to a command: the option for this field, if not `--LAYER-field`.
    option: str = ""


@dataclass(frozen=True)
class _LayerInput(Input):
    fields: Sequence[Field] = ()

    def field_definitions(self) -> Definitions:
        for field in self.fields:
            definition = QgsProcessingParameterField(
                field.name, field.label, field.default, self.name, optional=True
            )
            yield as_advanced(definition) if field.advanced else definition

    def labels(self) -> dict[str, str]:
        labels = super().labels()
        for field in self.fields if self.to else ():
            if field.option or self.to.startswith("--"):
                labels[field.option or f"{self.to}-field"] = field.label
            elif self.to != ARGUMENT:
                labels[f"{self.to}.columns.{field.column}"] = field.label
        return labels

    def columns(self, job: Job) -> dict[str, str]:
        """A picker that was left empty gives its default, which counts only if it is a field."""
        chosen = {f.column: job.get("String", f.name) for f in self.fields if job.has(f.name)}
        for field in self.fields:
            unsaid = field.default and not job.parameters.get(field.name)
            if unsaid and field.default not in job.get("Source", self.name).fields().names():
                chosen.pop(field.column, None)
        return chosen

    def deliver(self, job: Job, file: Path, suffix: str = "") -> None:
        columns = self.columns(job)
        if self.to.startswith("--") or self.to == ARGUMENT:
            send(job, self.to, f"{file}{suffix}")
            for field in self.fields:
                if field.column in columns:
                    send(job, field.option or f"{self.to}-field", columns[field.column])
        else:
            job.file("study.toml")  # Paths are relative to its folder.
            path = {"path": job.path_text(file) + suffix}
            send(job, self.to, {**path, "columns": columns} if columns else path)

    def found(self, job: Job, layer: Any) -> bool:
        """An optional layer that is named but cannot be opened must not be skipped."""
        if layer is None and (job.has(self.name) or not self.optional):
            name = job.get("String", self.name)
            raise QgsProcessingException(
                tr(
                    f"{self.label}: the layer {name} cannot be opened.",
                    f"{self.label}: de laag {name} kan niet worden geopend.",
                )
            )
        return layer is not None


@dataclass(frozen=True)
class Features(_LayerInput):
    """A vector layer. With `exclusion`, a study key, what is not selected is listed there.

    Unselected features then still take part in joins, and their rows in tables are no error.
    """

    kinds: Sequence[Any] = (compat.ANY_GEOMETRY,)
    exclusion: str = ""
    #: A second layer whose features join this one, since a QGIS layer has one kind of geometry.
    more: Features | None = None

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterFeatureSource(
            self.name, self.label, list(self.kinds), optional=self.optional
        )
        yield from self.field_definitions()

    def apply(self, job: Job) -> None:
        source = job.get("Source", self.name)
        if self.to is None or not self.found(job, source):
            return
        rows = self._rows(job, self.name, source)
        extra = job.get("Source", self.more.name) if self.more else None
        if self.more and self.more.found(job, extra):
            more = export.fitted(job, self._rows(job, self.more.name, extra), extra, source)
            rows = chain(rows, more)
        self.deliver(job, export.write_features(job, self.name.lower(), source, rows))

    def _rows(self, job: Job, name: str, source: Any) -> Iterator[QgsFeature]:
        index = source.fields().lookupField(self.columns(job).get("id", ""))
        selected = getattr(job.parameters.get(name), "selectedFeaturesOnly", False)
        if selected and self.exclusion and index < 0:
            cause = tr("a selection needs the name field.", "kies bij een selectie het naamveld.")
            raise QgsProcessingException(f"{self.label}: {cause}")
        seen = {""}
        for feature in export.features(source):
            if index >= 0:
                seen.add(id_text(feature[index]))
            yield feature
        if selected and self.exclusion and len(seen) > 1:
            for feature in export.features(_whole_layer(job, name)):
                if id_text(feature[index]) not in seen:
                    seen.add(id_text(feature[index]))
                    job.set_key(self.exclusion, [id_text(feature[index])])
                    yield feature


@dataclass(frozen=True)
class Table(_LayerInput):
    """A spreadsheet, a text file, or the attributes of any layer."""

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterFeatureSource(
            self.name, self.label, [compat.TABLE], optional=self.optional
        )
        yield from self.field_definitions()

    def apply(self, job: Job) -> None:
        source = job.get("Source", self.name)
        if not self.found(job, source):
            return
        layer = _whole_layer(job, self.name)
        plain = export.plain_table(layer, source.featureCount())
        if plain:
            self.deliver(job, *plain)
        else:
            file = export.source_file(layer) if layer is not None else None
            project = job.context.project()
            home = file.parent if file else Path(project.homePath() if project else "")
            rows = (_with_whole_paths(row, home) for row in export.features(source))
            name = self.name.lower()
            self.deliver(job, export.write_features(job, name, source, rows, geometry=False))


@dataclass(frozen=True)
class Raster(_LayerInput):
    """With a band picker NAME_BAND. `unit` names a `Choice` among the algorithm's inputs."""

    unit: Input | None = None

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterRasterLayer(self.name, self.label, optional=self.optional)
        label = f"{self.label}: band"
        yield as_advanced(
            QgsProcessingParameterBand(f"{self.name}_BAND", label, None, self.name, True)
        )

    def apply(self, job: Job) -> None:
        layer = job.get("RasterLayer", self.name)
        if self.found(job, layer):
            band = job.get("Int", f"{self.name}_BAND")
            unit = self.unit.value(job) if self.unit else None
            suffix = (f"|band={band}" if band > 0 else "") + (f"|unit={unit}" if unit else "")
            self.deliver(job, export.raster_file(job, self.name.lower(), layer), suffix)


@dataclass(frozen=True)
class RasterOrFeatures(Input):
    """A raster NAME, or the layer `features` in its place.

    One picker for both would be neater, but a field picker under it crashes QGIS 3.22.
    """

    features: Features | None = None

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)
        yield from self.features.described()

    def labels(self) -> dict[str, str]:
        return {**replace(self.features, to=self.to).labels(), **super().labels()}

    def apply(self, job: Job) -> None:
        raster = Raster(self.name, self.label, self.to)
        layer = job.get("RasterLayer", self.name)
        if not raster.found(job, layer):
            replace(self.features, to=self.to).apply(job)
        elif job.get("Source", self.features.name) is None:
            raster.deliver(job, export.raster_file(job, self.name.lower(), layer))
        else:
            cause = tr(
                "give a raster or a vector layer, not both.", "geef óf raster óf vectorlaag."
            )
            raise QgsProcessingException(f"{self.label}: {cause}")


def id_text(value: Any) -> str:
    """An id as the engine reads it; "" for NULL."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip() if isinstance(value, (str, int, float)) else ""


def _whole_layer(job: Job, name: str) -> Any:
    given = job.parameters.get(name)
    layer = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
    return job.algorithm.parameterAsVectorLayer({name: layer}, name, job.context)


def _with_whole_paths(row: QgsFeature, home: Path) -> QgsFeature:
    """A copy of a table lies elsewhere, so the files that it names need their whole path."""
    for index, cell in enumerate(row.attributes()):
        if isinstance(cell, str) and re.search(r"\.[A-Za-z]\w{1,4}\s*(\||$)", cell):
            name, bar, options = cell.strip().partition("|")
            file = home / name.strip().replace("\\", "/")
            # Looking for a file on a share would contact its server; that is the engine's to allow.
            if not name.startswith(("\\\\", "//")) and os.path.isfile(file):  # noqa: PTH113
                row.setAttribute(index, file.absolute().as_posix() + bar + options)
    return row
