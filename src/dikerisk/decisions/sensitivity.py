"""How much a study's totals depend on its assumptions, and on higher water levels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from dikerisk.decisions.outcome import GivenStudy, Outcome, study_in_language, summary_of
from dikerisk.inputs.decisions.settings import Amount, amount
from dikerisk.io.findings import Findings
from dikerisk.notices import listing
from dikerisk.policy.climate import raise_water, rise_text
from dikerisk.policy.variations import Variation, totals_of, variations
from dikerisk.progress import Progress, silent
from dikerisk.reliability import GivenProbability
from dikerisk.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class SensitivityResult(Outcome):
    """What `analyse_sensitivity` gives. It can be pickled.

    Attributes
    ----------
    sensitivity
        A row per case, with the totals of its full run: euros and deaths per year.
    raised
        The study with higher water levels, to give to `run`; None without `rise`.
    summary
        What `summary.json` holds.
    input_paths
        The files that were read, which `write` never replaces.
    """

    sensitivity: pd.DataFrame
    raised: Study | None = None

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the table, summary and report, all at once or not at all.

        Parameters
        ----------
        folder
            The folder for the results. An earlier result of the same kind in it is replaced.
        report
            Whether to write `report.html` too.
        """
        with self._writing(folder, sensitivity=self.sensitivity) as staging:
            if report:
                from dikerisk.report.policy.sensitivity_page import write_page

                write_page(self.summary, self.sensitivity, staging)


def analyse_sensitivity(
    study: GivenStudy,
    *,
    rise: float | Mapping[str, float] | None = None,
    level_step: Amount = 0.25,
    alpha_step: Amount = 0.1,
    evacuation_step: Amount = 0.2,
    language: str | None = None,
    workers: int | None = None,
    allow_network: bool = False,
    progress: Progress = silent,
) -> SensitivityResult:
    """The totals with one assumption changed at a time, each as a full run would give them.

    Three assumptions move a step down and up. Relief and the mortality function take their other
    choices.

    Parameters
    ----------
    study
        A study file, or a `Study`.
    rise
        Adds a case with higher water levels, in m: one number, or a dict with one per driver.
    level_step
        The step in the water levels of each driver, in m.
    alpha_step
        The step in `alpha_load` of the given probabilities, from 0 to 1.
    evacuation_step
        The step in the evacuated fraction, from 0 to 1.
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
    SensitivityResult
        The table of cases, with `write` to save it.
    """
    study, findings = study_in_language(study, language, allow_network, progress), Findings()
    steps = {
        "level_step": amount("level_step", level_step, findings, 10) or 0.0,
        "alpha_step": amount("alpha_step", alpha_step, findings, 1) or 0.0,
        "evacuation_step": amount("evacuation_step", evacuation_step, findings, 1) or 0.0,
    }
    raised = None
    if rise is not None:
        with findings.collecting():
            raised = raise_water(study, rise)
    findings.raise_problems()
    cases, rises = list(variations(study, **steps)), None
    if raised is not None:
        rises = raised.settings["water_level_rise"]
        raised = replace(raised, name=f"{study.name}, {rise_text(rises, study.language)}")
        cases.append(Variation("climate", rise_text(rises, "en"), raised))
    table, found = totals_of(cases, workers, progress)
    _check_cases(study, table, findings)
    summary = summary_of(
        "sensitivity",
        study.name,
        study.language,
        [*findings.notices, *(raised or study).notices, *found],
        study.inputs,
        price_level=study.price_level,
        steps=steps,
        rise=rises,
        cases=table,
        settings=study.settings,
    )
    return SensitivityResult(summary, tuple(study.inputs.values()), table, raised)


def _check_cases(study: Study, table: pd.DataFrame, findings: Findings) -> None:
    findings.notice(
        "steps-are-choices",
        "The steps are choices, not confidence limits, and each is taken on its own. Fractions and "
        "alpha_load stay between 0 and 1.",
        "De stappen zijn keuzes, geen betrouwbaarheidsgrenzen, en zijn elk afzonderlijk gezet. "
        "Fracties en alpha_load blijven tussen 0 en 1.",
    )
    varied = set(table["driver"][table["factor"] == "load"])
    if left := sorted(set(study.sections["driver"]) - varied):
        names = f" ({listing(left)})" if study.loads else ""
        findings.notice(
            "levels-not-varied",
            f"Water levels are not varied where sections have no load{names}.",
            f"De waterstand is niet gevarieerd waar dijkvakken geen belasting hebben{names}.",
            "loads",
        )
    if not all(type(failure.curve) is GivenProbability for failure in study.failures):
        findings.notice(
            "dependence-of-curves",
            "Dependence on the load is varied for given probabilities only; a fragility curve "
            "states its own.",
            "De afhankelijkheid van de belasting is alleen gevarieerd voor opgegeven faalkansen; "
            "een fragility curve legt die zelf vast.",
        )
