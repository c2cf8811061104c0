"""The sheets of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from dikerisk.io.results.stored import StoredResult
from dikerisk.language import Words
from dikerisk.report.atlas import Atlas, Picture, classified, limit_outline
from dikerisk.report.sheets.content import Key, Outline, Sheet, Symbol
from dikerisk.report.sheets.of_run import class_keys, extreme, period_of
from dikerisk.report.theme import INK
from dikerisk.result_layers import LIR_LIMIT, ResultLayer


def comparison_sheets(
    runs: tuple[StoredResult, StoredResult], paths: Mapping[str, Path], atlas: Atlas, say: Words
) -> list[Sheet]:
    layers = (runs[0].rasters.layers[name] for name in paths)
    return [_sheet(layer, runs, paths[layer.name], atlas, say) for layer in layers if layer.sheet]


def _sheet(
    layer: ResultLayer,
    runs: tuple[StoredResult, StoredResult],
    path: Path,
    atlas: Atlas,
    say: Words,
) -> Sheet:
    name, classes = layer.name, layer.differences
    assert classes and layer.change and layer.sheet
    picture, same = classified(atlas.raster(path, signed=True), classes), len(classes.colours) // 2
    numbers = np.where(picture.classes == same + 1, 0, picture.classes)
    keys, worse = class_keys(classes, say), range(same + 2, len(classes.colours) + 1)
    if lower_is_worse := layer.averaging == "lowest":
        keys, worse = keys[::-1], range(1, same + 1)
    keys[: same + 1] = [
        *(key._replace(symbol="hatched") for key in keys[:same]),
        Key(keys[same].label),
    ]
    outlines = []
    if layer.has_limit:
        symbols: tuple[Symbol, Symbol] = ("dashed", "line")
        for letter, run, symbol in zip("AB", runs, symbols, strict=True):
            key = Key(f"Contour {name.upper()} {say.chance(LIR_LIMIT)} in {letter}", symbol, INK)
            outlines.append(Outline(key, limit_outline(atlas.raster(run.rasters.paths[name]))))
    explanation = say(
        "Run B minus run A. In blue, B is lower. In red, with hatching, B is higher.",
        "Berekening B min berekening A. Bij blauw is B lager. Bij rood, met arcering, is B hoger.",
    )
    if lower_is_worse:
        explanation = say(
            "Run B minus run A, where both give a time. In blue, the water comes later in B. In "
            "red, with hatching, it comes sooner.",
            "Berekening B min berekening A, waar beide een tijd geven. Bij blauw komt het water in "
            "B later. Bij rood, met arcering, komt het eerder.",
        )
    return Sheet(
        path.stem,
        layer.change.title.text(say.language),
        explanation,
        _finding(layer, runs, atlas, say),
        layer.sheet.legend.text(say.language),
        keys,
        Picture(numbers, classes.colours, picture.transform),
        hatched=worse,
        outlines=outlines,
    )


def _finding(
    layer: ResultLayer, runs: tuple[StoredResult, StoredResult], atlas: Atlas, say: Words
) -> tuple[str, str]:
    totals = pd.DataFrame([run.summary["totals"] for run in runs])
    if layer.name == "lir" and totals["hectares_above_1e-5"].any():
        a, b = (f"{say.number(area)} ha" for area in totals["hectares_above_1e-5"])
        limit = say.chance(LIR_LIMIT)
        what = say(f"has an LIR above {limit}", f"heeft een LIR boven {limit}")
    elif layer.name == "economic_risk":
        a, b = map(say.euros, totals["expected_damage"])
        what = say("expected damage a year", "verwachte schade per jaar")
    elif all(periods := [period_of(layer.name, run.summary) for run in runs]):
        a, b = (f"{say.number(period['hectares'])} ha" for period in periods if period)
        what = say("gets wet with at least this chance", "wordt met ten minste deze kans nat")
    else:
        (a, _), (b, what) = (extreme(layer, run, atlas, say) for run in runs)
    return b, f"{what} in B, {say('against', 'tegen')} {a} in A"
