"""These tests run only through `make test-windows`, which names a folder for Wine's files."""

import os
import shutil
from pathlib import Path

import pytest
from qgis_desktop import build_zip
from wine import Windows, embeddable_python, lay_out_osgeo4w

FOLDER = os.environ.get("DIKERISK_WINE_FOLDER")
# The first runs in the Windows Python.
collect_ignore_glob = ["planner.py", *([] if FOLDER else ["test_*.py"])]


@pytest.fixture(scope="session")
def downloads():
    """It outlasts the run, so that the next one is quicker."""
    assert shutil.which("wine"), "install Wine first; on Debian: apt-get install wine wine64"
    Path(FOLDER).mkdir(parents=True, exist_ok=True)
    return Path(FOLDER).resolve()


@pytest.fixture(scope="session")
def windows(downloads):
    started = Windows(downloads / "prefix")
    yield started
    started.stop()


@pytest.fixture(scope="session")
def embed(downloads):
    return embeddable_python(downloads / "embed")


@pytest.fixture(scope="session")
def osgeo4w(embed, tmp_path_factory):
    return lay_out_osgeo4w(embed, tmp_path_factory.mktemp("programs") / "QGIS 3.40")


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    shutil.unpack_archive(build_zip(folder), folder)
    return folder
