"""Keeps arrays in memory up to a limit, and the rest in a temporary file."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from dikerisk.errors import OutputError
from dikerisk.io.findings import system_reason
from dikerisk.language import Text

IN_MEMORY = 600_000_000


@contextmanager
def spilling(room: int = IN_MEMORY) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
    """A function that gives back its array, or after `room` bytes a copy that lies on disk."""
    with tempfile.TemporaryFile(prefix="dikerisk-") as file:

        def keep(values: np.ndarray) -> np.ndarray:
            nonlocal room
            room -= values.nbytes
            if room >= 0 or not values.size:
                return values
            try:
                start = file.seek(-file.seek(0, 2) % 64, 2)
                file.write(np.ascontiguousarray(values).data)
                file.flush()
            except OSError as error:
                message = Text(
                    "Cannot write a temporary file in {}: {}. Make room there.",
                    "Kan geen tijdelijk bestand schrijven in {}: {}. Maak daar ruimte.",
                ).format(tempfile.gettempdir(), system_reason(error))
                raise OutputError(message) from error
            return np.memmap(file, values.dtype, "r", start, values.shape)

        yield keep
