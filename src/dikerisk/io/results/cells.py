"""Single cells of a result raster, read a block at a time."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from dikerisk.grid import Window
from dikerisk.io.results.windows import opened, read_window

_BLOCK = 512


def read_cells(path: Path, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Bands by cells, as float32; NaN for nodata and where the row is negative."""
    inside = np.flatnonzero(rows >= 0)
    blocks = pd.Series(inside).groupby([rows[inside] // _BLOCK, columns[inside] // _BLOCK])
    with opened(path) as file:
        values = np.full((file.count, len(rows)), np.nan, np.float32)
        for _, members in blocks:
            row, column = rows[cells := members.to_numpy()], columns[cells]
            window = Window(row.min(), column.min(), np.ptp(row) + 1, np.ptp(column) + 1)
            for band in file.indexes:
                block = read_window(file, window, band)
                values[band - 1, cells] = block[row - window.row, column - window.column]
    return values
