"""Reads stored values, in such a way that no block is decoded over and over."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from rasterio.errors import RasterioError

from dikerisk.geo.windows import intersection, within
from dikerisk.grid import Window
from dikerisk.io.rasters.ascii_grids import no_room
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.pool import Pool, unreadable
from dikerisk.language import Text

#: The side of the squares in which unpacked cells are kept.
_CHUNK = 256
#: With fewer files than this, threads would queue for them, so each may open its own copy.
_FEW_FILES = 12
_COPIES = 8


class Reader:
    """Thread-safe; a pickled copy starts with nothing open.

    The bands in `unpacked` have blocks that do not suit the tiles. They are decoded once, when
    first needed, into a temporary file that disappears with the process.
    """

    def __init__(self, files: int, unpacked: Iterable[Band] = ()) -> None:
        self._files = files
        self._pool = Pool(_COPIES if files < _FEW_FILES else 1)
        self._unpacked = tuple(unpacked)
        self._siblings: dict[Any, dict[int, Band]] = {}
        for band in self._unpacked:
            self._siblings.setdefault(band.address, {})[band.index] = band
        self._unpacking = {address: threading.Lock() for address in self._siblings}
        # Whole-file blocks take their full size in memory while they are decoded.
        self._room = threading.Semaphore(2)
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        #: By address, band, row and column: the place in the file, or the chunk's one value.
        self._chunks: dict[tuple[Any, int, int, int], int | np.ndarray] = {}

    def __reduce__(self) -> tuple[type[Reader], tuple[int, tuple[Band, ...]]]:
        return Reader, (self._files, self._unpacked)

    def read(self, band: Band, window: Window, out: np.ndarray) -> None:
        """Fill `out`, an array of floats, with a window of the band; masked cells are NaN."""
        try:
            with np.errstate(over="ignore"):
                if band.array is not None:
                    out[...] = band.array[window.slices]
                elif band.index in self._siblings.get(band.address, ()):
                    self._read_unpacked(band, window, out)
                else:
                    self._decode(band, window, out)
        except MemoryError:
            raise band.error(
                Text(
                    "There is not enough memory to read it",
                    "Er is te weinig geheugen om het te lezen",
                ),
                Text(
                    "Save it as a GeoTIFF with tiles, or clip it to the study's area",
                    "Sla het op als GeoTIFF met tegels, of knip het bij tot het studiegebied",
                ),
            ) from None

    def limit_cache(self, shares_blocks: bool) -> None:
        self._pool.limit_cache(shares_blocks)

    def close(self) -> None:
        self._pool.close()
        with self._lock:
            if self._file is not None:
                self._file.close()
            self._file = None
            self._chunks.clear()

    def _decode(self, band: Band, window: Window, out: np.ndarray) -> None:
        assert band.address is not None
        rows, columns = window.slices
        ranges = (rows.start, rows.stop), (columns.start, columns.stop)
        cells = out
        if band.transposed:
            ranges, cells = ranges[::-1], np.empty(out.shape[::-1], out.dtype)
        try:
            with self._pool.borrow(band.address) as dataset:
                dataset.read([band.index], window=ranges, out=cells[None])
                if band.masked:
                    cells[dataset.read_masks(band.index, window=ranges) == 0] = np.nan
        except RasterioError as error:
            raise unreadable(band.label, error, band.key) from error
        if band.transposed:
            out[...] = cells.T

    def _read_unpacked(self, band: Band, window: Window, out: np.ndarray) -> None:
        rows, columns = window.slices
        for row in range(rows.start // _CHUNK * _CHUNK, rows.stop, _CHUNK):
            with self._unpacking[band.address]:
                if (band.address, band.index, row, 0) not in self._chunks:
                    self._unpack(band, row)
            for column in range(columns.start // _CHUNK * _CHUNK, columns.stop, _CHUNK):
                chunk = Window(row, column, _CHUNK, min(_CHUNK, band.width - column))
                part = intersection(chunk, window)
                out[within(part, window)] = self._load(band, chunk, part)

    def _unpack(self, band: Band, row: int) -> None:
        """Keep the chunks that start at this row, or all if the file is best read in one go."""
        assert band.address is not None
        whole = band.is_sequential or band.block[0] > _CHUNK
        step = -(-band.block[0] // _CHUNK) * _CHUNK
        with self._room:
            for top in range(0, band.height, step) if whole else [row]:
                window = Window(top, 0, min(step, band.height - top), band.width)
                for sibling in self._siblings[band.address].values():
                    cells = np.empty((window.height, window.width), _kept_as(sibling))
                    self._decode(sibling, window, cells)
                    self._chunks.update(self._stored_chunks(sibling, top, cells))
            if whole:
                self._pool.discard(band.address)

    def _stored_chunks(self, band: Band, top: int, cells: np.ndarray) -> dict[Any, Any]:
        return {
            (band.address, band.index, top + row, column): self._store(
                np.ascontiguousarray(cells[row : row + _CHUNK, column : column + _CHUNK])
            )
            for row in range(0, len(cells), _CHUNK)
            for column in range(0, band.width, _CHUNK)
        }

    def _store(self, cells: np.ndarray) -> int | np.ndarray:
        bits = cells.view(f"u{cells.itemsize}")
        if (bits == bits[0, 0]).all():
            return cells[:1, :1].copy()
        try:
            with self._lock:
                if self._file is None:
                    self._file = tempfile.TemporaryFile(prefix="dikerisk-")  # noqa: SIM115
                place = self._file.seek(0, 2)
                self._file.write(cells.data)
                self._file.flush()
        except OSError as error:
            raise no_room(error) from error
        return place

    def _load(self, band: Band, chunk: Window, part: Window) -> np.ndarray:
        kept = self._chunks[band.address, band.index, chunk.row, chunk.column]
        if isinstance(kept, np.ndarray):
            return kept
        cells = np.empty((part.height, chunk.width), _kept_as(band))
        with self._lock:
            file: Any = self._file
            file.seek(kept + (part.row - chunk.row) * cells.strides[0])
            file.readinto(cells.data)
        return cells[:, within(part, chunk)[1]]


def _kept_as(band: Band) -> np.dtype:
    return np.promote_types(band.dtype, np.float32) if band.masked else band.dtype
