"""What to ask of new building, by depth and probability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dikerisk.hazard.curves import DEPTH_ROUNDING, DepthCurves
from dikerisk.language import Text, figure


@dataclass(frozen=True)
class AdviceTable:
    """A class of advice for each class of depth and of probability.

    Attributes
    ----------
    depths
        In m, ascending: where the rows part. A row includes its greatest depth.
    return_periods
        In years, ascending: the rarest flood of each column.
    classes
        The advice, from mild to strict.
    table
        Rows by columns, as indices into `classes`.
    """

    depths: tuple[float, ...]
    return_periods: tuple[float, ...]
    classes: tuple[Text, ...]
    table: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, keys: Mapping[str, Any] | None) -> AdviceTable:
        """The table that a study gives, or else the example.

        Parameters
        ----------
        keys
            The checked keys under `hazard.advice`.
        """
        if not keys:
            return EXAMPLE
        names = list(keys["classes"])
        return cls(
            tuple(keys["depths"]),
            tuple(keys["return_periods"]),
            tuple(Text(name, name) for name in names),
            tuple(tuple(map(names.index, row)) for row in keys["table"]),
        )

    @property
    def is_example(self) -> bool:
        """Whether it is the built-in table, which is nobody's policy."""
        return self == EXAMPLE

    @property
    def names(self) -> tuple[Text, ...]:
        """Of the codes 1, 2 and so on: first for floods too rare for the table, then `classes`."""
        rarer = Text("Rarer than 1/{}", "Zeldzamer dan 1/{}")
        return rarer.format(figure(self.return_periods[-1], ",.10g")), *self.classes

    def of_curves(self, curves: DepthCurves) -> np.ndarray:
        """Per curve, the code of the strictest advice of any column; 0 where it stays dry.

        Each column takes the depth that is reached once in its return period.

        Parameters
        ----------
        curves
            Of some cells.
        """
        codes = (np.diff(curves.starts) > 0).astype(np.uint8)
        edges = np.r_[0, np.add(self.depths, DEPTH_ROUNDING)]
        for years, column in zip(self.return_periods, np.array(self.table).T, strict=True):
            row = np.searchsorted(edges, curves.depth_at(1 / years))
            np.maximum(codes, np.r_[0, column + 2].astype(np.uint8)[row], out=codes)
        return codes


#: After a public viewer of a Dutch region.
EXAMPLE = AdviceTable(
    (0.2, 0.5, 2.0),
    (300.0, 3000.0, 30_000.0, 300_000.0),
    (
        Text("Acceptable", "Acceptabel"),
        Text("Limit damage", "Schade beperken"),
        Text("Prevent damage", "Schade voorkomen"),
        Text("Shelter or evacuate", "Schuilen of evacueren"),
    ),
    ((2, 2, 2, 2), (2, 1, 1, 0), (3, 3, 3, 0), (3, 3, 3, 3)),
)
