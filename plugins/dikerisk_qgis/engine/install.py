"""Sets up the engine. It counts only once it has computed the sample."""

from __future__ import annotations

import os
import shutil
import sys
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from ..language import LANGUAGE, tr
from . import download, pythons
from .bundle import bundle_python
from .child import Cancelled
from .environments import make_environment
from .help_desk import DOWNLOAD_LABEL, SetUpError, save_report
from .libraries import carried, install_libraries
from .network import Network
from .steps import Steps
from .store import Store, delete, plugin_version

_NEEDED_BYTES = 1.5e9
_TICK = tr(
    f"Run this again with “{DOWNLOAD_LABEL}” ticked, or with a bundle from your IT department.",
    f"Voer dit opnieuw uit met een vinkje bij “{DOWNLOAD_LABEL}”, of met een bundel van uw "
    "ICT-afdeling.",
)


class Choices(NamedTuple):
    #: The interpreter to build on; without one the computer is searched.
    python: Path | None = None
    wheels: Path | None = None
    bundle: Path | None = None
    may_download: bool = False


def install(store: Store, choices: Choices, feedback: Any, network: Network, qgis: str) -> Path:
    """Gives the new interpreter. An earlier engine stays in use until this one works.

    Raises `Cancelled`, or a `SetUpError` that names the report, which has the version `qgis`.
    """
    steps = Steps(feedback)
    try:
        return _install(store, choices, network, steps)
    except Cancelled:
        raise
    except SetUpError as failure:
        error = failure
    except Exception as failure:  # noqa: BLE001  # Whatever it is, the help desk needs it.
        steps.lines.append(traceback.format_exc())
        advice = tr(
            "The set-up failed. Run it again.", "De installatie is mislukt. Probeer opnieuw."
        )
        error = SetUpError(advice, [f"{type(failure).__name__}: {failure}"])
    facts = {"Problem": error, "Plugin": plugin_version(), "QGIS": qgis, **choices._asdict()}
    report = save_report(store.home, facts, steps.lines)
    error.advice += tr(" Nothing has changed.", " Er is niets veranderd.")
    if report:
        error.advice += tr(
            f"\nIf you need help, send this report to your help desk: {report}",
            f"\nHebt u hulp nodig, stuur dan dit verslag naar uw helpdesk: {report}",
        )
    raise error


def _install(store: Store, choices: Choices, network: Network, steps: Steps) -> Path:
    if choices.bundle:
        if choices.python or choices.wheels:
            raise SetUpError(
                tr(
                    "A bundle has its own Python and wheels. Leave those two fields empty.",
                    "Een bundel heeft een eigen Python en eigen wheels. Laat die twee velden leeg.",
                )
            )
        return _attempt(store, choices, None, network, steps)
    store.home.mkdir(parents=True, exist_ok=True)
    steps.begin(0, tr("Looking for Python", "Python zoeken"))
    base = _base_python(choices, steps)
    try:
        return _attempt(store, choices, base, network, steps)
    except SetUpError as error:
        if error.diagnosed or not base or not _may_download(choices):
            raise
        steps.log(str(error))
    return _attempt(store, choices, None, network, steps)


def _attempt(
    store: Store, choices: Choices, base: pythons.Python | None, network: Network, steps: Steps
) -> Path:
    """From the bundle, or on `base`, or else on a Python that is downloaded."""
    folder = store.new_folder()
    try:
        if not choices.bundle or choices.bundle.suffix.lower() == ".zip":
            _check_space(store.home)
        if choices.bundle:
            steps.begin(0, tr("Reading the bundle", "Bundel lezen"))
            python = bundle_python(choices.bundle, folder, steps)
        else:
            engine = carried(f"dikerisk-{plugin_version()}-*.whl")
            if not base:
                steps.begin(2, tr("Downloading Python", "Python downloaden"))
                path = download.download_python(folder, network, steps)
                base = pythons.Python(path, download.VERSION)
            steps.log("Python {}.{}: {}".format(*base.version, base.path))
            steps.begin(10, tr("Making a private environment", "Eigen omgeving maken"))
            python = make_environment(base, folder, steps)
            steps.begin(15, tr("Installing libraries", "Bibliotheken installeren"))
            # A folder of wheels that was filled without the extra still gives an engine.
            with_models = not choices.wheels or any(choices.wheels.glob("xugrid-*.whl"))
            wanted = f"{engine}[models]" if with_models else engine
            install_libraries(python, wanted, choices.wheels, network, steps)
        steps.begin(60, tr("Compiling and trying out", "Compileren en uitproberen"))
        remedy = "" if choices.bundle or choices.may_download or choices.python else f" {_TICK}"
        _try_out(python, folder / "trial", remedy, steps)
        store.switch_to(folder, python)
    except BaseException:
        delete(folder)
        raise
    return python


def _may_download(choices: Choices) -> bool:
    versions = pythons.wheel_versions(choices.wheels) if choices.wheels else set()
    fits = not versions or download.VERSION in versions
    return choices.may_download and not choices.python and fits


def _base_python(choices: Choices, steps: Steps) -> pythons.Python | None:
    """None if one is to be downloaded."""
    given, wheels = choices.python, choices.wheels
    if wheels and not any(wheels.glob("*.whl")):
        raise SetUpError(
            tr(
                f"There are no .whl files in {wheels}.",
                f"Er staan geen .whl-bestanden in {wheels}.",
            )
        )
    versions = pythons.wheel_versions(wheels) if wheels else set()
    paths = [given] if given else pythons.candidates(sys.platform, os.environ, Path(sys.prefix))
    start = len(steps.lines)
    python = pythons.choose(paths, versions, steps.is_cancelled, steps.log)
    if python or _may_download(choices):
        return python
    wanted = " / ".join("{}.{}".format(*version) for version in sorted(versions))
    wanted = wanted or "{}.{}".format(*pythons.OLDEST) + tr(" or later", " of nieuwer")
    cause = tr(
        f"No 64-bit Python {wanted} was found.", f"Er is geen 64-bits Python {wanted} gevonden."
    )
    other = tr(
        "Choose such a Python under the advanced parameters, or leave those empty.",
        "Kies zo'n Python bij de geavanceerde parameters, of laat die leeg.",
    )
    remedy = _TICK if _may_download(choices._replace(may_download=True)) else other
    raise SetUpError(f"{cause} {remedy}", steps.lines[start:])


def _check_space(home: Path) -> None:
    if shutil.disk_usage(home).free < _NEEDED_BYTES:
        raise SetUpError(
            tr(
                f"The disk with {home} has too little room. Free 2 GB, and run this again.",
                f"De schijf met {home} heeft te weinig ruimte. Maak 2 GB vrij en voer dit "
                "opnieuw uit.",
            )
        )


def _try_out(python: Path, sample: Path, remedy: str, steps: Steps) -> None:
    """This also fills the cache of compiled kernels, so that no later run waits for them."""
    advice = tr(
        "The engine could not compute the sample.", "De rekenkern kon het voorbeeld niet berekenen."
    )
    flood = [
        f"--depth={sample / 'floods' / 'worst_case.tif'}",
        f"--land-use={sample / 'land_use.tif'}",
        f"--classes={sample / 'land_use_classes.csv'}",
        "--functions=taw1953-river",
    ]
    for progress, arguments in (
        (65, ["init", sample]),
        (90, ["run", sample / "study.toml", "--out", sample / "risk"]),
        (100, ["consequences", *flood, "--out", sample / "flood"]),
    ):
        command = [python, "-m", "dikerisk", *arguments, "--language", LANGUAGE]
        steps.call(command, advice + remedy, quiet=True)
        steps.reach(progress)
    delete(sample)
