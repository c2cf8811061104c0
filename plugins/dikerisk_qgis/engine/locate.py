"""Which interpreter has the engine, and whether that engine belongs to this plugin."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Callable

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from ..language import tr
from .child import run_child
from .store import PLUGIN_FOLDER as PLUGIN_FOLDER
from .store import Store, plugin_version

#: The name of both the Processing setting and the environment variable.
PYTHON_SETTING = "DIKERISK_PYTHON"
SETTING_LABEL = tr(
    "Python that has dikerisk (empty: the engine that was set up)",
    "Python met dikerisk (leeg: de geïnstalleerde rekenkern)",
)
SET_UP = tr("Set up the engine", "Rekenkern installeren")
_CLICK = tr(
    f"In the Processing Toolbox, open dikerisk > Set-up and sample > {SET_UP}, and click Run.",
    f"Open in de Toolbox van Processing dikerisk > Installatie en voorbeeld > {SET_UP} en "
    "klik op Uitvoeren.",
)
_CLEAR = tr(
    "Name another Python, or none, under Settings > Options > Processing > Providers > dikerisk "
    f"or in the environment variable {PYTHON_SETTING}. With none:",
    "Kies een andere Python, of geen, onder Extra > Opties > Processing > Providers > dikerisk "
    f"of in de omgevingsvariabele {PYTHON_SETTING}. Zonder eigen Python:",
)


def engine_store() -> Store:
    return Store.of(Path(QgsApplication.qgisSettingsDirPath()).absolute(), sys.platform, os.environ)


def own_python() -> str:
    """The interpreter that the user named, or ""."""
    setting = QgsSettings().value(f"Processing/Configuration/{PYTHON_SETTING}", "")
    return str(os.environ.get(PYTHON_SETTING) or setting or "").strip().strip('"')


def needs_set_up() -> bool:
    engine = engine_store().installed()
    return not own_python() and (not engine or engine.version != plugin_version())


def engine_python(is_cancelled: Callable[[], bool]) -> Path:
    """Raises a `QgsProcessingException` that says what to click."""
    own, engine = own_python(), engine_store().installed()
    if not own and not engine:
        missing = tr("The engine is not set up yet.", "De rekenkern is nog niet geïnstalleerd.")
        raise QgsProcessingException(f"{missing} {_CLICK}")
    python = Path(own) if own else engine.python
    lines: list[str] = []
    try:
        command = [python, "-c", "import dikerisk; print('dikerisk', dikerisk.__version__)"]
        run_child(command, lines.append, is_cancelled, timeout=180)
    except OSError as error:
        lines.append(str(error))
    answer, wanted = "".join(lines[-1:]), plugin_version()
    if answer == f"dikerisk {wanted}":
        return python
    if answer.startswith("dikerisk "):
        cause = tr(
            f"The engine is {answer}, and this plugin needs version {wanted}.",
            f"De rekenkern is {answer}, en deze plug-in heeft versie {wanted} nodig.",
        )
    else:
        cause = tr(
            f"The engine does not start with {python} ({answer}).",
            f"De rekenkern start niet met {python} ({answer}).",
        )
    raise QgsProcessingException(f"{cause} {_CLEAR} {_CLICK}" if own else f"{cause} {_CLICK}")
