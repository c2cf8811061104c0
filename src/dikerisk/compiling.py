"""The one way in which kernels are compiled: numba, with a cache that can only save time."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from dikerisk.progress import Progress

#: For kernels that allocate nothing. Reference counting would cost more than their arithmetic,
#: and double the time to compile.
NO_ALLOCATION: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiler(*, cached: bool = True, **options: Any) -> Any:
    """A decorator with numba's `options`. Kernels release the interpreter lock.

    A function that only kernels call need not be `cached`, since it is a part of those.
    """

    def compiled(function: Callable) -> Any:
        dispatcher: Any = njit(nogil=True, **options)(function)
        if cached:
            # Without a folder that can be written, each process compiles for itself.
            with suppress(RuntimeError, OSError):
                dispatcher._cache = _Cache(function)
        return dispatcher

    return compiled


kernel = compiler()


class _CacheFile(IndexDataCacheFile):
    """Damaged machine code would crash the process, so each entry has a checksum."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (b"", b"")
        if hashlib.sha256(content).digest() != checksum:
            return None
        # Two processes that compile at once can each take the same file for their own entry.
        stamp, stored_key, data = pickle.loads(content)
        return data if (stamp, stored_key) == (self._source_stamp, key) else None


class _Cache(FunctionCache):
    """An entry that cannot be read is compiled again, and one that cannot be saved is not."""

    def __init__(self, function: Callable) -> None:
        super().__init__(function)
        stamp = _sources(Path(function.__code__.co_filename))
        self._cache_file = _CacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first load its whole compiler, in 0.4 s. Machine code needs only this.
            with suppress(AttributeError, TypeError):  # should a later numba differ
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
            return super().load_overload(sig, target_context)
        except Exception:  # noqa: BLE001  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index first.
            super().save_overload(sig, data)


@cache
def _sources(file: Path) -> bytes:
    """Numba watches a kernel's own file, but those in a folder `kernels` call one another."""
    files = sorted(file.parent.glob("*.py")) if file.parent.name == "kernels" else [file]
    return hashlib.sha256(b"".join(source.read_bytes() for source in files)).digest()


@contextmanager
def announce_compiling(progress: Progress) -> Iterator[None]:
    """Report the stage `compiling`, once, if a kernel turns out not to be in numba's cache."""

    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: event.Event) -> None:
            if not self.announced:
                self.announced = True
                progress("compiling", 0, 1)

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
