"""A terrain model prepared for floods: its holes filled, and its hollows found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from dikerisk.arrays import as_numbers, filled
from dikerisk.flooding.kernels.tree import GROUP, NONE, POOL, Tree, find_pits, merge
from dikerisk.flooding.weirs import require_positive

#: In m. A gap that runs off the map is a canal if it is narrower than this, and else the outside.
WIDEST_CANAL = 200.0
#: In m. No land lies beyond these levels.
LOWEST_GROUND, HIGHEST_GROUND = -500.0, 9000.0
_MOST_CELLS = 1_000_000_000

#: The width and height of a cell in m, or one number for both.
CellSize = float | tuple[float, float]


@dataclass(frozen=True, eq=False)
class Compartments:
    """A terrain with the hierarchy of its hollows. Make it with `compartments`.

    It serves any number of breaches.

    Attributes
    ----------
    ground
        Rows by columns of ground levels in m, with NaN for walls.
    cell_size
        The width and height of a cell, in m.
    """

    ground: np.ndarray
    cell_size: tuple[float, float]
    _tree: Tree = field(repr=False)

    @property
    def cell_area(self) -> float:
        """In m2."""
        return self.cell_size[0] * self.cell_size[1]


def compartments(ground: ArrayLike, cell_size: CellSize) -> Compartments:
    """Find every hollow in a terrain, and the crests between them.

    Parameters
    ----------
    ground
        Rows by columns of ground levels, in m. NaN and masked cells are walls, like the edge of the
        array: see `fill_holes`.
    cell_size
        The width and height of a cell in m, or one number for both.

    Returns
    -------
    Compartments
    """
    heights, size = _heights(ground), _sides(cell_size)
    heights.flags.writeable = False
    flat, width = heights.ravel(), heights.shape[1]
    order = _ascending(flat)
    pit, divides = np.full(flat.size, NONE, np.int32), np.zeros(flat.size, np.uint8)
    pits = find_pits(flat, width, pit, divides)
    tree = Tree(pit, np.zeros(2 * pits, POOL), np.empty_like(order), np.empty(len(order), "f4"))
    merge(tree, width, order, flat[order], pit[order], divides[order], np.zeros(pits, GROUP))
    return Compartments(heights, size, tree)


def fill_holes(ground: ArrayLike, cell_size: CellSize) -> np.ndarray:
    """Give the gaps in a terrain the level of the nearest ground, which keeps crests whole.

    Gaps that are over 200 m wide and reach the edge of the array lie outside the model, and stay.

    Parameters
    ----------
    ground
        Rows by columns of ground levels, in m. Gaps are NaN or masked.
    cell_size
        The width and height of a cell in m, or one number for both.

    Returns
    -------
    numpy.ndarray
        A float32 copy, in m, with NaN outside the model.

    Examples
    --------
    >>> fill_holes([[1, 1, 1], [1, np.nan, 1], [1, 1, 1]], 5)[1].tolist()
    [1.0, 1.0, 1.0]
    """
    heights, (across, down) = _heights(ground), _sides(cell_size)
    gaps = np.isnan(heights)
    if gaps.any() and (holes := gaps & ~_outside(gaps, across, down)).any():
        nearest = ndimage.distance_transform_edt(
            gaps, (down, across), return_distances=False, return_indices=True
        )
        heights[holes] = heights[nearest[0][holes], nearest[1][holes]]
    return heights


def _outside(gaps: np.ndarray, across: float, down: float) -> np.ndarray:
    # The margin is as wide as the filter, so all that lies beyond the array is one wide gap.
    rows, columns = (2 * math.ceil(WIDEST_CANAL / 2 / side) + 1 for side in (down, across))
    padded = np.pad(gaps, ((rows, rows), (columns, columns)), constant_values=True)
    labels, _ = ndimage.label(ndimage.minimum_filter(padded, (rows, columns), mode="nearest"))
    outside = ndimage.maximum_filter(labels == labels[0, 0], (rows, columns))
    return outside[rows:-rows, columns:-columns]


def _heights(ground: ArrayLike) -> np.ndarray:
    if not isinstance(ground, np.ndarray):  # an array is not doubled in size to be checked
        ground = as_numbers(ground, "ground")
    # Adding 0 makes a copy, and turns -0.0 into 0.0, which must sort as equal.
    heights = np.add(np.ma.asarray(ground, np.float32).filled(np.nan), np.float32(0), order="C")
    if heights.ndim != 2 or not 0 < heights.size <= _MOST_CELLS or np.isnan(heights).all():
        raise ValueError("the ground must be rows by columns of levels, up to a billion cells")
    low, high = np.nanmin(heights), np.nanmax(heights)
    if low < LOWEST_GROUND or high > HIGHEST_GROUND:
        raise ValueError(f"the ground runs from {low:g} to {high:g} m; give NaN for nodata")
    return heights


def _sides(cell_size: CellSize) -> tuple[float, float]:
    across, down = np.broadcast_to(filled(cell_size, "cell_size"), 2).tolist()
    require_positive(cell_width=across, cell_height=down)
    return across, down


def _ascending(heights: np.ndarray) -> np.ndarray:
    """A stable argsort without the NaNs, several times faster as one sort of packed integers."""
    cells = np.flatnonzero(~np.isnan(heights))
    bits = heights[cells].view(np.int32)
    bits ^= (bits >> 31) & 0x7FFFFFFF
    keys = bits.astype(np.int64)
    keys <<= 32
    keys |= cells
    keys.sort()
    return keys.astype(np.int32)
