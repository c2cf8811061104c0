"""The outcome of a run, for scripts."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from dikerisk.errors import InputError
from dikerisk.grid import Raster
from dikerisk.io.results.folder import SUMMARY, ResultFolder, result_folder
from dikerisk.io.results.stored import StoredResult, write_files
from dikerisk.io.results.summary import with_notices
from dikerisk.io.results.zone_sums import zone_sums
from dikerisk.language import number, one_in
from dikerisk.notices import notebook_view, warnings_in
from dikerisk.progress import Progress, silent
from dikerisk.report.background import background_notices
from dikerisk.report.options import BACKGROUND, MAPS, REPORT, WORKBOOK, Options
from dikerisk.report.styles import write_styles
from dikerisk.study import Study
from dikerisk.workers import default_workers


@dataclass(frozen=True, eq=False, repr=False)
class Result(StoredResult):
    """What a run found. Each table is what the result file of that name holds.

    Probabilities are per year, and money is in euros.

    Attributes
    ----------
    summary
        The totals, settings and notices, as in `summary.json`.
    rings, parts, sections
        GeoDataFrames with the probability of each, and its part in the risk.
    mechanisms
        The probability of each section and mechanism.
    scenarios
        The likeliest sets of breaches, with their probability, damage and deaths.
    consequences
        The damage, deaths and people in the water of each flood map.
    fn_curve, fs_curve
        The probability of so many deaths, or so much damage, or more. None without population,
        or without damage input.
    rasters
        The maps by name, each read from disk as a `Raster` when it is asked for. A pickle or a
        deep copy of a result holds them all.
    zones
        A GeoDataFrame with the sums per zone; None if the study has no zones.
    fragility_curves
        The probability of failure by water level in m, for the sections that have a curve.
    input_paths
        The files that the study read, which `write` never replaces.
    background
        A raster file to draw under the map sheets, or None.
    """

    input_paths: tuple[Path, ...] | None = None
    background: Path | None = None

    @property
    def lir(self) -> Raster:
        """The yearly chance of death at a place, with the expected evacuation."""
        return self.rasters["lir"]

    @property
    def pr(self) -> Raster:
        """The yearly chance of death at a place, without evacuation."""
        return self.rasters["pr"]

    @property
    def flood_probability(self) -> Raster:
        """The yearly chance that a cell floods. The rings' own are in `rings`."""
        return self.rasters["flood_probability"]

    @property
    def economic_risk(self) -> Raster | None:
        """Euros per hectare per year; None without damage input."""
        return self.rasters.get("economic_risk")

    @property
    def fatality_risk(self) -> Raster | None:
        """Deaths per hectare per year; None without population."""
        return self.rasters.get("fatality_risk")

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write every result file, all at once or not at all.

        An earlier run's files in the folder are replaced. One that was changed since is first
        moved to a subfolder, which the logger `dikerisk` reports.

        Parameters
        ----------
        folder
            The results folder, which is made if need be.
        report
            Whether to write the report, the map sheets and the workbook too.

        Raises
        ------
        InputError
            If an input, or a file of someone else, has the name of a result.
        OutputError
            If the folder cannot be written. What it held is unchanged.
        """
        with result_folder(folder, "run", self.input_paths or ()) as target:
            publish(self, target, report=report)

    def __repr__(self) -> str:
        totals, warnings = self.summary["totals"], len(warnings_in(self.notices))
        highest = one_in(totals["max_lir"])
        return f"<Result of {self.summary['name']!r}: highest LIR {highest}, warnings {warnings}>"

    def _repr_html_(self) -> str:
        totals = self.summary["totals"]
        chances = {
            f"flood probability of {ring['id']}, a year": one_in(ring["flood_probability"])
            for ring in self.summary["rings"][:10]
        }
        figures = {
            "expected damage, euros a year": totals["expected_damage"],
            "expected deaths a year": totals["expected_fatalities"],
            "hectares with LIR above 1/100,000": totals["hectares_above_1e-5"],
            "people with LIR above 1/100,000": totals["people_above_1e-5"],
        }
        facts = {
            **chances,
            **{name: number(value) for name, value in figures.items() if value is not None},
            "highest LIR, a year": one_in(totals["max_lir"]),
            "rasters": ", ".join(self.rasters),
        }
        return notebook_view(self.summary["name"], facts, self.notices, self.summary["language"])


def complete(result: Result, study: Study, fine: Mapping[str, Path]) -> Result:
    """Add what the study asks for beside the risk: its zones and its background map.

    `fine` has the rasters on the cells of the computation (`TileStore.mosaics`).
    """
    result = replace(result, background=study.background)
    if study.background:
        with suppress(InputError):  # only the report needs the file, and refuses it
            shift = background_notices(study.background, study.scene.grid.crs)
            result = replace(result, summary=with_notices(result.summary, shift))
    if study.zones is None:
        return result
    zones, notices = zone_sums(study.zones, fine, result.summary, False)
    return replace(result, zones=zones, summary=with_notices(result.summary, notices))


def publish(
    result: Result,
    target: ResultFolder,
    *,
    report: bool,
    workers: int | None = None,
    progress: Progress = silent,
) -> None:
    write_files(result, target.staging, workers or default_workers())
    write_styles(result, target.staging)
    if report:
        options = Options.of(result.summary, background=result.background)
        _draw(result, target.staging, options, progress)
    target.publish(result.summary)


def load_result(folder: str | Path) -> Result:
    """Read the results that an earlier run wrote, with this release or an older one.

    Parameters
    ----------
    folder
        The results folder. Its maps are read when they are asked for, so leave it in place.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the folder holds no results of a run, or they are damaged.
    """
    result = Result.read(folder)
    stored = Path(folder, BACKGROUND).absolute()
    has_background = BACKGROUND in result.summary["files"] and stored.is_file()
    return replace(result, background=stored) if has_background else result


def as_result(results: Result | str | Path) -> Result:
    if not isinstance(results, Result | str | os.PathLike):
        raise TypeError(f"expected a Result or a results folder, not a {type(results).__name__}")
    return results if isinstance(results, Result) else load_result(results)


def write_report(
    folder: str | Path,
    *,
    language: str | None = None,
    paper: str | None = None,
    background: str | Path | None = None,
    progress: Progress = silent,
) -> Path:
    """Make the report, map sheets and workbook of a results folder anew. No input is needed.

    Parameters
    ----------
    folder
        The results folder.
    language
        `"en"` or `"nl"`; by default as in the study.
    paper
        `"A4"` or `"A3"`; by default as in the study.
    background
        A raster file to draw under the sheets; by default the one that they had.
    progress
        Called with a stage's name, the steps done and the steps in all.

    Returns
    -------
    Path
        Of the report.
    """
    with result_folder(folder, "run", keep_others=True) as target:
        result = load_result(folder)
        sheets = [name for name in result.summary["files"] if name.startswith(f"{MAPS}/")]
        target.check_names([SUMMARY, REPORT, WORKBOOK, *sheets])
        options = Options.of(result.summary, language, paper, background or result.background)
        _draw(result, target.staging, options, progress)
        target.publish(result.summary)
    return Path(folder, REPORT)


def _draw(result: Result, folder: Path, options: Options, progress: Progress) -> None:
    progress("report", 0, 1)
    # Imported here, because a run without a report should not wait for matplotlib and folium.
    from dikerisk.report.writing import write_report_files

    write_report_files(result, folder, options, progress)
