"""Renaming on Windows, where any program that has a file open can stand in the way."""

from __future__ import annotations

import time
from pathlib import Path

#: A virus scanner or an indexer opens each new file, and lets go of it within seconds.
_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)


def rename(source: Path, target: Path) -> None:
    """`Path.replace`, tried for five seconds."""
    for seconds in _WAITS:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(seconds)
        else:
            return
    source.replace(target)
