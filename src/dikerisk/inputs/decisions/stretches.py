"""The stretches that `[norms]` describes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from dikerisk.inputs.decisions.stretch_checks import check_stretches
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.tables.ids import match_ids
from dikerisk.language import Text
from dikerisk.notices import listing
from dikerisk.policy.legal import BUDGETS, Budget, Stretch, standard_budget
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
            cause = Text("The stretch has no sections", "Het traject heeft geen dijkvakken")
            remedy = Text("List its sections or parts", "Noem de dijkvakken of ringdelen ervan")
            _problem(findings, name, cause, remedy)
        elif own is not None:
            if (twice := own & taken).any():
                cause = Text(
                    "Sections {} are in another stretch too",
                    "De dijkvakken {} horen ook bij een ander traject",
                ).format(listing(sections["id"][twice]))
                remedy = Text("List each section once", "Noem elk dijkvak één keer")
                _problem(findings, name, cause, remedy)
            owner[own], taken = name, taken | own
    if "length" in norms and owner.nunique() > 1:
        cause = Text("There are several stretches", "Er zijn meerdere trajecten")
        remedy = Text(
            "Give each its own length, under [norms.stretches.NAME]",
            "Geef elk traject zijn eigen lengte, onder [norms.stretches.NAAM]",
        )
        findings.problem("study", "norms.length", cause, remedy, "norms.length")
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
            cause = Text(
                "The signal value needs a lower limit that is at least as large",
                "Bij de signaleringswaarde hoort een ondergrens die minstens zo groot is",
            )
            remedy = Text(
                "Write for instance 1/30000 with 1/10000",
                "Schrijf bijvoorbeeld 1/30000 bij 1/10000",
            )
            table = f"norms.stretches.{name}" if "signal_value" in own else "norms"
            findings.problem("study", key := f"{table}.signal_value", cause, remedy, key)
        unsignalled += [name] * (signal is None and low > 0)
        length = keys.get("length") or measured.setdefault(name, float(members.length.sum()))
        given[name] = _merged(norms.get("budgets", {}), own.get("budgets", {}))
        budgets = _budgets(given[name], mechanisms, findings)
        lengths = dict(zip(members["id"], members.length.fillna(0), strict=True))
        stretches.append(Stretch(name, lengths, length, low, signal or low, budgets))
    check_stretches(stretches, failures, measured, unsignalled, given, findings)
    return stretches


def _problem(findings: Findings, stretch: str, cause: Text, remedy: Text) -> None:
    findings.problem("study", key := f"norms.stretches.{stretch}", cause, remedy, key)


def _members(
    name: str, keys: Mapping[str, Any], sections: GeoDataFrame, findings: Findings
) -> pd.Series:
    own = pd.Series(False, sections.index)
    for key, column, cause in (
        ("sections", "id", Text("The study has no section ", "De studie heeft geen dijkvak ")),
        ("parts", "part", Text("The study has no part ", "De studie heeft geen ringdeel ")),
    ):
        wanted = keys.get(key, [])
        found = match_ids(wanted, sections[column].unique())
        if unknown := [item for item in wanted if item not in found]:
            remedy = Text("Correct it, or take it off the list", "Verbeter de naam, of schrap die")
            _problem(findings, name, cause + listing(map(quoted, unknown)), remedy)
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
            cause = Text(
                "This is no budget and no mechanism", "Dit is geen faalkansruimte of faalmechanisme"
            )
            remedy = suggestion(name, [*BUDGETS, *sorted(mechanisms)])
            remedy += Text("Budgets: ", "Faalkansruimten: ") + listing(BUDGETS, 9)
            findings.problem("study", place, cause, remedy, place)
        elif not usual.a and len({"a", "b"} & {*keys}) == 1:
            cause = Text(
                "This budget has no standard a and b",
                "Deze faalkansruimte heeft geen standaardwaarden voor a en b",
            )
            findings.problem("study", place, cause, Text("Give both", "Geef ze allebei"), place)
        budgets[name] = replace(usual, **keys)
    return budgets
