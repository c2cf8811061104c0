"""From a study file, or its keys in Python, to checked keys."""

from __future__ import annotations

import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from dikerisk.inputs.schema.study import StudyKeys
from dikerisk.io.findings import Findings, closest, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.decoding import decode, read_bytes
from dikerisk.io.tables.ids import as_id
from dikerisk.notices import listing

MAX_BYTES = 5_000_000
_DEEPEST = 8
Location = tuple[Any, ...]

_SYNTAX_HINTS = (
    (r"\\", "Write paths with / in place of \\, or put them between single quotes"),
    ("[\u201c\u201d\u2018\u2019\u201e]", 'Use straight quotation marks: "'),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point"),
    (r"=\s*\d+\s*[/:%]", 'Put it between quotation marks: "1/3000"'),
    (r"=\s*[A-Za-z.]", "Put text between quotation marks"),
)
_LIMITS = {
    "greater_than": "above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "less_than_equal": "at most {le:g}",
}


def read_toml(path: Path, label: str, findings: Findings) -> dict[str, Any]:
    """Raises `InputError` if it is not TOML."""
    source = Source(label, path)
    text = decode(read_bytes(path, source, MAX_BYTES), source, findings)
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        # Text that was copied from a page brings no-break spaces along.
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        reason, _, where = str(error).partition(" (at ")
        lines = text.split("\n")
        number = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(lines)
        line = lines[number - 1].strip()
        hints = (hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
        remedy = next(hints, "Correct the line" if found else "Check that the file is not cut off")
        if re.search("overwrite|twice", reason):
            remedy = "Give each key and each [table] once"
        raise source.error(
            f"This is not valid TOML ({reason}){': ' + quoted(line) if line else ''}",
            remedy,
            f"line {number}",
        ) from None


def check_keys(
    given: Mapping[str, Any], label: str, findings: Findings
) -> tuple[StudyKeys, set[str]]:
    """The keys that are in order, and the dotted names of those that were refused.

    A misspelt key is reported and then read as the one that was probably meant, so that faults
    behind it come to light as well.
    """
    raw, refused = _copy(given), set[str]()
    while True:
        try:
            return StudyKeys.model_validate(raw), refused
        except ValidationError as error:
            faults: list[Any] = error.errors()
        # Names first: a misspelt key would also be reported as missing.
        for fault in [f for f in faults if f["type"] == "extra_forbidden"]:
            refused |= _correct_unknown(raw, fault["loc"], label, findings)
        if any(fault["type"] == "extra_forbidden" for fault in faults):
            continue
        for fault in faults:
            location = tuple(step for step in fault["loc"] if step != "[key]")
            findings.problem(label, dotted(location), *explain(fault))
            refused.add(_remove(raw, location))


def _copy(value: Any, depth: int = 0) -> Any:
    """The tables and lists anew, so that the caller's stay as they are. None means absent."""
    if depth > _DEEPEST:
        return "..."
    if isinstance(value, Mapping):
        return {
            key if isinstance(key, str) else as_id(key): _copy(inner, depth + 1)
            for key, inner in value.items()
            if inner is not None
        }
    if isinstance(value, list | tuple):
        return [_copy(inner, depth + 1) for inner in value]
    return value


def value_at(raw: Any, location: Location) -> Any:
    for step in location:
        if isinstance(raw, dict):
            raw = raw.get(step)
        else:
            raw = raw[step] if isinstance(raw, list) and isinstance(step, int) else None
    return raw


def dotted(location: Location) -> str:
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in location)
    return "".join(steps).removeprefix(".").removesuffix(".path")


def _remove(raw: dict[str, Any], location: Location) -> str:
    """Takes out the whole setting that holds the fault, and gives its name."""
    holder, depth = raw, 2
    if len(location) > 1 and isinstance(raw.get(location[0]), dict):
        holder = raw[location[0]]
    else:
        depth = 1
    holder.pop(location[depth - 1], None)
    return dotted(location[:depth])


def _correct_unknown(
    raw: dict[str, Any], location: Location, label: str, findings: Findings
) -> set[str]:
    holder, key = value_at(raw, location[:-1]), location[-1]
    known = list(_model_at(location[:-1]).model_fields)
    meant, value = closest(key, known), holder.pop(key)
    homes = [name for name in _all_keys(StudyKeys) if name.rpartition(".")[2] == key]
    remedy = f"The keys here are {listing(known, 20)}"
    if homes and (not meant or len(homes) == 1):
        table = homes[0].rpartition(".")[0]
        where = f"under [{table}]" if table else "to the top of the file, before the first [table]"
        findings.problem(label, dotted(location), "Unknown key", f"Move it {where}")
        return set(homes)
    findings.problem(label, dotted(location), "Unknown key", suggestion(key, known) + remedy)
    if meant and meant not in holder:
        holder[meant] = value
    return set()


def model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_in, typing.get_args(annotation))), None)


def _model_at(location: Location) -> type[BaseModel]:
    model: type[BaseModel] = StudyKeys
    steps = iter(location)
    for step in steps:
        if not isinstance(step, int):
            annotation = model.model_fields[step].annotation
            model = model_in(annotation) or model
            if typing.get_origin(annotation) is dict:
                next(steps, None)  # the user's own name for a load or a ring
    return model


def _all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """The dotted keys at the top and one table down."""
    yield from (prefix + name for name in model.model_fields)
    for name, field in model.model_fields.items():
        if not prefix and (inner := model_in(field.annotation)):
            named = typing.get_origin(field.annotation) is dict
            yield from _all_keys(inner, f"{name}.NAME." if named else f"{name}.")


def explain(fault: Any) -> tuple[str, str]:
    """The cause and the remedy of one of pydantic's errors."""
    kind, context, value = fault["type"], fault.get("ctx", {}), quoted(fault["input"])
    if kind == "value_error" and len(context["error"].args) == 2:
        return context["error"].args
    if kind == "missing":
        return f"{fault['loc'][-1]} is missing", "Add it"
    if kind == "too_short" and not fault["input"]:
        return "It is empty", "Fill it in, or remove the key"
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        meant = suggestion(str(fault["input"]), choices)
        return f"{value} is not one of the choices", f"{meant}Use {context['expected']}"
    if kind in _LIMITS:
        hint = "; divide a percentage by 100" if context.get("le") == 1 else ""
        return f"{value} is out of range", f"It must be {_LIMITS[kind].format(**context)}{hint}"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        location = fault["loc"]
        named = kind == "dict_type" or location[0] in ("loads", "rings")
        keys = "" if named else f" with {listing(_model_at(location).model_fields)}"
        if location[0] in ("loads", "rings") and len(location) == 2:
            return f"{value} is not a table", f"Put the keys under [{location[0]}.NAME]"
        return f"{value} is not a table", f"Give a table{keys}"
    return f"{value} does not fit here", fault["msg"]
