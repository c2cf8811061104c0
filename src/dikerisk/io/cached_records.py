"""Small records of JSON in the cache folder, by a hash of all that they follow from.

Nothing here raises: a record that cannot be read or trusted is missing, and one that cannot be
written is not kept.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dikerisk.io.cache import cache_folder

#: The most that one kind of record takes on disk.
MOST_BYTES = 100_000_000
_BLOCK = 4096
_LARGEST_RECORD = 1_000_000
_OURS = re.compile(r"[0-9a-f]{64}\.(json|[0-9a-f]{12})")


def recall(kind: str, key: str) -> Any:
    """The record that was kept under this SHA-256, or None."""
    with suppress(OSError, RuntimeError, ValueError):
        file = cache_folder() / kind / f"{key}.json"
        if file.is_file() and file.stat().st_size <= _LARGEST_RECORD:
            seal, _, text = file.read_bytes().partition(b"\n")
            if seal == _seal(key, text):
                with suppress(OSError):
                    os.utime(file)
                return json.loads(text)
    return None


def keep(kind: str, records: Mapping[str, Any]) -> None:
    """Store records by their keys. Those that were used longest ago make room."""
    if not records:
        return
    with suppress(OSError, RuntimeError, ValueError):
        folder = cache_folder() / kind
        folder.mkdir(parents=True, exist_ok=True)
        for key, record in records.items():
            _write(folder, key, json.dumps(record).encode())
        _make_room(folder)


def _seal(key: str, text: bytes) -> bytes:
    """With the key in it, so that a record under another name does not pass."""
    return hashlib.sha256(key.encode() + text).hexdigest().encode()


def _write(folder: Path, key: str, text: bytes) -> None:
    draft = folder / f"{key}.{os.urandom(6).hex()}"
    try:
        draft.write_bytes(_seal(key, text) + b"\n" + text)
        # On Windows this fails while another run reads the same record.
        with suppress(OSError):
            draft.replace(draft.with_suffix(".json"))
    finally:
        draft.unlink(missing_ok=True)


def _make_room(folder: Path) -> None:
    files = []
    with os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if _OURS.fullmatch(entry.name):
                    state = entry.stat()
                    files.append((state.st_mtime_ns, state.st_size, entry.path))
    room = MOST_BYTES
    for _, size, path in sorted(files, reverse=True):
        room -= (size // _BLOCK + 1) * _BLOCK
        if room < 0:
            with suppress(OSError):
                Path(path).unlink()
