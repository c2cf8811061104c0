"""What each measure is worth, and the best programme of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from dikerisk.policy.economics import Economics
from dikerisk.policy.lir_target import cheapest_for_target
from dikerisk.policy.measures import Measure, content_key
from dikerisk.policy.search import EXHAUSTIVE, Chosen, Score, best_order, best_within, cost_of
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.policy.what_if.inhabited import LirRanges
from dikerisk.policy.what_if.situations import Situation
from dikerisk.progress import Progress, silent
from dikerisk.result_layers import LIR_LIMIT

PEOPLE = "people_above_1e-5"
#: Where cells are sampled, the sets of more measures than this are compared on a coarse sample.
FINE_SEARCH = 4
_RISKS = ("expected_damage", "expected_fatalities", PEOPLE)


@dataclass(frozen=True, eq=False)
class Programme:
    #: A row per measure, each on its own; and a row per step, from step 0 with nothing done.
    measures: pd.DataFrame
    order: pd.DataFrame
    #: "lir_target", "budget" or "net_present_value"; "none" if nothing is known in euros.
    goal: str
    #: What the order lowers: "euros", "expected_fatalities" or "flood_probability".
    ranked_by: str
    exhaustive: bool
    #: For a LIR target: whether any set of measures meets it, and what meeting it costs.
    reachable: bool = True
    target_cost: float = math.nan
    #: The largest relative sampling error of the totals in the tables; 0 if they are exact.
    sampling_error: float = 0.0


def appraise(
    engine: RiskEngine,
    measures: Sequence[Measure],
    economics: Economics,
    budget: float | None = None,
    lir_target: float | None = None,
    progress: Progress = silent,
) -> Programme:
    """The chosen measures come first in the order, and the others follow."""
    # Ties then go the same way whatever the order and the names in the table.
    rows = sorted(range(len(measures)), key=lambda row: content_key(measures[row]))
    measures = [measures[row] for row in rows]
    study, costs = engine.study, [measure.cost for measure in measures]
    peopled = study.scene.has_population
    prices = np.array([study.has_damage, peopled * economics.value_of_life], float)
    ranked_by = (
        "euros" if prices.any() else "expected_fatalities" if peopled else "flood_probability"
    )

    def after(chosen: Chosen) -> Situation:
        return engine.situations.after([measures[index] for index in sorted(chosen)])

    def value(totals: np.ndarray) -> float:
        return float(totals @ prices if ranked_by == "euros" else totals[1])

    @cache
    def risk(chosen: Chosen) -> float:
        if ranked_by == "flood_probability":
            return float(after(chosen).flood_probabilities.sum())
        return value(engine.expected(after(chosen), coarse=len(measures) > FINE_SEARCH))

    risk_today, errors = value(engine.expected(engine.situations.today)), [0.0]

    def state(
        chosen: Chosen, before: LirRanges | None = None
    ) -> tuple[dict[str, float], LirRanges]:
        damage, deaths = totals = engine.expected(now := after(chosen))
        errors.append(engine.relative_error(now) if engine.sampled else 0.0)
        ranges = engine.inhabited.lir_ranges(now, LIR_LIMIT if peopled else math.inf, before)
        worth = (risk_today - value(totals)) * economics.years
        chances = now.flood_probabilities
        return {
            "present_value": worth if ranked_by == "euros" else math.nan,
            "expected_damage": damage if study.has_damage else math.nan,
            "expected_fatalities": deaths if peopled else math.nan,
            PEOPLE: ranges.people_above(LIR_LIMIT) if peopled else math.nan,
            "max_inhabited_lir": ranges.highest,
            "flood_probability": chances[0] if len(chances) == 1 else math.nan,
        }, ranges

    (today, ranges), alone, steps = state(frozenset()), [], 2 * len(measures)
    for index in range(len(measures)):
        progress("totals", index, steps)
        alone.append(state(frozenset({index}))[0])

    goal, reachable, target_cost = "net_present_value", True, math.nan
    if lir_target is not None:
        chosen, shortfall, reachable = cheapest_for_target(engine, measures, lir_target)
        goal, target_cost = "lir_target", cost_of(costs, chosen)
        if budget is not None and target_cost > budget:
            chosen = best_within(costs, shortfall, budget)
    elif budget is not None:
        goal, chosen = "budget", best_within(costs, risk, budget)
    elif ranked_by == "euros":
        chosen = _most_profitable(costs, lambda some: risk(some) * economics.years)
    else:
        goal, chosen = "none", frozenset()
    order = best_order(costs, risk, chosen)
    order += best_order(costs, risk, set(range(len(costs))) - chosen, chosen)

    states = [today]
    for step in range(1, len(order) + 1):
        progress("totals", len(order) + step, steps)
        found, ranges = state(frozenset(order[:step]), ranges)
        states.append(found)
    each = _each_alone(measures, today, pd.DataFrame(alone), order, chosen)
    return Programme(
        each.set_axis(rows).sort_index().reset_index(drop=True),
        _steps([measures[index] for index in order], pd.DataFrame(states), len(chosen)),
        goal,
        ranked_by,
        len(measures) <= EXHAUSTIVE,
        reachable,
        target_cost,
        max(errors),
    )


def _most_profitable(costs: Sequence[float], worth: Score) -> Chosen:
    def total(chosen: Chosen) -> float:
        return worth(chosen) + cost_of(costs, chosen)

    if len(costs) <= EXHAUSTIVE:
        return best_within(costs, total, math.inf)
    order = best_order(costs, worth)
    best, before = min((frozenset(order[:n]) for n in range(len(order) + 1)), key=total), None
    while best != before:
        before = best
        for item in order:
            best = min(best, best ^ {item}, key=total)
    return best


def _ratio(benefit: pd.Series, cost: pd.Series) -> pd.Series:
    return benefit / cost.where(cost > 0)


def _each_alone(
    measures: Sequence[Measure],
    today: dict[str, float],
    alone: pd.DataFrame,
    order: Sequence[int],
    chosen: Chosen,
) -> pd.DataFrame:
    table = pd.DataFrame([(m.name, float(m.cost)) for m in measures], columns=["measure", "cost"])
    for name in _RISKS:
        table[f"{name}_reduction"] = today[name] - alone[name]
    table["present_value"] = worth = alone.pop("present_value")
    table["net_present_value"] = worth - table["cost"]
    table["benefit_cost_ratio"] = _ratio(worth, table["cost"])
    table["step"] = np.argsort(order) + 1
    table["chosen"] = table.index.isin(chosen)
    return table.join(alone.add_suffix("_after"))


def _steps(order: Sequence[Measure], states: pd.DataFrame, chosen: int) -> pd.DataFrame:
    rows = [("", 0.0), *((measure.name, float(measure.cost)) for measure in order)]
    table = pd.DataFrame(rows, columns=["measure", "cost"])
    table.insert(0, "step", table.index)
    table["total_cost"] = table["cost"].cumsum()
    table["chosen"] = table["step"].between(1, chosen)
    table = table.join(states)
    table["net_present_value"] = table["present_value"] - table["total_cost"]
    table["step_benefit_cost_ratio"] = _ratio(table["present_value"].diff(), table["cost"])
    return table
