"""Where one input comes from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text


@dataclass(frozen=True, eq=False)
class Source:
    """A file with the user's choices for reading it, or data that is already in memory."""

    #: How messages call it: the path as the user wrote it, or the study key for data in memory.
    label: str
    path: Path | None = None
    #: A DataFrame, GeoDataFrame or `Raster`, in place of a file.
    data: Any = None
    layer: str | None = None
    band: int | None = None
    sheet: str | None = None
    #: Our names to the file's.
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    #: Only the rows whose column (the key) holds one of these values are read.
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The decimal mark and the text encoding, where the file itself leaves them open.
    decimal: str | None = None
    encoding: str | None = None
    #: The study key that names this input.
    key: str = ""

    def error(self, cause: Text, remedy: Text, place: str = "") -> InputError:
        """The error to raise when this input cannot be read at all."""
        return InputError(Problem(self.label, place, cause, remedy, self.key))
