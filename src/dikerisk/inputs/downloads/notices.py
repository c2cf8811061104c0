"""Sums up what the import chose and found, for now and for every run of the study."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dikerisk.inputs.downloads.scenario import QUANTITIES, Scenario
from dikerisk.inputs.downloads.survey import POPULATION, WATER, Survey
from dikerisk.language import Text, figure
from dikerisk.notices import Notice, as_notice, listing

_NOTHING = Text("", "")
_CORRECT = Text(
    " Correct this in corrections.csv, and import again.",
    " Verbeter dit in corrections.csv en importeer opnieuw.",
)
_ADVICE = {
    "import-variants": Text(
        " To take another, write yes under use in corrections.csv, and import again.",
        " Schrijf voor een andere variant ja onder use in corrections.csv en importeer opnieuw.",
    ),
    "import-shifted": Text(
        " Deaths and LIR may be too low there. Import again with --align to use moved copies.",
        " Slachtoffers en LIR kunnen daar te laag zijn. Importeer opnieuw met --align om "
        "verschoven kopieën te gebruiken.",
    ),
    "import-point-estimated": Text(
        " Give x and y in corrections.csv, or move the point in breaches.gpkg.",
        " Geef x en y op in corrections.csv, of verplaats het punt in breaches.gpkg.",
    ),
    "import-totals-differ": Text(
        " Check the bands and their units.", " Controleer de banden en hun eenheden."
    ),
    "import-unit-assumed": _CORRECT,
    "import-several-files": _CORRECT,
    "import-maybe-variants": Text(
        " If so, give them one breach in corrections.csv, and import again.",
        " Geef ze in dat geval dezelfde breach in corrections.csv en importeer opnieuw.",
    ),
}
#: A run finds these by itself, or they are about nothing that it uses.
_SAID_ONCE = ("import-dry", "import-shifted", "import-breach-renamed", "import-model-converted")
_LEFT_OUT = {
    "regional": Text(
        "Flood maps that are not of a primary defence were left out ({}): {}. Their risk comes on "
        "top of this. --regional takes in breaches of regional defences.",
        "Overstromingskaarten die niet van een primaire kering zijn, zijn weggelaten ({}): {}. Hun "
        "risico komt hier nog bij. --regional neemt bressen in regionale keringen mee.",
    ),
    "unknown": Text(
        "Rasters were left out because their breach, return period or depth is not known ({}): {}. "
        "The risk may be too low. Answer the questions in corrections.csv, and import again.",
        "Rasters zijn weggelaten omdat hun bres, terugkeertijd of waterdiepte onbekend is ({}): "
        "{}. Het risico kan te laag zijn. Beantwoord de vragen in corrections.csv en importeer "
        "opnieuw.",
    ),
    "unreadable": Text(
        "Files that cannot be read were left out ({}): {}. The risk may be too low.",
        "Onleesbare bestanden zijn weggelaten ({}): {}. Het risico kan te laag zijn.",
    ),
}
_MISSING = {
    "velocity": Text(
        "It counts as zero, so deaths and LIR are a lower bound.",
        "Die telt als nul, dus slachtoffers en LIR zijn een ondergrens.",
    ),
    "damage": Text(
        "No damage is computed until the study has exposure.land_use and damage.functions.",
        "Er wordt geen schade berekend zolang de studie geen exposure.land_use en "
        "damage.functions heeft.",
    ),
    "affected": Text(
        "People who are reached by these floods alone are not counted; give --population.",
        "Inwoners die alleen door deze overstromingen worden bereikt, tellen niet mee; geef "
        "--population op.",
    ),
}
_MISSING["rise_rate"] = _MISSING["velocity"]


class Said(NamedTuple):
    notice: Notice
    #: Whether every run repeats it.
    lasting: bool = False
    #: It holds as long as the study uses one of these files, or until it uses all of those.
    while_used: Sequence[str] = ()
    until_used: Sequence[str] = ()


def _names(scenarios: Sequence[Scenario]) -> str:
    return listing((scenario.file.name for scenario in scenarios), 4)


def of_scenarios(
    scenarios: Sequence[Scenario], own_population: bool, path: Callable[[Scenario], str]
) -> Iterator[Said]:
    """`path` gives the file by which a study would use a scenario."""
    used = [scenario for scenario in scenarios if scenario.used]
    by_code: dict[str, dict[Text, list[Scenario]]] = defaultdict(lambda: defaultdict(list))
    for scenario in used:
        for code, text in scenario.notices.items():
            by_code[code][text].append(scenario)
    for code, by_text in by_code.items():
        sentences = [text + f": {_names(group)}." for text, group in list(by_text.items())[:3]]
        more = [f"(+{len(by_text) - 3})"] if len(by_text) > 3 else []
        text = Text(" ", " ").join([*sentences, *more]) + _ADVICE.get(code, _NOTHING)
        files = [path(scenario) for group in by_text.values() for scenario in group]
        yield Said(as_notice(code, text, "floods.table"), code not in _SAID_ONCE, files)
    for status, text in _LEFT_OUT.items():
        if group := [scenario for scenario in scenarios if scenario.status == status]:
            said = as_notice(
                f"import-{status}", text.format(len(group), _names(group)), "floods.table"
            )
            yield Said(said, True, until_used=[path(scenario) for scenario in group])
    for name, effect in _MISSING.items():
        group = [scenario for scenario in used if name not in scenario.grids]
        if group and not (name == "affected" and own_population):
            text = Text("No {} in {} of {} maps: {}. {}", "Geen {} in {} van de {} kaarten: {}. {}")
            text = text.format(QUANTITIES[name], len(group), len(used), _names(group), effect)
            said = as_notice("import-quantity-missing", text, "floods.table")
            yield Said(said, name == "affected" and len(group) < len(used), [POPULATION])


def of_rasters(survey: Survey) -> Iterator[Said]:
    if (survey.work / POPULATION).exists():
        text = Text(
            "People are taken from the flood maps' people affected (getroffenen): per cell the "
            "most in any map. That leaves out everyone whom no map reaches, and all who came "
            "after the maps were made. Give --population for today's inhabitants.",
            "De inwoners komen uit de getroffenen van de overstromingskaarten: per cel het hoogste "
            "aantal van alle kaarten. Wie door geen enkele kaart wordt bereikt, of er is komen "
            "wonen nadat de kaarten zijn gemaakt, ontbreekt. Geef --population op voor de huidige "
            "inwoners.",
        )
        yield Said(as_notice("import-people", text, "exposure.population"), True, [POPULATION])
    if (survey.work / WATER).exists():
        empty, inhabited = (figure(ha, ",.0f" if ha > 9 else ".2g") for ha in survey.water)
        text = Text(
            "{} ha is wet before the breach (its arrival time is negative) and has no people "
            "affected in any map. It is taken for lakes and canals, where no LIR or flood "
            "probability is shown. Damage there stays as published. Remove floods.permanent_water "
            "from the study to count it as land.",
            "{} ha is al nat vóór de bres (de aankomsttijd is negatief) en heeft in geen enkele "
            "kaart getroffenen. Dit is opgevat als meren en kanalen, waar geen LIR of "
            "overstromingskans wordt getoond. De schade blijft daar zoals gepubliceerd. Verwijder "
            "floods.permanent_water uit de studie om het als land te tellen.",
        ).format(empty)
        if survey.water[1]:
            text += Text(
                " Another {} ha is wet before the breach but inhabited; its risk is counted, and "
                "may be false.",
                " Nog {} ha is al nat maar bewoond; dat risico telt mee en kan onterecht zijn.",
            ).format(inhabited)
        yield Said(as_notice("import-water", text, "floods.permanent_water"), True, [WATER])
