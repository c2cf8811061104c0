"""The results of an earlier run, as the input of an algorithm."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsRectangle,
)

from . import export
from .inputs import Choice, Definitions, Input, Switch, Text, advanced, send
from .job import Job
from .language import tr
from .layer_inputs import Raster
from .outputs import Written

SHEET_LANGUAGE = Choice(
    "LANGUAGE",
    tr("Language", "Taal"),
    "--language",
    options={None: tr("That of QGIS", "Die van QGIS"), "nl": "Nederlands", "en": "English"},
)
PAPER = Choice(
    "PAPER",
    tr("Paper", "Papier"),
    "--paper",
    options={
        None: tr("As the study says, or A4", "Volgens de studie, of A4"),
        "A4": "A4",
        "A3": "A3",
    },
)


def read_run(job: Job, name: str = "RESULTS") -> Written:
    folder = Path(job.get("File", name)).absolute()
    with suppress(ValueError, TypeError):
        run = Written.read(folder)
        if all(key in run.summary for key in ("rings", "grid", "files")):
            return run
    raise QgsProcessingException(
        tr(
            f"{folder} holds no results of a run. Choose the folder with lir.tif and summary.json.",
            f"{folder} bevat geen resultaten van een berekening. Kies de map met lir.tif en "
            "summary.json.",
        )
    )


def crs_of(run: Written) -> QgsCoordinateReferenceSystem:
    """The summary has a code or WKT; the raster has it in a form that QGIS always reads."""
    return QgsRasterLayer(str(run.folder / "lir.tif")).crs()


@dataclass(frozen=True)
class Extent(Input):
    """Typed, drawn or taken from the map; sent in the CRS of the run in the parameter RESULTS."""

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterExtent(self.name, self.label, optional=True)

    def value(self, job: Job) -> str | None:
        # A script may give a rectangle, which has no text.
        if not job.has(self.name) and not isinstance(job.parameters.get(self.name), QgsRectangle):
            return None
        crs = crs_of(read_run(job))
        box = job.algorithm.parameterAsExtent(job.parameters, self.name, job.context, crs)
        sides = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        return ",".join(map(repr, sides))


FETCH_BASE_MAP = Switch(
    "ALLOW_NETWORK",
    tr("Fetch a base map from the internet", "Ondergrond van internet ophalen"),
    "--allow-network",
    tr(
        "Towns and roads from PDOK, or from OpenStreetMap outside the Netherlands.",
        "Plaatsen en wegen van PDOK, of van OpenStreetMap buiten Nederland.",
    ),
)
BASE_MAP = advanced(
    Text(
        "BASE_MAP",
        tr("Other base map", "Andere ondergrond"),
        "--base-map",
        tr(
            "pdok, osm, none, or the address of tiles with {z}, {x} and {y}.",
            "pdok, osm, none, of het adres van tegels met {z}, {x} en {y}.",
        ),
    ),
    Text(
        "BASE_MAP_CREDIT",
        tr("Credit for that base map", "Bronvermelding van die ondergrond"),
        "--base-map-credit",
    ),
)


@dataclass(frozen=True)
class Background(Raster):
    """Any raster layer, web maps too, as QGIS draws it around the run in the parameter `run`."""

    run: str = "RESULTS"

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def apply(self, job: Job) -> None:
        layer = job.get("RasterLayer", self.name)
        if self.found(job, layer):
            run = read_run(job, self.run)
            grid = QgsRectangle(*run.summary["grid"]["bounds"])
            # The square that holds any sheet.
            side = 1.6 * max(grid.width(), grid.height())
            square = QgsRectangle.fromCenterAndSize(grid.center(), side, side)
            file = Path(QgsProcessingUtils.generateTempFilename("background.tif"))
            export.write_picture(job, layer, square, crs_of(run), file)
            send(job, self.to, file)


BACKGROUND = Background(
    "BACKGROUND",
    tr("Background map", "Achtergrondkaart"),
    "--background",
    tr(
        "It is drawn in light grey. Mind the terms of use of a web map.",
        "Ze wordt in lichtgrijs getekend. Let bij een webkaart op de gebruiksvoorwaarden.",
    ),
)
