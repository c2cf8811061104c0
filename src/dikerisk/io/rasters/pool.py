"""Open files, shared by threads and bounded in number, and GDAL's block cache."""

from __future__ import annotations

import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rasterio.env import get_gdal_config, set_gdal_config

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import library_reason
from dikerisk.io.rasters.access import AGAIN, Address, open_dataset
from dikerisk.io.rasters.ascii_grids import GridTextError
from dikerisk.language import Text

#: GDAL's own default, 5 % of the memory, fills up with blocks that are never needed again.
CACHE_BYTES = 256_000_000
#: Enough while no block lies in two tiles.
_SMALL_CACHE_BYTES = 16_000_000
_MOST_OPEN = 320


def unreadable(label: str, error: BaseException, key: str = "") -> InputError:
    if isinstance(error, GridTextError):
        place, cause, remedy = error.args
        return InputError(Problem(label, place, cause, remedy, key))
    detail = str(error.__cause__ or error).strip().rstrip(".")
    cause = Text("The file is cut off or damaged", "Het bestand is afgebroken of beschadigd")
    return InputError(Problem(label, "", cause + library_reason(detail), AGAIN, key))


def _most_open() -> int:
    if sys.platform == "win32":
        return _MOST_OPEN
    import resource

    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return _MOST_OPEN if allowed < 0 else max(4, min(_MOST_OPEN, allowed // 3))


class _CacheLimit:
    """Lowers the process-wide cache size for as long as any pool has files open."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._needs: dict[int, int] = {}
        self._before = 0

    def reserve(self, user: int, size: int) -> None:
        with self._lock:
            if not self._needs:
                self._before = get_gdal_config("GDAL_CACHEMAX")
            if size > self._needs.get(user, 0):
                self._needs[user] = size
                self._apply()

    def release(self, user: int) -> None:
        with self._lock:
            if self._needs.pop(user, 0):
                self._apply()

    def _apply(self) -> None:
        size = max(self._needs.values(), default=self._before)
        set_gdal_config("GDAL_CACHEMAX", min(size, self._before))


_cache_limit = _CacheLimit()


@contextmanager
def limited_cache() -> Iterator[None]:
    """Bound GDAL's cache while a large raster is copied."""
    user = object()
    _cache_limit.reserve(id(user), CACHE_BYTES // 2)
    try:
        yield
    finally:
        _cache_limit.release(id(user))


class Pool:
    """Lends each dataset to one thread at a time, and closes those that were used longest ago.

    A file is opened at most `copies` times. Copies let threads decode it side by side, but they
    do not share decoded blocks.
    """

    def __init__(self, copies: int) -> None:
        self._copies = copies
        self._limit = _most_open()
        self._changed = threading.Condition()
        self._idle: dict[Address, list[Any]] = {}
        self._open: Counter[Address] = Counter()

    def limit_cache(self, shares_blocks: bool) -> None:
        """Bound GDAL's cache until `close`, with room for blocks that several tiles need."""
        _cache_limit.reserve(id(self), CACHE_BYTES if shares_blocks else _SMALL_CACHE_BYTES)

    @contextmanager
    def borrow(self, address: Address) -> Iterator[Any]:
        dataset = self._take(address)
        try:
            if dataset is None:
                dataset = open_dataset(address)
            yield dataset
        finally:
            with self._changed:
                if dataset is None:
                    self._open[address] -= 1
                else:
                    self._idle[address] = [*self._idle.pop(address, []), dataset]
                self._changed.notify_all()

    def _take(self, address: Address) -> Any:
        """An idle dataset, or None with a place reserved for a new one."""
        copies = self._copies if address.driver == "GTiff" and not address.entry else 1
        with self._changed:
            while address not in self._idle and self._open[address] >= copies:
                self._changed.wait()
            if address in self._idle:
                dataset = self._idle[address].pop()
                if not self._idle[address]:
                    del self._idle[address]
                return dataset
            self._open[address] += 1
            while self._idle and self._open.total() > self._limit:
                self.discard(next(iter(self._idle)))
            return None

    def discard(self, address: Address) -> None:
        """Close a file, as far as it is not lent out, and with it its blocks in the cache."""
        with self._changed:
            for dataset in self._idle.pop(address, []):
                dataset.close()
                self._open[address] -= 1
            if not self._open[address]:
                del self._open[address]
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            for address in list(self._idle):
                self.discard(address)
        _cache_limit.release(id(self))
