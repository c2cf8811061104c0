"""Keeps the user's edits: what differs from the last import's output is theirs, and stays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import tomlkit

from dikerisk.io.tables.ids import as_id, plain_id
from dikerisk.io.tables.notation import read_number

Row = dict[str, Any]


def same(one: object, other: object) -> bool:
    """Whether two cells differ only in the way that a spreadsheet or a GIS saves them."""
    if as_id(one) == as_id(other):
        return True
    a, b = read_number(one), read_number(other)
    return bool(a and b and {a.value, a.grouped} & {b.value, b.grouped} - {None})


def merge_rows(
    before: Sequence[Row], current: Sequence[Row], new: Sequence[Row], key: Callable[[Row], str]
) -> tuple[list[Row], list[Row]]:
    """The user's rows with the import's changes, and the rows that are new.

    A row that the user removed stays away, and one that they added or changed stays.
    """
    old, fresh = {key(row): row for row in before}, {key(row): row for row in new}
    rows, seen = [], set()
    for row in current:
        name = key(row)
        if name in old and name not in seen:
            untouched = [
                column for column, cell in old[name].items() if same(row.get(column), cell)
            ]
            if name in fresh:
                added = [column for column in fresh[name] if column not in {*old[name], *row}]
                row = row | {column: fresh[name].get(column) for column in (*untouched, *added)}
            elif len(untouched) == len(old[name]):
                continue
        seen.add(name)
        rows.append(row)
    return rows, [row for name, row in fresh.items() if name not in old and name not in seen]


def map_key(row: Row) -> str:
    """A flood map is known by its depths' file, whatever its band or unit."""
    return as_id(row.get("depth")).replace("\\", "/").partition("|")[0]


def slot(row: Row) -> tuple[str, float | None]:
    """A study has one map for each of these."""
    written = read_number(row.get("return_period"))
    years = (written.grouped or written.value) if written else 0
    return plain_id(row.get("part")), round(max(years, 1 / years), 6) if years > 0 else None


def merge_keys(text: str, before: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The study file with the dotted keys that changed since the last import, and its comments.

    A key that the user changed or removed follows only if the import has a new value for it.
    """
    document = tomlkit.parse(text)
    for key in dict.fromkeys([*before, *new]):
        if before.get(key) == new.get(key):
            continue
        *tables, name = key.split(".")
        holder: Any = document
        for table in tables:
            if table not in holder:
                holder[table] = tomlkit.table()
            holder = holder[table]
        is_users = name in holder and holder.unwrap()[name] != before.get(key)
        if key not in new:
            if name in holder and not is_users:
                del holder[name]
        elif not (is_users and _is_default(key, new[key])):
            holder[name] = as_toml(new[key])
            if key == "evacuation.fraction":
                holder.pop("branches", None)
    return tomlkit.dumps(document)


def _is_default(key: str, value: object) -> bool:
    """What the import came up with itself gives way to the user's own."""
    return (
        key == "crs"
        or key.startswith(("floods.", "coverage.", "hazard."))
        or str(value).startswith("derived/")
    )


def as_toml(value: Any) -> Any:
    if not isinstance(value, dict):
        return tomlkit.item(value)
    table = tomlkit.inline_table()
    table.update({name: as_toml(inner) for name, inner in value.items()})
    return table
