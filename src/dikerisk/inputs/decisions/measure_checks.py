"""Why a row in a table of measures is refused, and the notices on those that are taken."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from dikerisk.io.findings import Findings
from dikerisk.language import Text
from dikerisk.notices import listing
from dikerisk.policy.measures import Measure, by_section, failures_by_section, has_effect
from dikerisk.study import Failure, Study

KINDS = {
    "section": Text("section", "dijkvak"),
    "part": Text("part", "ringdeel"),
    "ring": Text("ring", "dijkring"),
}
#: Why a row or a measure is refused, and the remedy.
_REFUSALS = {
    "no cost": (
        Text("Measure {} has no cost", "Maatregel {} heeft geen kosten"),
        Text("Fill in its cost; 0 if it is free", "Vul de kosten in; 0 als ze niets kost"),
    ),
    "no change": (
        Text("Measure {} changes nothing", "Maatregel {} verandert niets"),
        Text(
            "Give it a probability_factor, or another change",
            "Geef haar een kansfactor, of een andere verandering",
        ),
    ),
    "unknown id": (
        Text(
            "The study has no {} {}, or excludes it", "De studie heeft geen {} {}, of sluit het uit"
        ),
        Text("{2}Use the study's ids", "{2}Gebruik de id's van de studie"),
    ),
    "other part": (
        Text("Section {} is not in part {}", "Dijkvak {} ligt niet in ringdeel {}"),
        Text("Correct one, or leave it empty", "Verbeter een van beide, of laat die leeg"),
    ),
    "no value": (
        Text("A parameter and its value go together", "Een parameter en zijn waarde horen bijeen"),
        Text("Give both", "Geef ze allebei"),
    ),
    "only a dike": (
        Text(
            "The row names a dike but no change to it",
            "De rij noemt een dijk, maar geen verandering daaraan",
        ),
        Text(
            "Give a probability_factor, a target_probability, or a parameter and value",
            "Geef een kansfactor, een doelkans, of een parameter met een waarde",
        ),
    ),
    "no dike": (
        Text("The row does not say which dike changes", "De rij zegt niet welke dijk verandert"),
        Text("Give a section or a part", "Geef een dijkvak of een ringdeel"),
    ),
    "unknown mechanism": (
        Text("{} has no mechanism {}", "{} heeft geen faalmechanisme {}"),
        Text("Choose from {2}, or leave it empty for all", "Kies uit {2}, of laat leeg voor alle"),
    ),
    "unknown parameter": (
        Text("{} has no parameter {}", "{} heeft geen parameter {}"),
        Text("{2}Its parameters are {3}", "{2}De parameters zijn {3}"),
    ),
    "no parameters": (
        Text(
            "{} has a given probability or fragility curve here, which has no parameters",
            "{} heeft hier een opgegeven faalkans of fragility curve, en die heeft geen parameters",
        ),
        Text(
            "Use probability_factor or target_probability, or describe it under failure.mechanisms",
            "Gebruik een kansfactor of doelkans, of beschrijf het onder failure.mechanisms",
        ),
    ),
    "twice": (
        Text("The measure makes this change twice", "De maatregel doet deze verandering twee keer"),
        Text("Keep one of the rows", "Laat een van de rijen staan"),
    ),
    "bad value": (
        Text(
            "Section {} cannot be computed with this value ({})",
            "Dijkvak {} is met deze waarde niet te berekenen ({})",
        ),
        Text("Check the value and its unit", "Controleer de waarde en haar eenheid"),
    ),
    "bad unit": (
        Text(
            "The unit {} cannot be converted to {}", "De eenheid {} is niet om te rekenen naar {}"
        ),
        Text(
            "Give the value in that unit, and name no other",
            "Geef de waarde in die eenheid, en noem geen andere",
        ),
    ),
    "no area": (
        Text("An area goes with raise or clear", "Een gebied hoort bij ophoging of ontruiming"),
        Text("Give the polygons, and one of those", "Geef de vlakken, en een van die twee"),
    ),
}


class Refusal(Exception):
    """A row cannot be used; `args` are the cause and the remedy."""

    def __init__(self, reason: str, *names: object) -> None:
        super().__init__(*(text.format(*names) for text in _REFUSALS[reason]))


def dry_areas_notice(measures: Iterable[str], findings: Findings) -> None:
    if names := listing(measures):
        findings.notice(
            "area-not-flooded",
            f"An area of these measures holds no flooded cell, so it has no effect: {names}.",
            "Een gebied van deze maatregelen bevat geen overstroomde cel en heeft dus geen "
            f"effect: {names}.",
        )


def check_costs(measures: Sequence[Measure], rows: pd.DataFrame, findings: Findings) -> None:
    costs = rows[rows["cost"] > 0].groupby("measure", sort=False)["cost"].agg(["size", "nunique"])
    if names := listing(costs.index[(costs["size"] > 1) & (costs["nunique"] == 1)]):
        findings.notice(
            "costs-added",
            "A measure's cost is the sum over its rows, also where they repeat one amount: "
            f"{names}.",
            f"De kosten van een maatregel zijn de som van de rijen, ook waar die één bedrag "
            f"herhalen: {names}.",
        )
    if 0 < max((measure.cost for measure in measures), default=0) < 1000:
        findings.notice(
            "costs-small",
            "No measure costs 1,000 or more. Costs are read as euros, not as thousands or "
            "millions.",
            "Geen maatregel kost 1.000 of meer. Kosten gelden als euro's, niet als duizenden of "
            "miljoenen.",
        )


def check_measures(
    measures: Sequence[Measure], rows: pd.DataFrame, study: Study, findings: Findings
) -> None:
    if names := listing(rows["measure"][rows["probability_factor"] > 1].unique()):
        findings.notice(
            "factor-above-one",
            f"A probability factor above 1 makes failure more likely: {names}.",
            f"Een kansfactor boven 1 maakt falen waarschijnlijker: {names}.",
        )
    failures = failures_by_section(study.failures)
    counts = Counter(
        failure
        for measure in measures
        for failure in {
            (f.section, f.mechanism)
            for change in measure.strengthenings
            for f in failures[change.section]
            if change.factor != 1 and change.concerns(f)
        }
    )
    if names := listing(sorted({section for (section, _), n in counts.items() if n > 1})):
        findings.notice(
            "factors-multiply",
            f"Several measures lower the same probability, in sections {names}. Taken together, "
            "their factors multiply; if they are alternatives, read only their own effects.",
            f"Meerdere maatregelen verlagen dezelfde faalkans, in dijkvak {names}. Samen worden "
            "hun factoren vermenigvuldigd; zijn het alternatieven, kijk dan alleen naar hun eigen "
            "effect.",
        )
    if (rows["raise"] > 0).any() and any(flood.has_damage for flood in study.flood_maps):
        findings.notice(
            "raised-damage-raster",
            "A damage raster does not follow the depth. In a raised area its damage goes only "
            "where the cell falls dry, so the benefit is a lower bound.",
            "Een schaderaster volgt de diepte niet. In een opgehoogd gebied vervalt de schade "
            "alleen waar de cel droogvalt; de baten zijn dus een ondergrens.",
        )
    if (rows["raise"] > 0).any() or (rows["clear"] > 0).any():
        findings.notice(
            "areas-local",
            "Raising or clearing an area changes only the cells whose centre lies in it. The water "
            "that it displaces, and the risk where people move to, are not counted.",
            "Ophogen of ontruimen verandert alleen de cellen waarvan het midden in het gebied "
            "ligt. Verdrongen water en het risico op de nieuwe woonplaats tellen niet mee.",
        )
    _check_effects(measures, rows, study, findings)


def _check_effects(
    measures: Sequence[Measure], rows: pd.DataFrame, study: Study, findings: Findings
) -> None:
    failures, idle, kept = failures_by_section(study.failures), [], []
    for measure in measures:
        places = list(_places(measure, failures, study))
        on_the_ground = any(area.height or area.cleared for area in measure.areas)
        if not (on_the_ground or any(changed for _, changed, _ in places)):
            idle.append(measure.name)
        elif names := listing(
            (name for name, changed, given in places if given and not changed), 4
        ):
            kept.append(f"{measure.name} ({names})")
    if names := listing(idle):
        findings.notice(
            "measure-without-effect",
            f"These measures change nothing, since what they ask is no safer than today: {names}. "
            "Check their values and units.",
            f"Deze maatregelen veranderen niets, want wat ze vragen is niet veiliger dan nu: "
            f"{names}. Controleer hun waarden en eenheden.",
        )
    if names := listing(kept):
        findings.notice(
            "safer-today",
            "Sections and rings that are already as safe as a measure's value or evacuation stay "
            f"as they are: {names}.",
            "Dijkvakken en dijkringen die al zo veilig zijn als de waarde of evacuatie van een "
            f"maatregel, blijven zoals ze zijn: {names}.",
        )
    on_parts = rows["measure"][rows["target_probability"].notna() & (rows["section"] == "")]
    wide = (m for m in measures if m.name in set(on_parts) and len(by_section([m])) > 1)
    if names := listing(measure.name for measure in wide):
        findings.notice(
            "target-per-section",
            "A target probability for a part applies to each of its sections, so the part as a "
            f"whole can stay above it: {names}.",
            "Een doelkans voor een ringdeel geldt voor elk van zijn dijkvakken; het ringdeel als "
            f"geheel kan er dus boven blijven: {names}.",
        )


def _places(
    measure: Measure, failures: Mapping[str, Sequence[Failure]], study: Study
) -> Iterator[tuple[str, bool, bool]]:
    """Each section and ring of a measure, whether it changes, and whether it was given a value."""
    for section, changes in by_section([measure]).items():
        changed = has_effect(failures[section], changes)
        yield section, changed, any(change.parameter for change in changes)
    for ring, fraction in measure.evacuation.items():
        yield ring, fraction > study.evacuation[ring].expected_fraction, True
