"""Whether a study's risk and dikes are acceptable."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.decisions.outcome import (
    Outcome,
    check_method,
    check_population,
    chosen_language,
    summary_of,
)
from dikerisk.inputs.assembly import as_study, build_study, load_dikes, load_study
from dikerisk.inputs.decisions.settings import OPTIONS, Amount, criteria_of, with_options
from dikerisk.inputs.decisions.stretches import read_stretches
from dikerisk.inputs.dikes.assembly import Dikes
from dikerisk.inputs.reading import Reading
from dikerisk.io.findings import Findings
from dikerisk.io.results.geopackage import write_layer
from dikerisk.io.spill import spilling
from dikerisk.jobs.run import run
from dikerisk.policy.legal import SECTION_CATEGORIES, assess
from dikerisk.policy.lir_target import allowed_probabilities
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.progress import Progress, silent
from dikerisk.report.atlas import outlined_rings
from dikerisk.report.policy.verdict_styles import write_verdict_styles
from dikerisk.result_layers import LIR_LIMIT
from dikerisk.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class NormsResult(Outcome):
    """What `assess_norms` gives. Probabilities are per year, and lengths in m. It can be pickled.

    Attributes
    ----------
    verdicts
        A layer with a row per section: its governing mechanism, category and verdict.
    requirements
        A row per section and budget.
    budgets
        A row per stretch and budget.
    stretches
        A row per stretch.
    criteria
        TAW's criteria per ring; None without flood maps.
    allowed_probabilities
        Per part, the failure probabilities that meet the LIR target; None without flood maps.
    fn_curve
        The FN curve per ring; None without flood maps or population.
    summary
        What `summary.json` holds.
    input_paths
        The files that were read, which `write` never replaces.
    """

    verdicts: GeoDataFrame
    requirements: pd.DataFrame
    budgets: pd.DataFrame
    stretches: pd.DataFrame
    criteria: pd.DataFrame | None = None
    allowed_probabilities: pd.DataFrame | None = None
    fn_curve: pd.DataFrame | None = None
    _places: tuple[GeoDataFrame, GeoDataFrame] | None = None

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the layer, tables, summary, map and report, all at once or not at all.

        Parameters
        ----------
        folder
            The folder for the results. An earlier result of the same kind in it is replaced.
        report
            Whether to write `report.html` too.
        """
        tables = {name: x for name, x in vars(self).items() if isinstance(x, pd.DataFrame)}
        with self._writing(folder, **tables) as staging:
            write_layer(self.verdicts, staging / "verdicts.gpkg", "verdicts")
            write_verdict_styles(self.verdicts, staging, self.summary["language"])
            if report:
                from dikerisk.report.policy.norms_page import write_page

                write_page(self.summary, tables, self._places, staging)


def assess_norms(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study,
    *,
    lower_limit: Amount = None,
    signal_value: Amount = None,
    lir_target: Amount = None,
    policy_factor: Amount = None,
    tenfold_cost: Amount = None,
    language: str | None = None,
    workers: int | None = None,
    allow_network: bool = False,
    progress: Progress = silent,
) -> NormsResult:
    """Verdicts on the legal norm; with flood maps also LIR, TAW's criteria and what LIR allows.

    Numbers may also be text, such as `"1/3000"`. Each replaces the study's key of the same name.

    Parameters
    ----------
    study
        A study file, a dict of its keys, or a `Study`. Sections and their failure input are enough.
    lower_limit
        The legal norm, as a probability per year. Without one there are no verdicts.
    signal_value
        A probability per year; by default the lower limit.
    lir_target
        The highest LIR that an inhabited cell may have, per year; by default 1/100,000.
    policy_factor
        TAW's: 0.1 (the default) for an imposed risk, 1 for a neutral one, 10 for a free choice.
    tenfold_cost
        What it costs to make a ring's floods ten times as rare, in euros. Without it there is no
        economic criterion.
    language
        `"en"` or `"nl"`, for the notices and the report; by default the study's.
    workers
        The number of threads; by default what suits the machine.
    allow_network
        Whether the input may name files on the internet.
    progress
        A function that is called with the stage, the steps done and the steps in all.

    Returns
    -------
    NormsResult
        The tables, with `write` to save them.
    """
    progress("reading", 0, 1)
    dikes, settings, inputs = _read(study, allow_network)
    findings, language = Findings(), chosen_language(language or _language(dikes, settings))
    options = {
        "lower_limit": lower_limit,
        "signal_value": signal_value,
        "lir_target": lir_target,
        "policy_factor": policy_factor,
        "tenfold_cost": tenfold_cost,
    }
    settings, sections = with_options(settings, options, findings), dikes.sections
    findings.raise_problems()
    given = read_stretches(settings, sections, dikes.failures, findings)
    with OPTIONS.only(options).in_errors():
        findings.raise_problems()
    drivers = dict(zip(sections["id"], sections["driver"], strict=True))
    stretches, budgets, requirements = assess(given, dikes.failures, drivers)
    verdicts = _verdicts(sections, requirements)

    notices, tables, content = list(dikes.notices), [], {}
    if isinstance(dikes, Study):
        result = run(dikes, workers=workers, progress=_within(progress, 0))
        target = settings["norms"].get("lir_target", LIR_LIMIT)
        criteria = criteria_of(result, settings, findings)
        with spilling() as keep:
            engine = RiskEngine(dikes, keep=keep, workers=workers, progress=_within(progress, 1))
            progress("totals", 0, 1)
            allowed = allowed_probabilities(engine, target)
        check_method(engine, engine.stated_error(), findings)
        check_population(dikes, findings)
        today, peopled = engine.inhabited.today, dikes.scene.has_population
        notices, tables = (
            result.notices,
            [criteria, allowed, result.fn_curve, (outlined_rings(result), result.parts)],
        )
        content = {
            "totals": result.summary["totals"],
            "lir": {
                "target": target,
                "max_inhabited_lir": today.highest,
                "people_above_target": today.people_above(target) if peopled else None,
            },
            "criteria": criteria,
        }
    summary = summary_of(
        "norms",
        settings["name"],
        language,
        [*findings.notices, *notices],
        inputs,
        stretches=stretches,
        sections=len(verdicts),
        failing_sections=int((verdicts["verdict"] == "fails").sum()),
        **content,
        settings=settings,
    )
    paths = tuple(inputs.values())
    return NormsResult(summary, paths, verdicts, requirements, budgets, stretches, *tables)


def _language(dikes: Study | Dikes, settings: Mapping[str, Any]) -> str:
    return dikes.language if isinstance(dikes, Study) else settings["language"]


def _within(progress: Progress, half: int) -> Progress:
    """One of two passes over the rasters, as half of the stage."""

    def report(stage: str, done: int, total: int) -> None:
        if stage == "risk":
            progress(stage, half * total + done, 2 * total)
        elif stage == "compiling":
            progress(stage, done, total)

    return report


def _read(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study, allow_network: bool
) -> tuple[Study | Dikes, Mapping[str, Any], Mapping[str, Path]]:
    if not isinstance(study, Study | Mapping | str | os.PathLike):
        raise TypeError(f"study must be a file, a dict of its keys or a Study, not {study!r:.60}")
    if not isinstance(study, Study):
        if isinstance(study, Mapping):
            reading = Reading.of_keys(study, ".", allow_network)
        else:
            reading = Reading.of_file(study, allow_network)
        keys = reading.keys
        if not keys.floods.model_dump(exclude_defaults=True) and not reading.has_fault("floods"):
            dikes = load_dikes(study, allow_network=allow_network)
            for given in (
                keys.geometry.sections,
                keys.failure.probabilities,
                keys.failure.fragility,
            ):
                if given and isinstance(given.path, str):
                    file = reading.folder / given.path.partition("|")[0].strip()
                    reading.record([file] if not allow_network and file.is_file() else [])
            reading.at_once.update(reading.inputs.values())
            name = keys.name or reading.folder.resolve().name
            settings = keys.model_dump(mode="json", exclude_none=True) | {"name": name}
            return dikes, settings, reading.input_files()
        if isinstance(study, Mapping):
            study = build_study(allow_network=allow_network, **study)
        else:
            study = load_study(study, allow_network=allow_network)
    study = as_study(study)
    return study, {**study.settings, "name": study.name}, study.inputs


def _verdicts(sections: GeoDataFrame, requirements: pd.DataFrame) -> GeoDataFrame:
    """Per section: the mechanism furthest from its requirement, and the worst category of any."""
    worst = requirements.sort_values(["strictest_norm", "budget"], ascending=[False, True])
    layer = worst.drop_duplicates("section").set_index("section").loc[sections["id"]].reset_index()
    rank = requirements["category"].map({name: i for i, name in enumerate(SECTION_CATEGORIES)})
    highest = rank.groupby(requirements["section"]).max()
    layer["category"] = layer["section"].map(highest).map(dict(enumerate(SECTION_CATEGORIES)))
    layer["category"] = layer["category"].astype(object).where(layer["category"].notna(), "")
    layer = layer.drop(columns="signal_requirement")
    return GeoDataFrame(layer, geometry=sections.geometry.to_numpy(), crs=sections.crs)
