"""How the kernels are compiled, and the arrays that they share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dikerisk.compiling import NO_ALLOCATION, compiler

if TYPE_CHECKING:
    from dikerisk.study import Tile


def _compiler(fastmath: str, **options: bool) -> Any:
    return compiler(fastmath={"nnan", "nsz", fastmath}, **NO_ALLOCATION, **options)


#: Called from Python.
kernel = _compiler("contract")
#: Called from kernels only, and cached as a part of those.
step = _compiler("contract", cached=False, no_cpython_wrapper=True)
inlined = _compiler("contract", cached=False, no_cpython_wrapper=True, forceinline=True)
#: A step that adds up a block, in any order.
summing_step = _compiler("reassoc", cached=False, no_cpython_wrapper=True)

BLOCK = 512
ZERO, ONE = np.float32(0), np.float32(1)

# The rows of a ring's risk array, which has a column per cell.
FLOODING, MORTALITY, DAMAGE, VARIANCE = range(4)


class Cells(NamedTuple):
    """A tile's input with nothing optional; see `Tile`. `damage` has no rows if no map has one."""

    depth: np.ndarray
    velocity: np.ndarray
    rise_rate: np.ndarray
    damage: np.ndarray
    people: np.ndarray
    category: np.ndarray
    category_share: np.ndarray

    @classmethod
    def of(cls, tile: Tile) -> Cells:
        size = tile.window.cells
        no_rows = np.zeros((0, size), np.float32)
        return cls(
            tile.depth,
            tile.velocity,
            tile.rise_rate,
            no_rows if tile.damage is None else tile.damage,
            np.zeros(size, np.float32) if tile.people is None else tile.people,
            np.zeros((0, size), np.int16) if tile.category is None else tile.category,
            no_rows if tile.category_share is None else tile.category_share,
        )


def block_rows(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """Zeroed rows for a block, each at the start of a cache line and in another cache set."""
    shape, item = (*shape, BLOCK + 16), np.dtype(dtype).itemsize
    memory: np.ndarray = np.zeros(math.prod(shape) + 64 // item, dtype)
    return memory[-memory.ctypes.data % 64 // item :][: math.prod(shape)].reshape(shape)
