"""Pieces of messages, in English and Dutch."""

from __future__ import annotations

from collections.abc import Iterable

from dikerisk.language import Text, in_language, percentage
from dikerisk.notices import listing

_LONGEST_PATH = 28


def names(labels: Iterable[str]) -> str:
    """Labels without repeats."""
    return listing(map(_shortened, dict.fromkeys(labels)), 4)


def _shortened(label: str) -> str:
    """Of a path that leaves the study's folder, only the end tells one file from another.

    >>> _shortened("../../../province/downloads/ring14/floods/scenario_571.tif|band=3")
    '.../floods/scenario_571.tif|band=3'
    """
    if not label.startswith("../"):
        return label
    path, bar, options = label.partition("|")
    steps = path.split("/")
    kept = len(steps)
    while kept > 2 and len("/".join(steps[-kept:])) > _LONGEST_PATH:
        kept -= 1
    return label if kept == len(steps) else "/".join(["...", *steps[-kept:]]) + bar + options


def with_shares(shares: Iterable[tuple[str, float]]) -> Text:
    """Labels, each with its share, from the largest down."""
    ranked = sorted(dict(shares).items(), key=lambda item: -round(item[1], 7))
    return with_details((label, percentage(share)) for label, share in ranked)


def with_details(labels: Iterable[tuple[str, str]]) -> Text:
    """Labels without repeats, each with its detail, if any, in brackets."""
    texts = [
        _shortened(label) + (" (" + detail + ")" if detail else "")
        for label, detail in dict.fromkeys(labels)
    ]
    return Text(listing(texts, 4), listing((in_language(text, "nl") for text in texts), 4))
