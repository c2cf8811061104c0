"""What a flood means for each of some buildings or planned sites."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.errors import InputError, Problem
from dikerisk.hazard import HazardMaps
from dikerisk.inputs.schema.values import as_crs, as_number
from dikerisk.inputs.sites import KEY, read_sites
from dikerisk.io.results.depth_curves import CurveFile
from dikerisk.io.results.folder import SUMMARY, check_folder, result_folder
from dikerisk.io.results.site_cells import site_curve
from dikerisk.io.results.summary import header, notice_entries
from dikerisk.io.tables.ids import as_id
from dikerisk.io.vectors.crs import parse_crs
from dikerisk.jobs.site_table import site_notices, site_table
from dikerisk.jobs.zones import notices_beside_zones
from dikerisk.language import Text, Words
from dikerisk.notices import Notice, as_notice, by_level, listing
from dikerisk.progress import Progress, silent
from dikerisk.report.site_files import FILES, write_site_files
from dikerisk.result import Result, as_result, report_options

__all__ = ["Sites", "sites"]

DEFAULT_PROBABILITY = 1e-4
MOST_PAGES = 200
_STATUSES = ("floods", "dry", "partly_studied", "water", "not_studied")


class Sites(NamedTuple):
    """What `sites` gives.

    Attributes
    ----------
    sites
        A row per feature, in their order and in the results' CRS, with the columns of
        `sites.csv`: chances per year, depths and heights in m, and times in hours. Where `status`
        is `not_studied` or `water`, the figures are NaN.
    notices
        What to know about these sites, and about the run.
    pages
        The PDF of each site that was chosen, by its name.
    """

    sites: GeoDataFrame
    notices: list[Notice]
    pages: dict[str, Path]


def sites(
    results: Result | str | Path,
    layer: pd.DataFrame | str | Path,
    *,
    out: str | Path | None = None,
    probability: float | str | None = None,
    vital_probability: float | str | None = None,
    vital: Iterable[str] | str = (),
    pages: Iterable[object] | str | bool = (),
    id_field: str | None = None,
    floor_field: str | None = None,
    ground_field: str | None = None,
    height_field: str | None = None,
    kind_field: str | None = None,
    floor_datum: str | None = None,
    crs: Any = None,
    language: str | None = None,
    allow_network: bool = False,
    base_map: str | None = None,
    base_map_credit: str | None = None,
    progress: Progress = silent,
) -> Sites:
    """How deep and how often each site floods, and how high its floor should lie.

    A polygon takes, for each figure, the worst of the cells that it covers any of.

    Parameters
    ----------
    results
        A `Result` or a results folder, of a study with hazard maps.
    layer
        Points or polygons in any CRS, a table with `x` and `y`, or the path of either. At most
        2,000,000 features.
    out
        A folder for `sites.csv`, `sites.gpkg`, `sites.xlsx` and the pages. Without it nothing is
        written.
    probability
        The yearly chance that the required floor is to meet, such as `"1/10000"`, the default.
    vital_probability
        The same for vital objects; by default `probability`.
    vital
        Kinds that are vital objects too, beside hospitals, substations and the like.
    pages
        The names of at most 200 sites, each of which gets a PDF of one page in `out`; or True
        for all sites.
    id_field, floor_field, ground_field, height_field, kind_field
        The fields with the name, the floor in m, the ground level in m NAP, the building's height
        in m above the ground, and the kind. By default they are found by their names, such as
        `floor_level`, `ground_level`, `height` and `kind`; `""` says that there is none. A unit
        in a field's name is applied.
    floor_datum
        `"ground"` if floors are heights above the ground, or `"nap"` if they are levels like the
        ground level. By default it goes by the fields' names, with a notice.
    crs
        Of a layer that has none; by default that of the results.
    language
        `"en"` or `"nl"`, for the advice, the workbook and the pages; by default the results'.
    allow_network, base_map, base_map_credit
        For the maps on the pages, as for `write_report`.
    progress
        Called with a stage's name, the steps done and the steps in all.

    Returns
    -------
    Sites

    Raises
    ------
    InputError
        If the results have no hazard maps, or the layer or a choice cannot be used.
    """
    chosen = [] if isinstance(pages, bool) else list(dict.fromkeys(map(as_id, _several(pages))))
    if (chosen or pages is True) and out is None:
        raise ValueError("pages are written to a folder, so give out")
    if out is not None:
        check_folder(out, "sites", [SUMMARY, *FILES])
    result = as_result(results)
    maps, curves = _hazard_of(result, "" if isinstance(results, Result) else str(results))
    network: dict[str, Any] = {"allow_network": allow_network, "base_map": base_map}
    options = report_options(result, language, "A4", base_map_credit=base_map_credit, **network)
    target = _chance(probability, "--probability", DEFAULT_PROBABILITY)
    vital_target = _chance(vital_probability, "--vital-probability", target)
    fields = {
        "id": id_field,
        "floor_level": floor_field,
        "ground_level": ground_field,
        "height": height_field,
        "kind": kind_field,
    }
    progress("reading", 0, 1)
    own_crs = curves.grid.crs
    given = read_sites(
        layer, fields, _datum(floor_datum), _several(vital), own_crs, _crs(crs) if crs else own_crs
    )
    chosen = list(given.sites["site"].unique()) if pages is True else chosen
    places = _places(given.sites["site"], chosen)
    progress("totals", 0, 1)
    targets = np.where(given.sites["vital"], vital_target, target)
    table = site_table(given.sites, result, curves, maps, targets, options.language)
    shared = [*notices_beside_zones(result), *given.notices]
    notices = [*site_notices(table, result, maps), *shared]
    if probability is None:
        text = Text(
            "The required floor is the one that meets 1/10,000 a year. That is no legal norm; "
            "choose your own with --probability.",
            "Het benodigde vloerpeil hoort bij een kans van 1/10.000 per jaar. Dat is geen "
            "wettelijke norm; kies zelf een kans met --probability.",
        )
        notices.append(as_notice("sites-default-probability", text, KEY))
    if out is None:
        return Sites(table, by_level(notices), {})

    progress("writing", 0, 1)
    say, files = Words(options.language), dict(zip(chosen, _file_names(chosen), strict=True))
    with result_folder(out, "sites", given.files) as folder:
        if chosen:
            from dikerisk.report.site_page import SitePages  # only pages need matplotlib

            writer = SitePages(result, maps, options)
            for done, (name, place) in enumerate(zip(chosen, places, strict=True)):
                progress("report", done, len(chosen))
                own = [*site_notices(table.iloc[[place]], result, maps), *shared]
                site = table.iloc[place]
                curve = site_curve(site["geometry"], curves)
                writer.write(site, curve, own, folder.staging / files[name])
            notices += writer.base_maps.notices
        notices += write_site_files(table, maps, notices, say, folder.staging)
        summary = {
            **header("sites", options.language, name=result.summary["name"]),
            "run_created": result.summary["created"],
            "probability": target,
            "vital_probability": vital_target,
            "totals": totals(table),
            "pages": files,
            **notice_entries(notices),
        }
        folder.publish(summary)
    return Sites(table, by_level(notices), {name: Path(out, file) for name, file in files.items()})


def totals(table: pd.DataFrame) -> dict[str, int]:
    """How many sites have each status, and how many floors lie below the required height."""
    too_low = table["floor_height"].fillna(0).clip(lower=0) + 1e-5 < table["required_floor_height"]
    too_low &= table["floor_probability"] >= table["target_probability"] * 0.999
    return {
        "sites": len(table),
        **{status: int((table["status"] == status).sum()) for status in _STATUSES},
        "floor_too_low": int(too_low.sum()),
        "vital": int(table["vital"].sum()),
        "vital_floor_too_low": int((too_low & table["vital"]).sum()),
    }


def _several(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _hazard_of(result: Result, folder: str) -> tuple[HazardMaps, CurveFile]:
    maps = HazardMaps.of(result.summary["settings"])
    if maps is None or result.rasters.curves is None:
        cause = Text(
            "These results have no hazard maps, and so no depths for a site",
            "Deze resultaten hebben geen dieptekaarten, en dus geen diepten voor een locatie",
        )
        remedy = Text(
            "Run the study again with --hazard, or with a line [hazard] at the end of its file",
            "Reken de studie opnieuw door met --hazard, of met een regel [hazard] onderaan het "
            "studiebestand",
        )
        raise InputError(Problem(folder, "", cause, remedy))
    return maps, CurveFile(result.rasters.curves)


def _chance(given: float | str | None, option: str, default: float) -> float:
    if given is None:
        return default
    remedy = Text("Write it like 1/10000 or 0.0001", "Schrijf die als 1/10000 of 0,0001")
    try:
        chance = as_number(given)
    except ValueError as error:
        raise InputError(Problem("", option, error.args[0], remedy)) from None
    if not 0 < chance < 1:
        cause = Text("{} is no yearly chance between 0 and 1", "{} is geen jaarkans tussen 0 en 1")
        raise InputError(Problem("", option, cause.format(given), remedy))
    return chance


def _datum(given: str | None) -> str | None:
    if given is None or str(given).lower() in ("ground", "nap"):
        return given and str(given).lower()
    cause = Text("{!r} is not known", "{!r} is onbekend").format(given)
    remedy = Text("Choose ground or nap", "Kies ground of nap")
    raise InputError(Problem("", "--floor-datum", cause, remedy))


def _crs(given: Any) -> Any:
    try:
        return parse_crs(as_crs(given))
    except ValueError as error:
        raise InputError(Problem("", "--crs", *error.args)) from None


def _places(names: pd.Series, chosen: Sequence[str]) -> list[int]:
    """Where each chosen site is in the layer."""
    if len(chosen) > MOST_PAGES:
        cause = Text("Over {} pages are asked for", "Er zijn meer dan {} pagina's gevraagd")
        remedy = Text("Choose fewer sites", "Kies minder locaties")
        raise InputError(Problem("", "--page", cause.format(MOST_PAGES), remedy))
    found, problems = [np.flatnonzero(names == name) for name in chosen], []
    for name, rows in zip(chosen, found, strict=True):
        if len(rows) != 1:
            cause = Text("{} sites are called {!r}", "{} locaties heten {!r}").format(
                len(rows), name
            )
            if not len(rows):
                cause = Text("No site is called {!r}", "Geen locatie heet {!r}").format(name)
            remedy = Text(
                "Name one of {}, or choose the field with the names with --id",
                "Noem een van {}, of kies het veld met de namen met --id",
            )
            problems.append(Problem("", "--page", cause, remedy.format(listing(names.unique(), 5))))
    if problems:
        raise InputError(problems)
    return [int(rows[0]) for rows in found]


def _file_names(names: Sequence[str]) -> list[str]:
    """Safe on any system, and distinct also where capitals do not count."""
    files: dict[str, str] = {}
    for name in names:
        stem = "site-" + re.sub(r"[^\w-]+", "_", name)[:50].strip("_")
        free = (f"{stem}{f'-{n}' if n > 1 else ''}.pdf" for n in range(1, len(names) + 2))
        file = next(file for file in free if file.casefold() not in files)
        files[file.casefold()] = file
    return list(files.values())
