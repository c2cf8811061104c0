"""How a report is to look. This imports nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text

REPORT, WORKBOOK, MAPS = "report.html", "results.xlsx", "maps"
#: Where a results folder keeps its background, so that the original is not needed again.
BACKGROUND = f"{MAPS}/background.tif"


@dataclass(frozen=True)
class Options:
    language: str
    paper: str
    background: Path | None = None

    @classmethod
    def of(
        cls,
        summary: Mapping[str, Any],
        language: str | None = None,
        paper: str | None = None,
        background: str | Path | None = None,
    ) -> Options:
        """The user's choices, and the study's where the user makes none."""
        language = str(language or summary["language"])
        paper = str(paper or (summary["settings"].get("report") or {}).get("paper") or "A4").upper()
        cause = Text("{!r} is not known", "{!r} is onbekend")
        remedy = Text("Choose {} or {}", "Kies {} of {}")
        problems = [
            Problem("", name, cause.format(value), remedy.format(*choices))
            for name, value, choices in (
                ("language", language, ("en", "nl")),
                ("paper", paper, ("A4", "A3")),
            )
            if value not in choices
        ]
        if problems:
            raise InputError(problems)
        return cls(language, paper, Path(background) if background else None)
