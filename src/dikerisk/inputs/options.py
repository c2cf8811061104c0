"""A command's options as study keys, and the way back, so that messages name the options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text, in_language
from dikerisk.notices import Notice

#: What problems call keys that come from no file.
_NO_FILE = ("study", "options")
# Remedies show these as TOML, with or without the table around them.
_COLUMN = re.compile(r'(\{ path = "[^"]*", )?columns = \{ (\w+) = "([^"]*)" \}(?(1) \})')
_UNIT = re.compile(r'(\{ path = "[^"]*", )?unit = "([^"]*)"(?(1) \})')
_CRS = re.compile(r'\bcrs = "')
_WHERE = re.compile(r"\bwhere = \{")


def flag(name: str) -> str:
    """An argument's name as it is typed: `--rise-rate` for `rise_rate`."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class OptionKeys:
    """Which study key each option stands for.

    An option that chooses a field of an input has the key `KEY.columns.NAME`.

    >>> options = OptionKeys({"people": "exposure.population", "years": "economics.horizon"})
    >>> options.as_keys({"people": "p.tif", "years": None})
    {'exposure': {'population': 'p.tif'}}
    >>> print(options.problem(Problem("study", "economics.horizon", "It is 0", "Give more")))
    --years: It is 0. Give more.
    """

    #: By the option's name with underscores.
    keys: Mapping[str, str]
    #: Whether a study file is read too. If not, no remedy may be written in TOML.
    beside_study: bool = False

    def only(self, given: Mapping[str, Any]) -> OptionKeys:
        """Those with a value, for a command that takes the other keys from its study."""
        keys = {name: key for name, key in self.keys.items() if given.get(name) is not None}
        return OptionKeys(keys, beside_study=True)

    def as_keys(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options that are not None, as nested tables. A path with choices becomes a table."""
        values = {
            key: given[name] for name, key in self.keys.items() if given.get(name) is not None
        }
        keys: dict[str, Any] = {}
        for key in sorted(values, key=lambda key: key.count(".")):
            owner, is_column, _ = key.partition(".columns.")
            if is_column and owner not in values:
                continue
            *tables, last = key.split(".")
            holder = keys
            for table in tables:
                inner = holder.get(table, {})
                holder[table] = dict(inner) if isinstance(inner, Mapping) else {"path": inner}
                holder = holder[table]
            holder[last] = values[key]
        return keys

    @contextmanager
    def in_errors(self) -> Iterator[None]:
        """An `InputError` from the block names options in place of keys."""
        try:
            yield
        except InputError as error:
            raise InputError(map(self.problem, error.problems)) from None

    def problem(self, problem: Problem) -> Problem:
        """It keeps its `key`, so that QGIS can name its own field."""
        option = self._option_at(problem.place)
        keyless = problem.file in _NO_FILE and not self.beside_study
        if option is None and keyless and self._is_table(problem.place):
            option = ""
        return replace(
            problem,
            file="" if keyless or option else self._flags.get(problem.file, problem.file),
            place=problem.place if option is None else option,
            cause=self._worded(problem.cause, problem.key),
            remedy=self._remedy(problem),
            key=problem.key or (problem.place if option else ""),
        )

    def notices(self, notices: Iterable[Notice]) -> list[Notice]:
        texts = [(notice, self._worded(notice, notice.key)) for notice in notices]
        return [Notice(n.code, text, text.dutch, n.key, n.level) for n, text in texts]

    @property
    def _flags(self) -> dict[str, str]:
        return {key: flag(name) for name, key in self.keys.items()}

    def _is_table(self, place: str) -> bool:
        return any(key.startswith(f"{place}.") for key in self.keys.values())

    def _option_at(self, place: str) -> str | None:
        """The option for this key, or for the nearest one above it."""
        flags = self._flags
        if place not in flags and self._is_table(place):
            return None
        above = [key for key in flags if re.match(rf"{re.escape(key)}($|[.\[])", place)]
        return flags[max(above, key=len)] if above else None

    def _remedy(self, problem: Problem) -> Text:
        remedy, flags = problem.remedy, self._flags
        if self.beside_study and problem.key not in flags:
            return self._worded(remedy, problem.key)
        if _CRS.search(remedy) and not self.beside_study:
            save = Text("Save the file with its CRS", "Sla het bestand op met zijn CRS")
            add = Text(", or add {} EPSG:28992 (RD New)", ", of voeg {} EPSG:28992 (RD New) toe")
            return save + add.format(flags["crs"]) if "crs" in flags else save
        if (column := _COLUMN.search(remedy)) and f"{problem.key}.columns.{column[2]}" not in flags:
            if not column[3]:
                return Text("Rename the column", "Geef de kolom een andere naam")
            return Text(
                "Give the file one column named {}", "Geef het bestand één kolom met de naam {}"
            ).format(column[2])
        if _WHERE.search(remedy):
            return Text("Keep only one in the file", "Laat er maar één in het bestand staan")
        return self._worded(remedy, problem.key)

    def _worded(self, text: str, key: str) -> Text:
        flags = self._flags
        # A key without a dot, such as `zones`, is also a plain word.
        dotted = "|".join(re.escape(k) for k in sorted(flags, key=len, reverse=True) if "." in k)

        def column(found: re.Match[str]) -> str:
            option, field = flags.get(f"{key}.columns.{found[2]}"), found[3]
            field = f'"{field}"' if " " in field else field
            return f"{option} {field}" if option and field else found[0]

        def reworded(words: str) -> str:
            if dotted:
                pattern = rf"(?<![\w./\\'-])(?:{dotted})(?![\w-]|\.\w)"
                words = re.sub(pattern, lambda found: flags[found[0]], words)
            if key in flags or not self.beside_study:
                words = _UNIT.sub(r'"FILE|unit=\2"', _COLUMN.sub(column, words))
            return words

        return _in_both(reworded, text)


def _in_both(change: Callable[[str], str], text: str) -> Text:
    return Text(change(str(text)), change(in_language(text, "nl")))
