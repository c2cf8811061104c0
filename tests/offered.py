"""Lists what the engine offers to scripts and programs.

At a release, `python tests/offered.py > tests/released/VERSION.json` records it.
"""

import dataclasses
import inspect
import json
import runpy
from importlib import import_module
from pathlib import Path

import typer

import dikerisk

ROOT = Path(__file__).resolve().parent.parent
OLD_ADDRESSES = ("dikerisk.io.cross_section", "dikerisk.io.study_file")


def public_objects(modules):
    """Each public function and class, and the public methods of the classes, by full name."""
    for module in map(import_module, modules):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (thing := getattr(module, name))
            if inspect.isclass(thing):
                for member, method in inspect.getmembers(thing, inspect.isroutine):
                    is_ours = (getattr(method, "__module__", None) or "").startswith("dikerisk")
                    if is_ours and not member.startswith("_"):
                        yield f"{module.__name__}.{name}.{member}", method


def parameters(thing):
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p for p in found if p.name not in ("self", "cls")]


def describe(thing):
    found = parameters(thing) if callable(thing) else []
    members = []
    if inspect.isclass(thing):
        own = [base for base in thing.__mro__ if base.__module__.startswith("dikerisk")]
        members = [name for base in own for name in vars(base)]
        members += (
            [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "in_order": [p.name for p in named if p.kind is not p.KEYWORD_ONLY],
        "names": sorted({p.name for p in named} | {m for m in members if m[0] != "_"}),
        "required": [p.name for p in named if p.default is p.empty],
    }


def study_keys(node, definitions, prefix=""):
    node = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    yield from (f"{prefix}={choice}" for choice in node.get("enum", []))
    for name, inner in node.get("properties", {}).items():
        yield f"{prefix}/{name}"
        yield from study_keys(inner, definitions, f"{prefix}/{name}")
    others = [node.get("items"), node.get("additionalProperties"), *node.get("anyOf", [])]
    for inner in filter(lambda inner: isinstance(inner, dict), others):
        yield from study_keys(inner, definitions, prefix)


def offered(modules):
    """By name: its positional parameters, all names that it knows, and those that it requires."""
    found = {name: describe(thing) for name, thing in public_objects([*modules, *OLD_ADDRESSES])}
    program = typer.main.get_command(import_module("dikerisk.cli").app)
    for name, command in {"": program, **program.commands}.items():
        found[f"command {name}".strip()] = {
            "in_order": [p.name for p in command.params if p.param_type_name == "argument"],
            "names": sorted(o for p in command.params for o in p.opts + p.secondary_opts),
            "required": [p.opts[0] for p in command.params if p.required],
        }
    schema = dikerisk.study_schema()
    keys = sorted(set(study_keys(schema, schema["$defs"])))
    return found | {"study keys": {"in_order": [], "names": keys, "required": []}}


def public_modules():
    return runpy.run_path(str(ROOT / "docs" / "build.py"))["PUBLIC_MODULES"]


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in offered(public_modules()).items())
    print("{\n" + ",\n".join(lines) + "\n}")
