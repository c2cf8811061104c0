"""Every notice's code, with its level and its meaning: a table per subject.

The levels live here, and not where a notice is worded, so that the manual can list them and so
that results which were stored without levels get theirs.
"""

from __future__ import annotations

import csv
from functools import cache
from importlib import resources
from typing import Literal, NamedTuple, cast, get_args

#: A `warning` says that the answer may be wrong or incomplete, an `assumption` that a default was
#: used, and a `note` anything else. This is also the order in which they are shown.
Level = Literal["warning", "assumption", "note"]
LEVELS: tuple[Level, ...] = get_args(Level)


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


def level_of(code: str) -> Level:
    """A code that is not known, as from a later release, must not pass unseen."""
    known = notice_codes().get(code)
    return known.level if known else "warning"
