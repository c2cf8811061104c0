"""The totals of the hazard maps, and what to know about them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from dikerisk.hazard import HazardMaps, depth_name
from dikerisk.language import Text, figure
from dikerisk.notices import Level, Notice, as_notice, listing
from dikerisk.risk.events import SAMPLED, WORST_CASE
from dikerisk.risk.rings import RingSystem
from dikerisk.risk.tiles import Totals
from dikerisk.study import Study

_PERIODS = "hazard.return_periods"
#: A part's chance is close to that of a depth map within this factor.
_CLOSE = 1.1
#: A sampling error above this share of a chance is a warning.
_ROUGH = 0.25


def hazard_entries(study: Study, totals: Totals) -> dict[str, Any]:
    """For the summary, from the cells of the computation."""
    if (maps := HazardMaps.of(study.settings)) is None:
        return {}
    heaviest, periods = _heaviest_maps(study), []
    for years in maps.return_periods:
        hectares, people, depth = map(float, totals.flooded.get(years, (0, 0, 0)))
        periods.append(
            {
                "return_period": years,
                "hectares": hectares,
                "people": people if study.scene.has_population else None,
                "max_depth": depth,
                "beyond_flood_maps": hectares > 0 and years > min(heaviest.values()),
            }
        )
    return {"hazard": {"return_periods": periods, "advice_is_example": maps.advice.is_example}}


def hazard_notices(study: Study, rings: Sequence[RingSystem], totals: Totals) -> Iterator[Notice]:
    if (maps := HazardMaps.of(study.settings)) is None:
        return
    periods = hazard_entries(study, totals)["hazard"]["return_periods"]
    if dry := [period["return_period"] for period in periods if not period["hectares"]]:
        text = Text(
            "No place floods with a chance as high as {} a year, so the depth map for that is dry. "
            "Only breaches in the defences of this study count.",
            "Geen enkele plek overstroomt met een kans van {} per jaar of meer, dus de dieptekaart "
            "daarvoor is droog. Alleen doorbraken van de keringen in deze studie tellen mee.",
        )
        yield as_notice("period-too-common", text.format(_chances(dry)), _PERIODS)
    if rare := [period["return_period"] for period in periods if period["beyond_flood_maps"]]:
        lighter = [item for item in _heaviest_maps(study).items() if item[1] < rare[-1]]
        text = Text(
            "The depths at {} a year are rarer than the heaviest flood map of part {}. That map "
            "also stands for all higher water, so the real depths can be greater.",
            "De diepten bij {} per jaar zijn zeldzamer dan de zwaarste overstromingskaart van "
            "ringdeel {}. Die kaart staat ook voor al het hogere water; de echte diepten kunnen "
            "dus groter zijn.",
        )
        parts = listing(part for part, _ in sorted(lighter, key=lambda item: item[1]))
        yield as_notice("period-beyond-maps", text.format(_chances(rare), parts), _PERIODS)
    rest = max(ring.events.probability[ring.events.scenario == WORST_CASE].sum() for ring in rings)
    if worst := [years for years in maps.return_periods if years * rest >= 1]:
        text = Text(
            "VNK2's roll-up takes the worst case for its unlikely scenarios, which together are "
            "likelier than {} a year. The depths at that chance are therefore the worst case.",
            "De oprolmethode van VNK2 neemt het worstcasescenario voor de onwaarschijnlijke "
            "scenario's, die samen waarschijnlijker zijn dan {} per jaar. De diepten bij die kans "
            "zijn daarom het worstcasescenario.",
        )
        yield as_notice("period-beyond-roll-up", text.format(_chances(worst)), "scenarios.method")
    yield from _borderline(study, rings, maps)
    yield from _sampled([rings[i] for i, error in totals.cell_error.items() if error], maps)
    if not any(flood.has_arrival_time for flood in study.flood_maps):
        text = Text(
            "No flood map has an arrival_time, so there is no map of arrival times.",
            "Geen overstromingskaart heeft een arrival_time; er is dus geen kaart met "
            "aankomsttijden.",
        )
        yield as_notice("no-arrival-time", text, "floods.table")
    if maps.advice.is_example:
        text = Text(
            "The building advice follows an example table, which is not policy. Give your own "
            "under hazard.advice.",
            "Het bouwadvies volgt een voorbeeldtabel, die geen beleid is. Geef uw eigen tabel op "
            "onder hazard.advice.",
        )
        yield as_notice("advice-is-example", text, "hazard.advice")


def _borderline(study: Study, rings: Sequence[RingSystem], maps: HazardMaps) -> Iterator[Notice]:
    """A flood is on a depth map whole or not at all, so a rounded chance can decide that map."""
    ids = np.concatenate([study.parts["id"].to_numpy(str)[ring.parts] for ring in rings])
    chances = np.concatenate([ring.breach_probabilities for ring in rings])
    for years in maps.return_periods:
        if (close := (chances * years > 1 / _CLOSE) & (chances * years < _CLOSE)).any():
            text = Text(
                "The chance of a breach at part {} is about {} a year. A slightly different chance "
                "can put its whole flood on the map {}, or take it off.",
                "De kans op een doorbraak bij ringdeel {} is ongeveer {} per jaar. Met een iets "
                "andere kans kan die overstroming geheel op de kaart {} komen, of ervan "
                "verdwijnen.",
            ).format(listing(ids[close]), _chances([years]), depth_name(years))
            yield as_notice("period-borderline", text, _PERIODS)


def _sampled(rings: Sequence[RingSystem], maps: HazardMaps) -> Iterator[Notice]:
    """For the rings in which some cells take their floods from a sample."""
    drawn = [ring.events.probability[ring.events.scenario == SAMPLED] for ring in rings]
    if not drawn or not maps.return_periods:
        return
    periods, weights = np.array(maps.return_periods), np.concatenate(drawn)
    # The variance of a chance is the sum of its samples' squared weights, so at most this.
    variances = np.minimum(weights.max() / periods, np.square(weights).sum())
    errors = 2 * np.sqrt(variances) * periods
    at = Text("{} at {}", "{} bij {}")
    text = Text(
        "Where more than 16 parts reach a cell, the hazard maps rest in part on a sample. The "
        "chance of a depth there has an error of at most {} a year.",
        "Waar meer dan 16 ringdelen een cel bereiken, berusten de dieptekaarten deels op een "
        "steekproef. De kans op een diepte heeft daar een fout van hoogstens {} per jaar.",
    ).format(
        Text(", ", ", ").join(
            at.format(figure(100 * error, ".0f" if error > 0.1 else ".2g") + "%", _chances([years]))
            for error, years in zip(errors, periods, strict=True)
        )
    )
    level: Level | None = "warning" if errors.max() > _ROUGH else None
    yield Notice("hazard-sampled", str(text), text.dutch, _PERIODS, level)


def _heaviest_maps(study: Study) -> dict[str, float]:
    """By part, the longest return period of its flood maps."""
    ranked = sorted(study.flood_maps, key=lambda flood: flood.return_period)
    return {flood.part: flood.return_period for flood in ranked}


def _chances(periods: Iterable[float]) -> Text:
    return Text(" or ", " of ").join("1/" + figure(years, ",.10g") for years in periods)
