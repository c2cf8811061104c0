"""What it takes for every inhabited cell to meet a LIR target.

Both searches watch only a few homes. Their answer is checked against all homes, and the worst
that still fail are watched too, until none does.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from dikerisk.errors import ConvergenceError
from dikerisk.policy.measures import Measure, Strengthening
from dikerisk.policy.search import Chosen, Score, cheapest
from dikerisk.policy.what_if.chances import Situation
from dikerisk.policy.what_if.engine import WhatIf

Answer = TypeVar("Answer")
_MOST_ROUNDS = 60
_NEW_PER_ROUND = 4
#: Keeps rounding in a later run from lifting the governing cell over the target.
_MARGIN = 2e-4
_LOWEST_LOG_FACTOR = -40.0


def cheapest_for_target(
    what_if: WhatIf, measures: Sequence[Measure], target: float
) -> tuple[Chosen, Score, bool]:
    """The cheapest measures, how far any set falls short, and whether every home can be helped.

    Homes that all the measures together leave above the target are given up.
    """
    hopeless = what_if.homes.settle(what_if.chances.after(measures), target).above(target)
    costs = [measure.cost for measure in measures]

    def after(chosen: Chosen) -> Situation:
        return what_if.chances.after([measures[index] for index in sorted(chosen)])

    def solve(watched: Sequence[int]) -> tuple[tuple[Chosen, Score], Situation]:
        @cache
        def shortfall(chosen: Chosen) -> float:
            now = after(chosen)
            return sum(math.log(max(what_if.lir_at(home, now) / target, 1)) for home in watched)

        chosen = cheapest(costs, shortfall) if watched else frozenset()
        return (chosen, shortfall), after(chosen)

    return *_until_met(what_if, target, solve, ~hopeless), not hopeless.any()


def allowed_probabilities(what_if: WhatIf, target: float) -> pd.DataFrame:
    """Per part, two answers to which failure probability meets the target in every home.

    Many sets of probabilities do. `allowed_probability` lowers only the parts that must, and as
    little as can be: the product of the factors is the largest. `uniform_probability` has one
    factor for a whole ring, which is above 1 where the ring has room. A factor applies to each
    mechanism of each section, as a measure's does.
    """
    study, today = what_if.study, what_if.chances.today
    table = study.parts[["id", "ring"]].rename(columns={"id": "part"})
    table["probability"] = _part_probabilities(what_if, today)
    weakest = table.groupby("ring")["probability"].max().clip(lower=1e-12)
    for name, by, highest in (
        ("allowed", "part", pd.Series(1.0, table["part"])),
        ("uniform", "ring", 1 / weakest),
    ):
        groups = [study.sections["id"][study.sections[by] == key].tolist() for key in highest.index]
        factors, now = _largest_factors(what_if, groups, np.log(highest.to_numpy()), target)
        table[f"{name}_factor"] = table[by].map(pd.Series(factors, highest.index))
        table[f"{name}_probability"] = _part_probabilities(what_if, now)
    return table


def _part_probabilities(what_if: WhatIf, now: Situation) -> np.ndarray:
    chances = np.zeros(len(what_if.study.parts))
    for ring, drivers in zip(what_if.rings, now.drivers, strict=True):
        chances[ring.parts] = np.concatenate([-np.expm1(-d.hazards) @ d.weights for d in drivers])
    return np.minimum(chances, 1)


def _largest_factors(
    what_if: WhatIf, groups: Sequence[Sequence[str]], highest: np.ndarray, target: float
) -> tuple[np.ndarray, Situation]:
    @cache
    def measure(group: int, log_factor: float) -> Measure:
        factor = math.exp(log_factor)
        return Measure("", 0, tuple(Strengthening(s, factor=factor) for s in groups[group]))

    def after(logs: np.ndarray) -> Situation:
        return what_if.chances.after([measure(*pair) for pair in enumerate(logs.tolist())])

    start = highest

    def solve(watched: Sequence[int]) -> tuple[np.ndarray, Situation]:
        nonlocal start

        def room(logs: np.ndarray) -> np.ndarray:
            now = after(logs)
            risks = [max(what_if.lir_at(home, now), 1e-300) for home in watched]
            return math.log(target) - _MARGIN - np.log(risks)

        if watched:
            logs = minimize(
                lambda logs: -logs.sum(),
                np.maximum(start + min(room(start).min(), 0), _LOWEST_LOG_FACTOR),
                jac=lambda logs: -np.ones(len(logs)),
                bounds=[(_LOWEST_LOG_FACTOR, top) for top in highest],
                constraints={"type": "ineq", "fun": room},
                method="SLSQP",
                options={"ftol": 1e-5, "eps": 1e-3},
            ).x
            logs = np.where(logs > highest - 1e-6, highest, logs)
            # Wherever the optimiser ended, the answer must meet the target.
            for _ in range(_MOST_ROUNDS):
                if (lacking := room(logs).min()) > -_MARGIN / 2:
                    break
                logs = logs + 1.2 * lacking
            else:
                raise ConvergenceError("No probabilities were found that meet the LIR target.")
            start = logs
        return np.exp(start), after(start)

    everywhere = what_if.homes.today.inhabited
    factors = _until_met(what_if, target, solve, everywhere)
    return factors, after(start)


def _until_met(
    what_if: WhatIf,
    target: float,
    solve: Callable[[Sequence[int]], tuple[Answer, Situation]],
    counted: np.ndarray,
) -> Answer:
    watched: list[int] = []
    ranges = None
    for _ in range(_MOST_ROUNDS):
        answer, now = solve(tuple(watched))
        ranges = what_if.homes.settle(now, target, ranges)
        failing = ranges.above(target) & counted
        # A watched home can only be over by the rounding of the maps' single precision.
        failing[watched] = False
        if not failing.any():
            return answer
        homes = np.flatnonzero(failing)
        # Neighbours fail for the same reason, so take the worst of several stretches of the list.
        for some in np.array_split(homes, min(_NEW_PER_ROUND, len(homes))):
            watched.append(int(some[np.argmax(ranges.low[some])]))
    raise ConvergenceError("The search for what meets the LIR target in every cell did not end.")
