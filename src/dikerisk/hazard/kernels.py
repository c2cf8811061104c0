"""Compiled searches in the curves of many cells. A limit of NaN gives NaN."""

from __future__ import annotations

import numpy as np

from dikerisk.compiling import kernel


@kernel
def chance_above(
    starts: np.ndarray, depths: np.ndarray, chances: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    found = np.empty(len(limits), np.float32)
    for cell, limit in enumerate(limits):
        step, end = starts[cell], starts[cell + 1]
        while step < end and depths[step] <= limit:
            step += 1
        found[cell] = limit if limit != limit else chances[step] if step < end else 0
    return found


@kernel
def depth_at(
    starts: np.ndarray, depths: np.ndarray, chances: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    found = np.empty(len(limits), np.float32)
    for cell, limit in enumerate(limits):
        first, step = starts[cell], starts[cell + 1] - 1
        while step >= first and chances[step] < limit:
            step -= 1
        found[cell] = limit if limit != limit else depths[step] if step >= first else 0
    return found
