"""Curves that are kept between runs save time, and never change a result."""

import shutil

import numpy as np
import pandas as pd
import pytest
from toy import Toy

from dikerisk.inputs.failure import curve_cache
from dikerisk.io import cached_records
from dikerisk.mechanisms import curves
from dikerisk.mechanisms.stability import study_sections

U = np.linspace(-2, 7, 40)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def counts(monkeypatch):
    """How many sections each call computed."""
    counts, compute = [], curves.compute
    monkeypatch.setattr(curves, "compute", lambda s, **k: counts.append(len(s)) or compute(s, **k))
    return counts


def load(lengths=(60, 70, 80), water=5.0, **mechanisms):
    piping = {
        "section": ["P0", "P1", "P2"], "seepage_length": lengths, "seepage_length_cov": 0.1,
        "exit_level": 0.3, "cover_thickness": 1.9, "cover_unit_weight": 16.7,
        "aquifer_thickness": 24, "permeability": 2e-4, "permeability_cov": 0.5, "d70": 2.4e-4,
    }  # fmt: skip
    return Toy.random(0, parts=3).study(
        failure={"mechanisms": mechanisms or {"piping": pd.DataFrame(piping)}},
        loads={"water0": {"distribution": "gumbel", "location": water, "scale": 0.3}},
    )


def assert_same(study, other):
    assert [(n, n.dutch, n.code, n.key, n.level) for n in study.notices] == [
        (n, n.dutch, n.code, n.key, n.level) for n in other.notices
    ]
    for ours, theirs in zip(study.failures, other.failures, strict=True):
        assert type(ours.curve) is type(theirs.curve)
        assert ours.curve.beta(U) == pytest.approx(theirs.curve.beta(U), rel=1e-9)
        assert list(ours.details) == list(theirs.details)
        assert ours.details == pytest.approx(theirs.details, rel=1e-9, nan_ok=True)


def test_only_an_edited_row_is_computed_again(counts, cache):
    assert_same(load(), load())
    edited = load((60, 75, 80))
    assert counts == [3, 1]
    shutil.rmtree(cache)
    cold = load((60, 75, 80))
    assert_same(edited, cold)
    longer = (s.failures[0].curve.with_parameters(seepage_length=90) for s in (edited, cold))
    assert np.array_equal(*(curve.beta(U) for curve in longer))


def test_another_load_or_other_code_reuses_nothing(counts, monkeypatch):
    load(), load(water=5.01)
    monkeypatch.setattr(curve_cache, "_LOADED_CODE", "other")
    load(), load()
    assert counts == [3, 3, 3, 3]


def test_the_source_of_a_model_is_part_of_the_key(tmp_path, monkeypatch):
    shutil.copytree(curve_cache._PACKAGE / "mechanisms", tmp_path / "mechanisms")
    monkeypatch.setattr(curve_cache, "_PACKAGE", tmp_path)
    before = curve_cache._code_digest()
    with (tmp_path / "mechanisms" / "stability" / "water.py").open("a") as file:
        file.write("FACTOR = 2\n")
    assert curve_cache._code_digest() != before


def test_damaged_and_exchanged_records_are_made_anew(counts, cache):
    cold = load()
    first, second, third = sorted(cache.rglob("*.json"))
    first.write_bytes(second.read_bytes())
    second.write_bytes(second.read_bytes().replace(b"1", b"2"))
    third.write_bytes(third.read_bytes()[:200])
    assert_same(load(), cold)
    load()
    assert counts == [3, 3]


def test_a_cache_that_cannot_be_written_is_no_error(counts, cache):
    cache.write_text("a file where the folder should be")
    assert_same(load(), load())
    assert counts == [3, 3]


def test_the_oldest_records_make_room_and_other_files_stay(cache, monkeypatch):
    monkeypatch.setattr(cached_records, "MOST_BYTES", 3 * 4096)
    (cache / "curves").mkdir(parents=True)
    (cache / "curves" / "mine.json").write_text("{}")
    for number in range(8):
        cached_records.keep("curves", {f"{number:064}": number})
    assert len(list(cache.rglob("*.json"))) == 4
    assert cached_records.recall("curves", f"{7:064}") == 7
    assert (cache / "curves" / "mine.json").exists()


def test_a_slope_is_kept_with_its_notices(sample_study, monkeypatch):
    file = min((sample_study.parent / "cross_sections").glob("*.toml"))
    table = {"section": ["P0", "P1", "P2"], "cross_section": str(file), "method": "bishop"}
    cold = load(stability=pd.DataFrame(table))
    monkeypatch.setattr(study_sections, "design_check", lambda *_: 1 / 0)
    assert_same(load(stability=pd.DataFrame(table)), cold)
    with pytest.raises(ZeroDivisionError):
        load(stability=pd.DataFrame(table | {"method": "spencer"}))
