"""The chance of each depth per cell, gathered in bins while the scenarios are visited."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dikerisk.hazard.curves import DEPTH_ROUNDING, DepthCurves
from dikerisk.risk.kernels.compiler import ZERO, kernel, step

#: In mm: the width of a bin, and under `_FLOORS`, where floors are, half of that.
_WIDTH, _FLOORS = 50, 1000
#: In mm. Deeper water, which the checks of the input refuse, would share the last bin.
_DEEPEST = 100_000
#: Turns a depth in mm into the number of whole millimetres that it is more than.
_SHIFT = np.float32(1000 * DEPTH_ROUNDING)


def ladder(depths: Iterable[float]) -> np.ndarray:
    """By the whole millimetres that a depth exceeds, its bin. Bins also part at `depths`, in m."""
    own = [round(1000 * depth) for depth in depths]
    edges = np.r_[_WIDTH // 2 : _FLOORS : _WIDTH // 2, _FLOORS:_DEEPEST:_WIDTH, own]
    edges = np.unique(edges[edges > 0])
    return np.searchsorted(edges, np.arange(_DEEPEST), side="right").astype(np.uint16)


class DepthBins(NamedTuple):
    """Each cell has the bins up to its greatest depth. Without `starts` nothing is gathered."""

    ladder: np.ndarray
    starts: np.ndarray
    #: Per bin, the chance of a depth in it, and the greatest of those depths.
    bins: np.ndarray

    @classmethod
    def of(cls, ladder: np.ndarray, counts: np.ndarray) -> DepthBins:
        starts = np.r_[0, np.cumsum(counts, dtype=np.int64)]
        return cls(ladder, starts, np.zeros((starts[-1], 2), np.float32))

    @property
    def is_on(self) -> bool:
        return len(self.starts) > 0

    def curves(self) -> DepthCurves:
        """Leaves the bins unfit for more."""
        _to_steps(self.starts, self.bins)
        chances, depths = (column.copy() for column in self.bins[: self.starts[-1]].T)
        return DepthCurves(self.starts, depths, chances)


NO_BINS = DepthBins(np.zeros(0, np.uint16), np.zeros(0, np.int64), np.zeros((0, 2), np.float32))


def bins_needed(ladder: np.ndarray, deepest: np.ndarray) -> np.ndarray:
    """Per cell, for depths up to `deepest` in m."""
    millimetres = np.minimum(deepest * np.float32(1000), len(ladder) - 1).astype(np.intp)
    return np.where(deepest > 0, ladder[millimetres].astype(np.int64) + 1, 0)


@step
def add_depths(depth: np.ndarray, chance: float, block: np.ndarray, into: DepthBins) -> None:
    """Count one flood, which has a depth for each cell of the block."""
    ladder, starts, bins = into
    for i, cell in enumerate(block):
        if depth[i] > 0:
            millimetres = max(depth[i] * np.float32(1000) - _SHIFT, ZERO)
            own = ladder[np.uint32(min(millimetres, np.float32(_DEEPEST - 1)))]
            # The kernels check no bounds, so a bin is never taken beyond the cell's own.
            place = np.uint64(min(starts[cell] + own, starts[cell + 1] - 1))
            bins[place, 0] += chance
            bins[place, 1] = max(bins[place, 1], depth[i])


@kernel
def _to_steps(starts: np.ndarray, bins: np.ndarray) -> None:
    """Move the bins in use to the front, each with the chance of its depth or more."""
    source = kept = np.uint64(0)
    for cell in range(1, len(starts)):
        first, end = kept, np.uint64(starts[cell])
        while source < end:
            chance, depth = bins[source, 0], bins[source, 1]
            bins[kept, 0], bins[kept, 1] = chance, depth
            kept, source = kept + np.uint64(depth > 0), source + np.uint64(1)
        starts[cell], total, place = kept, 0.0, kept
        while place > first:
            place -= np.uint64(1)
            total += bins[place, 0]
            bins[place, 0] = min(total, 1.0)
