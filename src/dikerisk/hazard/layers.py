"""The records of the hazard maps."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dikerisk.hazard.advice import AdviceTable
from dikerisk.hazard.maps import HazardMaps, depth_name, probability_name
from dikerisk.language import Text, figure
from dikerisk.map_classes import PER_YEAR, Categories, Classes
from dikerisk.result_layers import Change, ResultLayer, SheetText

_BLUES = ("#e0eefa", "#b9d7ee", "#8bbfe0", "#4d97ca", "#1f65aa", "#0a2f66")
#: The limits of the national viewer LIWO, and of the maps for the Floods Directive.
_CHANCES = Classes((1 / 300_000, 1 / 30_000, 1 / 3000, 1 / 300, 1 / 30), _BLUES, PER_YEAR)
_DEPTHS = Classes(
    (0.2, 0.5, 0.8, 2, 5),
    ("#d5f0ee", "#a3dadd", "#6bb8d2", "#3688bd", "#24509b", "#1b1a5a"),
    Text("m", "m"),
    is_probability=False,
)
_HOURS = Classes(
    (4, 8, 12, 16, 24, 48),
    ("#46082f", "#8f1236", "#cb3d2f", "#e8793f", "#f3ad62", "#f9d892", "#fcf3c8"),
    Text("hours", "uur"),
    is_probability=False,
)
# No grey for what is too rare: grey is the land that was not studied.
_TOO_RARE, _MILD_TO_STRICT = "#c9e2f5", ("#c5e3c0", "#eec95c", "#e0712c", "#8a1538")
_IN_METRES = Text("Depth in metres", "Waterdiepte in meters")
_DEPTH_CHANGES = (0.05, 0.2, 1)


def hazard_layers(maps: HazardMaps) -> Iterator[ResultLayer]:
    yield from map(_probability, maps.depths)
    yield from map(_depth, maps.return_periods)
    yield ResultLayer(
        "max_depth",
        Text("Greatest depth", "Grootste waterdiepte"),
        "m",
        ("Greatest depth in any flood",),
        averaging="highest",
        classes=_DEPTHS,
        sheet=SheetText(
            _IN_METRES,
            Text(
                "The greatest depth in any flood of this study, however rare, also with several "
                "breaches at once. No single flood is this deep everywhere.",
                "De grootste diepte in alle overstromingen uit deze studie, hoe zeldzaam ook, ook "
                "bij meer bressen tegelijk. Geen enkele overstroming is overal zo diep.",
            ),
        ),
        change=Change(
            Text("Change in the greatest depth", "Verschil in grootste waterdiepte"), _DEPTH_CHANGES
        ),
    )
    yield ResultLayer(
        "arrival_time",
        Text("Earliest arrival of the water", "Vroegste aankomst van het water"),
        "h",
        ("Earliest arrival after the breach",),
        needs="arrival_time",
        averaging="lowest",
        dry_is_zero=False,
        classes=_HOURS,
        sheet=SheetText(
            Text("Hours after the breach", "Uren na de doorbraak"),
            Text(
                "The shortest time from a breach to the first water, over all flood maps that give "
                "one. A place without a time can still flood.",
                "De kortste tijd van een doorbraak tot het eerste water, over alle kaarten die er "
                "een geven. Een plek zonder tijd kan toch overstromen.",
            ),
        ),
        change=Change(Text("Change in arrival time", "Verschil in aankomsttijd"), (0.5, 4, 12)),
    )
    yield _advice(maps.advice)


def _probability(depth: float) -> ResultLayer:
    size = figure(100 * depth) + " cm"
    return ResultLayer(
        probability_name(depth),
        Text("Chance of more than {} of water", "Kans op meer dan {} water").format(size),
        "1/year",
        (f"Probability of more than {size}",),
        classes=_CHANCES,
        sheet=SheetText(
            Text("Chance per year", "Kans per jaar"),
            Text(
                "The yearly chance that the water here gets more than {} deep, after one or more "
                "breaches in the defences of this study.",
                "De kans per jaar dat het water hier meer dan {} diep wordt, na een of meer "
                "doorbraken van de keringen in deze studie.",
            ).format(size),
        ),
        change=Change(
            Text("Change in the chance of more than {}", "Verschil in kans op meer dan {}").format(
                size
            ),
            (1e-5, 1e-4, 1e-3),
        ),
    )


def _depth(years: float) -> ResultLayer:
    chance = "1/" + figure(years, ",.10g")
    return ResultLayer(
        depth_name(years),
        Text("Depth at {} a year", "Waterdiepte bij {} per jaar").format(chance),
        "m",
        (f"Depth reached with a yearly chance of {chance}",),
        classes=_DEPTHS,
        sheet=SheetText(
            _IN_METRES,
            Text(
                "The depth that each place reaches with a chance of {} a year, over all breaches. "
                "It is not one flood. A place without colour can still flood, but more rarely.",
                "De diepte die elke plek bereikt met een kans van {} per jaar, over alle "
                "doorbraken. Dit is niet één overstroming. Een plek zonder kleur kan toch "
                "overstromen, maar minder vaak.",
            ).format(chance),
        ),
        change=Change(
            Text("Change in depth at {} a year", "Verschil in waterdiepte bij {} per jaar").format(
                chance
            ),
            _DEPTH_CHANGES,
        ),
    )


def _advice(advice: AdviceTable) -> ResultLayer:
    title = Text("Building advice", "Bouwadvies")
    explanation = Text(
        "What to ask of new building: the strictest advice that the table gives for the depths "
        "here and their chances.",
        "Wat van nieuwbouw te vragen: het strengste advies dat de tabel geeft voor de diepten hier "
        "en hun kansen.",
    )
    if advice.is_example:
        title += Text(" (example)", " (voorbeeld)")
        explanation += Text(
            " The table is an example, and not policy.", " De tabel is een voorbeeld, geen beleid."
        )
    colours = (_TOO_RARE, *_spread(_MILD_TO_STRICT, len(advice.classes)))
    return ResultLayer(
        "building_advice",
        title,
        "class",
        ("Building advice",),
        "uint8",
        averaging="highest",
        classes=Categories.of(*zip(advice.names, colours, strict=True)),
        sheet=SheetText(Text("Advice", "Advies"), explanation),
        change=Change(Text("Change in building advice", "Verschil in bouwadvies"), (0.5, 1.5, 2.5)),
    )


def _spread(colours: tuple[str, ...], count: int) -> list[str]:
    """So many colours, evenly from the first to the last."""
    places = np.linspace(0, len(colours) - 1, count)
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    mixed = np.array([np.interp(places, range(len(colours)), own) for own in channels]).T
    return ["#" + bytes(colour).hex() for colour in mixed.round().astype(np.uint8)]
