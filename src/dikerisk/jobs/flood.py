"""Screening flood maps of one breach, from a terrain model."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dikerisk.compiling import announce_compiling
from dikerisk.flooding import Course, FloodMaps, compartments
from dikerisk.inputs.floods.screening_checks import LIMITS, check_floods
from dikerisk.inputs.floods.screening_files import MAPS, figures, write_maps
from dikerisk.inputs.floods.single_breach import OPTIONS, SingleBreach, read_breach
from dikerisk.io.checksums import InputFiles
from dikerisk.io.findings import Findings
from dikerisk.io.results.folder import SUMMARY, result_folder
from dikerisk.io.results.summary import grid_entry, header, notice_entries
from dikerisk.io.results.tables import write_csv
from dikerisk.progress import Progress, silent
from dikerisk.report.breach_chart import write_breach_chart, write_breach_styles

_CHART, _SERIES = "breach.png", "breach.csv"


def make_flood(
    options: Mapping[str, Any],
    out: str | Path,
    *,
    language: str = "en",
    allow_network: bool = False,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes the maps to the folder `out` and gives the summary. See `read_breach` on `options`."""
    single = read_breach(options, allow_network)
    land, event = single.land, single.event
    with result_folder(out, "flood", single.inputs.values()) as folder:
        folder.check_names([SUMMARY, _CHART, _SERIES, *(f"{name}.tif" for name in MAPS)])
        with announce_compiling(progress):
            progress("hollows", 0, 1)
            hollows = compartments(land.ground, land.cell_size)
            progress("filling", 0, 1)
            maps = event.flood(hollows)
        del hollows
        progress("writing", 0, 1)
        write_maps(maps, land, folder.staging)
        write_breach_styles(folder.staging, language)
        write_csv(_time_series(maps.course), folder.staging / _SERIES)
        write_breach_chart(maps.course, event.breach.sill, folder.staging / _CHART, language)
        summary = _summary(single, maps, language)
        folder.publish(summary)
    return summary


def _time_series(course: Course) -> pd.DataFrame:
    return pd.DataFrame({name: series for name, series in vars(course).items() if np.ndim(series)})


def _summary(single: SingleBreach, maps: FloodMaps, language: str) -> dict[str, Any]:
    found, inlet = figures(maps, single.land), single.event.inlet
    inputs = InputFiles.of(single.inputs)
    checksums = inputs.checksums()
    findings = Findings(notices=[LIMITS, *single.notices, *inputs.notices()])
    check_floods({"": found["totals"]}, findings)
    return {
        **header("flood", language),
        **found,
        "inlet": {
            "x": inlet.x,
            "y": inlet.y,
            "ground": inlet.ground,
            "sill": single.event.breach.sill,
        },
        "grid": grid_entry(single.land.grid),
        **notice_entries(OPTIONS.notices(findings.notices)),
        "settings": dict(single.settings),
        "inputs": checksums,
    }
