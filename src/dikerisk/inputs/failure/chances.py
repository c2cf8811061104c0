"""The chances in a table of failure input, whether mechanisms have a row or a column each."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from dikerisk.inputs.dikes.links import Exclusion
from dikerisk.io.findings import quoted
from dikerisk.io.tables.headers import fold, header_unit, spellings
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.table import Table
from dikerisk.io.units import unit_endings
from dikerisk.language import Text
from dikerisk.mechanisms.registry import UNSPECIFIED, family_of, find, mechanism_key, step_among
from dikerisk.notices import listing

#: Values of `unit` that say what the columns of a wide table hold.
UNITS = ("probability", "beta")

_KINDS = {word: kind for kind in (*UNITS, "alpha_load") for word in spellings(kind)}
_KINDS["p"] = "probability"
_NO_MECHANISM = re.compile(
    r"|(vak|shape)?(leng(th?|te)?|area)m?|(m|km|dp|hm)?(van|tot|begin|start|ei?nd|from|to)(m|km|dp)?"
    r"|km|[xy]|(f|object)?id|nr|year|jaar|zichtjaar|(dijk)?traject|(dijk)?ring(deel)?|part"
    r"|.*(ondergrens|signalering|requirement|lowerlimit|signalvalue).*|norm(waarde|frequentie|traject)|omgevingswaarde"
    r"|.*(norm|eis)|unnamed\d+|(remark|comment|note)s?|opmerking(en)?|toelichting"
)
_STEP_HEADER = re.compile("(sub|deel)(faal)?mechanisme?|step|stap|limitstate|grenstoestand")
YEARS_REMEDY = Text(
    "Keep one year, and list the others under exclude.mechanisms",
    "Houd één jaar, en zet de andere onder exclude.mechanisms",
)


class Chance(NamedTuple):
    """One number of the table. Without a probability it is excluded or has a reported fault."""

    row: int
    mechanism: str
    probability: float = math.nan
    beta: float = math.nan
    alpha: float = math.nan
    excluded: bool = False


def kind_of(word: str) -> str:
    """What a word in a header says that the column holds, if anything."""
    return _KINDS.get(fold(word), "")


def like_years(names: list[str]) -> list[str]:
    """The names with a year in them, if several are the same but for that."""
    years = [name for name in names if re.search(r"^[\d.,]+$|(?<!\d)(19|2[012])\d\d(?!\d)", name)]
    stems = {mechanism_key(re.sub(r"[\W\d_]", "", name)) for name in years}
    return years if len(stems) < len(years) else []


def excluded_mechanisms(exclusion: Exclusion, names: Sequence[str] | np.ndarray) -> np.ndarray:
    """A mechanism that is left out takes its steps along."""
    steps = {name: step_among(name, set(names)) for name in set(names)}
    wholes = [step.step_of if (step := steps[name]) else "" for name in names]
    return exclusion.covers(names, mechanism_key) | exclusion.covers(wholes, mechanism_key)


def read_chances(table: Table, exclusion: Exclusion) -> list[Chance]:
    """In the order of the rows."""
    mechanism = table.find("mechanism")
    if table.find(*UNITS) is not None:
        return long_chances(table, exclusion, required=True)
    columns = {} if mechanism is not None else _mechanism_columns(table)
    if not columns:
        (lack,) = table.lacks(
            "probability", Text("probability or beta", "faalkans of beta")
        ).problems
        remedy = lack.remedy + Text(
            "; for reliability indices, put beta for probability",
            "; schrijf bij betrouwbaarheidsindices beta in plaats van probability",
        )
        raise table.source.error(lack.cause, remedy)
    return sorted(_wide_chances(table, columns, exclusion), key=lambda chance: chance.row)


def long_chances(
    table: Table, exclusion: Exclusion, *, required: bool, columns: dict[str, str] | None = None
) -> list[Chance]:
    """From `columns`, by default probability and beta. Unless `required`, a row may have none."""
    column = table.find("mechanism")
    names = (
        np.full(len(table), "", object) if column is None else table.ids(column, required=required)
    )
    unnamed = (names == "") & (column is not None and required)
    names[(names == "") & ~unnamed] = UNSPECIFIED
    names = _with_steps(table, names)
    excluded = excluded_mechanisms(exclusion, names)
    chosen = [kind for kind in UNITS if table.source.columns.get(kind)] or UNITS
    columns = columns or {
        kind: found
        for kind in (*chosen, "alpha_load")
        if kind in table.names and (found := table.find(kind))
    }
    chances = _chances(table, ~excluded, names, columns, required)
    chances += [Chance(row, names[row], excluded=True) for row in np.flatnonzero(excluded).tolist()]
    return sorted(
        (Chance(c.row, "") if unnamed[c.row] else c for c in chances), key=lambda c: c.row
    )


def _with_steps(table: Table, names: np.ndarray) -> np.ndarray:
    """Where a second column names the step of a row's mechanism, that takes its place."""
    headers = [header for header in table.headers if _STEP_HEADER.fullmatch(fold(header))]
    if not headers:
        return names
    cells = table.ids(headers[0], required=False)
    steps = {cell: step_among(cell, set(cells)) for cell in set(cells)}
    is_step = [
        (s := steps[c]) and s.step_of == mechanism_key(n) for c, n in zip(cells, names, strict=True)
    ]
    return np.where(np.array(is_step, bool), cells, names)


def _chances(
    table: Table, rows: np.ndarray, names: np.ndarray, columns: dict[str, str], required: bool
) -> list[Chance]:
    table = table.rows(rows)
    values = {kind: np.full(len(table), np.nan) for kind in (*UNITS, "alpha_load")}
    refused = np.zeros(len(table), bool)
    for kind, column in columns.items():
        values[kind], bad = table.read(column, kind, required=False)
        refused |= bad
    p, beta = values["probability"], values["beta"]
    first = next(columns[kind] for kind in UNITS if kind in columns)
    with np.errstate(invalid="ignore"):
        differ = np.abs(np.clip(-ndtri(p), -5, 5) - np.clip(beta, -5, 5)) > 0.15
    cause = Text(
        "The probability {} and the beta beside it disagree",
        "De faalkans {} en de beta ernaast passen niet bij elkaar",
    )
    remedy = Text("Keep one of the two", "Houd een van de twee")
    if differ.any() and table.find("scenario") and not table.find("scenario_probability"):
        remedy += (
            Text(
                "; or, if it is that of the scenario, say so with ",
                "; of, als het de kans op het scenario is, geef dat aan met ",
            )
            + f'columns = {{ scenario_probability = "{first}" }}'
        )
    table.refuse(differ, first, cause, remedy)
    empty = np.isnan(p) & np.isnan(beta) & ~refused
    if required:
        table.refuse(
            empty,
            first,
            Text("There is no number", "Er staat geen getal"),
            Text("Fill it in, or remove the row", "Vul het in, of verwijder de rij"),
        )
    p, beta = np.where(np.isnan(p), ndtr(-beta), p), np.where(np.isnan(beta), -ndtri(p), beta)
    p[refused | differ] = np.nan
    found = zip(
        np.flatnonzero(rows).tolist(),
        names[rows],
        p.tolist(),
        beta.tolist(),
        values["alpha_load"].tolist(),
        strict=True,
    )
    return [Chance(*one) for one, skip in zip(found, empty, strict=True) if required or not skip]


def _mechanism_columns(table: Table) -> dict[str, dict[str, str]]:
    """Per mechanism, its columns by what they hold: `piping`, `beta_piping`, `alpha piping`."""
    unit = (table.source.unit or "").casefold()
    columns: dict[str, dict[str, str]] = {}
    for header in table.other_columns():
        # Brackets hold a unit, or the rest of a name, as in piping (heave).
        bare = re.sub(r"\(.*?\)|\[.*?\]", lambda m: m[0] * _is_name(m[0]), header)
        ends = (stem for stem, (_, end, _) in unit_endings(bare) if end and end.has("share"))
        words = re.findall(r"[^\W_]+", next(ends, bare))
        kinds = [kind for word in (*words, header_unit(header)) if (kind := kind_of(word))]
        rest = [word for word in words if not kind_of(word)]
        rest = [word for word in rest if fold(word) != "load" or "alpha_load" not in kinds]
        name = "_".join(rest) if kinds or header_unit(header) else header
        if _NO_MECHANISM.fullmatch(fold(name)):
            continue
        cells = (read_number(cell) for cell in table.cells(header))
        if not find(name) and not any(w and not math.isnan(w.value) for w in cells):
            continue
        kind = kinds[0] if kinds else unit if unit in UNITS else "probability"
        name = next((n for n in columns if mechanism_key(n) == mechanism_key(name)), name)
        if kind in columns.setdefault(name, {}):
            raise table.source.error(
                Text(
                    f"Both {quoted(columns[name][kind])} and {quoted(header)} are for {name}",
                    f"{quoted(columns[name][kind])} en {quoted(header)} zijn allebei voor {name}",
                ),
                Text("Keep one", "Houd er één"),
            )
        columns[name][kind] = header
    columns = {name: found for name, found in columns.items() if set(found) & set(UNITS)}
    return columns if unit in UNITS or any(map(family_of, columns)) else {}


def check_unread(table: Table, chances: list[Chance]) -> None:
    """Warns of a mechanism's column that exceeds the one column that is read for the section."""
    if table.find("mechanism") or any(map(table.source.columns.get, UNITS)):
        return
    totals = {c.row: c.probability for c in chances if c.mechanism == UNSPECIFIED}
    higher = []
    for place, header in enumerate(table.headers if totals else ()):
        words = re.findall(r"[^\W_]+", header)
        if not find(" ".join(word for word in words if not kind_of(word))):
            continue
        cells = table.frame.iloc[list(totals), place]
        values = np.array([w.value if (w := read_number(cell)) else np.nan for cell in cells])
        values = ndtr(-values) if "beta" in map(kind_of, words) else values
        if ((values > 1.25 * np.array(list(totals.values()))) & (values < 0.5)).any():
            higher.append(quoted(header))
    if names := listing(higher):
        label, read = table.source.label, quoted(table.find(*UNITS))
        table.findings.notice(
            "mechanism-columns-not-read",
            f"In {label}, only {read} is read, though it is lower than the probabilities in "
            f"{names}. To count those, give {read} the name of its own mechanism, in a table under "
            "failure.probabilities.",
            f"In {label} is alleen {read} gelezen, hoewel die kans lager is dan die in {names}. "
            f"Geef {read} de naam van een eigen faalmechanisme, in een tabel onder "
            "failure.probabilities, om die ook mee te tellen.",
        )


def _is_name(text: str) -> bool:
    return bool(find(text) or find(f"stability {text}")) and len(fold(text)) > 1


def _wide_chances(
    table: Table, columns: dict[str, dict[str, str]], exclusion: Exclusion
) -> list[Chance]:
    excluded = dict(zip(columns, excluded_mechanisms(exclusion, list(columns)), strict=True))
    used = [name for name in columns if not excluded[name]]
    if years := like_years(used):
        raise table.source.error(
            Text(
                f"The columns {listing(map(quoted, years))} look like years, not like mechanisms",
                f"De kolommen {listing(map(quoted, years))} lijken jaren, geen faalmechanismen",
            ),
            YEARS_REMEDY,
        )
    table = replace(table, wide=[header for name in used for header in columns[name].values()])
    shared_alpha = table.find("alpha_load") if "alpha_load" in table.names else None
    chances, gaps = [], []
    for name, found in columns.items():
        if excluded[name]:
            chances += [Chance(row, name, excluded=True) for row in range(len(table))]
            continue
        if shared_alpha:
            found = {"alpha_load": shared_alpha, **found}
        names = np.full(len(table), name, object)
        filled = _chances(table, np.ones(len(table), bool), names, found, required=False)
        if not family_of(name) and "probability" in found and "water_level" not in table.names:
            table.refuse(
                np.isin(np.arange(len(table)), [c.row for c in filled if c.probability > 0.1]),
                found["probability"],
                Text(
                    "This column is no known mechanism, and {} is high for a yearly probability",
                    "Deze kolom is geen bekend faalmechanisme, en {} is hoog voor een jaarkans",
                ),
                Text(
                    "If it is something else, list it under exclude.mechanisms",
                    "Zet de kolom onder exclude.mechanisms als het iets anders is",
                ),
            )
        gaps += [f"{name} ({len(table) - len(filled)})"] if len(filled) < len(table) else []
        chances += filled
    label, read = table.source.label, listing(used, 20)
    table.findings.notice(
        "columns-as-mechanisms",
        f"The columns of {label} that were read as mechanisms: {read}."
        + (f" Empty cells count as not applicable: {listing(gaps)}." if gaps else ""),
        f"De kolommen van {label} die als faalmechanisme zijn gelezen: {read}."
        + (f" Lege cellen tellen als niet van toepassing: {listing(gaps)}." if gaps else ""),
    )
    return chances
