"""SOBEK: a folder per run, with grids that always have the same names."""

from __future__ import annotations

from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario

_GRIDS = ("dm1maxd0", "dm1maxc0", "grid_dh", "grid_ta")


def read(pile: Pile) -> list[Scenario]:
    return pile.scenarios(
        "sobek", lambda file: file.parts.parent if file.parts.stem.lower() in _GRIDS else None
    )
