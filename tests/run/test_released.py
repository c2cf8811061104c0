"""All that a release offered is still there, and all that is offered is documented."""

import inspect
import json
import re
import runpy

import pytest
from offered import ROOT, offered, parameters, public_modules, public_objects

import dikerisk

RELEASES = sorted((ROOT / "tests" / "released").glob("*.json"))


def broken(then, now):
    for name, old in then.items():
        if (new := now.get(name)) is None:
            yield f"{name} is gone"
            continue
        yield from (f"{name} lost {lost}" for lost in set(old["names"]) - set(new["names"]))
        yield from (f"{name} needs {more}" for more in set(new["required"]) - set(old["required"]))
        if new["in_order"][: len(old["in_order"])] != old["in_order"]:
            yield f"{name} has another order"


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_nothing_released_is_lost(release):
    assert list(broken(json.loads(release.read_text()), offered(public_modules()))) == []


def test_each_kind_of_break_is_seen():
    old = {"in_order": ["a", "b"], "names": ["a", "b", "c"], "required": []}
    new = {"in_order": ["b", "a"], "names": ["a", "b"], "required": ["a"]}
    found = list(broken({"f": old, "g": old}, {"f": new}))
    assert found == ["f lost c", "f needs a", "f has another order", "g is gone"]


def test_the_old_addresses_give_the_public_readers():
    from dikerisk.io.cross_section import load_cross_section
    from dikerisk.io.study_file import load_dikes

    assert (load_cross_section, load_dikes) == (dikerisk.load_cross_section, dikerisk.load_dikes)


def test_every_public_parameter_is_documented():
    missing = []
    for name, thing in public_objects(public_modules()):
        if inspect.isroutine(thing) or inspect.isclass(thing):
            text = inspect.getdoc(thing) or ""
            entries = re.findall(r"(?m)^([\w*, ]+?)(?: : .*)?\n    \S", text)
            listed = {word.strip(" *") for entry in entries for word in entry.split(",")}
            own = [p for p in parameters(thing) if p.kind is not p.VAR_KEYWORD]
            # A protocol cannot be called, whatever its signature says.
            own = [] if getattr(thing, "_is_protocol", False) else own
            missing += [
                f"{name}({p.name})" for p in own if p.name not in listed and p.name[0] != "_"
            ]
            missing += [] if text else [name]
    assert missing == []


def test_the_list_of_notices_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "build.py"))["notices_page"]()
    assert (ROOT / "docs" / "notices.md").read_text(encoding="utf-8") == page, "run `make docs`"
