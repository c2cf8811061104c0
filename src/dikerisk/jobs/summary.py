"""The content of a run's `summary.json`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from dikerisk.grid import Grid
from dikerisk.io.results.summary import grid_entry, header, layer_entries, notice_entries
from dikerisk.notices import Notice
from dikerisk.result_layers import ResultLayer
from dikerisk.risk.tiles import Totals
from dikerisk.study import Study


def summary(
    study: Study,
    rings: pd.DataFrame,
    totals: Totals,
    grid: Grid,
    layers: Iterable[ResultLayer],
    notices: Sequence[Notice],
    checksums: Sequence[Mapping[str, Any]],
) -> dict[str, Any]:
    hectares, people = totals.above_limit.tolist()
    sums = rings[["expected_damage", "expected_fatalities"]].sum(min_count=1).to_dict()
    return {
        **header("run", study.language, name=study.name),
        "price_level": study.price_level,
        "rings": [_known(row) for row in rings.drop(columns="geometry").to_dict("records")],
        "totals": _known(sums)
        | {
            "max_lir": totals.highest_lir,
            "hectares_above_1e-5": hectares,
            "people_above_1e-5": people if study.scene.has_population else None,
        },
        "grid": grid_entry(grid)
        | {"computed_cell_size": grid_entry(study.scene.grid)["cell_size"]},
        "layers": layer_entries(layers),
        **notice_entries(notices),
        "settings": dict(study.settings),
        "inputs": list(checksums),
    }


def _known(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}
