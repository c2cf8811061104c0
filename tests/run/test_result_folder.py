"""Earlier results stay whole, and other people's files stay put."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from commands import COMMAND, contents
from toy import Toy

import dikerisk
from dikerisk.io.results.folder import result_folder
from dikerisk.io.results.tables import read_csv, write_csv


def publish(folder, files, command="run", inputs=()):
    with result_folder(folder, command, inputs) as target:
        for name, text in files.items():
            (target.staging / name).parent.mkdir(exist_ok=True)
            (target.staging / name).write_text(text)
        target.publish()


OLD = {"a.csv": "old", "maps/b.png": "old", "summary.json": "{}"}
NEW = {"a.csv": "new", "c.csv": "new", "summary.json": "{ }"}


def test_a_rerun_removes_its_own_stale_files_only(tmp_path):
    publish(tmp_path, OLD)
    (tmp_path / "notes.txt").write_text("mine")
    publish(tmp_path, {"other.csv": "x"}, command="compare")
    publish(tmp_path, NEW)
    assert set(contents(tmp_path)) == {*NEW, "notes.txt", "other.csv"}
    assert not (tmp_path / "maps").exists()


def test_a_file_of_the_user_with_a_result_name_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(dikerisk.InputError, match="did not write"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == {"a.csv": b"mine"}


def test_an_earlier_result_that_became_an_input_is_safe(tmp_path):
    publish(tmp_path, OLD)
    with pytest.raises(dikerisk.InputError, match="is an input"):
        publish(tmp_path, NEW, inputs=[tmp_path / "a.csv"])
    publish(tmp_path, NEW, inputs=[tmp_path / "maps" / "b.png"])
    assert (tmp_path / "maps" / "b.png").exists()


def test_a_list_of_files_cannot_lead_outside_the_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    (tmp_path / "out").mkdir()
    listed = ["summary.json", "../precious", str(tmp_path / "precious")]
    (tmp_path / "out" / "summary.json").write_text(json.dumps({"files": listed}))
    publish(tmp_path / "out", NEW)
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize("locked", ["a.csv", "b.png", "c.csv", "summary.json"])
def test_a_locked_file_changes_nothing(tmp_path, monkeypatch, locked):
    publish(tmp_path, OLD)
    before, replace = contents(tmp_path), Path.replace

    def as_on_windows(source, target):
        if source.name == locked and source != target:
            raise PermissionError(13, "in use by another process")
        return replace(source, target)

    monkeypatch.setattr("dikerisk.io.renaming._WAITS", ())
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(dikerisk.OutputError, match=f"{locked}.*Close it"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == before


KILLED_AT_MOVE = """
import os, sys
from dikerisk.io.results import folder, swap
move, left = swap._move, iter(range(int(sys.argv[2])))
swap._move = lambda *paths: os._exit(9) if next(left, None) is None else move(*paths)
with folder.result_folder(sys.argv[1], "run") as target:
    for name in ("a.csv", "c.csv", "summary.json"):
        (target.staging / name).write_text("new")
    target.publish()
"""


@pytest.mark.parametrize("moves", range(8))
def test_a_kill_during_the_swap_is_undone(tmp_path, moves):
    publish(tmp_path, OLD)
    before = contents(tmp_path)
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_MOVE, tmp_path, str(moves)])
    assert killed.returncode == 9
    assert contents(tmp_path) == before or not (tmp_path / "summary.json").exists()
    with result_folder(tmp_path, "run"):
        assert contents(tmp_path) == before


def test_a_second_writer_is_refused(tmp_path):
    with result_folder(tmp_path / "out", "run") as first:
        (first.staging / "a.csv").write_text("first")
        with pytest.raises(dikerisk.OutputError, match="Another run"):
            publish(tmp_path / "out", NEW)
        first.publish()
    assert contents(tmp_path / "out") == {"a.csv": b"first"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_leaves_earlier_results(tmp_path, sample_study):
    import resource

    dikerisk.run(Toy.random(1).study()).write(tmp_path, report=False)
    before = contents(tmp_path)
    done = subprocess.run(
        [*COMMAND, "run", sample_study, "--out", tmp_path, "--no-report", "--tile-size", "128"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (240_000, 240_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert "disk space" in done.stderr
    assert contents(tmp_path) == before


def test_names_stay_text_in_csv(tmp_path):
    names = ["=1+1", "+31", "-x", "@a", " =b", "'=c", "'s-Gravenzande", "-7", "007", "NA", 'a,"b']
    table = pd.DataFrame({"section": names, "beta": -1.5})
    write_csv(table, tmp_path / "t.csv")
    stored = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False)
    assert stored["section"].tolist() == [f"'{name}" for name in names[:6]] + names[6:]
    assert read_csv(tmp_path / "t.csv").equals(table)
