"""Results per zone, for zones that the study did not have."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.inputs.zones import read_zones, zone_source
from dikerisk.io.findings import Findings
from dikerisk.io.results.folder import result_folder
from dikerisk.io.results.stored import write_layer
from dikerisk.io.results.summary import is_averaged
from dikerisk.io.results.tables import write_csv
from dikerisk.io.results.zone_sums import zone_sums
from dikerisk.io.vectors import vector_files
from dikerisk.notices import Notice
from dikerisk.report.words import Words
from dikerisk.report.workbook import notice_table, write_workbook
from dikerisk.result import Result, as_result

__all__ = ["ZoneSums", "sum_zones"]


class ZoneSums(NamedTuple):
    """`zones` has the columns of `zones.csv`."""

    zones: GeoDataFrame
    notices: list[Notice]


def sum_zones(
    results: Result | str | Path,
    layer: GeoDataFrame | str | Path,
    *,
    id_field: str | None = None,
    out: str | Path | None = None,
    language: str | None = None,
) -> ZoneSums:
    """Sum a `Result` or a results folder over polygons, by the share of each cell that they cover.

    `id_field` names the zones; by default it is `id`, `zone` or `name`. With `out`, that folder
    gets `zones.csv`, `zones.gpkg` and `zones.xlsx`, the last with headers in `language`.
    """
    result, findings = as_result(results), Findings()
    summary, source = result.summary, zone_source(layer, id_field)
    polygons = read_zones(source, findings)
    zones, notices = zone_sums(polygons, result.rasters.paths, summary, is_averaged(summary))
    found = ZoneSums(zones, [*findings.notices, *notices])
    if out is not None:
        say = Words(language or summary["language"])
        with result_folder(out, "zones", vector_files(source)) as folder:
            write_csv(pd.DataFrame(zones.drop(columns="geometry")), folder.staging / "zones.csv")
            write_layer(zones, folder.staging / "zones.gpkg", "zones")
            tables = {
                say("Zones", "Gebieden"): zones,
                say("Notices", "Meldingen"): notice_table([*found.notices, *result.notices], say),
            }
            write_workbook(tables, say, folder.staging / "zones.xlsx")
            folder.publish()
    return found
