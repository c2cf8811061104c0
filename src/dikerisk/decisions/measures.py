"""What measures are worth, and their best order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from dikerisk.decisions.outcome import GivenStudy, Outcome, opened, summary_of, tell_of_method
from dikerisk.inputs.decisions.measures import read_measures
from dikerisk.inputs.decisions.settings import Amount, amount, economics_of, with_options
from dikerisk.inputs.decisions.table_source import GivenTable
from dikerisk.io.findings import Findings
from dikerisk.io.spill import spilling
from dikerisk.language import number, one_in
from dikerisk.notices import listing
from dikerisk.policy.appraisal import Programme, appraise
from dikerisk.policy.measures import Measure, apply_measures
from dikerisk.policy.search import EXHAUSTIVE
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.progress import Progress, silent
from dikerisk.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class MeasuresResult(Outcome):
    """`measures` has a row per measure on its own, and `order` a row per step."""

    measures: pd.DataFrame
    order: pd.DataFrame
    _study: Study
    _by_name: Mapping[str, Measure]

    def study_after(self, *names: str) -> Study:
        """The study after these measures, by default the chosen ones, to give to `run`."""
        taken = names or self.summary["chosen"]
        if unknown := [name for name in taken if name not in self._by_name]:
            raise ValueError(f"there is no measure {listing(unknown)}")
        return apply_measures(self._study, [self._by_name[name] for name in dict.fromkeys(taken)])

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the tables, summary and report, all at once or not at all."""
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
    """Each measure's effect and worth, and the best order. `measures` is a file or a DataFrame.

    With `lir_target` the cheapest set is chosen that meets it in every inhabited cell, with
    `budget` (euros) the set that removes most risk, and else the set with the highest net present
    value. The rates, `horizon` and `value_of_life` replace those under `[economics]`.
    """
    study, findings = opened(study, language, allow_network, progress), Findings()
    money = {
        "discount_rate": discount_rate,
        "growth": growth,
        "horizon": horizon,
        "value_of_life": value_of_life,
    }
    settings = with_options(
        study.settings, findings, economics=money, norms={"lir_target": lir_target}
    )
    target = None if lir_target is None else settings["norms"].get("lir_target")
    most = amount("budget", budget, findings)
    economics = economics_of(settings, findings, has_population=study.scene.has_population)
    given, files = read_measures(measures, study, findings, allow_network)

    with spilling() as keep:
        engine = RiskEngine(study, given, keep=keep, workers=workers, progress=progress)
        programme = appraise(engine, given, economics, most, target, progress)
    tell_of_method(engine, findings)
    _tell(engine, given, programme, most, target, findings)
    order, level = programme.order, study.price_level
    chosen = order["measure"][order["chosen"]].tolist()
    states = order.drop(columns=["step", "measure", "cost", "chosen", "step_benefit_cost_ratio"])
    inputs = {**study.inputs, **{file.name: file for file in files}}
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


def _tell(
    engine: RiskEngine,
    measures: Sequence[Measure],
    programme: Programme,
    budget: float | None,
    target: float | None,
    findings: Findings,
) -> None:
    dry = engine.dry_areas
    if names := listing(measure.name for measure in measures if dry.intersection(measure.areas)):
        findings.notice(
            "area-not-flooded",
            f"An area of these measures holds no flooded cell, so it has no effect: {names}.",
            "Een gebied van deze maatregelen bevat geen overstroomde cel en heeft dus geen "
            f"effect: {names}.",
        )
    table = programme.measures
    rises = [
        table[f"{key}_reduction"] < -1e-6 * table[f"{key}_after"]
        for key in ("expected_damage", "expected_fatalities")
    ]
    if names := listing(table["measure"][rises[0] | rises[1]]):
        findings.notice(
            "measure-adds-risk",
            f"These measures raise the risk: {names}. Check their values; with relief, a stronger "
            "dike can also send the water to a worse place.",
            f"Deze maatregelen vergroten het risico: {names}. Controleer hun waarden; bij "
            "ontlasten kan een sterkere dijk het water ook naar een slechtere plek sturen.",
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
            f"{'expected deaths' if lives else 'flood probability'}.",
            "De studie heeft geen schade-invoer; de maatregelen zijn daarom gerangschikt op "
            f"{'verwachte slachtoffers' if lives else 'overstromingskans'}.",
        )
    if target is None:
        return
    if not engine.study.scene.has_population:
        findings.notice(
            "all-cells-inhabited",
            "The study has no population, so every flooded cell must meet the LIR target.",
            "De studie heeft geen bevolking; elke overstroomde cel moet dus aan het LIR-doel "
            "voldoen.",
        )
    if not programme.reachable:
        findings.notice(
            "target-out-of-reach",
            "Even all the measures together leave inhabited cells above a LIR of "
            f"{one_in(target)}. The choice aims at the cells that they can bring under it.",
            f"Ook alle maatregelen samen laten bewoonde cellen boven een LIR van "
            f"{one_in(target, 'nl')}. De keuze richt zich op de cellen die er wel onder kunnen "
            "komen.",
        )
    if budget is not None and programme.target_cost > budget:
        findings.notice(
            "target-beyond-budget",
            f"The LIR target takes {number(programme.target_cost)} euros, which is more than the "
            "budget. The choice brings the worst cells as near to it as the budget allows.",
            f"Het LIR-doel kost {number(programme.target_cost, 'nl')} euro, meer dan het budget. "
            "De keuze brengt de slechtste cellen er zo dicht bij als het budget toelaat.",
        )
