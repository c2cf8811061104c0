"""The chance of failure given the year's peak load."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from dikerisk.reliability.interpolation import extend_linearly
from dikerisk.reliability.loads import Load
from dikerisk.reliability.values import floats

#: The reliability index that stands for a probability of 0 on a curve; its negative stands for 1.
CERTAIN_BETA = 10.0


class Curve(Protocol):
    """Fails with probability Phi(-beta(u)) when the standard-normal load variable is u."""

    def beta(self, u: np.ndarray) -> np.ndarray:
        """The reliability index, given the load.

        Parameters
        ----------
        u
            The year's peak load as a standard-normal variable, without unit.
        """
        ...

    @property
    def jumps(self) -> tuple[float, ...]:
        """The u at which the curve steps; integration puts a boundary there."""
        ...


@dataclass(frozen=True)
class GivenProbability:
    """A yearly probability, of which the load explains the share alpha squared.

    Parameters
    ----------
    probability
        Of failure, per year, from 0 to 1.
    alpha
        From 0 (the load plays no part) to 1 (failure exactly above one level).
    """

    probability: float
    alpha: float

    def __post_init__(self) -> None:
        if not (0 <= self.probability <= 1 and 0 <= self.alpha <= 1):
            raise ValueError(f"probability and alpha lie between 0 and 1: {self}")

    def beta(self, u: np.ndarray) -> np.ndarray:
        """The reliability index, given the load.

        Parameters
        ----------
        u
            The year's peak load as a standard-normal variable, without unit.
        """
        margin = -ndtri(self.probability) - self.alpha * np.asarray(u, dtype=float)
        if self.alpha == 1:
            return np.where(margin > 0, np.inf, -np.inf)
        return margin / math.sqrt(1 - self.alpha**2)

    @property
    def jumps(self) -> tuple[float, ...]:
        """The u at which the curve steps."""
        return (float(-ndtri(self.probability)),) if self.alpha == 1 else ()


class FragilityCurve:
    """Reliability indices at water levels; linear in beta between them and beyond the ends.

    Parameters
    ----------
    levels
        Water levels, in m above datum. One that is given twice is a jump.
    betas
        The reliability index given each level, without unit. Infinity counts as 10.
    load
        The yearly maximum water level, in m.
    """

    def __init__(self, levels: ArrayLike, betas: ArrayLike, load: Load) -> None:
        levels, betas = floats(levels), floats(betas)
        if levels.ndim != 1 or levels.shape != betas.shape or len(levels) == 0:
            raise ValueError("a fragility curve needs water levels, each with a beta")
        if not np.isfinite(levels).all() or np.isnan(betas).any():
            raise ValueError("a fragility curve needs a number for every level and beta")
        betas = np.nan_to_num(betas, posinf=CERTAIN_BETA, neginf=-CERTAIN_BETA)
        order = np.lexsort((-betas, levels))
        self.levels, self.betas, self.load = levels[order], betas[order], load

    @classmethod
    def from_probabilities(
        cls, levels: ArrayLike, probabilities: ArrayLike, load: Load
    ) -> FragilityCurve:
        """The curve through chances of failure.

        Parameters
        ----------
        levels
            Water levels, in m above datum. One that is given twice is a jump.
        probabilities
            Of failure given each level, from 0 to 1. 0 becomes beta 10, and 1 becomes -10.
        load
            The yearly maximum water level, in m.
        """
        return cls(levels, -ndtri(floats(probabilities)), load)

    def beta_at_level(self, level: ArrayLike) -> np.ndarray:
        """The reliability index, given the water level.

        Parameters
        ----------
        level
            Water levels, in m above datum.
        """
        return extend_linearly(level, self.levels, self.betas)

    def beta(self, u: np.ndarray) -> np.ndarray:
        """The reliability index, given the load.

        Parameters
        ----------
        u
            The year's peak load as a standard-normal variable, without unit.
        """
        return self.beta_at_level(self.load.level(u))

    @property
    def jumps(self) -> tuple[float, ...]:
        """The u at which the curve steps or turns."""
        # Where the curve turns, a narrow peak could lie unseen between integration points.
        change = np.sign(np.diff(self.betas))
        turns = self.levels[1:-1][(change[:-1] != change[1:]) & (change > 0).any()]
        steps = self.levels[1:][np.diff(self.levels) == 0]
        return tuple(self.load.u(np.union1d(steps, turns)).tolist())
