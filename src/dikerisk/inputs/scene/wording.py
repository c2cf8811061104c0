"""Pieces of messages, in English and Dutch."""

from __future__ import annotations

from collections.abc import Iterable

from dikerisk.io.findings import Findings
from dikerisk.language import Text, in_language, percentage
from dikerisk.notices import listing


def names(labels: Iterable[str]) -> str:
    """Labels without repeats."""
    return listing(dict.fromkeys(labels), 4)


def with_shares(shares: Iterable[tuple[str, float]]) -> Text:
    """Labels, each with its share, from the largest down."""
    ranked = sorted(dict(shares).items(), key=lambda item: -round(item[1], 7))
    return with_details((label, percentage(share)) for label, share in ranked)


def with_details(labels: Iterable[tuple[str, str]]) -> Text:
    """Labels without repeats, each with its detail, if any, in brackets."""
    texts = [label + (" (" + detail + ")" if detail else "") for label, detail in labels]
    return Text(names(texts), names(in_language(text, "nl") for text in texts))


def notify(findings: Findings, code: str, text: Text, key: str = "") -> None:
    findings.notice(code, str(text), text.dutch, key)
