"""New files take the place of old ones all at once. A journal undoes a swap that was killed."""

from __future__ import annotations

import errno
import json
import os
import shutil
import signal
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from dikerisk.errors import OutputError
from dikerisk.io.findings import system_reason
from dikerisk.io.renaming import rename
from dikerisk.io.sidecars import open_edits
from dikerisk.language import Text

HIDDEN = ".dikerisk"
SUMMARY = "summary.json"
STAGING, JOURNAL, _OLD = f"{HIDDEN}/new", f"{HIDDEN}/swapping.json", f"{HIDDEN}/old"
_CLOSE_IT = Text(
    "Close it in QGIS or Excel, or choose another folder. Earlier results are unchanged.",
    "Sluit het in QGIS of Excel, of kies een andere map. Eerdere resultaten zijn ongewijzigd.",
)


def swap(folder: Path, arriving: list[str], removed: list[str]) -> None:
    """Move files from `STAGING` into the folder, and others out of it."""
    # The summary leaves first and arrives last, so a folder that has one is whole.
    arriving = sorted(arriving, key=lambda name: name == SUMMARY)
    journal, name = folder / JOURNAL, ""
    with _signals_deferred():
        fresh = [name for name in arriving if not (folder / name).exists()]
        journal.with_suffix(".tmp").write_text(json.dumps(fresh), encoding="utf-8")
        rename(journal.with_suffix(".tmp"), journal)
        try:
            for name in [*reversed(arriving), *removed]:
                if (folder / name).is_file():
                    _move(folder / name, folder / _OLD / name)
            for name in arriving:
                _move(folder / STAGING / name, folder / name)
        except OSError as error:
            recover(folder)
            raise _locked(folder / name, error) from error
        _close(journal)
    _prune(folder, removed)


def recover(folder: Path) -> None:
    """Undo an unfinished swap, and clear what an earlier command left behind."""
    if (journal := folder / JOURNAL).exists():
        fresh = inside(folder, json.loads(journal.read_text(encoding="utf-8")))
        for name in fresh:
            if not (folder / STAGING / name).exists():
                (folder / name).unlink(missing_ok=True)
        for name in sorted(file_names(folder / _OLD), key=lambda name: name == SUMMARY):
            _move(folder / _OLD / name, folder / name)
        _close(journal)
        _prune(folder, fresh)
    clear(folder / _OLD)
    clear(folder / STAGING)


def check_replaceable(file: Path) -> None:
    """Raises the `OutputError` that a swap would, without changing the file."""
    if open_edits(file):
        cause = Text("{} has edits that are still open. ", "{} heeft nog open wijzigingen. ")
        raise OutputError(cause.format(file) + _CLOSE_IT)
    if not file.is_file():
        return
    try:
        # Windows refuses even this while another program has the file open.
        rename(file, file)
        if not os.access(file, os.W_OK):
            _refuse_immutable(file)
    except OSError as error:
        raise _locked(file, error) from error


def _refuse_immutable(file: Path) -> None:
    """A file that is only read-only can still be replaced."""
    try:
        file.open("r+b").close()
    except OSError as error:
        if error.errno != errno.EACCES:
            raise


def clear(folder: Path) -> None:
    """Remove a folder of ours as far as that can be done."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        # Windows deletes no read-only file.
        for name in file_names(folder):
            with suppress(OSError):
                if not (folder / name).is_symlink():
                    (folder / name).chmod(stat.S_IREAD | stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)


def file_names(folder: Path) -> list[str]:
    return sorted(f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file())


def inside(folder: Path, names: object) -> list[str]:
    """A folder may come from someone else: its lists must not lead outside it."""
    root = folder.resolve()
    return [
        name
        for name in (names if isinstance(names, list) else [])
        if isinstance(name, str)
        and ".." not in PurePosixPath(name).parts
        and (folder / name).parent.resolve().is_relative_to(root)
    ]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    rename(source, target)


def _close(journal: Path) -> None:
    """By renaming, which waits for a virus scanner."""
    rename(journal, journal.with_suffix(".tmp"))
    with suppress(OSError):
        journal.with_suffix(".tmp").unlink()


def _prune(folder: Path, names: list[str]) -> None:
    """Remove the subfolders that these files leave empty."""
    for parent in sorted({p for name in names for p in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def _locked(file: Path, error: OSError) -> OutputError:
    cause = Text("Cannot replace {} ({}). ", "{} kan niet worden vervangen ({}). ")
    return OutputError(cause.format(file, system_reason(error)) + _CLOSE_IT)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """The swap takes milliseconds; Ctrl-C and a request to stop wait for it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pending: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: pending.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in pending:
            signal.raise_signal(caught)
