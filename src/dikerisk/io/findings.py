"""Collects problems and notices while reading, so that the user hears of all at once."""

from __future__ import annotations

import difflib
import errno
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text
from dikerisk.notice_codes import Level
from dikerisk.notices import Notice

_SYSTEM_REASONS = {
    errno.ENOENT: "het bestand of de map bestaat niet",
    errno.EACCES: "geen toegang",
    errno.EPERM: "geen toegang",
    errno.EISDIR: "het is een map",
    errno.ENOTDIR: "een deel van het pad is geen map",
    errno.EEXIST: "de naam is al in gebruik",
    errno.ENOSPC: "de schijf is vol",
    errno.EROFS: "de schijf is alleen-lezen",
    errno.ENAMETOOLONG: "de naam is te lang",
}
_ON_WINDOWS = sys.platform == "win32"
#: Error codes of Windows. Wine gives the second for a path that is too long.
_WINDOWS_TOO_LONG, _MORE_DATA = 206, 234
KEEP_ONE = Text("Keep one", "Houd er één over")
_TWO_DATUMS = Text(
    "Levels are given from {} in {}, and from {} in {}. They were not converted, and count as if "
    "they had one datum. Bring them to one, and correct the headers.",
    "Peilen zijn opgegeven ten opzichte van {} in {}, en van {} in {}. Ze zijn niet omgerekend, en "
    "tellen alsof ze één referentievlak hebben. Reken ze om, en verbeter de koppen.",
)
_ONE_DATUM = Text(
    "Levels are given from {0} in {1}. All levels that name no datum are taken to be from {0} too.",
    "Peilen zijn opgegeven ten opzichte van {0} in {1}. Voor alle peilen zonder referentievlak is "
    "ook {0} aangenomen.",
)


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    #: What the study that is being read asks for; its errors carry it.
    language: str | None = None
    #: The datums that levels were given in, each with the first input that did.
    datums: dict[str, str] = field(default_factory=dict)

    def problem(self, file: str, place: str, cause: Text, remedy: Text, key: str = "") -> None:
        self.add(Problem(file, place, cause, remedy, key))

    def add(self, problem: Problem) -> None:
        if problem not in self.problems:
            self.problems.append(problem)

    def notice(
        self, code: str, english: str, dutch: str, key: str = "", level: Level | None = None
    ) -> None:
        if english not in self.notices:
            self.notices.append(Notice(code, english, dutch, key, level))

    def notify(self, code: str, text: Text, key: str = "") -> None:
        self.notice(code, str(text), text.dutch, key)

    def datum(self, name: str, label: str, key: str = "") -> None:
        """Notes the datum that an input states for its levels, if any. None is ever converted."""
        if not name or name in self.datums:
            return
        if self.datums:
            first, where = next(iter(self.datums.items()))
            self.notify("level-datums-differ", _TWO_DATUMS.format(first, where, name, label), key)
        elif name != "NAP":
            self.notify("level-datum-assumed", _ONE_DATUM.format(name, label), key)
        self.datums[name] = label

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        """Gives this study key to what is found or raised in the block and has none of its own."""
        problems, notices = len(self.problems), len(self.notices)
        try:
            yield
        except InputError as error:
            error.problems = tuple(replace(p, key=p.key or key) for p in error.problems)
            error.args = (error.problems,)
            error.language = error.language or self.language
            raise
        finally:
            self.problems[problems:] = [
                replace(p, key=p.key or key) for p in self.problems[problems:]
            ]
            self.notices[notices:] = [
                Notice(n.code, n, n.dutch, n.key or key, n.level) for n in self.notices[notices:]
            ]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an `InputError` in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(p for p in error.problems if p not in self.problems)

    def raise_problems(self) -> None:
        if self.problems:
            error = InputError(self.problems)
            error.language = self.language
            raise error


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    # Comparing is slow, and a hint is not worth a wait.
    by_lower_case = {choice.casefold()[:80]: choice for choice in islice(choices, 2000)}
    found = difflib.get_close_matches(word.casefold()[:80], by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[found[0]] if found else None


def suggestion(word: str, choices: Iterable[str]) -> Text:
    """The start of a remedy, or nothing.

    >>> suggestion("releif", ["relief", "method"])
    "Did you mean 'relief'? "
    """
    found = closest(word, choices)
    return Text(f"Did you mean '{found}'? ", f"Bedoelt u '{found}'? ") if found else Text("", "")


def system_reason(error: Exception) -> str:
    """What the operating system or a library gave as the reason; the usual ones in Dutch too."""
    if length := overlong_path(error):
        return Text(
            "a path has {} characters, which is too long for Windows",
            "een pad heeft {} tekens, en dat is te lang voor Windows",
        ).format(length)
    if isinstance(error, OSError) and error.strerror:
        return Text(error.strerror, _SYSTEM_REASONS.get(error.errno or 0, error.strerror))
    return error.args[0] if error.args and isinstance(error.args[0], Text) else str(error)


def overlong_path(error: Exception) -> int:
    """The length of the path that Windows refused for its length, or 0.

    Windows mostly says that such a path does not exist. Its limit is 259 characters, and 247 for
    a new folder.
    """
    if not _ON_WINDOWS or not isinstance(error, OSError):
        return 0
    names = (name for name in (error.filename, error.filename2) if isinstance(name, str | Path))
    length = max((len(str(Path(name).absolute())) for name in names), default=0)
    code = getattr(error, "winerror", None)
    if code == _WINDOWS_TOO_LONG:
        return length if length > 247 else 0
    return length if length > 259 and (error.errno == errno.ENOENT or code == _MORE_DATA) else 0


def library_reason(reason: object) -> Text:
    """A library's own words in brackets. They are English, so the Dutch goes without them."""
    return Text(f" ({reason})", "")


def quoted(value: object, most: int = 60) -> str:
    """The user's text for a message: on one line, not too long, and safe for a terminal."""
    text = str(value)
    text = text if len(text) <= most else text[:most] + "..."
    return "'" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) + "'"
