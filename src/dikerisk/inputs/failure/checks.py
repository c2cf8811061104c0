"""Notices on failure input that can be used, but rests on an assumption or looks odd."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.special import ndtr

from dikerisk.inputs.failure.kinds import Entry, Sections
from dikerisk.io.findings import Findings
from dikerisk.language import dutch_number
from dikerisk.notices import listing
from dikerisk.reliability import FragilityCurve, GivenProbability, TabulatedLoad

#: A yearly probability above this is more often a slip than a dike.
HIGH_PROBABILITY = 0.1
#: Extrapolation is told of when it gives more than this share of a curve's yearly probability.
EXTRAPOLATED_SHARE = 0.1

_U = np.linspace(-6, 10, 641)
_WEIGHTS = np.exp(-(_U**2) / 2) / np.exp(-(_U**2) / 2).sum()

_TEXTS = {
    "probability-high": (
        "Yearly failure probabilities above 1/10, which is unusual for a dike; check the unit: {}.",
        "Faalkansen boven 1/10 per jaar, wat ongewoon is voor een dijk; controleer de eenheid: {}.",
    ),
    "probability-zero": (
        "Sections with a failure probability of 0, which therefore never breach: {}.",
        "Vakken met een faalkans van 0, die dus nooit doorbreken: {}.",
    ),
    "fragility-falls": (
        "Fragility curves on which the chance of failure falls as the water rises: {}.",
        "Fragiliteitscurven waarop de faalkans daalt bij stijgend water: {}.",
    ),
    "fragility-step": (
        "Fragility curves with a water level twice, which is read as a jump: {}.",
        "Fragiliteitscurven met een dubbele waterstand, die als sprong is gelezen: {}.",
    ),
    "fragility-extrapolated": (
        "The load lies outside the table of these fragility curves for over a tenth of their "
        "probability, so they were extrapolated: {}.",
        "De belasting ligt voor ruim een tiende van de faalkans buiten de tabel van deze "
        "fragiliteitscurven, die daarom zijn geëxtrapoleerd: {}.",
    ),
    "fragility-out-of-reach": (
        "Fragility curves whose levels the load never has; check the unit and the datum: {}.",
        "Fragiliteitscurven met waterstanden die de belasting nooit heeft; controleer de eenheid "
        "en het referentievlak: {}.",
    ),
    "load-extrapolated": (
        "Over a tenth of a failure probability comes from levels outside the table of these "
        "loads, which were extrapolated: {}.",
        "Ruim een tiende van een faalkans komt van waterstanden buiten de tabel van deze "
        "belastingen, die zijn geëxtrapoleerd: {}.",
    ),
    "mechanism-like-total": (
        "In every section {} equals the sum of the other mechanisms, and is counted beside them. "
        "If it is their total, list it under exclude.mechanisms.",
        "In elk vak is {} gelijk aan de som van de andere faalmechanismen, en telt daarnaast mee. "
        "Zet het onder exclude.mechanisms als het hun totaal is.",
    ),
}


def tell_of_doubts(entries: list[Entry], sections: Sections, findings: Findings) -> None:
    found: dict[str, list[str]] = defaultdict(list)
    given: dict[str, dict[str, float]] = defaultdict(dict)
    alphas, with_curves = {}, set()
    for entry in entries:
        curve, name = entry.curve, f"{entry.section} ({entry.mechanism})"
        if isinstance(curve, GivenProbability):
            given[entry.section][entry.mechanism] = curve.probability
            if entry.alpha_assumed:
                alphas[entry.mechanism] = curve.alpha
            if curve.probability > HIGH_PROBABILITY:
                found["probability-high"].append(name)
            continue
        with_curves.add(entry.section)
        for code in _doubts(curve) if isinstance(curve, FragilityCurve) else ():
            load = sections.load_names[entry.section] or ""
            found[code].append(load if code == "load-extrapolated" else name)
    found["probability-zero"] = [
        section
        for section, p in given.items()
        if not any(p.values()) and section not in with_curves
    ]
    found["mechanism-like-total"] = _like_totals(given)
    _tell_of_alphas(alphas, findings)
    for code, (english, dutch) in _TEXTS.items():
        if names := listing(dict.fromkeys(found[code]), 6):
            findings.notice(code, english.format(names), dutch.format(names))


def _tell_of_alphas(alphas: dict[str, float], findings: Findings) -> None:
    if alphas:
        english = listing((f"{name} {alpha:g}" for name, alpha in alphas.items()), 20)
        dutch = "; ".join(
            f"{name} {dutch_number(alpha)}" for name, alpha in list(alphas.items())[:20]
        )
        findings.notice(
            "alpha-assumed",
            f"Where alpha_load is not given it was assumed: {english}. These are assumptions of "
            "dikerisk, not standards; they set how often sections fail together.",
            f"Waar alpha_load ontbreekt, is aangenomen: {dutch}. Dit zijn aannames van dikerisk, "
            "geen normen; ze bepalen hoe vaak vakken tegelijk falen.",
        )


def _doubts(curve: FragilityCurve) -> list[str]:
    levels = curve.load.level(_U)
    density = _WEIGHTS * ndtr(-curve.beta_at_level(levels))
    total = density.sum()

    def leans_outside(table: np.ndarray) -> bool:
        outside = (levels < table[0]) | (levels > table[-1])
        return total > 1e-12 and density[outside].sum() > EXTRAPOLATED_SHARE * total

    usual = levels[np.abs(_U) < 6]
    out_of_reach = curve.levels[0] > usual[-1] or curve.levels[-1] < usual[0]
    doubts = {
        "load-extrapolated": isinstance(curve.load, TabulatedLoad)
        and leans_outside(curve.load.levels),
        "probability-high": total > HIGH_PROBABILITY,
    }
    of_table = {
        # Past beta 8 a curve holds only rounding, and the 10 that stands for a probability of 0.
        "fragility-falls": (np.diff(np.clip(curve.betas, -8, 8)) > 1e-3).any(),
        "fragility-step": ((np.diff(curve.levels) == 0) & (np.diff(curve.betas) != 0)).any(),
        "fragility-out-of-reach": out_of_reach,
        "fragility-extrapolated": not out_of_reach and leans_outside(curve.levels),
    }
    # The levels of a computed curve are not the user's.
    doubts |= {} if hasattr(curve, "with_parameters") else of_table
    return [code for code, holds in doubts.items() if holds]


def _like_totals(given: dict[str, dict[str, float]]) -> list[str]:
    """Mechanisms that behave as a total, whatever they are called."""
    verdicts: dict[str, list[bool]] = defaultdict(list)
    for chances in given.values():
        total = sum(chances.values())
        for mechanism, p in chances.items() if len(chances) > 2 and total else ():
            verdicts[mechanism].append(abs(total - 2 * p) <= 0.02 * p)
    return [mechanism for mechanism, alike in verdicts.items() if all(alike)]
