"""What a yearly risk is worth today."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dikerisk.mechanisms.arrays import Numbers, on_arrays


@on_arrays
def present_value(
    yearly: Numbers, discount_rate: Numbers, growth: Numbers, horizon: Numbers
) -> Numbers:
    """What an amount at the end of each year is worth today.

    Parameters
    ----------
    yearly
        The amount per year as it is today, in euros or any other unit.
    discount_rate, growth
        Real rates per year, as fractions: 0.03 for 3 %. `growth` is that of the amount.
    horizon
        In years. It may be infinite if the discount rate exceeds the growth.

    Returns
    -------
    float or ndarray
        In the unit of the amount. It is masked where an argument is.

    Examples
    --------
    >>> round(present_value(100, 0.05, 0, 10), 2), round(present_value(1, 0.02, 0.02, 50))
    (772.17, 50)
    """
    if not np.all((discount_rate > -1) & (growth > -1) & (horizon > 0)):
        raise ValueError("rates lie above -1, and the horizon above 0")
    log_ratio = np.log1p(growth) - np.log1p(discount_rate)
    with np.errstate(invalid="ignore"):
        if not np.all(log_ratio * horizon <= 700):
            raise ValueError("over so long a horizon the discount rate must exceed the growth")
        years = np.exp(log_ratio) * np.expm1(log_ratio * horizon) / np.expm1(log_ratio)
    return number_or_array(yearly * np.where(log_ratio == 0, horizon, years))


def number_or_array(values: Numbers) -> Numbers:
    return values if np.ndim(values) else float(values)


@dataclass(frozen=True)
class Economics:
    """Real rates per year as fractions, the horizon in years, and euros per life."""

    discount_rate: float = 0.03
    growth: float = 0.0
    horizon: float = 50.0
    value_of_life: float = 0.0

    @property
    def years(self) -> float:
        """The present value of one euro a year."""
        return float(present_value(1.0, self.discount_rate, self.growth, self.horizon))
