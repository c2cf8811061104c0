"""What is assumed of the stretches and their budgets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dikerisk.io.findings import Findings
from dikerisk.language import number
from dikerisk.notices import listing
from dikerisk.policy.legal import STRUCTURES_SHARE, WHOLE, Budget, Stretch
from dikerisk.study import Failure


def check_stretches(
    stretches: Sequence[Stretch],
    failures: Sequence[Failure],
    measured: Mapping[str, float],
    unsignalled: Sequence[str],
    given: Mapping[str, Mapping[str, dict]],
    findings: Findings,
) -> None:
    """By stretch: `measured` has the lengths that were not given, `given` the budgets that were."""
    stretch_of = {section: stretch for stretch in stretches for section in stretch.sections}
    mechanisms: dict[str, dict[str, set[str]]] = {stretch.id: {} for stretch in stretches}
    for failure in failures:
        stretch = stretch_of[failure.section]
        budget = stretch.budget_of(failure.mechanism)
        mechanisms[stretch.id].setdefault(budget, set()).add(failure.mechanism)
    by_length = {
        s.id: measured[s.id]
        for s in stretches
        for name in mechanisms[s.id]
        if s.id in measured and not s.budgets[name].n
        if s.budgets[name].a or (name == WHOLE and measured[s.id])
    }
    _check_norms(stretches, by_length, unsignalled, findings)
    _check_budgets(stretches, mechanisms, given, findings)


def _check_norms(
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
            "norms.lower_limit",
        )
    if names := listing(unsignalled):
        findings.notice(
            "signal-value-assumed",
            f"The signal value of stretch {names} is taken equal to its lower limit. That affects "
            "the best categories, not the verdicts (norms.signal_value).",
            f"De signaleringswaarde van traject {names} is gelijk genomen aan de ondergrens. Dat "
            "raakt de beste categorieën, niet de oordelen (norms.signal_value).",
            "norms.signal_value",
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
            "norms.length",
        )


def _check_budgets(
    stretches: Sequence[Stretch],
    used: Mapping[str, Mapping[str, set[str]]],
    given: Mapping[str, Mapping[str, dict]],
    findings: Findings,
) -> None:
    """`used` has the mechanisms by stretch and budget."""
    pairs = [(stretch, budget) for stretch in stretches for budget in used[stretch.id]]
    unstated = {name for s, name in pairs if not {"a", "n"} & {*given[s.id].get(name, ())}}
    others = set().union(*(own.get("other", set()) for own in used.values()))
    if any(n != WHOLE and s.length_factor(n, next(iter(s.sections))) > 1 for s, n in pairs):
        findings.notice(
            "section-as-cross-section",
            "A section's probability is compared with the requirement for a cross-section. That is "
            "strict if the probability already includes the length effect within the section.",
            "De faalkans van een dijkvak is getoetst aan de doorsnede-eis. Dat is streng als het "
            "lengte-effect binnen het vak er al in zit.",
        )
    if "piping" in unstated:
        findings.notice(
            "piping-length-assumed",
            "For piping a = 0.9 is assumed, as along the upper rivers; elsewhere it is 0.4 "
            "(norms.budgets.piping.a).",
            "Voor piping is a = 0,9 aangenomen, zoals in het bovenrivierengebied; elders is het "
            "0,4 (norms.budgets.piping.a).",
            "norms.budgets.piping.a",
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
            "norms.budgets",
        )
    shared = [s for s, name in pairs if name == WHOLE and not s.budgets[WHOLE].n]
    if any(s.length_factor(WHOLE, section) > 1 + 1e-9 for s in shared for section in s.sections):
        kinds = [{length > 0 for length in stretch.sections.values()} for stretch in shared]
        english = dutch = ""
        if {True, False} in kinds:
            english = f" Sections that are points share {100 * STRUCTURES_SHARE:.0f} % equally."
            dutch = f" Vakken die een punt zijn, delen gelijk in {100 * STRUCTURES_SHARE:.0f} %."
        if {False} in kinds:
            english += " Where all sections are points, each gets an equal part."
            dutch += " Waar alle vakken een punt zijn, krijgt elk een gelijk deel."
        findings.notice(
            "norm-split-evenly",
            "A section whose probability has no mechanism gets a part of the whole norm in "
            f"proportion to its length.{english} That is our assumption, and no legal requirement.",
            "Een dijkvak met een faalkans zonder faalmechanisme krijgt naar zijn lengte een deel "
            f"van de hele norm.{dutch} Dat is onze aanname, geen wettelijke eis.",
            "norms.budgets.whole.n",
        )
    if names := listing(sorted(others)):
        findings.notice(
            "other-mechanisms",
            f"These mechanisms share the budget for other mechanisms: {names}.",
            f"Deze faalmechanismen delen de faalkansruimte voor overige mechanismen: {names}.",
        )
    totals = {
        s.id: sum(s.budgets[name].share for name in {*used[s.id]} - {WHOLE}) for s in stretches
    }
    if names := listing(name for name, total in totals.items() if total > 1 + 1e-9):
        findings.notice(
            "budgets-exceed-norm",
            f"The shares of the budgets add up to more than the norm in stretch {names}.",
            f"De faalkansruimten van traject {names} tellen op tot meer dan de norm.",
            "norms.budgets",
        )
