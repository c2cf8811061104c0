"""From the zip in a fresh profile to the command line's numbers, with one real set-up."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from office_network import PASSWORD, USER, office_network
from qgis_desktop import qgis_process, write_settings

import dikerisk


@pytest.fixture(scope="module")
def set_up(desktop, sample_study):
    """What a run said before the set-up, and the set-up's results."""
    desktop.use_python("")
    before = desktop.run("check_study", STUDY=sample_study)
    results = desktop.run("set_up_engine")
    assert "error" not in results, results["log"]
    return before, results


@pytest.fixture
def ready(qgis, set_up):
    qgis.use_python("")
    return qgis


def test_the_zip(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
        assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("dikerisk_qgis/LICENSE")
    assert {name.split("/")[0] for name in names} == {"dikerisk_qgis"}
    assert f"dikerisk_qgis/wheels/dikerisk-{dikerisk.__version__}-py3-none-any.whl" in names


def test_the_engine_is_asked_for_and_lands_in_the_profile(ready, set_up):
    before, results = set_up
    assert "not set up yet" in before["error"] and "> Set up the engine" in before["error"]
    assert ready.profile in Path(results["ENGINE"]).parents


def test_the_sample(ready, tmp_path, sample_totals):
    def open_sample(out):
        from inside import layer_tree, run
        from qgis.core import QgsProject

        results = run("open_sample", load=True, OUTPUT=out)
        valid = all(layer.isValid() for layer in QgsProject.instance().mapLayers().values())
        return results, layer_tree(), valid

    results, ((group, layers),), valid = ready(open_sample, tmp_path / "één map")
    assert results["EXPECTED_DAMAGE"] == pytest.approx(sample_totals["expected_damage"], 1e-9)
    assert results["MAX_LIR"] == pytest.approx(sample_totals["max_lir"], 1e-6)
    assert "Compiling" not in results["log"]
    assert group.startswith("Merlewaard") and "Input: sections" in layers and valid
    report = tmp_path / "één map" / "results" / "report.html"
    assert results.get("REPORT_HTML") == (str(report) if report.exists() else None)


def test_ring_14_in_dutch_from_qgis_process(ready, tmp_path, shared):
    study, profile = shared / "data" / "ring14" / "study.toml", tmp_path / "profiles" / "default"
    profile.mkdir(parents=True)
    for name in ("python", "dikerisk"):
        (profile / name).symlink_to(ready.profile / name)
    settings = "[PythonPlugins]\ndikerisk_qgis=true\n"
    write_settings(profile / "QGIS" / "QGIS3.ini", "nl", settings)
    answer = qgis_process(
        tmp_path, "run_study", STUDY=study, OUTPUT=tmp_path / "out", REPORT="false"
    )
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["totals"] == pytest.approx(dikerisk.run(study).summary["totals"], 1e-6)
    assert answer["results"]["EXPECTED_DAMAGE"] == summary["totals"]["expected_damage"]
    assert answer["algorithm_details"]["name"] == "Studie doorrekenen"
    assert summary["language"] == "nl"


def test_a_failed_set_up_keeps_the_engine(ready, tmp_path, plugin_zip):
    """On a Python without ensurepip, pip still runs, and finds the folder of wheels incomplete."""
    python = tmp_path / "bare" / "bin" / "python3"
    python.parent.mkdir(parents=True)
    shutil.copy("/usr/bin/python3", python)
    ask = ["/usr/bin/python3", "-c", "import os; print(os.path.dirname(os.__file__))"]
    library = Path(subprocess.check_output(ask, text=True).strip())
    (copy := tmp_path / "bare" / "lib" / library.name).mkdir(parents=True)
    for entry in library.iterdir():
        if entry.name != "ensurepip":
            (copy / entry.name).symlink_to(entry)
    assert subprocess.run([python, "-c", "import ensurepip"], check=False).returncode
    wheels = ready.profile / "python" / "plugins" / "dikerisk_qgis" / "wheels"
    home = ready.profile / "dikerisk"
    before = sorted(home.iterdir()), (home / "engine.json").read_text()

    error = ready.run("set_up_engine", PYTHON=python, WHEELS=wheels)["error"]
    assert "has every library" in error and "No matching distribution" in error
    report = home / "set-up-report.txt"
    assert str(report) in error and "No matching distribution" in report.read_text()
    report.unlink()
    assert (sorted(home.iterdir()), (home / "engine.json").read_text()) == before


def test_the_proxy_and_the_authorities_of_qgis(qgis, tmp_path):
    def fetch(url, port, user, password, authority):
        from dikerisk_qgis.engine.qgis_network import qgis_network
        from qgis.core import QgsApplication, QgsAuthCertUtils, QgsSettings

        manager, settings = QgsApplication.authManager(), QgsSettings()
        manager.storeCertAuthorities(QgsAuthCertUtils.certsFromString(authority))
        manager.rebuildCaCertsCache()
        manager.rebuildTrustedCaCertsCache()
        values = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": port}
        for name, value in {**values, "User": user, "Password": password}.items():
            settings.setValue(f"proxy/proxy{name}", value)
        try:
            network = qgis_network()
            status = network.opener(url).open(url, timeout=60).status
            proxy = network.proxy_for(url)
            settings.setValue("proxy/noProxyUrls", [url])
            return status, proxy, qgis_network().proxy_for(url)
        finally:
            settings.remove("proxy")

    with office_network(tmp_path) as office:
        answer = qgis(fetch, office.url, office.proxy_port, USER, PASSWORD, office.authority)
    assert answer == [200, office.proxy, ""] and office.tunnels == 1


def test_removing_the_engine(ready, sample_study):
    """It comes last, as the others use the engine."""
    assert "error" not in ready.run("remove_engine")
    assert not (ready.profile / "dikerisk").exists()
    assert "not set up yet" in ready.run("check_study", STUDY=sample_study)["error"]
