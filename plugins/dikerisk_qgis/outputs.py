"""The kinds of result. Each counts only if the command wrote its file."""

from __future__ import annotations

import base64
import html
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator, Mapping, NamedTuple, Sequence

from qgis.core import (
    QgsProcessingOutputDefinition,
    QgsProcessingOutputFile,
    QgsProcessingOutputFolder,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingUtils,
)

from .language import LANGUAGE, tr


class Written(NamedTuple):
    """A results folder, and the content of its summary."""

    folder: Path
    summary: Mapping[str, Any]

    @classmethod
    def read(cls, folder: Path, summary_file: str = "summary.json") -> Written:
        file = folder / summary_file
        return cls(folder, json.loads(file.read_text(encoding="utf-8")) if file.is_file() else {})

    def file(self, name: str) -> str | None:
        """A file that is there but not in the summary is someone else's."""
        listed = name in self.summary.get("files", [name])
        return str(self.folder / name) if listed and (self.folder / name).is_file() else None


class ToLoad(NamedTuple):
    source: str
    name: str
    is_raster: bool
    #: A QML file; without one the layer keeps its default style.
    style: str | None
    visible: bool
    #: Called with the layer, for what a style file cannot do.
    finish: Callable[[Any], None] | None = None


@dataclass(frozen=True)
class Output:
    """A file in the results folder."""

    name: str
    label: str
    file: str

    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputFile(self.name, self.label)

    def value(self, written: Written) -> Any:
        return written.file(self.file)

    def layers(self, written: Written) -> Iterator[ToLoad]:
        return iter(())


SUMMARY = Output("SUMMARY", tr("Summary", "Samenvatting"), "summary.json")


@dataclass(frozen=True)
class Folder(Output):
    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputFolder(self.name, self.label)

    def value(self, written: Written) -> Any:
        folder = written.folder / self.file
        return str(folder) if folder.is_dir() else None


@dataclass(frozen=True)
class Page(Output):
    """Opens from QGIS's results viewer."""

    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputHtml(self.name, self.label)


@dataclass(frozen=True)
class Pictures(Page):
    """PNG files on a temporary page, since the results viewer shows only pages."""

    more: Sequence[str] = ()

    def value(self, written: Written) -> Any:
        title = html.escape(self.label)
        parts = [f'<!doctype html><meta charset="utf-8"><title>{title}</title>']
        for file in filter(None, map(written.file, (self.file, *self.more))):
            data = base64.b64encode(Path(file).read_bytes()).decode()
            source = f"data:image/png;base64,{data}"
            parts.append(f'<p><img alt="{title}" style="max-width:100%" src="{source}">')
        page = QgsProcessingUtils.generateTempFilename("charts.html")
        Path(page).write_text("\n".join(parts), encoding="utf-8")
        return page


@dataclass(frozen=True)
class Total(Output):
    """A number in the summary's table `under`, or else at its top; `file` is its key."""

    under: str = "totals"

    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputNumber(self.name, self.label)

    def value(self, written: Written) -> Any:
        table = written.summary.get(self.under) if self.under else written.summary
        return (table or {}).get(self.file)


@dataclass(frozen=True)
class RasterMap(Output):
    """Styled by the QML of the same name."""

    visible: bool = False

    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputRasterLayer(self.name, self.label)

    def layers(self, written: Written) -> Iterator[ToLoad]:
        source = self.value(written)
        if source:
            style = written.file(self.file.rpartition(".")[0] + ".qml")
            yield ToLoad(source, self.label, True, style, self.visible)


def other_maps(written: Written, outputs: Sequence[Output]) -> Iterator[RasterMap]:
    """The maps that a summary describes, and that are none of `outputs`. Older ones have none."""
    known = {output.file for output in outputs}
    for layer in written.summary.get("layers", ()):
        file = layer["file"]
        if layer["shown"] and file not in known and Path(file).name == file:
            yield RasterMap(Path(file).stem.upper(), layer["title"][LANGUAGE], file)


@dataclass(frozen=True)
class VectorMap(Output):
    """A layer of a GeoPackage, or with `layer` empty a table.

    Where LAYER_lines.qml and LAYER_points.qml both exist, each kind loads as its own layer.
    """

    layer: str = ""
    visible: bool = True
    #: For a layer that not every run has: a file that comes with it.
    only_with: str = ""
    #: A QML file to load it with, in place of its own style.
    style: str = ""

    def definition(self) -> QgsProcessingOutputDefinition:
        return QgsProcessingOutputVectorLayer(self.name, self.label)

    def value(self, written: Written) -> str | None:
        file = written.file(self.only_with or self.file) and written.file(self.file)
        return f"{file}|layername={self.layer}" if file and self.layer else file

    def layers(self, written: Written) -> Iterator[ToLoad]:
        source = self.value(written)
        lines, points = (written.file(f"{self.layer}_{kind}.qml") for kind in ("lines", "points"))
        if source and lines and points:
            label = f"{self.label} ({tr('structures', 'kunstwerken')})"
            yield ToLoad(f"{source}|geometrytype=Point", label, False, points, self.visible)
            yield ToLoad(
                f"{source}|geometrytype=LineString", self.label, False, lines, self.visible
            )
        elif source:
            yield ToLoad(
                source,
                self.label,
                False,
                written.file(self.style) if self.style else lines or points,
                self.visible,
            )
