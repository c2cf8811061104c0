"""Measures written as a table that reads back as the same measures."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.errors import InputError, OutputError, Problem
from dikerisk.io.findings import system_reason
from dikerisk.io.renaming import rename
from dikerisk.io.results.geopackage import write_layer
from dikerisk.io.results.tables import write_csv
from dikerisk.language import Text
from dikerisk.policy.areas import Area
from dikerisk.policy.measures import Measure


def write_measures(
    measures: Sequence[Measure], crs: CRS, file: Path, replace: bool, inputs: Iterable[Path]
) -> list[Path]:
    """A CSV file, and beside it a new GeoPackage if there are areas. Gives the files."""
    _check(file, replace, inputs)
    areas = [area for measure in measures for area in measure.areas]
    # Never over an earlier one: QGIS may have it open, and another table may name it.
    names = (f"{file.stem}_areas{number or ''}.gpkg" for number in range(10**6))
    layer = next(file.with_name(name) for name in names if not file.with_name(name).exists())
    table = pd.DataFrame([row for m in measures for row in _rows(m, areas, layer.name)])
    table = table[[*table.columns.drop("cost"), "cost"]]
    files = [layer, file] if areas else [file]
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".dikerisk-", dir=file.parent) as work:
            write_csv(table, Path(work, file.name))
            if areas:
                ids = {"id": [f"area{number + 1}" for number in range(len(areas))]}
                polygons = GeoDataFrame(ids, geometry=[area.shape for area in areas], crs=crs)
                write_layer(polygons, Path(work, layer.name), "areas")
            for made in files:
                rename(Path(work, made.name), made)
    except OSError as error:
        message = Text(
            "Cannot write {}: {}. Close it in other programs, or choose another place.",
            "{} kan niet worden geschreven: {}. Sluit het in andere programma's, of kies een "
            "andere plek.",
        )
        raise OutputError(message.format(file, system_reason(error))) from error
    return files[::-1]


def _check(file: Path, replace: bool, inputs: Iterable[Path]) -> None:
    remedy = Text("Choose another name", "Kies een andere naam")
    if file.suffix.lower() != ".csv":
        cause = Text("The name must end in .csv", "De naam moet op .csv eindigen")
    elif file.resolve() in {path.resolve() for path in inputs}:
        cause = Text("This file is an input of the study", "Dit bestand is invoer van de studie")
    elif file.exists() and not replace:
        cause = Text("This file exists already", "Dit bestand bestaat al")
    else:
        return
    raise InputError(Problem(str(file), "", cause, remedy))


def _rows(measure: Measure, areas: list[Area], layer: str) -> Iterator[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for change in measure.strengthenings:
        row: dict[str, Any] = {"section": change.section, "mechanism": change.mechanism}
        if change.target is not None:
            row["target_probability"] = change.target
        if change.parameter:
            row["parameter"], row["value"] = change.parameter
        if change.factor != 1 or len(row) == 2:
            row["probability_factor"] = change.factor
        rows.append(row)
    rows += [{"ring": ring, "evacuation": share} for ring, share in measure.evacuation.items()]
    for area in measure.areas:
        place = {"area": layer, "area_id": f"area{areas.index(area) + 1}"}
        rows.append(place | {"raise": area.height, "clear": area.cleared})
    for index, row in enumerate(rows):
        yield {"measure": measure.name, **row, "cost": math.nan if index else measure.cost}
