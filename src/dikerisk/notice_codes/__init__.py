"""Every notice's code, with its level and its meaning: a table per subject.

The levels live here, and not where a notice is worded, so that the manual can list them and so
that results which were stored without levels get theirs.
"""

from __future__ import annotations

import csv
from functools import cache
from importlib import resources
from typing import Literal, NamedTuple, cast, get_args

from dikerisk.language import Text

#: A `warning` says that the answer may be wrong or incomplete, an `assumption` that a default was
#: used, and a `note` anything else. This is also the order in which they are shown.
Level = Literal["warning", "assumption", "note"]
LEVELS: tuple[Level, ...] = get_args(Level)
_NAMES = {
    "warning": (Text("warning", "waarschuwing"), Text("warnings", "waarschuwingen")),
    "assumption": (Text("assumption", "aanname"), Text("assumptions", "aannames")),
    "note": (Text("note", "opmerking"), Text("notes", "opmerkingen")),
}


class NoticeCode(NamedTuple):
    level: Level
    meaning: str
    subject: str


@cache
def notice_codes() -> dict[str, NoticeCode]:
    tables = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    return {
        row["code"]: NoticeCode(cast(Level, row["level"]), row["meaning"], table.name[:-4])
        for table in tables
        if table.name.endswith(".csv")
        for row in csv.DictReader(table.read_text("utf-8").splitlines())
    }


def level_name(level: Level, count: int = 1) -> Text:
    return _NAMES[level][count != 1]


def counted(level: Level, count: int) -> Text:
    """Such as "3 warnings"."""
    return f"{count} " + level_name(level, count)


def level_of(code: str) -> Level:
    """A code that is not known, as from a later release, must not pass unseen."""
    known = notice_codes().get(code)
    return known.level if known else "warning"
