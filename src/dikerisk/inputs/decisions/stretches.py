"""The stretches that `[norms]` describes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.tables.ids import match_ids
from dikerisk.language import number
from dikerisk.notices import listing
from dikerisk.policy.legal import BUDGETS, WHOLE, Budget, Stretch, standard_budget
from dikerisk.study import Failure


def read_stretches(
    settings: Mapping[str, Any],
    sections: GeoDataFrame,
    failures: Sequence[Failure],
    findings: Findings,
) -> list[Stretch]:
    """Sections that no stretch lists form one stretch per ring, or one named after the study."""
    norms = settings["norms"]
    listed = norms.get("stretches", {})
    owner = sections["ring"].replace("", settings["name"])
    taken = pd.Series(False, sections.index)
    for name, keys in listed.items():
        own = _members(name, keys, sections, findings) if {"sections", "parts"} & {*keys} else None
        if own is None and name not in set(owner):
            _problem(findings, name, "The stretch has no sections", "List its sections or parts")
        elif own is not None:
            if (twice := own & taken).any():
                cause = f"Sections {listing(sections['id'][twice])} are in another stretch too"
                _problem(findings, name, cause, "List each section once")
            owner[own], taken = name, taken | own
    if "length" in norms and owner.nunique() > 1:
        remedy = "Give each its own, under [norms.stretches.NAME]"
        findings.problem("study", "norms.length", "There are several stretches", remedy)
    mechanisms = {failure.mechanism for failure in failures}
    measured: dict[str, float] = {}
    stretches, unsignalled, given = [], [], {}
    for name, members in sections.groupby(owner, sort=False):
        own = listed.get(name, {})
        # A signal value belongs to the lower limit that it was given with.
        keys = {**norms, "signal_value": None} if "lower_limit" in own else dict(norms)
        keys |= own
        low, signal = keys.get("lower_limit", math.nan), keys.get("signal_value")
        if signal is not None and not signal <= low:
            cause = "The signal value needs a lower limit that is at least as large"
            _problem(findings, name, cause, "Write for instance 1/30000 with 1/10000")
        unsignalled += [name] * (signal is None and low > 0)
        length = keys.get("length") or measured.setdefault(name, float(members.length.sum()))
        given[name] = _merged(norms.get("budgets", {}), own.get("budgets", {}))
        budgets = _budgets(given[name], mechanisms, findings)
        stretches.append(Stretch(name, tuple(members["id"]), length, low, signal or low, budgets))
    _tell(stretches, measured, unsignalled, findings)
    _tell_of_budgets(stretches, failures, given, findings)
    return stretches


def _problem(findings: Findings, stretch: str, cause: str, remedy: str) -> None:
    findings.problem("study", f"norms, stretch {stretch}", cause, remedy)


def _members(
    name: str, keys: Mapping[str, Any], sections: GeoDataFrame, findings: Findings
) -> pd.Series:
    own = pd.Series(False, sections.index)
    for key, column in (("sections", "id"), ("parts", "part")):
        wanted = keys.get(key, [])
        found = match_ids(wanted, sections[column].unique())
        if unknown := [item for item in wanted if item not in found]:
            cause = f"The study has no {key[:-1]} {listing(map(quoted, unknown))}"
            _problem(findings, name, cause, "Correct it, or take it off the list")
        own |= sections[column].isin(list(found.values()))
    return own


def _merged(usual: Mapping[str, dict], own: Mapping[str, dict]) -> dict[str, dict]:
    merged = {name: usual.get(name, {}) | own.get(name, {}) for name in {**usual, **own}}
    for name, keys in own.items():
        if {"a", "b"} & {*keys}:
            merged[name].pop("n", None)
    return merged


def _budgets(
    given: Mapping[str, dict], mechanisms: set[str], findings: Findings
) -> dict[str, Budget]:
    budgets = dict(BUDGETS)
    for name, keys in given.items():
        usual, place = BUDGETS.get(name) or BUDGETS[standard_budget(name)], f"norms.budgets.{name}"
        if name not in BUDGETS and name not in mechanisms:
            remedy = f"{suggestion(name, [*BUDGETS, *mechanisms])}Budgets: {listing(BUDGETS, 9)}"
            findings.problem("study", place, "This is no budget and no mechanism", remedy)
        elif not usual.a and len({"a", "b"} & {*keys}) == 1:
            findings.problem("study", place, "This budget has no standard a and b", "Give both")
        budgets[name] = replace(usual, **keys)
    return budgets


def _tell(
    stretches: Sequence[Stretch],
    measured: Mapping[str, float],
    unsignalled: Sequence[str],
    findings: Findings,
) -> None:
    if names := listing(s.id for s in stretches if not s.lower_limit > 0):
        findings.notice(
            "no-legal-norm",
            f"No legal norm is given for stretch {names} (norms.lower_limit), so there are no "
            "verdicts. Each section has the strictest norm that it would meet.",
            f"Voor traject {names} is geen wettelijke norm opgegeven (norms.lower_limit); er zijn "
            "dus geen oordelen. Per dijkvak staat de strengste norm waaraan het zou voldoen.",
        )
    if names := listing(unsignalled):
        findings.notice(
            "signal-value-assumed",
            f"The signal value of stretch {names} is taken equal to its lower limit. That affects "
            "the best categories, not the verdicts (norms.signal_value).",
            f"De signaleringswaarde van traject {names} is gelijk genomen aan de ondergrens. Dat "
            "raakt de beste categorieën, niet de oordelen (norms.signal_value).",
        )
    if measured:
        english, dutch = (
            listing(f"{name} {number(length / 1000, language)} km" for name, length in pairs)
            for language in ("en", "nl")
            for pairs in [measured.items()]
        )
        findings.notice(
            "stretch-length-assumed",
            f"A stretch's length is that of its sections in the study: {english}. A longer stretch "
            "has stricter requirements (norms.length).",
            f"De trajectlengte is die van de dijkvakken in de studie: {dutch}. Bij een langer "
            "traject zijn de eisen strenger (norms.length).",
        )
    findings.notice(
        "section-as-cross-section",
        "A section's probability is held against the requirement for a cross-section. That is on "
        "the strict side if it already includes the length effect within the section.",
        "De faalkans van een dijkvak is getoetst aan de doorsnede-eis. Dat is aan de strenge kant "
        "als het lengte-effect binnen het vak er al in zit.",
    )


def _tell_of_budgets(
    stretches: Sequence[Stretch],
    failures: Sequence[Failure],
    given: Mapping[str, Mapping[str, dict]],
    findings: Findings,
) -> None:
    stretch_of = {section: stretch for stretch in stretches for section in stretch.sections}
    pairs = {(stretch_of[f.section].id, f.mechanism): stretch_of[f.section] for f in failures}
    unstated, others, used = set(), set(), {s.id: set[str]() for s in stretches}
    for (name, mechanism), stretch in pairs.items():
        used[name].add(budget := stretch.budget_of(mechanism))
        others |= {mechanism} if budget == "other" else set()
        unstated |= set() if {"a", "n"} & {*given[name].get(budget, ())} else {budget}
    if "piping" in unstated:
        findings.notice(
            "piping-length-assumed",
            "For piping a = 0.9 is assumed, as along the upper rivers; elsewhere it is 0.4 "
            "(norms.budgets.piping.a).",
            "Voor piping is a = 0,9 aangenomen, zoals in het bovenrivierengebied; elders is het "
            "0,4 (norms.budgets.piping.a).",
        )
    budgets = stretches[0].budgets
    plain = [name for name in sorted(unstated - {WHOLE}) if not budgets.get(name, Budget(0)).a]
    if names := listing(plain):
        findings.notice(
            "no-length-effect",
            f"No length effect is counted (n = 1) for {names}, which is the mildest choice "
            "(norms.budgets.NAME.n).",
            f"Voor {names} is geen lengte-effect gerekend (n = 1), de mildste keuze "
            "(norms.budgets.NAAM.n).",
        )
    if WHOLE in unstated:
        findings.notice(
            "norm-split-evenly",
            "A section whose probability has no mechanism gets an equal part of the whole norm. "
            "That is our assumption, and no legal requirement.",
            "Een dijkvak met een faalkans zonder faalmechanisme krijgt een gelijk deel van de hele "
            "norm. Dat is onze aanname, geen wettelijke eis.",
        )
    if names := listing(sorted(others)):
        findings.notice(
            "other-mechanisms",
            f"These mechanisms share the budget for other mechanisms: {names}.",
            f"Deze faalmechanismen delen de faalkansruimte voor overige mechanismen: {names}.",
        )
    totals = {s.id: sum(s.budgets[name].share for name in used[s.id] - {WHOLE}) for s in stretches}
    if names := listing(name for name, total in totals.items() if total > 1 + 1e-9):
        findings.notice(
            "budgets-exceed-norm",
            f"The shares of the budgets add up to more than the norm in stretch {names}.",
            f"De faalkansruimten van traject {names} tellen op tot meer dan de norm.",
        )
