"""LDO: a folder or zip per scenario, called after its number or name in a workbook."""

from __future__ import annotations

from collections.abc import Hashable

from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.metadata import number_in
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario


def read(pile: Pile) -> list[Scenario]:
    numbered = {(file.parts.parent, number_in(file.parts.stem)) for file in pile.files()}

    def key(file: File) -> Hashable | None:
        own = number_in(file.parts.stem)
        for folder in file.parts.parents[:2]:
            number, title = number_in(folder.name), folder.name.removesuffix(".zip")
            # A folder called 1000 is a scenario's only if a workbook or a file in it says so.
            if number and own not in ("", number):
                return None
            if (number and (folder, number) in numbered) or pile.workbooks.row(
                file, number, [title]
            ):
                return folder
        return None

    return pile.scenarios("ldo", key)
