"""Screening maps that were made before, by a hash of all that went into them.

They live in the user's cache folder, never beside the study, and may be deleted at any time.
"""

from __future__ import annotations

import atexit
import hashlib
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from dikerisk.errors import OutputError
from dikerisk.io.cache import cache_folder
from dikerisk.io.checksums import checksum
from dikerisk.io.renaming import rename
from dikerisk.language import Text
from dikerisk.version import __version__

#: Raise it when the model's results or its files change between releases.
_REVISION = 2
_RECORD = "flood.json"
_KEPT_SECONDS = 90 * 86400
_OURS = re.compile(r"[0-9a-f]{40}(\.\w+)?")


def fingerprint(*parts: object) -> str:
    digest = hashlib.sha256(f"{__version__} {_REVISION}".encode())
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(np.ascontiguousarray(part).data)
            part = part.shape
        digest.update(f"{part!r};".encode())
    return digest.hexdigest()[:40]


def cached(key: str, make: Callable[[Path], dict[str, Any]]) -> tuple[Path, dict[str, Any]]:
    """The folder for this key, and what `make` gave when it wrote its files there."""
    roots: tuple[Callable[[], Path], ...] = (_lasting_root, _passing_root)
    for root in roots:
        try:
            folder = root() / key
            if (found := _recall(folder)) is None:
                found = _store(folder, make)
            return folder, found
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
    raise OutputError(
        Text(
            "Flood maps cannot be written in {} ({}). Make room there, or set "
            "DIKERISK_CACHE to another folder.",
            "Overstromingskaarten kunnen niet worden geschreven in {} ({}). Maak daar "
            "ruimte, of stel DIKERISK_CACHE in op een andere map.",
        ).format(tempfile.gettempdir(), reason)
    )


def _lasting_root() -> Path:
    """Raises `RuntimeError` for a user without a home."""
    return cache_folder() / "screening-floods"


@cache
def _passing_root() -> Path:
    folder = tempfile.mkdtemp(prefix="dikerisk-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _checksums(folder: Path) -> list[dict[str, str | int]]:
    return [checksum(file.name, file) for file in sorted(folder.glob("*.tif"))]


def _recall(folder: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / _RECORD).read_text("utf-8"))
        if record["files"] == _checksums(folder):
            with suppress(OSError):
                os.utime(folder)
            return record["result"]
    return None


def _store(folder: Path, make: Callable[[Path], dict[str, Any]]) -> dict[str, Any]:
    folder.parent.mkdir(parents=True, exist_ok=True)
    _clear_unused(folder.parent)
    # Not mkdtemp, whose folders are closed to the other users of a shared cache.
    draft = folder.with_suffix(f".{os.urandom(6).hex()}")
    draft.mkdir()
    try:
        result = make(draft)
        record = {"result": result, "files": _checksums(draft)}
        (draft / _RECORD).write_text(json.dumps(record), "utf-8")
        # Another run may have made the same maps meanwhile, and be reading them.
        if _recall(folder) is None:
            shutil.rmtree(folder, ignore_errors=True)
            rename(draft, folder)
        return result
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _clear_unused(root: Path) -> None:
    for folder in root.iterdir():
        with suppress(OSError):
            if (
                _OURS.fullmatch(folder.name)
                and time.time() - folder.stat().st_mtime > _KEPT_SECONDS
            ):
                shutil.rmtree(folder)
