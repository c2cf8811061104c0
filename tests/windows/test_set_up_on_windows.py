"""The plugin's set-up, with a small made-up engine in place of the real one. This part is quick."""

import hashlib
import json
import shutil
import tarfile
from importlib import import_module

import pytest
from office_network import PASSWORD, made_up_wheel, office_network
from qgis_desktop import ROOT
from wine import QgisPython, host_path, windows_path

import dikerisk

ENGINE = "import ctypes, lzma, madeup, sqlite3, ssl"


@pytest.fixture
def qgis(windows, osgeo4w, plugins, tmp_path):
    copy = shutil.copytree(plugins, tmp_path / "plugins")
    wheels = copy / "dikerisk_qgis" / "wheels"
    made_up_wheel(wheels, "dikerisk", dikerisk.__version__, "madeup", ENGINE)
    return QgisPython(windows, osgeo4w, copy, tmp_path)


@pytest.fixture
def office(qgis, tmp_path):
    with office_network(tmp_path / "served") as network:
        made_up_wheel(network.folder / "madeup", "madeup")
        qgis.variables |= {"PIP_INDEX_URL": network.url, "PIP_NO_INDEX": "0"}
        qgis.variables["DIKERISK_PYTHON_MIRROR"] = network.url
        yield network


def set_up(choices):
    import planner

    return planner.set_up(**choices)


def test_the_python_of_qgis_lacks_ssl_by_itself(windows, osgeo4w):
    """The layout is only a test if it has the fault."""
    variables = {"WINEPATH": windows_path(osgeo4w.parents[2] / "bin")}
    for module in ("ssl", "sqlite3"):
        said = windows.run([osgeo4w, "-S", "-c", f"import {module}"], variables, expect=1)
        assert "DLL load failed" in said


def test_from_the_python_of_qgis_through_the_proxy_to_removal(qgis, office):
    def look_inside(python):
        from dikerisk_qgis.engine.child import run_child

        lines = []
        script = (
            "import importlib.util as u, json, os, sys, time;"
            "print(json.dumps([dict(os.environ), sys.path, bool(u.find_spec('numpy'))]));"
            "print(sys.argv[1], sys.flags.utf8_mode, sys.stdout.write_through)"
        )
        run_child([python, "-c", script, 'één "Łąka" 堤'], lines.append, bool)
        return lines

    def remove():
        from planner import STORE

        return STORE.remove(), STORE.installed()

    released = qgis.profile / "dikerisk"
    (released / "env-0a1b2c" / "Scripts").mkdir(parents=True)
    (released / "engine.json").write_text('{"folder": "env-0a1b2c", "version": "0.1.0"}')
    done = qgis(set_up, {"proxy": office.proxy, "authority": office.authority})
    assert "python" in done, done
    python = host_path(done["python"])
    assert python.parents[1] == qgis.local / "dikerisk" and office.tunnels
    assert list(released.iterdir()) == []
    assert not [*python.parent.rglob("gdal*.dll"), *python.parent.rglob("proj*.dll")]

    inside, text = qgis(look_inside, python)
    environment, path, has_numpy = json.loads(inside)
    assert "QGIS 3.40" not in json.dumps([environment, path]) and not has_numpy
    assert text == 'één "Łąka" 堤 1 True'

    assert qgis(remove) == [[], None] and not (qgis.local / "dikerisk").exists()


def test_a_refused_password_is_explained_and_not_saved(qgis, office):
    done = qgis(set_up, {"proxy": office.wrong_proxy, "authority": office.authority})
    (report,) = (qgis.local / "dikerisk").iterdir()
    assert done["error"].startswith("The proxy wants a user name and password")
    assert windows_path(report) in done["error"]
    text = report.read_text("utf-8-sig")
    assert "407" in text and "OSGEO4W_ROOT" in text and "verkeerd" not in text + str(done)


def test_an_authority_in_the_store_of_windows_is_trusted(qgis, office):
    def trust(authority):
        import ctypes
        import ssl

        der = ssl.PEM_cert_to_DER_cert(authority)
        return ctypes.windll.crypt32.CertAddEncodedCertificateToSystemStoreW("CA", der, len(der))

    assert "certificate is not trusted" in qgis(set_up, {"proxy": office.proxy})["error"]
    assert qgis(trust, office.authority)
    done = qgis(set_up, {"proxy": office.proxy})
    assert "python" in done and PASSWORD not in str(done), done


def test_cancelling_leaves_nothing(qgis, office):
    choices = {"proxy": office.proxy, "authority": office.authority, "cancel_at": "Looking in"}
    assert "cancelled" in qgis(set_up, choices)
    assert list((qgis.local / "dikerisk").iterdir()) == []


def test_a_downloaded_python_starts(qgis, office, embed):
    """The embeddable Python stands in for the real download. It cannot make an environment."""

    def download(folder, proxy, authority):
        from pathlib import Path

        from dikerisk_qgis.engine import child, download, network, steps
        from planner import Feedback

        way, lines = network.Network(lambda url: proxy, authority), []
        python = download.download_python(Path(folder), way, steps.Steps(Feedback("")))
        child.run_child([python, "-c", "import ssl, sys; print(sys.prefix)"], lines.append, bool)
        return lines

    archive = office.folder / "20260101" / "made-up.tar.gz"
    archive.parent.mkdir()
    with tarfile.open(archive, "w:gz", compresslevel=1) as tar:
        tar.add(embed, "python")
    build = {
        "url": f"{office.url}/20260101/made-up.tar.gz",
        "sha256": hashlib.sha256(archive.read_bytes()).hexdigest(),
    }
    builds = qgis.plugins / "dikerisk_qgis" / "engine" / "private_pythons.json"
    builds.write_text(json.dumps({"win32-x86_64": build}))
    said = qgis(download, qgis.local, office.proxy, office.authority)
    assert said == [windows_path(qgis.local / "python")] and office.tunnels == 1


@pytest.mark.parametrize("in_place", [False, True])
def test_a_bundle_of_the_made_up_engine(qgis, embed, tmp_path, monkeypatch, in_place):
    def stamps():
        return {file: file.stat().st_mtime_ns for file in share.rglob("*")}

    share = tmp_path / "netwerkschijf één"
    folder = shutil.copytree(embed, share / "dikerisk")
    site = folder / "Lib" / "site-packages"
    main = "import os, ssl; assert 'bundle-cache' in os.environ['NUMBA_CACHE_DIR']"
    shutil.unpack_archive(made_up_wheel(tmp_path, "dikerisk", main=main), site, "zip")
    monkeypatch.syspath_prepend(ROOT / "plugins")
    import_module("build_bundle").add_start_up(folder, 12)
    manifest = {"version": dikerisk.__version__, "platform": "win32"}
    (folder / "bundle.json").write_text(json.dumps(manifest))
    before = stamps()
    bundle = share if in_place else shutil.make_archive(tmp_path / "bundle", "zip", share)
    done = qgis(set_up, {"bundle": windows_path(bundle)})
    assert "python" in done, done
    assert (share if in_place else qgis.local) in host_path(done["python"]).parents
    assert stamps() == before
