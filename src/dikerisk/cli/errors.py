"""The language of an error, and errors in the words of the command itself."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from dikerisk.cli.terminal import terminal
from dikerisk.errors import DikeriskError, InputError, Problem
from dikerisk.language import Text

#: In a study file or a summary.
_LANGUAGE_LINE = re.compile(rb"""(?m)^[^\w#\n]*language["']?\s*[=:]\s*["']?(en|nl)\b""")
#: Typer gives the base of its usage errors no public name.
_UsageError: Any = typer.BadParameter.__base__
_USAGE_IN_DUTCH = {
    r"Missing argument (.*?)\.?$": "Het argument {} ontbreekt",
    r"Missing option (.*?)\.?$": "De optie {} ontbreekt",
    r"Invalid value for (.*?):": "De waarde van {} is niet toegestaan",
    r"No such option:? (\S+)": "De optie {} bestaat niet",
    r"Got unexpected extra argument\S* \((.*)\)": "Dit staat er te veel: {}",
    r"Option (\S+) requires": "Achter de optie {} ontbreekt een waarde",
}


class Command(TyperCommand):
    """For a Dutch reader or another program, a mistyped command is bad input like any other."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        chosen = re.findall(r"--language[= ](en|nl)\b", " ".join(args))
        try:
            return super().parse_args(ctx, args)
        except _UsageError as error:
            terminal.language = chosen[-1] if chosen else "en"
            if terminal.language == "en" and not terminal.json_lines:
                raise
            english, dutch = error.format_message(), "De opdracht klopt niet"
            for pattern, text in _USAGE_IN_DUTCH.items():
                if found := re.match(pattern, english):
                    dutch = text.format(found[1])
            remedy = Text("See dikerisk {} --help", "Zie dikerisk {} --help").format(self.name)
            raise InputError(Problem("", "", Text(english, dutch), remedy)) from None


def error_language(error: DikeriskError, given: Mapping[str, Any]) -> str:
    """The user's choice, or else that of the study or the results that a command was `given`."""
    if language := given.get("language") or (isinstance(error, InputError) and error.language):
        return str(language)
    # The fault may lie elsewhere than in the study, or keep the results from being loaded.
    results = given.get("folder") or given.get("a")
    file = given.get("study_file") or (results and Path(results, "summary.json"))
    with suppress(OSError, ValueError):
        if file and Path(file).is_file():
            with Path(file).open("rb") as stream:
                if found := _LANGUAGE_LINE.search(stream.read(1_000_000)):
                    return found[1].decode()
    return terminal.language
