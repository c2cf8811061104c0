"""The files that a job read, as they were then, so that a result can be traced to them."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from dikerisk.errors import InputError, Problem
from dikerisk.io.sidecars import beyond_statistics, open_edits
from dikerisk.language import Text
from dikerisk.notices import Notice, listing

T = TypeVar("T")
Checksum = dict[str, str | int]

#: Beside a raster or a shapefile, in place of its extension. One that appears is a change too.
_SIDECARS = (".prj", ".cpg", ".tfw", ".tifw", ".wld")
_WITH_SIDECARS = (".tif", ".tiff", ".asc", ".shp")


class InputChanged(InputError):
    """A file was saved while it was in use."""


def checksum(name: str, path: Path) -> Checksum:
    """A file's size and SHA-256; a folder, such as a file geodatabase, counts as its files."""
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    digest, size = hashlib.sha256(), 0
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
                size += len(block)
    return {"file": name, "bytes": size, "sha256": digest.hexdigest()}


def stamp(path: Path) -> tuple[Any, ...]:
    """Is quick to take, and differs once the file, or one that is read with it, has been saved."""
    # Plain strings: every what-if takes each file's stamp twice, and a `Path` is slow to make.
    name = str(path)
    if name.endswith(".aux.xml"):
        return _aux_stamp(name)
    files = [name, f"{name}.msk"]
    if (suffix := path.suffix).lower() in _WITH_SIDECARS:
        files += (name.removesuffix(suffix) + other for other in _SIDECARS)
    marks: list[Any] = [_aux_stamp(f"{name}.aux.xml")]
    for file in filter(_exists, files):
        with suppress(OSError):
            state = (found := Path(file)).stat()
            marks.append((found.name, state.st_size, state.st_mtime_ns, state.st_ctime_ns))
    # SQLite touches this file's other times whenever it reads.
    with suppress(OSError):
        if _exists(f"{name}-wal") and (log := open_edits(path)):
            marks.append((log.stat().st_size, log.stat().st_mtime_ns))
    return tuple(marks)


def _exists(file: str) -> bool:
    return os.access(file, os.F_OK)


def _aux_stamp(file: str) -> tuple[bytes]:
    return (beyond_statistics(Path(file)) if _exists(file) and Path(file).is_file() else b"",)


@dataclass(frozen=True, eq=False)
class InputFiles(Mapping[str, Path]):
    """Paths by their name for the user, each with its stamp from before it was read.

    A table or a layer is read at once, so saving it later does not touch the job. A raster is
    read a tile at a time, and must stay as it is until the job ends.
    """

    paths: Mapping[str, Path]
    stamps: Mapping[Path, Any]
    #: Of the files that were read at once, taken then.
    taken: Mapping[str, list[Checksum]] = field(default_factory=dict)

    @classmethod
    def of(cls, paths: Mapping[str, Path]) -> InputFiles:
        """Files that come without stamps are taken as they are now."""
        return paths if isinstance(paths, cls) else cls({}, {}).including(paths)

    @classmethod
    def after_reading(
        cls, paths: Mapping[str, Path], stamps: Mapping[Path, Any], at_once: Iterable[Path]
    ) -> InputFiles:
        """Raises `InputChanged` if a file was saved while the files were being read."""
        whole = set(at_once)
        taken = {name: _checksums(name, path) for name, path in paths.items() if path in whole}
        files = cls(dict(paths), {path: stamps[path] for path in paths.values()}, taken)
        _refuse(files.changed())
        return files

    def including(self, more: Mapping[str, Path]) -> InputFiles:
        stamps = {path: stamp(path) for path in more.values()}
        return InputFiles({**self.paths, **more}, {**stamps, **self.stamps}, self.taken)

    def changed(self) -> list[str]:
        return [name for name, path in self.items() if stamp(path) != self.stamps[path]]

    def check(self) -> None:
        """Raises `InputChanged` if a file that is still being read has been saved."""
        _refuse([name for name in self.changed() if name not in self.taken])

    def checksums(self) -> list[Checksum]:
        """Of what was read, provided that `check` passes afterwards."""
        return [
            entry
            for name, path in self.items()
            for entry in self.taken.get(name) or _checksums(name, path)
        ]

    def notices(self) -> list[Notice]:
        """For the end of a job. Raises `InputChanged` if its result could be of mixed input."""
        changed = self.changed()
        _refuse([name for name in changed if name not in self.taken])
        saved = [name for name in changed if _checksums(name, self[name]) != self.taken[name]]
        if not (names := listing(saved)):
            return []
        return [
            Notice(
                "input-saved-later",
                f"Changed after being read: {names}. The results and the checksums are of the "
                "earlier content. Run again to take in the changes.",
                f"Gewijzigd na het inlezen: {names}. De resultaten en de controlegetallen horen "
                "bij de eerdere inhoud. Reken opnieuw om de wijzigingen mee te nemen.",
            )
        ]

    def __getitem__(self, name: str) -> Path:
        return self.paths[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)

    def __repr__(self) -> str:
        return repr(self.paths)


def settled(read: Callable[[], T]) -> T:
    """Reads once more if a file was saved meanwhile, as merely opening a GeoPackage can do."""
    with suppress(InputChanged):
        return read()
    return read()


def _checksums(name: str, path: Path) -> list[Checksum]:
    """None for a file that has gone, which its stamp tells."""
    try:
        log = open_edits(path)
        return [checksum(name, path), *([checksum(f"{name}-wal", log)] if log else [])]
    except FileNotFoundError:
        return []


def _refuse(names: list[str]) -> None:
    cause = Text(
        "This file was changed while it was in use, so the result could mix old and new input",
        "Dit bestand is gewijzigd terwijl het in gebruik was; het resultaat zou dus oude en "
        "nieuwe invoer kunnen mengen",
    )
    remedy = Text(
        "Finish saving it, then read the study and run it again",
        "Rond het opslaan af, lees de studie opnieuw in en reken opnieuw",
    )
    if names:
        raise InputChanged(Problem(name, "", cause, remedy) for name in names)
