"""The personal, societal and economic criteria for a flood probability (TAW 1985, chapter 6)."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.policy.economics import Economics, number_or_array

#: For a risk that is imposed; 1 is neutral, and 10 is for a risk that is freely chosen.
IMPOSED = 0.1
CRITERIA = ("personal", "societal", "economic")


@on_arrays
def personal_probability(mortality: Numbers, policy_factor: Numbers = IMPOSED) -> Numbers:
    """The flood probability that is acceptable for one person (TAW 1985, 6.4.1).

    Parameters
    ----------
    mortality
        The chance of death in a flood, from 0 to 1.
    policy_factor
        TAW's: 0.1 for an imposed risk, 1 for a neutral one, 10 for one that is freely chosen.

    Returns
    -------
    float or ndarray
        A probability per year, at most 1. It is masked where an argument is.

    Examples
    --------
    >>> round(personal_probability(0.01), 9)
    0.001
    """
    if not np.all((mortality >= 0) & (policy_factor > 0)):
        raise ValueError("mortality is 0 or more, and the policy factor lies above 0")
    return _at_most_one(policy_factor * 1e-4, mortality)


@on_arrays
def societal_probability(
    deaths: Numbers,
    policy_factor: Numbers = IMPOSED,
    places: Numbers = 1,
    k: Numbers = 3,
    deviation: Numbers = 0,
) -> Numbers:
    """The flood probability at which E(N) + k sd(N) reaches 100 x the policy factor.

    N is the number of deaths in a year (TAW 1985, 6.3.9). TAW counts the deaths of all places
    together, and its print drops the square of the policy factor.

    Parameters
    ----------
    deaths
        The mean number of deaths in one flood at one place.
    policy_factor
        TAW's: 0.1 for an imposed risk, 1 for a neutral one, 10 for one that is freely chosen.
    places
        How many equal and independent places share the limit; 1 or more.
    k
        The weight of the standard deviation, for the aversion to large floods; 0 or more.
    deviation
        The standard deviation of `deaths`, in people.

    Returns
    -------
    float or ndarray
        A probability per year, at most 1. It is masked where an argument is.

    Examples
    --------
    >>> f"{societal_probability(1000):.1e}"
    '1.1e-05'
    """
    if not np.all(
        (deaths >= 0) & (deviation >= 0) & (k >= 0) & (policy_factor > 0) & (places >= 1)
    ):
        raise ValueError("deaths are 0 or more, places 1 or more, and the policy factor above 0")
    limit, mean = 100 * policy_factor, places * deaths
    # Squaring k sd(N) = limit - E(N) gives a quadratic in the probability.
    a = mean**2 + k**2 * places * deaths**2
    b = 2 * limit * mean + k**2 * places * (deaths**2 + deviation**2)
    root = b**2 - 4 * a * limit**2
    never_reached = (deaths == 0) | (root < -1e-12 * b**2)
    return _at_most_one(2 * limit**2, np.where(never_reached, 0, b + np.sqrt(np.maximum(root, 0))))


@on_arrays
def societal_limit_line(
    deaths: Numbers, policy_factor: Numbers = IMPOSED, places: Numbers = 1, k: Numbers = 3
) -> Numbers:
    """The line C / N^2 on the FN chart: the societal criterion for a rare flood (TAW 1985, 6.4.3).

    Parameters
    ----------
    deaths
        N, the number of deaths in the flood.
    policy_factor
        TAW's: 0.1 for an imposed risk, 1 for a neutral one, 10 for one that is freely chosen.
    places
        How many equal and independent places share the limit; 1 or more.
    k
        The weight of the standard deviation, for the aversion to large floods; above 0.

    Returns
    -------
    float or ndarray
        A probability per year, which passes 1 for few deaths. It is masked where an argument is.

    Examples
    --------
    >>> f"{societal_limit_line(1000):.2e}"
    '1.11e-05'
    """
    if np.any(deaths < 0) or not np.all((policy_factor > 0) & (places >= 1) & (k > 0)):
        raise ValueError("deaths are 0 or more, places 1 or more, the policy factor and k above 0")
    with np.errstate(divide="ignore"):
        return (100 * policy_factor / k) ** 2 / places / deaths**2


@on_arrays
def economic_probability(loss: Numbers, tenfold_cost: Numbers, years: Numbers) -> Numbers:
    """The flood probability with the lowest sum of investment and risk (TAW 1985, 6.3.4).

    Parameters
    ----------
    loss
        The loss in one flood, in euros.
    tenfold_cost
        What it costs to make a flood ten times as rare, in euros.
    years
        The present value of one euro a year, in years; see `present_value`.

    Returns
    -------
    float or ndarray
        A probability per year, at most 1. It is masked where an argument is.

    Examples
    --------
    >>> f"{economic_probability(1e9, 2.3e7, 25):.1e}"
    '4.0e-04'
    """
    if not np.all((loss >= 0) & (tenfold_cost > 0) & (years > 0)):
        raise ValueError("the loss is 0 or more; the cost and the years lie above 0")
    return _at_most_one(tenfold_cost / math.log(10), loss * years)


def _at_most_one(numerator: Numbers, denominator: Numbers) -> Numbers:
    return number_or_array(numerator / np.maximum(denominator, numerator))


def ring_criteria(
    rings: pd.DataFrame,
    fn_curve: pd.DataFrame | None,
    policy_factor: float,
    places: float,
    economics: Economics,
    tenfold_costs: Mapping[str, float],
) -> pd.DataFrame:
    """Per ring the probability that each criterion allows, NaN without its input; and the verdict.

    `rings` is a run's table. The consequences of a flood are taken to stay
    the same as its probability changes.
    """
    rows = []
    for ring in rings.itertuples():
        chance, allowed = ring.flood_probability, dict.fromkeys(CRITERIA, math.nan)
        mortality, deaths, damage = (
            float(total) / chance if chance > 0 else math.nan
            for total in (ring.max_lir, ring.expected_fatalities, ring.expected_damage)
        )
        if mortality >= 0:
            allowed["personal"] = float(personal_probability(mortality, policy_factor))
        if deaths >= 0 and fn_curve is not None:
            square = _mean_square(fn_curve[fn_curve["ring"] == ring.id]) / chance
            spread = math.sqrt(max(square - deaths**2, 0))
            allowed["societal"] = float(
                societal_probability(deaths, policy_factor, places, 3, spread)
            )
        if damage >= 0 and ring.id in tenfold_costs:
            loss = damage + economics.value_of_life * (deaths if deaths >= 0 else 0)
            cost = tenfold_costs[ring.id]
            allowed["economic"] = float(economic_probability(loss, cost, economics.years))
        known = {name: value for name, value in allowed.items() if value >= 0}
        governing = min(known, key=known.__getitem__, default="")
        limit = known.get(governing, 1.0)
        rows.append(
            {
                "ring": ring.id,
                "flood_probability": chance,
                "max_lir": ring.max_lir,
                "fatalities_per_flood": deaths,
                "damage_per_flood": damage,
                **allowed,
                "governing": governing,
                "allowed_probability": limit,
                "verdict": "meets" if chance <= limit else "fails",
            }
        )
    return pd.DataFrame(rows)


def _mean_square(curve: pd.DataFrame) -> float:
    squares = curve["fatalities"].to_numpy(float) ** 2
    return float(np.diff(squares, prepend=0) @ curve["probability"].to_numpy(float))
