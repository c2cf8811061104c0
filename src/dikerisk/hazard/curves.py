"""The yearly chance of each depth, for many cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: In m. Less than this above a depth is the rounding of float32, and not more than that depth.
DEPTH_ROUNDING = 1e-5
#: A chance that falls short by this share is the error of integration, and still counts.
_CHANCE_ROUNDING = 5e-5


@dataclass(frozen=True, eq=False)
class DepthCurves:
    """For each of some cells, a staircase of depth against yearly chance.

    Floods within 5 cm of each other may share a step, which then has the depth of the deepest.

    Attributes
    ----------
    starts
        Where each curve's steps start, and last where they all end.
    depths
        In m, ascending within a curve.
    chances
        The yearly chance of at least that depth, descending within a curve.

    Examples
    --------
    >>> steps = np.float32([0.5, 2.0]), np.float32([1e-3, 1e-4])
    >>> curves = DepthCurves(np.array([0, 2]), *steps)
    >>> print(curves.chance_above(0.5)[0], curves.depth_at(1 / 1000)[0])
    1e-04 0.5
    """

    starts: np.ndarray
    depths: np.ndarray
    chances: np.ndarray

    @classmethod
    def dry(cls, count: int) -> DepthCurves:
        """Curves without steps.

        Parameters
        ----------
        count
            How many.
        """
        return cls(np.zeros(count + 1, np.int64), *np.zeros((2, 0), np.float32))

    @classmethod
    def joined(cls, groups: Sequence[DepthCurves]) -> DepthCurves:
        """The curves of several groups, one group after the other.

        Parameters
        ----------
        groups
            At least one.
        """
        if len(groups) == 1:
            return groups[0]
        counts = np.concatenate([np.diff(group.starts) for group in groups])
        return cls(
            np.r_[0, np.cumsum(counts)],
            np.concatenate([group.depths for group in groups]),
            np.concatenate([group.chances for group in groups]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def steps(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """One curve's depths in m, and the yearly chance of at least each.

        Parameters
        ----------
        index
            Of the curve, from 0.
        """
        own = slice(self.starts[index], self.starts[index + 1])
        return self.depths[own], self.chances[own]

    def take(self, indices: ArrayLike) -> DepthCurves:
        """Some of the curves.

        Parameters
        ----------
        indices
            From 0, in any order, and with repeats if need be.
        """
        indices = np.asarray(indices, np.int64)
        first, counts = self.starts[:-1][indices], np.diff(self.starts)[indices]
        starts = np.r_[0, np.cumsum(counts)]
        steps = np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)
        return DepthCurves(starts, self.depths[steps], self.chances[steps])

    def chance_above(self, depth: ArrayLike) -> np.ndarray:
        """Per curve, the yearly chance of more than a depth.

        Parameters
        ----------
        depth
            In m above the ground: one for all, or one per curve. Less than 0 counts as 0.
        """
        from dikerisk.hazard.kernels import chance_above

        depth = np.asarray(depth, float)
        return chance_above(*self._with(np.where(depth <= 0, 0, depth + DEPTH_ROUNDING)))

    def depth_at(self, chance: ArrayLike) -> np.ndarray:
        """Per curve, the greatest depth in m that is reached with at least a chance; else 0.

        Parameters
        ----------
        chance
            Per year: one for all, or one per curve.
        """
        from dikerisk.hazard.kernels import depth_at

        return depth_at(*self._with(np.asarray(chance, float) * (1 - _CHANCE_ROUNDING)))

    def max_depth(self) -> np.ndarray:
        """Per curve, the greatest depth in m; 0 where it stays dry."""
        return self.depth_at(0)

    def _with(self, limits: np.ndarray) -> tuple[np.ndarray, ...]:
        per_curve = np.broadcast_to(limits, len(self)).copy()
        return self.starts, self.depths, self.chances, per_curve
