"""Which scenarios take part: by their type, by what is known of them, and among variants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from dikerisk.inputs.downloads.scenario import Scenario
from dikerisk.language import Text

_TYPES = {
    "A": Text("Type A: a flood outside the dikes", "Type A: een overstroming buitendijks"),
    "B": Text("Type B: a primary defence", "Type B: een primaire kering"),
    "C": Text("Type C: a breach in a regional defence", "Type C: een bres in een regionale kering"),
    "D": Text(
        "Type D: a flood from the regional water system",
        "Type D: een overstroming uit het regionale watersysteem",
    ),
}
_QUESTIONS = {
    "depth": Text(
        "Which band or file holds the depth? Fill in depth: 1 if it is this file's first band.",
        "Welke band of welk bestand bevat de waterdiepte? Vul depth in: 1 voor de eerste band van "
        "dit bestand.",
    ),
    "breach": Text(
        "Which breach is this? Fill in breach, and x and y if you know them.",
        "Welke bres is dit? Vul breach in, en x en y als u die weet.",
    ),
    "return_period": Text(
        "What is the return period of the outer water? Fill in return_period, in years.",
        "Wat is de terugkeertijd van het buitenwater? Vul return_period in, in jaren.",
    ),
    "terrain": Text(
        "Which raster is the model's terrain? Fill in terrain, with its name or path.",
        "Welk raster is het hoogtemodel van de berekening? Vul terrain in, met de naam of het pad.",
    ),
}
_UNKNOWN = {
    "depth": Text("depth band", "band met waterdiepte"),
    "breach": Text("breach", "bres"),
    "return_period": Text("return period", "terugkeertijd"),
    "terrain": Text("the terrain under its water levels", "het hoogtemodel onder de waterstanden"),
}


def select(scenarios: Sequence[Scenario], regional: bool) -> None:
    """Leaves out what is declined, of another type, or not known well enough."""
    for scenario in scenarios:
        if scenario.wanted is False:
            scenario.leave_out("declined", Text("Left out by you", "Door u weggelaten"))
    present = {s.flood_type or "B" for s in scenarios if s.used and (s.described or s.grids)}
    types = next((group for group in ("B", "C", "AD") if present & set(group)), "B")
    types += "C" * regional
    for scenario in scenarios:
        letter = scenario.flood_type
        if scenario.status == "declined":
            continue
        if letter and letter not in types and not scenario.wanted:
            scenario.leave_out("regional", _TYPES[letter])
        elif scenario.run and scenario.run.exported and not scenario.wanted:
            text = Text("Its flood map is already there: {}", "De kaart hiervan is er al: {}")
            scenario.leave_out("variant", text.format(scenario.run.exported.name))
        elif scenario.used:
            _ask(scenario)
            if letter not in ("", "B"):
                scenario.notices["import-not-primary"] = _TYPES[letter]


def _ask(scenario: Scenario) -> None:
    known = {
        "depth": "depth" in scenario.grids or scenario.run,
        "breach": scenario.breach or scenario.point,
        "return_period": scenario.return_period,
        "terrain": not (scenario.run and scenario.run.lacks_terrain),
    }
    if missing := [fact for fact, value in known.items() if not value]:
        if scenario.run and scenario.run.problems:  # an answer would not help
            scenario.refuse(scenario.run.problems)
            return
        scenario.questions |= {fact: _QUESTIONS[fact] for fact in missing}
        facts = Text(", ", ", ").join(_UNKNOWN[fact] for fact in missing)
        scenario.leave_out("unknown", Text("Not known: {}", "Niet bekend: {}").format(facts))


def ask_terrain(scenario: Scenario, reason: Text) -> None:
    scenario.questions["terrain"] = _QUESTIONS["terrain"]
    scenario.leave_out("unknown", reason)


def needs_answer(scenario: Scenario) -> bool:
    """Whether the import waits for it. A user knows their own flood maps, but may well not know
    what a publisher left blank, and a raster without depths may be no flood map at all."""
    is_map = "depth" in scenario.grids or scenario.run is not None
    return scenario.status == "unknown" and is_map and not scenario.described


def choose_variants(scenarios: Sequence[Scenario], volume: Callable[[Scenario], float]) -> None:
    """Of several maps for one breach and return period, keeps the user's choice or the worst."""
    groups: dict[object, list[Scenario]] = defaultdict(list)
    for scenario in scenarios:
        if scenario.used:
            groups[scenario.breach, scenario.return_period].append(scenario)
    for group in (group for group in groups.values() if len(group) > 1):
        options = [scenario for scenario in group if scenario.wanted] or group
        if len(options) == 1:
            sizes, why = [0.0], Text("your choice", "uw keuze")
        elif len({scenario.number for scenario in options}) == 1 and options[0].number:
            sizes, why = [0.0] * len(options), Text("the same scenario", "hetzelfde scenario")
        elif all("damage" in scenario.published for scenario in options):
            sizes = [scenario.published["damage"] for scenario in options]
            why = Text("the most damage", "de meeste schade")
        else:
            sizes, why = list(map(volume, options)), Text("the most water", "het meeste water")
        ranks = [
            # Last, an original goes before its "scenario_1 (1).tif".
            (s.used, size, len(s.grids), not s.file.member, -len(s.file.name))
            for s, size in zip(options, sizes, strict=True)
        ]
        chosen = options[ranks.index(max(ranks))]
        if len(set(sizes)) > 1:
            chosen.notices["import-variants"] = Text(
                "Of several variants at one breach and return period, the one with {} is used",
                "Van meerdere varianten bij één bres en terugkeertijd is die met {} gebruikt",
            ).format(why)
        reason = Text(
            "A variant of {}, which is used: {}", "Een variant van {}, dat is gebruikt: {}"
        )
        for scenario in group:
            if scenario is not chosen and scenario.used:
                scenario.leave_out("variant", reason.format(chosen.file.name, why))
