"""The command `template`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from dikerisk.cli.options import Language
from dikerisk.cli.terminal import terminal


def template(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A mechanism, such as piping.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="A .csv or .xlsx; by default NAME.csv."),
    ] = None,
    language: Annotated[
        Language, typer.Option(help="With nl, a CSV file has semicolons, for Dutch Excel.")
    ] = Language.en,
) -> None:
    """Write an empty table for a failure mechanism, with its units and defaults."""
    from dikerisk.inputs.failure.templates import template_named, write_template

    terminal.language = language.value
    table = template_named(name)
    file = out or Path(f"{table.name}.csv")
    write_template(table, file, terminal.pick(",", ";"))
    for row in [("column", "unit", "default", "meaning"), *table.columns]:
        terminal.say("{:<24}{:<9}{:<18}{}".format(*row))
    done = terminal.pick("Fill in {}, and add to the study:", "Vul {} in, en zet in de studie:")
    terminal.say("\n" + done.format(file))
    terminal.say(f'  [failure.mechanisms]\n  {table.name} = "{file.as_posix()}"')


COMMANDS = (template,)
