"""Arguments and options that several commands share."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dikerisk.cli.terminal import terminal
from dikerisk.progress import Progress

if TYPE_CHECKING:
    from dikerisk.result import Result
    from dikerisk.study import Study


class Language(StrEnum):
    en = "en"
    nl = "nl"


StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
OutFolder = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The results folder.")]
LanguageOption = Annotated[
    Language | None, typer.Option("--language", help="Of the outputs; by default the study's.")
]
AllowNetwork = Annotated[
    bool,
    typer.Option(
        "--allow-network", help="Let the input name network addresses, and sheets fetch a base map."
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Threads; by default one per core, up to 4.")
]


def check_out(out: Path, command: str, *names: str) -> None:
    """Find a locked or unwritable result now, and not after the computation."""
    from dikerisk.io.results.folder import SUMMARY, check_folder

    check_folder(out, command, [SUMMARY, *names])


def open_study(
    file: Path,
    language: Language | None,
    allow_network: bool,
    progress: Progress,
    make_floods: bool = True,
    hazard: bool = False,
) -> Study:
    """Load a study, and speak its language from here on unless the user chose one."""
    progress("reading", 0, 1)
    from dikerisk.compiling import announce_compiling
    from dikerisk.inputs.assembly import load_study
    from dikerisk.study_edits import checked

    with announce_compiling(progress):
        study = load_study(
            file,
            allow_network=allow_network,
            make_floods=make_floods,
            hazard=hazard,
            progress=progress,
        )
    if language:
        study = checked(replace(study, language=language.value))
    terminal.language = study.language
    return study


def load_results(folder: Path, language: Language | None) -> Result:
    """Stored results, whose language is spoken from here on unless the user chose one."""
    from dikerisk.result import load_result

    result = load_result(folder)
    terminal.language = language or result.summary["language"]
    return result
