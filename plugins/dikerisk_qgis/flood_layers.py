"""Makes the study's table of flood maps from raster layers, matched to parts by their names."""

from __future__ import annotations

import csv
from collections import Counter
from dataclasses import dataclass
from typing import Sequence

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterMultipleLayers,
    QgsRasterLayer,
)

from . import compat, export
from .flood_names import readings
from .inputs import Definitions, Input
from .job import Job
from .language import tr
from .layer_inputs import id_text

#: A part's only map is used at every load, so its return period changes no result.
_ANY_PERIOD = 1000


@dataclass(frozen=True)
class FloodLayers(Input):
    """Raster layers for one column of the table."""

    column: str = "depth"

    def definitions(self) -> Definitions:
        yield QgsProcessingParameterMultipleLayers(
            self.name, self.label, compat.RASTER, optional=True
        )


def write_flood_table(job: Job, kinds: Sequence[FloodLayers], unit: str | None) -> str:
    """Gives the table's path for the study. The first of `kinds` is the depth."""
    rows = _match(job, kinds)
    table = job.file("floods.csv")
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["part", "return_period", *(k.column for k in kinds)])
        writer.writeheader()
        for number, ((part, period), layers) in enumerate(rows.items(), 1):
            paths = {
                column: job.path_text(export.raster_file(job, f"{number}_{column}", layer))
                for column, layer in layers.items()
            }
            paths["depth"] += f"|unit={unit}" if unit else ""
            writer.writerow({"part": part, "return_period": period or _ANY_PERIOD, **paths})
            chance = f"1/{period}" if period else tr("every load", "elke belasting")
            names = ", ".join(layer.name() for layer in layers.values())
            job.feedback.pushInfo(f"{tr('Part', 'Ringdeel')} {part}, {chance}: {names}")
    return job.path_text(table)


def _match(
    job: Job, kinds: Sequence[FloodLayers]
) -> dict[tuple[str, int | None], dict[str, QgsRasterLayer]]:
    source = job.get("Source", "PARTS")
    index = source.fields().lookupField(job.get("String", "PART_ID"))
    if index < 0:
        raise QgsProcessingException(
            tr(
                "Choose the field with the part name.",
                "Kies het veld met de naam van het ringdeel.",
            )
        )
    parts = [id_text(feature[index]) for feature in export.features(source)]
    parts += job.study.get("exclude", {}).get("parts", [])
    rows: dict[tuple[str, int | None], dict[str, QgsRasterLayer]] = {}
    problems = []
    for kind in kinds:
        for layer in _layers(job, kind):
            found = readings(layer.name(), parts)
            if len(found) != 1 or len(found[0][1]) > 1:
                problems.append(f"{layer.name()}: {_why_no_part(found)}")
                continue
            key = found[0][0], next(iter(found[0][1]), None)
            if kind is not kinds[0] and key not in rows:
                cause = tr("no depth layer goes with it.", "er hoort geen dieptelaag bij.")
                problems.append(f"{layer.name()}: {cause}")
            elif rows.setdefault(key, {}).setdefault(kind.column, layer) is not layer:
                same = tr("same part and return period as", "zelfde ringdeel en terugkeertijd als")
                problems.append(f"{layer.name()}: {same} {rows[key][kind.column].name()}.")
    maps = Counter(part for part, _ in rows)
    cause = tr(
        "its part has several maps, so the name needs a return period.",
        "het ringdeel heeft meer kaarten, dus de naam heeft een terugkeertijd nodig.",
    )
    problems += [
        f"{layers['depth'].name()}: {cause}"
        for (part, period), layers in rows.items()
        if period is None and maps[part] > 1
    ]
    if problems:
        remedy = tr(
            "Rename the layers to the part and the return period, as in: North T1000 depth.",
            "Noem de lagen naar het ringdeel en de terugkeertijd, zoals: Noord T1000 diepte.",
        )
        raise QgsProcessingException("\n".join([*problems, remedy]))
    return rows


def _layers(job: Job, kind: FloodLayers) -> list[QgsRasterLayer]:
    layers = job.get("LayerList", kind.name)
    for layer in layers:
        if layer.bandCount() > 1:
            raise QgsProcessingException(
                tr(
                    f"{layer.name()} has several bands. Use a table of flood maps, with paths "
                    "that end in |band=N.",
                    f"{layer.name()} heeft meer banden. Gebruik een tabel met kaarten, "
                    "met paden die eindigen op |band=N.",
                )
            )
    return layers


def _why_no_part(found: list[tuple[str, set[int]]]) -> str:
    if not found:
        return tr("the name holds no ring part.", "in de naam staat geen ringdeel.")
    if len(found) > 1:
        cause = tr("the name fits several parts", "de naam past bij meer ringdelen")
        return f"{cause} ({', '.join(part for part, _ in found)})."
    return tr("several numbers could be the return period.", "de terugkeertijd is niet eenduidig.")
