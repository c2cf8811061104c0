"""How far a run has come, so that an interrupted one need not start again."""

from __future__ import annotations

import hashlib
import hmac
import pickle
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio

from dikerisk.io.checksums import Checksum, InputFiles
from dikerisk.io.renaming import rename


@dataclass(frozen=True)
class Checkpoint:
    """A saved state that opens only for the same inputs, settings and program, in the same place.

    The key signs the file and is not stored, so a folder from elsewhere is never unpickled.
    """

    file: Path
    inputs: InputFiles
    checksums: Future[list[Checksum]]
    settings: object

    def save(self, state: object) -> None:
        """Does nothing while the checksums of large inputs are still being taken."""
        if wait([self.checksums], timeout=0.5).done:
            content, draft = pickle.dumps(state), self.file.with_suffix(".tmp")
            draft.write_bytes(self._signature(content) + content)
            rename(draft, self.file)

    def load(self) -> Any:
        """The saved state, or None."""
        try:
            stored = self.file.read_bytes()
        except OSError:
            return None
        signature, content = stored[:32], stored[32:]
        genuine = hmac.compare_digest(signature, self._signature(content))
        return pickle.loads(content) if genuine else None

    def _signature(self, content: bytes) -> bytes:
        return hmac.digest(self._key, content, "sha256")

    @cached_property
    def _key(self) -> bytes:
        # Stamps miss a copy that keeps its times; checksums miss an edit that was undone.
        stamps = [(str(path.resolve()), stamp) for path, stamp in self.inputs.stamps.items()]
        sources = sorted(Path(str(resources.files("dikerisk"))).rglob("*.py"))
        program = [(source.name, source.stat().st_mtime_ns) for source in sources]
        libraries = np.__version__, pd.__version__, rasterio.__version__
        identity = stamps, self.checksums.result(), self.settings, program, libraries
        return hashlib.sha256(repr(identity).encode("utf-8", "backslashreplace")).digest()
