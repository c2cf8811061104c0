"""The warnings above the map. A sheet travels without its report, so they are on every one."""

from __future__ import annotations

import re

from dikerisk.language import Words, one_line
from dikerisk.notices import warnings_in
from dikerisk.report.page import warnings_heading
from dikerisk.report.sheets.content import Series
from dikerisk.report.sheets.paper import Box, Paper, shortened, wrapped

_RED, _TINT = "#b3261e", "#fdeeec"
#: Letters in points; the rest in mm.
_SIZE, _STEP, _PADDING, _INDENT, _HEADING, _GAP = 7, 3.2, 1.8, 5, 4.2, 3
#: More would leave too little of the map.
_MOST_LINES = {"A4": 13, "A3": 22}
_FILE = r"[\w./\\-]+\.(?:tiff?|asc|vrt)(?:\|band=\d+)?(?: \([\d.,]+%\))?"
_FILES = re.compile(
    rf"(?:(?<=: )|(?<= in )){_FILE}(?P<more>(?:, {_FILE})+)(?: \(\+(?P<rest>\d+)\))?"
)


def warnings_height(series: Series, width: float) -> float:
    """What the box takes from a map of this width."""
    lines = _lines(series, width)
    return _HEADING + _STEP * len(lines) + 2 * _PADDING + _GAP if lines else 0.0


def draw_warnings(paper: Paper, above: Box, series: Series) -> None:
    left, _, right, map_top = above
    lines = _lines(series, right - left)
    if not lines:
        return
    top = map_top + warnings_height(series, right - left)
    paper.box(left, map_top + _GAP, right, top, facecolor=_TINT, edgecolor=_RED, linewidth=0.8)
    x, y = left + _PADDING, top - _PADDING
    heading = warnings_heading(len(warnings_in(series.notices)), series.say)
    paper.text(x, y - _HEADING / 2, heading, 8, weight="bold", color=_RED)
    for row, (mark, text) in enumerate(lines):
        middle = y - _HEADING - (row + 0.5) * _STEP
        if mark is None:
            paper.text(x, middle, text, _SIZE, weight="bold", color=_RED)
            continue
        if mark:
            paper.text(x, middle, mark, _SIZE)
        paper.text(x + _INDENT, middle, text, _SIZE)


def _with_files_counted(text: str, say: Words) -> str:
    """A sheet's reader does not have the files, and their names crowd out what follows."""

    def counted(found: re.Match[str]) -> str:
        count = 1 + found["more"].count(", ") + int(found["rest"] or 0)
        files = say("{} files", "{} bestanden").format(count)
        shares = re.findall(r"\(([\d.,]+)%\)", found[0])
        if not shares:
            return files
        most = max(shares, key=lambda share: float(share.replace(",", ".")))
        return f"{files} ({say('up to', 'tot')} {most}%)"

    return _FILES.sub(counted, text)


def _lines(series: Series, width: float) -> list[tuple[str | None, str]]:
    """Each line with its number, if it starts a warning. None marks the line on what is left out.

    The longest warnings are shortened first, and only then are any left out.
    """
    say, room, most = series.say, width - 2 * _PADDING - _INDENT, _MOST_LINES[series.paper]
    warnings = warnings_in(series.notices)
    full = (one_line(notice.text(say.language), 5000) for notice in warnings[:most])
    texts = [wrapped(_with_files_counted(text, say), room, _SIZE) for text in full]
    closing = ""
    if len(warnings) > most or sum(map(len, texts)) > most:
        texts = texts[: most - 1]
        lengths = [len(text) for text in texts]
        while sum(lengths) >= most:
            lengths[len(lengths) - 1 - lengths[::-1].index(max(lengths))] -= 1
        texts = [
            [*text[: length - 1], shortened(" ".join(text[length - 1 : length + 1]), room, _SIZE)]
            for text, length in zip(texts, lengths, strict=True)
        ]
        closing = say("Shortened.", "Ingekort.")
        if rest := len(warnings) - len(texts):
            closing = say(f"And {rest} more.", f"En nog {rest}.")
        closing += say(" Read them all in {}.", " Lees ze volledig in {}.").format(series.page)
    lines: list[tuple[str | None, str]] = [
        ("" if row else f"{number}.", line)
        for number, text in enumerate(texts, start=1)
        for row, line in enumerate(text)
    ]
    return [*lines, (None, closing)] if closing else lines
