"""Installs the engine's wheel and its libraries with pip."""

from __future__ import annotations

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..language import tr
from .child import clean_environment
from .help_desk import ASK_FOR_BUNDLE, SetUpError
from .network import Network
from .steps import Steps
from .store import PLUGIN_FOLDER, delete

# Compiling all Python files takes longer than the rest; the trial compiles those in use.
_OPTIONS = (
    "--only-binary=:all:", "--no-compile", "--no-user", "--no-input", "--progress-bar=off",
    "--disable-pip-version-check", "--no-warn-script-location", "--no-cache-dir",
)  # fmt: skip
#: Either overrules pip's `--cert`.
_AUTHORITY_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


def carried(pattern: str) -> Path:
    for wheel in (PLUGIN_FOLDER / "wheels").glob(pattern):
        return wheel
    raise SetUpError(
        tr(
            f"This copy of the plugin lacks {pattern}. Install the plugin's zip with Plugins > "
            "Manage and Install Plugins > Install from ZIP.",
            f"In deze kopie van de plug-in ontbreekt {pattern}. Installeer de zip van de plug-in "
            "met Plug-ins > Plug-ins beheren en installeren > Installeren vanuit ZIP.",
        )
    )


def install_libraries(
    python: Path, wanted: object, wheels: Path | None, network: Network, steps: Steps
) -> None:
    """`wanted` is a wheel or a requirement. With a folder of `wheels`, no network is used."""
    # Unpacked, pip is compiled once instead of at each start.
    scratch = python.with_name("pip-copy")
    shutil.unpack_archive(carried("pip-*.whl"), scratch, "zip")
    pip = [python, Path(__file__).with_name("run_pip.py"), scratch]
    # An office's rule against installing outside an environment would refuse a copied Python.
    variables = {"PIP_REQUIRE_VIRTUALENV": "0"}
    if wheels:
        advice = tr(
            f"Installing failed. Check that {wheels} has every library, for this system.",
            f"Installeren is mislukt. Controleer of {wheels} alle bibliotheken voor dit systeem "
            "bevat.",
        )
        source = ["--no-index", "--find-links", wheels]
        steps.call([*pip, "install", *_OPTIONS, *source, wanted], advice, variables)
        delete(scratch)
        return
    advice = tr(
        "Installing failed. Check the network and the free disk space, and run this again. ",
        "Installeren is mislukt. Controleer het netwerk en de vrije schijfruimte, en voer dit "
        "opnieuw uit. ",
    )
    advice += ASK_FOR_BUNDLE
    authorities = scratch / "authorities.pem"
    said = steps.call([*pip, "settings"], advice, quiet=True)
    settings = json.loads(next(line for line in reversed(said) if line.startswith("{")))
    if not settings["own_proxy"]:
        variables.update(network.variables(settings["index"]))
    steps.lines.append(f"Network settings for pip: {variables}")
    authorities.write_bytes(_authorities(settings["authorities"], network))
    variables.update(dict.fromkeys(("PIP_CERT", *_AUTHORITY_VARIABLES), str(authorities)))
    steps.call([*pip, "install", *_OPTIONS, "--retries=2", wanted], advice, variables)
    delete(scratch)


def _authorities(of_pip: list[str], network: Network) -> bytes:
    """Those of the system and QGIS, with those that pip would have used."""
    inherited = clean_environment(os.environ)
    found = [network.trusted().encode("ascii")]
    for file in (*of_pip, *(inherited.get(name, "") for name in _AUTHORITY_VARIABLES)):
        with suppress(OSError):
            found.append(Path(file).read_bytes())
    return b"\n".join(found)
