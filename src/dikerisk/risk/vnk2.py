"""Probabilities by the pairwise roll-up of VNK2 (2011, 5.6 to 5.8), to compare with its studies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text, dutch_number
from dikerisk.reliability.planes import Plane, combine_parallel, roll_up
from dikerisk.risk.drivers import Driver
from dikerisk.risk.events import ANY_CLASS, NAMED_SCENARIOS, WORST_CASE, Events, row_keys
from dikerisk.risk.scenario_search import likeliest_scenarios, scenario_count
from dikerisk.study import Relief

#: VNK2 computes the consequences of this many scenarios, and takes the worst case for the rest.
DETAILED_SCENARIOS = 50
_MOST_SECTIONS = 1000
_LARGEST_BETA = 30.0
# A plane here is a load that all share, which works against the dike, and a strength of its own.
_SHARED = (1.0, 0.0)


@dataclass(frozen=True, eq=False)
class RollUp:
    flood_probability: float
    section_probabilities: Mapping[str, float]
    #: Per part, without relief.
    part_probabilities: np.ndarray
    events: Events

    @property
    def covered_share(self) -> float:
        """The share of all scenarios' probability that has consequences of its own."""
        rest = self.events.probability[self.events.scenario == WORST_CASE].sum()
        return 1 - float(rest / max(self.events.probability.sum(), 1e-300))


def rolled_up(
    drivers: Sequence[Driver], mechanisms: pd.DataFrame, order: np.ndarray, relief: Relief
) -> RollUp:
    """`mechanisms` has `section, probability, alpha_load`, and as `part` an index into `order`."""
    if mechanisms["section"].nunique() > _MOST_SECTIONS:
        cause = Text(
            f"The roll-up takes at most {_MOST_SECTIONS:,} sections in a ring",
            f"Oprollen kan met hoogstens {dutch_number(_MOST_SECTIONS, ',')} vakken per dijkring",
        )
        remedy, key = (
            Text('Use method = "integral"', 'Kies method = "integral"'),
            "scenarios.method",
        )
        raise InputError(Problem("", key, cause, remedy, key))
    sections: dict[str, Plane] = {}
    members: list[list[Plane]] = [[] for _ in order]
    for (section, part), rows in mechanisms.groupby(["section", "part"], sort=False):
        beta = np.clip(-ndtri(rows["probability"].to_numpy()), -_LARGEST_BETA, _LARGEST_BETA)
        alpha = np.minimum(rows["alpha_load"].to_numpy(), 1)
        planes = Plane(beta, np.column_stack([-alpha, np.sqrt(1 - alpha**2)]))
        sections[section] = roll_up(planes, _SHARED)
        members[part].append(sections[section])
    parts = _stack([roll_up(_stack(own), _SHARED) for own in members])

    # The ring is rolled up from its sections, so it differs a little from the sum of its scenarios.
    holds = 0.0
    for driver in drivers:
        own = _stack([section for part in driver.parts for section in members[part]])
        holds += np.log1p(-min(roll_up(own, _SHARED).probability, 1 - 1e-16))
    flood_probability = abs(float(np.expm1(holds)))
    events = _events(drivers, parts, order, relief, flood_probability)
    chances = {section: float(plane.probability) for section, plane in sections.items()}
    return RollUp(flood_probability, chances, parts.probability, events)


def _events(
    drivers: Sequence[Driver], parts: Plane, order: np.ndarray, relief: Relief, total: float
) -> Events:
    scenarios = likeliest_scenarios(drivers, NAMED_SCENARIOS)
    chances, classes = np.ones(len(scenarios)), []
    for driver in drivers:
        own = scenarios[:, driver.parts]
        _, first, same = np.unique(row_keys(own), return_index=True, return_inverse=True)
        planes = _scenario_planes(own[first], parts[driver.parts], order[driver.parts], relief)
        chances *= planes.probability[same]
        load_class = np.searchsorted(driver.class_edges, planes.design_point[same, 0], "right")
        classes.append(np.where(own.any(axis=1), load_class, ANY_CLASS))
    ranked = np.argsort(-chances, kind="stable")
    chosen, rest = ranked[:DETAILED_SCENARIOS], chances[ranked[DETAILED_SCENARIOS:]].sum()
    if scenario_count(drivers) > len(scenarios):
        rest += max(total - chances.sum(), 0)
    heaviest = [[driver.classes - 1] for driver in drivers]
    return Events(
        scenarios[chosen],
        np.r_[np.arange(len(chosen)), WORST_CASE],
        np.hstack([scenarios[chosen].T, np.ones((len(order), 1), bool)]),
        np.hstack([np.array(classes)[:, chosen], heaviest]).astype(np.int16),
        np.r_[chances[chosen], rest],
    )


def _scenario_planes(sets: np.ndarray, parts: Plane, order: np.ndarray, relief: Relief) -> Plane:
    """The plane of each set of one driver's parts: those breach, and no others."""
    # Weakest relief sets strengths against each other, so each part's is a variable of its own.
    load, strength = np.maximum(-parts.alpha[:, 0], 1e-6), np.maximum(parts.alpha[:, 1], 1e-6)
    failing = Plane(parts.beta, np.column_stack([-load, np.diag(strength)]))
    beta, alpha = np.full(len(sets), -np.inf), np.zeros((len(sets), len(order) + 1))

    def require(rows: np.ndarray, condition: Plane) -> None:
        if rows.any():
            both = combine_parallel(Plane(beta[rows], alpha[rows]), condition)
            beta[rows], alpha[rows] = both.beta, both.alpha

    breached, quiet = sets.argmax(axis=1), sets.sum(axis=1) == 0
    for part in range(len(order)) if relief == "weakest" else ():
        others = ~sets[:, part] & ~quiet
        require(others, _goes_first(failing, breached[others], part))
    # All scenarios take the parts in one order. Each step then splits a probability exactly in
    # two, and the errors of the planes cannot pile up in the scenarios' sum.
    for part in np.argsort(order if relief == "upstream" else -load, kind="stable"):
        require(sets[:, part], failing[part])
        if relief == "none":
            require(~sets[:, part], ~failing[part])
        else:
            ahead = order[part] < order[breached] if relief == "upstream" else False
            require(quiet | ahead, ~failing[part])
    return Plane(beta, alpha)


def _goes_first(failing: Plane, first: np.ndarray, second: int) -> Plane:
    """The event that `first` has the lower critical load: the load drops out of the difference."""
    own, other = -failing.alpha[first, :1], -failing.alpha[second, 0]
    alpha = other * failing.alpha[first] - own * failing.alpha[second]
    beta = other * failing.beta[first] - own[:, 0] * failing.beta[second]
    size = np.linalg.norm(alpha, axis=1)
    return Plane(np.clip(beta / size, -_LARGEST_BETA, _LARGEST_BETA), alpha / size[:, None])


def _stack(planes: Sequence[Plane]) -> Plane:
    return Plane(np.array([p.beta for p in planes]), np.array([p.alpha for p in planes]))
