"""What the decision pages share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from dikerisk.language import Words, capital
from dikerisk.notices import notices_in
from dikerisk.report import page
from dikerisk.report.options import REPORT
from dikerisk.report.page import Chapter
from dikerisk.report.theme import SERIES, as_svg

Summary = Mapping[str, Any]
WARM, PALE = SERIES[1], "#a9b6c3"


def write_report(
    summary: Summary,
    kind: str,
    chapters: Iterable[Chapter | None],
    folder: Path,
    terms: Iterable[tuple[str, str]] = (),
) -> None:
    """The chapters, then the stated `terms` and the notices."""
    say = Words(summary["language"])
    notices = notices_in(summary)
    blocks = [page.facts(pairs)] if (pairs := list(terms)) else []
    blocks += [page.heading(say("Notices", "Meldingen")), page.notices(notices, say)] * bool(
        notices
    )
    basis = Chapter("assumptions", say("Assumptions", "Aannames"), blocks)
    facts = [say.date(summary["created"])]
    if "price_level" in summary:
        facts.append(capital(say.price_level(summary["price_level"])))
    html = page.page(
        say, kind, summary["name"], facts, [*chapters, basis], made_with(summary, say), notices
    )
    (folder / REPORT).write_text(html, encoding="utf-8", newline="\n")


def made_with(summary: Summary, say: Words) -> str:
    return say("Computed with dikerisk {}.", "Berekend met dikerisk {}.").format(summary["version"])


def chart_block(figure: Figure, caption: str) -> Markup:
    """Call it inside `house_style`."""
    return page.figure(as_svg(figure), "svg+xml", caption, caption)


def signed_euros(value: float, say: Words) -> str:
    return f"\N{MINUS SIGN}{say.euros(-value)}" if value < 0 else say.euros(value)


def signed(value: float, say: Words) -> str:
    return f"\N{MINUS SIGN}{say.number(-value)}" if value < 0 else say.number(value)


def verdict(word: str, say: Words) -> str:
    words = {"meets": ("Meets", "Voldoet"), "fails": ("Fails", "Voldoet niet")}
    return say(*words.get(word, ("\N{EN DASH}",) * 2))


def money_unit(largest: float, say: Words) -> tuple[float, str]:
    """A unit in which amounts up to this one read well on an axis."""
    if largest >= 2e9:
        return 1e9, say("billion euros", "miljard euro")
    return (1e6, say("million euros", "miljoen euro")) if largest >= 5e5 else (1.0, "euro")


def plain_axis(axis: Any, say: Words) -> None:
    axis.set_major_formatter(lambda value, _: signed(round(value, 12), say))
