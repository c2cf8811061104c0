"""What a planner does through the plugin. This runs in the Windows Python, without QGIS."""

import json
import os
import sys
from pathlib import Path

from dikerisk_qgis.engine.child import Cancelled, run_child
from dikerisk_qgis.engine.help_desk import SetUpError
from dikerisk_qgis.engine.install import Choices, install
from dikerisk_qgis.engine.network import Network
from dikerisk_qgis.engine.store import Store

STORE = Store.of(Path(os.environ["DIKERISK_TEST_PROFILE"]), sys.platform, os.environ)


class Feedback:
    """Presses Cancel at the first line of the log that holds `cancel_at`."""

    def __init__(self, cancel_at):
        self.lines, self.cancel_at = [], cancel_at
        self.setProgressText = self.pushConsoleInfo = self.lines.append

    def setProgress(self, percent):
        assert 0 <= percent <= 100

    def isCanceled(self):
        return bool(self.cancel_at) and any(self.cancel_at in line for line in self.lines)


def set_up(proxy=None, authority="", cancel_at="", may_download=False, **paths):
    choices = Choices(may_download=may_download, **{k: Path(v) for k, v in paths.items()})
    feedback, network = Feedback(cancel_at), Network(lambda url: proxy, authority)
    try:
        outcome = {"python": install(STORE, choices, feedback, network, "none")}
    except SetUpError as error:
        outcome = {"error": str(error)}
    except Cancelled:
        outcome = {"cancelled": True}
    return {**outcome, "log": feedback.lines}


def engine(python, *arguments, start=("-m", "dikerisk"), cancel_when=lambda event: False):
    """Gives the exit code, or "cancelled", and the events."""
    events = []

    def on_line(line):
        events.append(json.loads(line) if line.startswith("{") else {"event": "", "text": line})

    command = [python, *start, "--json-lines", *arguments]
    try:
        return run_child(command, on_line, lambda: any(map(cancel_when, events))), events
    except Cancelled:
        return "cancelled", events
