"""What is said beside an answer: warnings, assumptions made for the user, and notes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from dikerisk import notice_codes
from dikerisk.language import Text
from dikerisk.notice_codes import LEVELS, Level

__all__ = ["Notice"]


class Notice(Text):
    """The English text of a notice, which also carries the attributes below.

    Parameters
    ----------
    code
        A stable name for this kind of notice. The manual lists them.
    english, dutch
        The text in each language.
    key
        The dotted study key that the notice is about, such as `floods.table`; empty if none.
    level
        `"warning"` if the answer may be wrong or incomplete, `"assumption"` if a default was used,
        or `"note"`. By default the level of the code.
    """

    code: str
    key: str
    level: Level

    # A notice is finished text, and to scripts a plain string.
    format = str.format  # type: ignore[assignment]
    join = str.join  # type: ignore[assignment]

    def __new__(
        cls, code: str, english: str, dutch: str, key: str = "", level: Level | None = None
    ) -> Notice:
        notice = str.__new__(cls, english)
        notice.code, notice.dutch, notice.key = code, dutch, key
        notice.level = level or notice_codes.level_of(code)
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.code, str(self), self.dutch, self.key, self.level)


def as_notice(code: str, text: Text, key: str = "") -> Notice:
    return Notice(code, str(text), text.dutch, key)


def by_level(notices: Iterable[Notice]) -> list[Notice]:
    """Warnings first, then assumptions, then notes; otherwise in their order."""
    return sorted(notices, key=lambda notice: LEVELS.index(notice.level))


def warnings_in(notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.level == "warning"]


def notice_details(notices: Iterable[Notice]) -> list[dict[str, str]]:
    """Notices as a summary stores them, under `notice_details`."""
    return [
        {"code": n.code, "level": n.level, "key": n.key, "en": str(n), "nl": n.dutch}
        for n in by_level(notices)
    ]


def notices_in(summary: Mapping[str, Any]) -> list[Notice]:
    """The notices that a summary holds. Release 0.1 stored no key and no level."""
    return by_level(
        Notice(n["code"], n["en"], n["nl"], n.get("key", ""), n.get("level"))
        for n in summary["notice_details"]
    )


def notebook_view(
    title: str, facts: Mapping[str, object], notices: Iterable[Notice], language: str
) -> str:
    """HTML for Jupyter: a few facts, the warnings in full, and the other notices folded."""

    def items(chosen: Iterable[Notice]) -> str:
        return "".join(f"<li>{escape(notice.text(language))}</li>" for notice in chosen)

    ranked = by_level(notices)
    warnings = warnings_in(ranked)
    rest = ranked[len(warnings) :]
    rows = "".join(
        f"<tr><th>{escape(k)}</th><td>{escape(str(v))}</td></tr>" for k, v in facts.items()
    )
    page = f"<strong>{escape(title)}</strong><table>{rows}</table>"
    if warnings:
        page += f"<strong>Warnings</strong><ul>{items(warnings)}</ul>"
    if rest:
        summary = f"<summary>Assumptions and notes: {len(rest)}</summary>"
        page += f"<details>{summary}<ul>{items(rest)}</ul></details>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names for a message, cut short in a way that reads in both languages.

    >>> listing("ABCDE", most=3)
    'A, B, C (+2)'
    """
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} (+{len(texts) - most})"
