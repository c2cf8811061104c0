"""What the user must know of a conversion. Equal texts are summed up over the files."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dikerisk.inputs.downloads.conversion.drawing import STANDING_DEPTH, Drawing
from dikerisk.inputs.downloads.conversion.run import Run
from dikerisk.inputs.downloads.conversion.timing import RISE_DEPTH, rise_mark
from dikerisk.io.models.output import SNAPSHOTS
from dikerisk.language import Text, figure

#: Of the cells concerned: fewer give no warning.
_FEW = 0.05
#: In m: a cell's lowest terrain may differ this much from the model's own.
_TERRAIN_SLACK = 0.1
#: In hours: with longer time steps, arrival times are rough; and the peak may well be missed.
_ROUGH_STEP, _LONG_STEP = 1.0, 6.0
_Notices = Iterator[tuple[str, Text]]


def notices(run: Run, drawing: Drawing, is_coarsened: bool) -> dict[str, Text]:
    return {
        **drawing.output.notices,
        **dict(_of_cells(drawing, is_coarsened)),
        **dict(_of_terrain(drawing)),
        **dict(_of_standing_water(drawing)),
        **dict(_of_time(run, drawing)),
        **dict(_of_steps(drawing)),
    }


def _of_cells(drawing: Drawing, is_coarsened: bool) -> _Notices:
    size = figure(drawing.lattice.cell_size, ".3g")
    text = Text("Converted to rasters with cells of {} m", "Omgezet in rasters met cellen van {} m")
    text = text.format(size)
    if drawing.terrain:
        on = Text(", on the terrain {}", ", op het hoogtemodel {}")
        text += on.format(drawing.terrain.label)
    yield "import-model-converted", text
    missed = ~drawing.drawn & ~np.isnan(drawing.output.highest)
    if is_coarsened or missed.sum() > _FEW * np.count_nonzero(~np.isnan(drawing.output.highest)):
        text = Text(
            "Cells of {} m are coarser than the model or its terrain, and take the value at their "
            "centre. For finer ones, give cell_size in corrections.csv",
            "Cellen van {} m zijn grover dan het model of het hoogtemodel, en krijgen de waarde "
            "in hun midden. Geef voor fijnere cellen cell_size op in corrections.csv",
        )
        yield "import-model-coarser", text.format(size)


def _of_terrain(drawing: Drawing) -> _Notices:
    output, terrain = drawing.output, drawing.terrain
    if terrain is None:
        if output.has_subgrid:
            text = Text(
                "The model has a subgrid, and its bed level is the lowest point of each cell, so "
                "depths and flooded area are too large. Give its terrain (dep_subgrid.tif) under "
                "terrain in corrections.csv",
                "Het model heeft een subgrid, en de bodemhoogte is het laagste punt van elke cel; "
                "diepten en overstroomd oppervlak zijn dus te groot. Geef het hoogtemodel "
                "(dep_subgrid.tif) op onder terrain in corrections.csv",
            )
            yield "import-model-subgrid", text
        return
    wet = drawing.drawn & ~np.isnan(output.highest)
    covered = wet & np.isfinite(drawing.lowest)
    if (share := 1 - covered.sum() / max(wet.sum(), 1)) > _FEW and wet.any():
        text = Text(
            "{} has no ground under {} % of the model's wet cells, which are left out",
            "{} heeft geen maaiveld onder {} % van de natte cellen van het model; die ontbreken",
        )
        yield "import-model-terrain-gaps", text.format(terrain.label, figure(100 * share, ".0f"))
    off = (drawing.lowest - output.bed)[covered & np.isfinite(output.bed)]
    if not output.has_subgrid or not len(off):
        return
    # Coarser cells miss the lowest points, so only the closest tenth can show a terrain too high.
    is_whole = drawing.lattice.cell_size**2 < 1.01 * terrain.cell_area
    middle, closest = np.quantile(off, [0.5, 0.1])
    if middle < -_TERRAIN_SLACK or (middle if is_whole else closest) > _TERRAIN_SLACK:
        text = Text(
            "{} may not be the model's terrain: per cell its lowest point lies about {} m from the "
            "model's, and the depths are off by as much. Give the right one under terrain in "
            "corrections.csv",
            "{} is mogelijk niet het hoogtemodel van de berekening: per cel ligt het laagste punt "
            "ongeveer {} m van dat van het model, en de diepten wijken evenveel af. Geef het "
            "juiste op onder terrain in corrections.csv",
        )
        yield "import-model-terrain-differs", text.format(terrain.label, figure(middle, "+.2f"))


def _of_standing_water(drawing: Drawing) -> _Notices:
    counts, output = drawing.counts, drawing.output
    if output.series is None and output.lowest is None:
        text = Text(
            "The output does not show which water was there at the start, so lakes, canals and "
            "the sea count as flooded. Give floods.permanent_water in the study",
            "De uitvoer laat niet zien welk water er bij het begin al stond; meren, kanalen en de "
            "zee tellen dus als overstroomd. Geef floods.permanent_water op in de studie",
        )
        yield "import-model-standing-unknown", text
    elif counts["standing"] > counts["wet"] / 2:
        text = Text(
            "Most of the wet area is wet from the start, and is taken for permanent water. If the "
            "output starts after the breach, that hides the risk: remove floods.permanent_water",
            "Het meeste natte gebied is al bij het begin nat, en is opgevat als permanent water. "
            "Begint de uitvoer na de bres, dan verbergt dat het risico: verwijder dan "
            "floods.permanent_water",
        )
        yield "import-model-wet-start", text
    elif counts["standing"]:
        text = Text(
            "Water that is there at the start, and is over {} m deep or does not rise, is taken "
            "for permanent water",
            "Water dat er bij het begin al staat, en dieper is dan {} m of niet stijgt, is "
            "opgevat als permanent water",
        )
        yield "import-model-standing", text.format(figure(STANDING_DEPTH))


def _of_time(run: Run, drawing: Drawing) -> _Notices:
    if (series := drawing.output.series) is None:
        return
    counts, mark = drawing.counts, rise_mark(series)
    if run.breach_time is None:
        text = Text(
            "The breach is taken to open at the first time step. If it opens later, give "
            "breach_time in corrections.csv, in hours",
            "Aangenomen is dat de bres bij de eerste tijdstap ontstaat. Is dat later, geef dan "
            "breach_time op in corrections.csv, in uren",
        )
        yield "import-model-start", text
    if mark is None:
        text = Text(
            "No depth class starts near 1.5 m, so the rise rate cannot be told",
            "Geen enkele diepteklasse begint rond 1,5 m, dus de stijgsnelheid is niet te bepalen",
        )
        yield "import-model-no-rise", text
    elif not counts["deep"]:
        text = Text(
            "No depth reaches 1.5 m, so the rise rate is 0 everywhere",
            "Geen enkele diepte bereikt 1,5 m, dus de stijgsnelheid is overal 0",
        )
        yield "import-model-rise", text
    elif not np.isclose(mark, RISE_DEPTH):
        text = Text(
            "No depth class starts at 1.5 m, so the rise rate is that over the first {} m",
            "Geen enkele diepteklasse begint bij 1,5 m; de stijgsnelheid is die over de eerste "
            "{} m",
        )
        yield "import-model-rise", text.format(figure(mark))


def _of_steps(drawing: Drawing) -> _Notices:
    output, counts = drawing.output, drawing.counts
    step = float(np.median(np.diff(output.series.hours))) if output.series else np.inf
    if step > _LONG_STEP and SNAPSHOTS in output.notices.values():
        text = Text(
            "The output has no maxima, and too few time steps to show the peak, so depths may be "
            "too low. Let the model write its maxima",
            "De uitvoer heeft geen maxima, en te weinig tijdstappen om de piek te tonen; de "
            "diepten kunnen dus te laag zijn. Laat het model de maxima schrijven",
        )
        yield "import-model-peak", text
    if counts["hurried"] > _FEW * counts["deep_land"]:
        text = Text(
            "Time steps of {} h are too far apart to show the rise to 1.5 m. Rise rate and deaths "
            "may be too low, and arrival times are rough",
            "Tijdstappen van {} uur liggen te ver uiteen om de stijging tot 1,5 m te tonen. "
            "Stijgsnelheid en slachtoffers kunnen te laag zijn, en aankomsttijden zijn grof",
        )
        yield "import-model-steps", text.format(figure(step, ".3g"))
    elif output.series and step > 1.01 * _ROUGH_STEP:
        text = Text(
            "The time steps are {} h apart, and arrival times may be off by as much",
            "De tijdstappen liggen {} uur uiteen; zoveel kunnen de aankomsttijden afwijken",
        )
        yield "import-model-arrival", text.format(figure(step, ".3g"))
