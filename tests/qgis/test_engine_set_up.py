"""The parts of the set-up that need no QGIS, against servers on loopback."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from importlib import import_module
from pathlib import Path
from unittest.mock import Mock

import pytest
from office_network import made_up_wheel, office_network
from qgis_desktop import ROOT

import dikerisk

sys.path.append(str(ROOT / "plugins"))
child, download, environments, help_desk, install, network, pythons, steps, store = (
    import_module(f"dikerisk_qgis.engine.{name}")
    for name in (
        *("child", "download", "environments", "help_desk", "install"),
        *("network", "pythons", "steps", "store"),
    )
)
VERSION = dikerisk.__version__


def feedback():
    return Mock(isCanceled=lambda: False)


def failure(home, way=None, **choices):
    with pytest.raises(help_desk.SetUpError) as caught:
        place, way = store.Store(home, home), way or network.Network(lambda url: "")
        install.install(place, install.Choices(**choices), feedback(), way, "3.40")
    assert [file.name for file in home.iterdir()] == ["set-up-report.txt"]
    assert str(home / "set-up-report.txt") in str(caught.value)
    return str(caught.value)


@pytest.fixture
def office(tmp_path, monkeypatch):
    """A computer without Python, whose downloads go to the office's mirror."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with office_network(tmp_path / "served") as served:
        monkeypatch.setenv(download.MIRROR_VARIABLE, served.url)
        monkeypatch.setattr(pythons, "candidates", lambda *arguments: [])
        monkeypatch.setattr(install, "carried", Path)
        release, name = download.build_for_this_computer()["url"].split("/")[-2:]
        served.archive = served.folder / release / name.replace("%2B", "+")
        served.archive.parent.mkdir()
        with tarfile.open(served.archive, "w:gz") as tar:
            tar.add(__file__, "python/bin/python3")
        served.way = network.Network(lambda url: served.proxy, served.authority)
        yield served


def test_nothing_is_downloaded_unasked(office, tmp_path):
    assert "“Download a private Python" in failure(tmp_path / "home", office.way)
    assert office.tunnels == 0


def test_a_download_counts_only_with_its_checksum(office, tmp_path, monkeypatch):
    checksum = hashlib.sha256(office.archive.read_bytes()).hexdigest()
    error = failure(tmp_path / "home", office.way, may_download=True)
    assert error.startswith("The downloaded Python is not the expected file") and checksum in error

    build = {**download.build_for_this_computer(), "sha256": checksum}
    monkeypatch.setattr(download, "build_for_this_computer", lambda: build)
    python = download.download_python(tmp_path, office.way, steps.Steps(feedback()))
    assert python.read_bytes() == Path(__file__).read_bytes() and office.tunnels == 2


def test_each_fault_of_the_network_has_its_advice(office, tmp_path):
    def advice(proxy, authority):
        way = network.Network(lambda url: proxy, authority)
        return failure(tmp_path / "home", way, may_download=True)

    assert advice(office.wrong_proxy, office.authority).startswith("The proxy wants a user name")
    assert "verkeerd" not in (tmp_path / "home" / "set-up-report.txt").read_text()
    assert advice(office.proxy, "").startswith("The server's certificate is not trusted")
    office.archive.unlink()
    assert advice("", office.authority).startswith("The download did not get through")


@pytest.mark.parametrize("password", ["geheim", "ge/heim", "ge heim", "ge%40heim"])
def test_a_password_in_the_environment_is_not_shown(tmp_path, monkeypatch, password):
    monkeypatch.setenv("HTTPS_PROXY", f"http://zoe:{password}@127.0.0.1:9")
    said = [
        f"Failed to parse: http://zoe:{password}@127.0.0.1:9",
        f"InvalidURL: nonnumeric port: '{password.replace('%40', '@')}@127.0.0.1'",
    ]
    report = help_desk.save_report(tmp_path, {}, said).read_text("utf-8")
    assert "Failed to parse" in report and "heim" not in report
    assert "heim" not in str(help_desk.SetUpError("", said))


def test_a_pip_that_fails_on_python_3_12_is_not_carried(tmp_path, monkeypatch):
    builder = import_module("build_zip")
    (tmp_path / "_bundled").mkdir()
    (tmp_path / "_bundled" / "pip-23.0.1-py3-none-any.whl").touch()
    newer = made_up_wheel(tmp_path / "offered", "pip", "24.0")
    monkeypatch.setattr(builder.ensurepip, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setattr(builder.sysconfig, "get_config_var", lambda name: None)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(newer.parent))
    assert builder._pip_wheel(tmp_path / "scratch").name == newer.name


@pytest.mark.parametrize(
    ("said", "advice"),
    [
        ("[WinError 1260] Dit programma wordt geblokkeerd door groepsbeleid", "security rules"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("[WinError 206] De bestandsnaam of -extensie is te lang", "DIKERISK_ENGINE_HOME"),
        ("[WinError 32] Het proces heeft geen toegang tot het bestand", "virus scanner"),
        ("[WinError 53] Het netwerkpad is niet gevonden", "Own advice"),
    ],
)
def test_errors_of_windows_are_known_by_their_number(said, advice):
    assert advice in help_desk.SetUpError("Own advice", [said]).advice


@pytest.mark.parametrize(
    ("manifest", "expected"),
    [
        ({"version": "0.0.1", "platform": sys.platform}, "holds dikerisk 0.0.1"),
        ({"version": VERSION, "platform": "other"}, "is for Windows"),
        ([], "is not a bundle"),
        (None, "is not a bundle"),
    ],
)
def test_a_wrong_bundle(tmp_path, manifest, expected):
    with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as archive:
        archive.writestr("a/other" if manifest is None else "a/bundle.json", json.dumps(manifest))
    assert expected in failure(tmp_path / "home", bundle=tmp_path / "bundle.zip")


def test_the_released_engine_is_found_and_only_engines_are_removed(tmp_path):
    place = store.Store.of(tmp_path / "Roaming", "win32", {"LOCALAPPDATA": str(tmp_path / "Local")})
    assert place.home == tmp_path / "Local" / "dikerisk" and place.installed() is None
    old = tmp_path / "Roaming" / "dikerisk" / "env-0a1b2c"
    own = old.with_name("env-of-my-own")
    for folder in (old, own):
        folder.mkdir(parents=True)
    (old.parent / "engine.json").write_text('{"folder": "env-0a1b2c", "version": "0.1.0"}')
    assert place.installed() == (pythons.interpreter_in(old), "0.1.0")
    assert place.remove() == [] and list(old.parent.iterdir()) == [own]


def test_the_folders_of_qgis_leave_the_path():
    inherited = {
        "OSGEO4W_ROOT": "/made/up/QGIS",
        "PATH": os.pathsep.join(["/made/up/QGIS/bin", "/made/up/QGIS tools", "/made/up/QGIS"]),
        "SSL_CERT_FILE": "/made/up/QGIS/bin/curl-ca-bundle.crt",
        "EMPTY": "",
    }
    cleaned = child.clean_environment(inherited)
    kept = {name: value for name, value in cleaned.items() if name in inherited}
    assert kept == {"PATH": "/made/up/QGIS tools", "EMPTY": ""}


def test_an_environment_on_the_python_of_qgis_for_macos(tmp_path, monkeypatch):
    """With the bundle's layout made from this Python, it finds the bundle's library unaided."""
    library = Path(os.__file__).parent
    python = tmp_path / "Contents" / "MacOS" / library.name
    frameworks = tmp_path / "Contents" / "Frameworks"
    for folder in (python.parent, frameworks / "lib"):
        folder.mkdir(parents=True)
    shutil.copy(os.path.realpath(sys.executable), python)
    (frameworks / "lib" / library.name).symlink_to(library)
    monkeypatch.setattr(environments, "run_child", Mock())  # It would install pip.
    base = pythons.probe(python, lambda: False)
    made = environments.make_environment(base, tmp_path / "env", steps.Steps(feedback()))
    said = subprocess.check_output([made, "-I", "-c", "import ssl; print(ssl.__file__)"], text=True)
    assert said.startswith(str(frameworks))


def test_the_zip_for_the_plugin_repository(tmp_path):
    command = [sys.executable, ROOT / "plugins" / "build_zip.py", tmp_path]
    command += ["--email=made-up@example.org", "--repository=https://example.org/code"]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 2 and "--tracker must be a web address" in refused.stderr
    built = subprocess.check_output([*command, "--tracker=https://example.org/bugs"], text=True)
    shutil.unpack_archive(built.strip(), tmp_path)
    metadata = (tmp_path / "dikerisk_qgis" / "metadata.txt").read_text("utf-8")
    assert "\nemail=made-up@example.org\n" in metadata and "\ntracker=https://" in metadata
    for archive in (built.strip(), *tmp_path.rglob("*.whl")):
        with zipfile.ZipFile(archive) as opened:
            endings = {Path(name).suffix for name in opened.namelist()}
        assert not endings & {".exe", ".dll", ".pyd", ".so", ".dylib", ".pyc"}
