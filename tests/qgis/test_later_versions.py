"""The other tests run in QGIS 3.22. A name that is there and in the newest API is between too."""

import json
import subprocess
import sys

from qgis_desktop import ROOT

OUTDATED = """
from qgis.core import Qgis, QgsMadeUp, QgsMapLayer
from qgis.PyQt.QtCore import QRegExp, Qt
Qt.AlignLeft, Qt.AlignmentFlag.AlignLeft, Qgis.Warning, Qgis.MessageLevel.Warning
QgsMapLayer.madeUp, QgsMapLayer.name, dialog.exec_(), dialog.exec()
"""


def test_the_plugin_under_qt_6_and_the_newest_api(tmp_path):
    outdated = tmp_path / "outdated.py"
    outdated.write_text(OUTDATED)
    script, plugin = ROOT / "tests" / "qgis" / "under_qt6.py", ROOT / "plugins" / "dikerisk_qgis"
    command = [sys.executable, script, plugin, outdated]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["missing"].pop("outdated.py") == [
        "Qgis.Warning",
        "QgsMapLayer.madeUp",
        "Qt.AlignLeft",
        "exec_",
        "qgis.PyQt.QtCore.QRegExp",
        "qgis.core.QgsMadeUp",
    ]
    assert found["missing"] == {} and found["button"] == "Set up the engine"
