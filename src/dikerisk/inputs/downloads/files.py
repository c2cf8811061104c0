"""The files in the user's folders and zips."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from dikerisk.io.archives import entries
from dikerisk.io.findings import Findings, system_reason
from dikerisk.io.sources import Source
from dikerisk.language import Text

MAX_FILES = 200_000
RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt")
#: In a study's folder: what was imported last, and the rasters that the import made.
RECORD, DERIVED = "import.json", "derived"


@dataclass(frozen=True)
class File:
    #: What the user calls it: its path from the folder that was given, that folder included.
    name: str
    #: On disk; for a member of a zip, the zip.
    path: Path
    member: str = ""

    @property
    def parts(self) -> PurePosixPath:
        return PurePosixPath(self.name)

    @property
    def suffix(self) -> str:
        return self.parts.suffix.lower()

    @property
    def address(self) -> Path:
        return self.path / self.member

    def source(self, band: int | None = None, unit: str | None = None) -> Source:
        return Source(self.name, self.path, layer=self.member or None, band=band, unit=unit)


def path_from(folder: Path, file: Path) -> str:
    """Relative where it can be, so that a study moves with its downloads."""
    with suppress(ValueError):  # another drive
        file = Path(os.path.relpath(file, folder))
    text = file.as_posix()
    # A spreadsheet would take the first signs for a formula, and the flood table { for a table.
    return f"./{text}" if text[0] in "=+-@{# " else text


def list_files(given: Sequence[Path], study: Path, findings: Findings) -> list[File]:
    """Each file once, in a fixed order. Results and what an import made are passed over."""
    files: dict[Path, File] = {}
    shared = len({root.name for root in given}) < len(given)
    for root in given:
        base = _common_parent(given) if shared else root.parent
        for path in _walk(root, study, findings):
            file = File(path.relative_to(base or path.anchor).as_posix(), path)
            for found in _members(file) if file.suffix == ".zip" else [file]:
                files.setdefault(found.address, found)
            if len(files) > MAX_FILES:
                raise Source(str(root)).error(
                    Text("There are more than {} files", "Er zijn meer dan {} bestanden").format(
                        MAX_FILES
                    ),
                    Text(
                        "Name the folders that hold the flood maps",
                        "Noem de mappen waarin de overstromingskaarten staan",
                    ),
                )
    return list(files.values())


def _common_parent(roots: Sequence[Path]) -> Path | None:
    with suppress(ValueError):  # several drives
        return Path(os.path.commonpath([root.parent for root in roots]))
    return None


def _walk(root: Path, study: Path, findings: Findings) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        findings.problem(
            str(error.filename),
            "",
            Text("The folder cannot be read ({})", "De map is niet te lezen ({})").format(
                system_reason(error)
            ),
            Text("Check that you may open it", "Controleer of u de map mag openen"),
        )

    if root.is_file():
        yield root
        return
    seen = set()
    for name, folders, names in os.walk(root, onerror=refuse, followlinks=True):
        folder = Path(name)
        is_results = "summary.json" in names and (".dikerisk" in folders or "lir.tif" in names)
        if is_results or (real := folder.resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        own = DERIVED if RECORD in names or real == study else ""
        folders[:] = sorted(name for name in folders if name != own and not _is_hidden(name))
        yield from (folder / name for name in sorted(names) if not _is_hidden(name))


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _members(archive: File) -> list[File]:
    try:
        names = sorted(entries(archive.path))
    except (OSError, zipfile.BadZipFile):
        # It stays in the list, to be reported with the other bad files.
        return [archive]
    return [
        File(f"{archive.name}/{name}", archive.path, name)
        for name in names
        if not name.startswith("/") and not any(map(_is_hidden, name.split("/")))
    ]
