"""A model's own output. It is not converted, and must not drop out of a study unnoticed."""

from __future__ import annotations

from dikerisk.errors import Problem
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario
from dikerisk.language import Text

#: By the end of the file's name. The first that fits counts.
_MODELS = {
    "sfincs_map": "SFINCS",
    "results_3di": "3Di",
    "_fou": "D-HYDRO",
    "_clm": "D-HYDRO",
    "_map": "D-HYDRO",
}
_CAUSE = Text(
    "By its name this is output of {}, which cannot be imported",
    "Volgens de naam is dit uitvoer van {}, en die kan niet worden geïmporteerd",
)
_REMEDY = Text(
    "Export the greatest water depth (not the water level) as a GeoTIFF, and leave this file out "
    "with --skip-unusable or move it out of the folder",
    "Exporteer de grootste waterdiepte (niet de waterstand) als GeoTIFF, en laat dit bestand weg "
    "met --skip-unusable of haal het uit de map",
)


def read(pile: Pile) -> list[Scenario]:
    scenarios = []
    for file in pile.files([".nc"]):
        stem = file.parts.stem.lower()
        if model := next((name for end, name in _MODELS.items() if stem.endswith(end)), None):
            scenario = Scenario(file, "native")
            scenario.refuse((Problem(file.name, "", _CAUSE.format(model), _REMEDY),))
            scenarios.append(scenario)
    pile.take(scenario.file for scenario in scenarios)
    return scenarios
