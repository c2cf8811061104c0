"""What commands say: to a person, or as JSON lines to a program such as the QGIS plugin."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import groupby
from typing import Any

from dikerisk.errors import DikeriskError, InputError
from dikerisk.language import Words, capital, in_language, pick
from dikerisk.notice_codes import counted, level_name
from dikerisk.notices import Notice, by_level
from dikerisk.progress import Progress

# English, Dutch, and the part of a whole run that lies behind it at its start and its end.
STAGES = {
    "import_headers": ("Recognising the files", "Bestanden herkennen", 0.0, 0.4),
    "import_cells": ("Reading the flood maps", "Overstromingskaarten lezen", 0.4, 1.0),
    "reading": ("Reading the study", "Studie inlezen", 0.0, 0.05),
    "checking": ("Checking the cells", "Cellen controleren", 0.05, 1.0),
    "probabilities": ("Computing probabilities", "Kansen berekenen", 0.05, 0.1),
    "risk": ("Computing risk", "Risico berekenen", 0.1, 0.75),
    "totals": ("Summing up", "Totalen bepalen", 0.75, 0.8),
    "writing": ("Writing results", "Resultaten schrijven", 0.8, 0.85),
    "report": ("Drawing maps and report", "Kaarten en rapport maken", 0.85, 1.0),
}
ANNOUNCEMENTS = {
    "compiling": (
        "Compiling for this computer. This happens once, and takes up to 20 seconds.",
        "Compileren voor deze computer. Dit gebeurt eenmalig en duurt tot 20 seconden.",
    ),
    "resuming": (
        "Resuming the interrupted run after tile {done} of {total}.",
        "De onderbroken berekening gaat verder na tegel {done} van {total}.",
    ),
}
_FIELDS = ("file", "place", "cause", "remedy", "key")


class Terminal:
    json_lines = False
    all_notices = False
    language = "en"

    def pick(self, english: str, dutch: str) -> str:
        return pick(self.language, english, dutch)

    def say(self, text: str) -> None:
        if self.json_lines:
            self._emit(event="message", text=text)
        else:
            print(_printable(text))

    def record(self, event: str, text: str, fields: Mapping[str, Any]) -> None:
        """Text for a person, and for a program also the facts in it."""
        if self.json_lines:
            self._emit(event=event, text=text.strip(), **fields)
        else:
            self.say(text)

    def notices(self, notices: Iterable[Notice]) -> None:
        """Warnings in full. The others are counted, unless the user or a program wants all."""
        ranked = by_level(dict.fromkeys(notices))
        if self.json_lines:
            for n in ranked:
                text = n.text(self.language)
                self._emit(event="notice", code=n.code, level=n.level, key=n.key, text=text)
            return
        counts = []
        for level, group in groupby(ranked, lambda notice: notice.level):
            texts = [notice.text(self.language) for notice in group]
            if level == "warning" or self.all_notices:
                heading = capital(level_name(level, 2).text(self.language))
                self.say("\n- ".join([f"\n{heading}:", *texts]))
            else:
                counts.append(counted(level, len(texts)).text(self.language))
        if counts:
            text = self.pick(
                "Not shown: {}. Add --all-notices to read them.",
                "Niet getoond: {}. Voeg --all-notices toe om ze te lezen.",
            )
            self.say("\n" + text.format(Words(self.language).series(counts)))

    @contextmanager
    def logged_notices(self) -> Iterator[None]:
        """Show what is logged about a results folder, which no summary holds."""
        logger, handler = logging.getLogger("dikerisk"), _NoticeHandler()
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)

    def results_are_in(self, folder: object) -> None:
        self.say(self.pick(f"\nResults are in {folder}", f"\nDe resultaten staan in {folder}"))

    def error(self, error: DikeriskError) -> None:
        language = self.language
        problems = error.problems if isinstance(error, InputError) else ()
        if self.json_lines:
            data = [
                {name: str(in_language(getattr(problem, name), language)) for name in _FIELDS}
                for problem in problems
            ]
            self._emit(event="error", text=error.text(language), problems=data)
            return
        text = error.text(language)
        if len(problems) > 1:
            count = f"{len(problems)} {self.pick('problems', 'problemen')}"
            text = "\n- ".join([count, *(problem.text(language) for problem in problems)])
        print(_printable(f"{self.pick('Error', 'Fout')}: {text}"), file=sys.stderr)

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        """A progress callback. A stage that is not in `STAGES` is shown as it is named."""
        with ExitStack() as stack:
            shown = sys.stderr.isatty() and not self.json_lines
            bar = stack.enter_context(_bar()) if shown else None

            announced: set[str] = set()

            def report(stage: str, done: int, total: int) -> None:
                if stage in announced:
                    return
                if stage in ANNOUNCEMENTS:
                    announced.add(stage)
                    text = self.pick(*ANNOUNCEMENTS[stage]).format(done=done, total=total)
                    if self.json_lines:
                        self.say(text)
                    else:
                        print(text, file=sys.stderr)
                    return
                english, dutch, start, end = STAGES.get(stage, (stage, stage, 0.0, 1.0))
                text = self.pick(english, dutch)
                fraction = start + (end - start) * done / max(total, 1)
                if self.json_lines:
                    self._emit(event="progress", text=text, fraction=round(fraction, 4))
                if bar:
                    bar.update(bar.task_ids[0], description=text, completed=fraction)

            yield report

    def _emit(self, **fields: object) -> None:
        sys.stdout.write(json.dumps(fields) + "\n")
        sys.stdout.flush()


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if terminal.json_lines and isinstance(record.msg, Notice):
            terminal.notices([record.msg])
        else:
            print(_printable(str(in_language(record.msg, terminal.language))), file=sys.stderr)


def _bar() -> Any:
    """Rich takes a tenth of a second to import, which only a terminal is worth."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Bar(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True)
    bar.add_task("", total=1)
    return bar


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


terminal = Terminal()
