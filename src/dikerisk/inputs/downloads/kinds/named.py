"""Any other rasters. Those whose paths differ only in the quantity belong together."""

from __future__ import annotations

from collections.abc import Hashable

from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario


def read(pile: Pile) -> list[Scenario]:
    return pile.scenarios("named", _key)


def _key(file: File) -> Hashable:
    names = map(read_name, file.parts.with_suffix("").parts)
    return tuple((n.rest.casefold(), n.return_periods) for n in names if n.rest or n.return_periods)
