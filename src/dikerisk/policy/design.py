"""Van Dantzig's optimal dike height (TAW 1985, 6.3 and 6.5)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from dikerisk.policy.legal import check_numbers

MOST_THREATS = 10


@dataclass(frozen=True)
class Threat:
    """A dike that fails when the water tops it: P(level > h) = exp(-(h - location) / scale).

    Parameters
    ----------
    location
        The level that the water tops every year, in m.
    scale
        The rise in m that makes a level e times as rare: the decimation height / 2.3.
    height
        Today's crest level, in m.
    cost_per_metre
        Euros per m that the dike is raised.
    fixed_cost
        Euros that are paid if it is raised at all.
    """

    location: float
    scale: float
    height: float
    cost_per_metre: float
    fixed_cost: float = 0.0

    def __post_init__(self) -> None:
        check_numbers(**vars(self))
        finite = math.isfinite(self.location + self.height + self.scale + self.cost_per_metre)
        if not (finite and self.scale > 0 and self.cost_per_metre > 0 and self.fixed_cost >= 0):
            raise ValueError(f"scale and cost per metre lie above 0, the fixed cost from 0: {self}")

    def probability(self, height: float) -> float:
        """The chance that the water tops a crest.

        Parameters
        ----------
        height
            The crest level, in m.

        Returns
        -------
        float
            A probability per year.
        """
        check_numbers(height=height)
        return math.exp(-max(height - self.location, 0) / self.scale)

    def cost(self, height: float) -> float:
        """What it costs to raise the dike to a crest.

        Parameters
        ----------
        height
            The crest level, in m.

        Returns
        -------
        float
            Euros; 0 up to today's crest.
        """
        check_numbers(height=height)
        rise = height - self.height
        return self.fixed_cost + self.cost_per_metre * rise if rise > 0 else 0.0


@dataclass(frozen=True)
class Design:
    """The outcome of `optimal_design`.

    Attributes
    ----------
    heights
        The crest level per threat, in m.
    probabilities
        The chance per year that each threat's dike is topped.
    flood_probability
        The chance per year that the polder floods.
    investment
        The cost of raising the dikes, in euros.
    risk
        The present value of the remaining risk, in euros.
    """

    heights: tuple[float, ...]
    probabilities: tuple[float, ...]
    flood_probability: float
    investment: float
    risk: float

    @property
    def total_cost(self) -> float:
        """The investment plus the risk, in euros."""
        return self.investment + self.risk


def optimal_design(
    threats: Threat | Sequence[Threat],
    damage: float,
    net_rate: float,
    *,
    deaths: float = 0.0,
    value_of_life: float = 0.0,
    dependent: bool = False,
    budget: float = math.inf,
) -> Design:
    """The heights with the lowest sum of investment and risk, over an endless horizon.

    A dike is left as it is where raising it does not repay its fixed cost (TAW 1985, 6.3 and 6.5).

    Parameters
    ----------
    threats
        One `Threat`, or up to 10 around one polder.
    damage
        The damage of one flood, in euros.
    net_rate
        The discount rate less growth, per year, as a fraction above 0.
    deaths
        The number of deaths in one flood.
    value_of_life
        Euros per death.
    dependent
        Whether the waters peak together. The flood probability is then the largest of the threats'
        probabilities, and else their sum.
    budget
        The most that may be invested, in euros.

    Returns
    -------
    Design
        The heights, with their probabilities and costs.

    Examples
    --------
    >>> best = optimal_design(Threat(1.96, 0.33, 3.25, 40.1e6, 110e6), 24.2e9, 0.015)
    >>> round(best.heights[0], 2), f"{best.flood_probability:.1e}"
    (5.82, '8.2e-06')
    """
    dikes = list(threats) if isinstance(threats, Iterable) else [threats]
    if not all(isinstance(dike, Threat) for dike in dikes):
        raise TypeError(f"threats must be a Threat or a list of them, not {threats!r:.60}")
    amounts = {"damage": damage, "deaths": deaths, "value_of_life": value_of_life, "budget": budget}
    check_numbers(net_rate=net_rate, **amounts)
    if not (net_rate > 0 and all(amount >= 0 for amount in amounts.values())):
        raise ValueError("the net rate lies above 0; amounts and deaths are 0 or more")
    if not 1 <= len(dikes) <= MOST_THREATS:
        raise ValueError(f"give 1 to {MOST_THREATS} threats")
    stake = (damage + deaths * value_of_life) / net_rate
    designs = [design_at(dikes, [dike.height for dike in dikes], stake, dependent)]
    for raised in itertools.product((False, True), repeat=len(dikes)):
        fixed = sum(dike.fixed_cost for dike in itertools.compress(dikes, raised))
        if stake > 0 and any(raised) and fixed < budget:
            heights = _heights(dikes, np.array(raised), stake, dependent, budget - fixed)
            designs.append(design_at(dikes, heights, stake, dependent))
    return min(designs, key=lambda design: design.total_cost)


def design_at(
    dikes: Sequence[Threat], heights: Sequence[float], stake: float, dependent: bool
) -> Design:
    """`stake` is the present value of a flood in every year."""
    pairs = list(zip(dikes, heights, strict=True))
    chances = tuple(dike.probability(height) for dike, height in pairs)
    flood = max(chances) if dependent else min(1.0, sum(chances))
    investment = sum(dike.cost(height) for dike, height in pairs)
    return Design(tuple(heights), chances, flood, investment, flood * stake)


def _heights(
    dikes: Sequence[Threat], raised: np.ndarray, stake: float, dependent: bool, budget: float
) -> list[float]:
    location, scale, today, price = np.array(
        [(d.location, d.scale, d.height, d.cost_per_metre) for d in dikes]
    ).T
    best = price * scale / stake
    if dependent:
        # Beyond the weakest dike that stays as it is, more height buys nothing.
        left = [d.probability(d.height) for d in itertools.compress(dikes, ~raised)]
        best = np.full(len(dikes), max([best[raised].sum(), *left]))

    def heights(log_factor: float) -> np.ndarray:
        wanted = location - scale * (np.log(best) + log_factor)
        return np.where(raised, np.maximum(wanted, today), today)

    def overspent(log_factor: float) -> float:
        return float(price @ (heights(log_factor) - today)) - budget * (1 - 1e-12)

    # A budget raises all the optimal probabilities by one factor, TAW's 1 + lambda.
    nothing = float(((heights(0) - today) / scale).max()) + 1
    from scipy.optimize import brentq  # here, or every report would wait for it

    return heights(brentq(overspent, 0, nothing, xtol=1e-14) if overspent(0) > 0 else 0).tolist()
