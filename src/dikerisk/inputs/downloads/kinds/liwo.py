"""LIWO: one GeoTIFF per scenario, which describes itself in its tags."""

from __future__ import annotations

from collections.abc import Hashable

from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.metadata import describe
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario


def read(pile: Pile) -> list[Scenario]:
    def key(file: File) -> Hashable | None:
        if file.suffix not in (".tif", ".tiff") or read_name(file.parts.stem).quantity == "other":
            return None
        header = pile.header(file)
        if header is None or not {"number", "breach", "return_period"} & header.facts.keys():
            return None
        # Bands that were saved apart keep the tags of their scenario.
        whole = len(header.bands) > 1
        return file if whole else (file.parts.parent, frozenset(header.facts.items()))

    scenarios = pile.scenarios("liwo", key)
    for scenario in scenarios:
        if header := pile.header(scenario.file):
            describe(scenario, header.facts, "tags")
    return scenarios
