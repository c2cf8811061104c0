"""What measures are worth, and their best order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from dikerisk.decisions.outcome import (
    GivenStudy,
    Outcome,
    check_method,
    check_population,
    study_in_language,
    summary_of,
)
from dikerisk.inputs.decisions.measure_checks import dry_areas_notice
from dikerisk.inputs.decisions.measures import read_measures
from dikerisk.inputs.decisions.settings import Amount, amount, economics_of, with_options
from dikerisk.inputs.decisions.table_source import GivenTable
from dikerisk.io.checksums import InputFiles
from dikerisk.io.findings import Findings
from dikerisk.io.spill import spilling
from dikerisk.language import number, one_in
from dikerisk.notices import listing
from dikerisk.policy.appraisal import FINE_SEARCH, Programme, appraise
from dikerisk.policy.measures import Measure, apply_measures
from dikerisk.policy.search import EXHAUSTIVE
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.progress import Progress, silent
from dikerisk.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class MeasuresResult(Outcome):
    """What `appraise_measures` gives. It can be pickled.

    Attributes
    ----------
    measures
        A row per measure on its own, as in `measures.csv`. Costs and present values are in euros,
        and risks per year.
    order
        A row per step of the programme, from step 0 with nothing done, as in `order.csv`.
    summary
        What `summary.json` holds.
    input_paths
        The files that were read, which `write` never replaces.
    """

    measures: pd.DataFrame
    order: pd.DataFrame
    _study: Study
    _by_name: Mapping[str, Measure]

    def study_after(self, *names: str) -> Study:
        """The study after some of the measures, to give to `run`.

        Parameters
        ----------
        *names
            The names of the measures; by default the chosen ones.

        Returns
        -------
        Study
            A new study, with a notice that names the measures.
        """
        if not all(isinstance(name, str) for name in names):
            raise TypeError("give each measure's name as text, as in study_after('Berm', 'Screen')")
        taken = names or self.summary["chosen"]
        if unknown := [name for name in taken if name not in self._by_name]:
            raise ValueError(
                f"there is no measure {listing(unknown)}, only {listing(self._by_name)}"
            )
        return apply_measures(self._study, [self._by_name[name] for name in dict.fromkeys(taken)])

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the tables, summary and report, all at once or not at all.

        Parameters
        ----------
        folder
            The folder for the results. An earlier result of the same kind in it is replaced.
        report
            Whether to write `report.html` too.
        """
        with self._writing(folder, measures=self.measures, order=self.order) as staging:
            if report:
                from dikerisk.report.policy.measures_page import write_page

                write_page(self.summary, self.measures, self.order, staging)


def appraise_measures(
    study: GivenStudy,
    measures: GivenTable,
    *,
    budget: Amount = None,
    lir_target: Amount = None,
    discount_rate: Amount = None,
    growth: Amount = None,
    horizon: Amount = None,
    value_of_life: Amount = None,
    language: str | None = None,
    workers: int | None = None,
    allow_network: bool = False,
    progress: Progress = silent,
) -> MeasuresResult:
    """The effect and worth of each measure, the best choice among them, and their best order.

    With `lir_target` the cheapest set is chosen that meets it in every inhabited cell. With only
    `budget` it is the set that removes most risk, and else the one with the highest net present
    value. Numbers may also be text, such as `"1/100000"` or `"3%"`.

    Parameters
    ----------
    study
        A study file, or a `Study`.
    measures
        The table of measures: a file or a DataFrame. Its costs are in euros.
    budget
        The most that may be spent, in euros.
    lir_target
        The highest LIR that an inhabited cell may have, per year.
    discount_rate, growth
        Real rates per year, as fractions. By default those under `[economics]`, or 0.03 and 0.
    horizon
        How long the benefits count, in years. By default `economics.horizon`, or 50.
    value_of_life
        Euros per life saved. By default `economics.value_of_life`, or nothing.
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
    MeasuresResult
        Its totals equal those of full runs within 0.1 %. Where more than 16 parts reach a cell,
        they are within the fraction `summary["sampling_error"]` of the exact ones.
    """
    study, findings = study_in_language(study, language, allow_network, progress), Findings()
    options = {
        "lir_target": lir_target,
        "discount_rate": discount_rate,
        "growth": growth,
        "horizon": horizon,
        "value_of_life": value_of_life,
    }
    settings = with_options(study.settings, options, findings)
    target = None if lir_target is None else settings["norms"].get("lir_target")
    most = amount("budget", budget, findings)
    economics = economics_of(
        settings, findings, has_damage=study.has_damage, has_population=study.scene.has_population
    )
    given, files = read_measures(measures, study, findings, allow_network)
    inputs = InputFiles.of(study.inputs).including({file.name: file for file in files})

    with spilling() as keep:
        engine = RiskEngine(study, given, keep=keep, workers=workers, progress=progress)
        programme = appraise(engine, given, economics, most, target, progress)
    error = engine.stated_error(programme.sampling_error)
    check_method(engine, error, findings)
    _check_programme(engine, given, programme, most, target, findings)
    order, level = programme.order, study.price_level
    chosen = order["measure"][order["chosen"]].tolist()
    states = order.drop(columns=["step", "measure", "cost", "chosen", "step_benefit_cost_ratio"])
    summary = summary_of(
        "measures",
        study.name,
        study.language,
        [*findings.notices, *study.notices, *engine.notices],
        inputs,
        price_level=level,
        economics=asdict(economics) | {"present_value_factor": economics.years},
        goal=programme.goal,
        budget=most,
        lir_target=target,
        ranked_by=programme.ranked_by,
        exhaustive=programme.exhaustive,
        sampling_error=error,
        chosen=chosen,
        today=states.iloc[0].to_dict(),
        after=states.iloc[len(chosen)].to_dict(),
        settings=settings,
    )
    tables = [programme.measures, order]
    if level and study.has_damage:
        tables = [table.assign(price_level=level) for table in tables]
    by_name = {measure.name: measure for measure in given}
    paths = (*study.inputs.values(), *files)
    return MeasuresResult(summary, paths, tables[0], tables[1], study, by_name)


def _check_programme(
    engine: RiskEngine,
    measures: Sequence[Measure],
    programme: Programme,
    budget: float | None,
    target: float | None,
    findings: Findings,
) -> None:
    dry, relief = engine.dry_areas, set(engine.study.relief.values()) != {"none"}
    dry_areas_notice((m.name for m in measures if dry.intersection(m.areas)), findings)
    if names := listing(_harmful(programme)):
        findings.notice(
            "measure-adds-risk",
            f"These measures raise the risk, on their own or at their step: {names}. Check their "
            "values."
            + " With relief, a stronger dike can send the water to a worse place."
            * relief,
            f"Deze maatregelen vergroten het risico, alleen of bij hun stap: {names}. Controleer "
            "hun waarden."
            + " Bij ontlasten kan een sterkere dijk het water naar een slechtere plek sturen."
            * relief,
        )
    if engine.sampled and len(measures) > FINE_SEARCH:
        findings.notice(
            "choice-from-small-sample",
            "Sets of measures were compared on a smaller sample than the figures come from. Of two "
            "sets that differ by a few percent in risk, the other may be the better.",
            "Combinaties zijn vergeleken met een kleinere steekproef dan die van de cijfers. "
            "Van twee die enkele procenten in risico schelen, kan de andere beter zijn.",
        )
    if not programme.exhaustive:
        findings.notice(
            "order-by-search",
            f"With more than {EXHAUSTIVE} measures not every combination is tried. The figures "
            "hold for the order given, but a better one may exist.",
            f"Bij meer dan {EXHAUSTIVE} maatregelen is niet elke combinatie geprobeerd. De cijfers "
            "gelden voor de gegeven volgorde, maar er kan een betere bestaan.",
        )
    if programme.ranked_by != "euros":
        lives = programme.ranked_by == "expected_fatalities"
        findings.notice(
            "no-benefit-in-euros",
            "The study has no damage input, so measures are ranked by "
            + ("expected deaths (see economics.value_of_life)." if lives else "flood probability."),
            "De studie heeft geen schade-invoer; de maatregelen zijn daarom gerangschikt op "
            + ("slachtoffers (zie economics.value_of_life)." if lives else "overstromingskans."),
        )
    if target is None:
        return
    check_population(engine.study, findings)
    if not programme.reachable:
        findings.notice(
            "target-out-of-reach",
            "No set of these measures was found that brings every inhabited cell down to a LIR of "
            f"{one_in(target)}. The choice aims at the most people that they can bring under it.",
            "Er is geen combinatie van deze maatregelen gevonden die elke bewoonde cel op een LIR "
            f"van {one_in(target, 'nl')} brengt. De keuze richt zich op de meeste inwoners die er "
            "wel onder kunnen komen.",
            "norms.lir_target",
        )
    if budget is not None and programme.target_cost > budget:
        findings.notice(
            "target-beyond-budget",
            f"The LIR target takes {number(programme.target_cost)} euros, which is more than the "
            "budget. The choice brings the worst cells as near to it as the budget allows.",
            f"Het LIR-doel kost {number(programme.target_cost, 'nl')} euro, meer dan het budget. "
            "De keuze brengt de slechtste cellen er zo dicht bij als het budget toelaat.",
        )


def _harmful(programme: Programme) -> list[str]:
    """The measures after which a total is higher, by more than its error."""
    alone, order, names = programme.measures, programme.order, []
    noise = 1e-4 + programme.sampling_error
    for key in ("expected_damage", "expected_fatalities"):
        names += alone["measure"][alone[f"{key}_reduction"] < -noise * order[key][0]].tolist()
        names += order["measure"][order[key].diff() > noise * order[key]].tolist()
    return list(dict.fromkeys(names))
