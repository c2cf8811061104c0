"""The real engine with its Windows libraries: set up in three ways, and then used. This is slow."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from commands import contents
from qgis_desktop import ROOT
from wine import CONSTRAINTS, PIP, QgisPython, host_path, windows_path

import dikerisk

MAPS = ("lir.tif", "pr.tif", "economic_risk.tif", "flood_probability.tif")


@pytest.fixture(scope="session")
def wheels(downloads, plugins):
    """Fetched as the manual tells a system manager to."""
    (engine,) = plugins.glob("*/wheels/dikerisk-*.whl")
    folder = downloads / "wheels"
    command = [*PIP, "download", "--platform=win_amd64", "--python-version=3.12"]
    command += ["--only-binary=:all:", "-c", CONSTRAINTS, "-d", folder]
    subprocess.run([*command, engine, "colorama", "tzdata", "msvc-runtime"], check=True)
    (folder / engine.name).unlink()
    return folder


@pytest.fixture(scope="session")
def bundle(embed, wheels, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle")
    script = ROOT / "plugins" / "build_bundle.py"
    subprocess.run([sys.executable, script, embed, folder, "--wheels", wheels], check=True)
    return folder / f"dikerisk-{dikerisk.__version__}-windows.zip"


@pytest.fixture(scope="session")
def qgis(windows, osgeo4w, plugins, tmp_path_factory):
    return QgisPython(windows, osgeo4w, plugins, tmp_path_factory.mktemp("user"))


@pytest.fixture
def other_user(windows, osgeo4w, plugins, tmp_path):
    return QgisPython(windows, osgeo4w, plugins, tmp_path)


@pytest.fixture(scope="session")
def python(qgis, wheels):
    """The engine, on a copy of QGIS's Python."""
    done = qgis(set_up, {"wheels": wheels})
    assert "python" in done, done["error"]
    return host_path(done["python"])


@pytest.fixture(scope="session")
def on_linux(sample_study, tmp_path_factory):
    out = tmp_path_factory.mktemp("linux")
    dikerisk.run(sample_study).write(out, report=False)
    return out


def set_up(choices):
    import planner

    return planner.set_up(**choices)


def engine(python, *arguments):
    import planner

    return planner.engine(python, *arguments)


def assert_same_results(out, expected):
    found, wanted = (json.loads((f / "summary.json").read_text("utf-8")) for f in (out, expected))
    assert found["totals"] == pytest.approx(wanted["totals"], rel=1e-6)
    for name in MAPS:
        # GDAL on Linux is not under test, so it gets the bytes.
        with rasterio.MemoryFile((out / name).read_bytes()) as file, file.open() as here:
            values = here.read()
        with rasterio.open(expected / name) as there:
            np.testing.assert_allclose(values, there.read(), rtol=1e-5, atol=1e-20)


def test_the_sample_and_its_report_under_accents(qgis, python, sample_study, on_linux, tmp_path):
    study = shutil.copytree(sample_study.parent, tmp_path / "Fryslân & Łąka 堤 (50%)")
    out = study / "één uitkomst"
    code, events = qgis(engine, python, "run", study / "study.toml", "--out", out, "--language=nl")
    assert code == 0 and [each for each in events if not each["event"]] == []
    assert any("één uitkomst" in each["text"] for each in events)
    assert_same_results(out, on_linux)
    assert "Merlewaard" in (out / "report.html").read_text("utf-8")
    assert [*out.rglob("*.png")] and [*out.rglob("*.xlsx")]


@pytest.mark.parametrize("length", [180, 320])
def test_long_paths(qgis, python, sample_study, on_linux, tmp_path, length):
    deep = tmp_path
    while len(str(deep)) < length:
        deep /= "Water en Klimaat"
    study = shutil.copytree(sample_study.parent, deep / "studie") / "study.toml"
    code, events = qgis(engine, python, "run", study, "--out", deep / "uit", "--no-report")
    if length > 260 and code != 0:
        # Wine 8 cannot resolve such a path, and Windows refuses it unless it is set to allow it.
        assert events[-1]["event"] == "error" and "too long for Windows" in events[-1]["text"]
        assert "disk space" not in events[-1]["text"]
        assert not (deep / "uit" / "summary.json").exists()
        return
    assert code == 0, events
    assert_same_results(deep / "uit", on_linux)


def test_an_open_result_is_refused_and_nothing_is_lost(qgis, python, sample_study, tmp_path):
    def run_while_open(file, *arguments):
        import os

        from planner import engine

        with open(file, "rb"):  # noqa: PTH123
            try:
                os.remove(file)  # noqa: PTH107
            except PermissionError as error:
                return error.winerror, *engine(*arguments)

    words = (python, "run", sample_study, "--out", tmp_path, "--no-report")
    assert qgis(engine, *words)[0] == 0
    before = contents(tmp_path)
    violation, code, events = qgis(run_while_open, tmp_path / "lir.tif", *words)
    assert violation == 32 and code not in (0, "cancelled")
    assert events[-1]["event"] == "error" and "lir.tif" in events[-1]["text"]
    assert contents(tmp_path) == before
    assert qgis(engine, *words)[0] == 0


def test_cancelling_and_resuming(qgis, python, sample_study, on_linux, tmp_path):
    def cancel(out, *arguments):
        from pathlib import Path

        from planner import engine

        # The sample is done before a checkpoint would be due.
        script = "import dikerisk.jobs.raster_pass as p, dikerisk.cli as c;"
        start = ("-c", script + "p._CHECKPOINT_SECONDS = 0; c.main()")

        def saved(event):
            # Progress is told after a checkpoint, and the tiles are the middle of the run.
            return event.get("fraction", 0) > 0.4 and any(Path(out).rglob("checkpoint*"))

        return engine(*arguments, start=start, cancel_when=saved)

    words = (python, "run", sample_study, "--out", tmp_path, "--no-report", "--tile-size=64")
    code, _ = qgis(cancel, tmp_path, *words)
    assert code == "cancelled" and not (tmp_path / "summary.json").exists()
    code, events = qgis(engine, *words)
    assert code == 0 and any("Resuming" in each["text"] for each in events), events
    assert_same_results(tmp_path, on_linux)


def test_the_bundle_unpacked(other_user, bundle, sample_study, on_linux, tmp_path):
    done = other_user(set_up, {"bundle": bundle})
    assert done.get("python", "").startswith(windows_path(other_user.local)), done
    words = ("run", sample_study, "--out", tmp_path / "out", "--no-report")
    assert other_user(engine, done["python"], *words)[0] == 0
    assert_same_results(tmp_path / "out", on_linux)


def test_the_bundle_in_place_is_only_read(other_user, bundle, tmp_path):
    def remove():
        from planner import STORE

        return STORE.installed().python, STORE.remove()

    def stamps():
        return {file: file.stat().st_mtime_ns for file in share.rglob("*")}

    share = tmp_path / "netwerkschijf één"
    shutil.unpack_archive(bundle, share)
    # This does not bind root, so the stamps show that nothing was written.
    subprocess.run(["chmod", "-R", "a-w", share], check=True)
    before, (manifest,) = stamps(), share.glob("*/bundle.json")
    done = other_user(set_up, {"bundle": manifest})
    assert done.get("python") == windows_path(manifest.with_name("python.exe")), done
    assert [*other_user.local.rglob("*.nbi")] and [*other_user.local.rglob("*.pyc")]
    assert other_user(remove) == [done["python"], []]
    assert stamps() == before and not [*other_user.local.rglob("*.nbi")]
