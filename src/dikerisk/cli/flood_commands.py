"""The command `flood`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from dikerisk.cli.options import AllowNetwork, LanguageOption, OutFolder
from dikerisk.cli.terminal import STAGES, terminal
from dikerisk.language import number
from dikerisk.notices import notices_in

STAGES.setdefault("terrain", ("Reading the terrain", "Terrein inlezen", 0.0, 0.25))
STAGES.setdefault("hollows", ("Finding compartments", "Compartimenten zoeken", 0.25, 0.6))
STAGES.setdefault("filling", ("Flooding the land", "Overstroming berekenen", 0.6, 0.8))
#: Within the reading of a study.
STAGES.setdefault("flooding", ("Making flood maps", "Overstromingskaarten maken", 0.0, 0.05))


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def flood(
    terrain: Annotated[str, _option("RASTER", "Ground levels in m. May end in |unit=cm.")],
    at: Annotated[tuple[float, float], _option("X Y", "The breach, in the terrain's CRS.")],
    out: OutFolder,
    level: Annotated[float | None, _option("M", "The outer water level, or its peak.")] = None,
    hours: Annotated[float | None, _option("T", "How long the level, wave or surge lasts.")] = None,
    sill: Annotated[float | None, _option("M", "By default the ground behind the dike.")] = None,
    width: Annotated[float | None, _option("M", "Of the breach; by default it grows.")] = None,
    critical_velocity: Annotated[
        float | None, _option("M/S", "Of a growing breach's soil; by default 0.2 (sand).")
    ] = None,
    ring: Annotated[str | None, _option("POLYGON", "The land; nothing outside it floods.")] = None,
    inner_dikes: Annotated[str | None, _option("LINES", "With a field crest_level.")] = None,
    crest_field: Annotated[str | None, _option("NAME", "That field, by another name.")] = None,
    shape: Annotated[str | None, _option("NAME", "constant (the default), wave or surge.")] = None,
    base: Annotated[
        float | None, _option("M", "The level under a wave (the sill) or a surge (0).")
    ] = None,
    tide: Annotated[float | None, _option("M", "Amplitude under a surge; by default 1.")] = None,
    hydrograph: Annotated[
        str | None, _option("TABLE", "hours and water_level, in place of a shape.")
    ] = None,
    breach_hour: Annotated[
        float | None, _option("T", "When it opens: by default the peak, or a table's start.")
    ] = None,
    river_width: Annotated[float | None, _option("M", "Lets the breach lower a river.")] = None,
    river_bed: Annotated[float | None, _option("M", "The level of that river's bed.")] = None,
    river_slope: Annotated[float | None, _option("SLOPE", "By default 0.0001.")] = None,
    chezy: Annotated[float | None, _option("C", "Of the river; by default 40.")] = None,
    time_step: Annotated[float | None, _option("SECONDS", "By default at most 30.")] = None,
    crs: Annotated[str | None, _option("CODE", "For files that carry none.")] = None,
    language: LanguageOption = None,
    allow_network: AllowNetwork = False,
) -> None:
    """Make screening flood maps from a terrain model and a breach."""
    given = dict(locals())
    for name in ("out", "language", "allow_network"):
        del given[name]
    with terminal.progress() as progress:
        progress("terrain", 0, 1)
        from dikerisk.jobs.flood import make_flood

        summary = make_flood(
            given, out, language=terminal.language, allow_network=allow_network, progress=progress
        )
    _print_totals(summary)
    terminal.notices(notices_in(summary))
    terminal.results_are_in(out)


def _print_totals(summary: Mapping[str, Any]) -> None:
    pick, totals, balance = terminal.pick, summary["totals"], summary["volume_balance"]
    for label, value, unit in (
        (pick("Flooded area", "Overstroomd gebied"), totals["flooded_hectares"], "ha"),
        (pick("Greatest depth", "Grootste diepte"), totals["max_depth"], "m"),
        (pick("Peak inflow", "Grootste instroming"), totals["peak_inflow"], "m3/s"),
        (pick("Breach width", "Bresbreedte"), totals["breach_width"], "m"),
        (pick("Volume in", "Ingestroomd"), balance["inflow"], "m3"),
        (pick("Volume back out", "Teruggestroomd"), balance["outflow"], "m3"),
        (
            pick("Volume in the depth map", "Volume in de dieptekaart"),
            balance["in_depth_map"],
            "m3",
        ),
        (pick("Volume error", "Volumefout"), round(100 * balance["relative_error"], 4), "%"),
    ):
        terminal.say(f"{label}: {number(value, terminal.language)} {unit}")
