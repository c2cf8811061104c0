"""A results folder that changes all at once, and in which other people's files are safe.

New files are made in a hidden folder inside it, then swapped in by renaming. A journal lets the
next command undo a swap that was killed halfway.
"""

from __future__ import annotations

import json
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from dikerisk.errors import InputError, OutputError, Problem
from dikerisk.notices import listing

HIDDEN = ".dikerisk"
SUMMARY = "summary.json"
_RECORD = f"{HIDDEN}/written.json"
_CLOSE_IT = "Close it in QGIS or Excel, or choose another folder. Earlier results are unchanged."


class ResultFolder:
    """Made by `result_folder`. Write into `staging`, then `publish`."""

    def __init__(self, path: Path, command: str, inputs: Iterable[Path]) -> None:
        self.path, self.command = path, command
        self.inputs = {file.resolve() for file in inputs}
        #: Files that the command may replace, though this folder's list does not have them.
        self.adopted: set[str] = set()
        self.staging = path / HIDDEN / "new"
        #: Room for intermediate files, which outlive an interrupted run so that it can resume.
        self.work = path / HIDDEN / "work"
        self._old = path / HIDDEN / "old"
        self._journal = path / HIDDEN / "swapping.json"

    def check_names(self, names: Iterable[str]) -> None:
        """Refuse names that an input, or a file this command did not write, has taken."""
        own = {*self._written().get(self.command, []), *self.adopted}
        problems = []
        for name in names:
            file = self.path / name
            if file.resolve() in self.inputs:
                cause = "a result would replace this file, which is an input"
            elif (file.exists() or file.is_symlink()) and name not in own:
                cause = f"a result would replace this file, which `{self.command}` did not write"
            elif file.parent.is_file():
                cause = "a file stands where this result's folder belongs"
            else:
                continue
            problems.append(Problem(str(file), "", cause, "Choose another results folder"))
        if problems:
            raise InputError(problems)

    def publish(self, *, keep_others: bool = False) -> list[str]:
        """Swap the staged files in and, unless `keep_others`, this command's older files out."""
        new = staged_names(self.staging)
        self.check_names(new)
        record = self._written()
        before = record.get(self.command, [])
        stale = [name for name in before if name not in new and not keep_others]
        stale = [name for name in stale if (self.path / name).resolve() not in self.inputs]
        for name in new + stale:
            log = self.path / f"{name}-wal"
            if log.is_file() and log.stat().st_size:
                raise OutputError(f"{self.path / name} has edits that are still open. {_CLOSE_IT}")
        record[self.command] = sorted({*new, *before} if keep_others else new)
        (self.staging / HIDDEN).mkdir(exist_ok=True)
        (self.staging / _RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
        # The summary leaves first and arrives last, so a folder that has one is whole.
        arriving = sorted([*new, _RECORD], key=lambda name: name == SUMMARY)
        with _signals_held():
            self._swap(arriving, [*reversed(arriving), *stale])
        for name in stale:
            if "/" in name:
                with suppress(OSError):
                    (self.path / name).parent.rmdir()
        shutil.rmtree(self.work, ignore_errors=True)
        return new

    def _swap(self, arriving: list[str], leaving: list[str]) -> None:
        draft = self._journal.with_suffix(".tmp")
        fresh = [name for name in arriving if not (self.path / name).exists()]
        draft.write_text(json.dumps(fresh), encoding="utf-8")
        draft.replace(self._journal)
        name = ""
        try:
            for name in leaving:
                if (self.path / name).is_file():
                    _move(self.path / name, self._old / name)
            for name in arriving:
                _move(self.staging / name, self.path / name)
        except OSError as error:
            self.recover()
            reason = error.strerror or error
            raise OutputError(
                f"Cannot replace {self.path / name} ({reason}). {_CLOSE_IT}"
            ) from error
        self._journal.unlink()

    def recover(self) -> None:
        """Undo an unfinished swap, and clear what an earlier command left behind."""
        if self._journal.exists():
            for name in self._inside(json.loads(self._journal.read_text(encoding="utf-8"))):
                if not (self.staging / name).exists():
                    (self.path / name).unlink(missing_ok=True)
            for name in sorted(staged_names(self._old), key=lambda name: name == SUMMARY):
                _move(self._old / name, self.path / name)
            self._journal.unlink()
        shutil.rmtree(self._old, ignore_errors=True)
        shutil.rmtree(self.staging, ignore_errors=True)

    def _written(self) -> dict[str, list[str]]:
        record = _read_json(self.path / _RECORD)
        if not record and self.command == "run":
            # Copying a folder often leaves the hidden part behind.
            record = {"run": _read_json(self.path / SUMMARY).get("files", [])}
        return {command: self._inside(names) for command, names in record.items()}

    def _inside(self, names: object) -> list[str]:
        """A folder may come from someone else: its lists must not lead outside it."""
        root = self.path.resolve()
        return [
            name
            for name in (names if isinstance(names, list) else [])
            if isinstance(name, str)
            and ".." not in PurePosixPath(name).parts
            and (self.path / name).parent.resolve().is_relative_to(root)
        ]


@contextmanager
def result_folder(
    path: str | Path, command: str, inputs: Iterable[Path] = ()
) -> Iterator[ResultFolder]:
    """Hold a folder for one command; a second writer is refused. `inputs` are never touched."""
    folder = ResultFolder(Path(path), command, inputs)
    hidden, existed = folder.path / HIDDEN, folder.path.exists()
    if folder.path.is_file() or hidden.is_symlink():
        raise InputError(Problem(str(path), "", "this is no plain folder", "Name a results folder"))
    try:
        hidden.mkdir(parents=True, exist_ok=True)
        with FileLock(hidden / "lock", timeout=0):
            folder.recover()
            folder.staging.mkdir()
            try:
                yield folder
            finally:
                folder.recover()
    except Timeout:
        message = f"Another run is writing to {path}. Wait for it, or choose another folder."
        existed = True
        raise OutputError(message) from None
    except OSError as error:
        raise OutputError(
            f"Cannot write results to {path}: {error.strerror or error}. Check the free disk space "
            "and your rights to the folder. Earlier results are unchanged."
        ) from error
    finally:
        if not existed and set(staged_names(folder.path)) <= {f"{HIDDEN}/lock"}:
            shutil.rmtree(folder.path, ignore_errors=True)


def repair(path: Path) -> None:
    """Bring back the earlier results of a folder whose last swap was killed halfway."""
    if (path / HIDDEN / "swapping.json").exists():
        with result_folder(path, "run"):
            pass


def staged_names(folder: Path) -> list[str]:
    return sorted(f.relative_to(folder).as_posix() for f in folder.rglob("*") if f.is_file())


def missing_files(path: Path, names: Iterable[str]) -> Problem | None:
    missing = [name for name in names if not (path / name).is_file()]
    cause = f"these results are not whole: {listing(missing)} cannot be found"
    return Problem(str(path), "", cause, "Run the study again") if missing else None


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _read_json(file: Path) -> dict:
    try:
        content = json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


@contextmanager
def _signals_held() -> Iterator[None]:
    """The swap takes milliseconds; Ctrl-C and a request to stop wait for it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: held.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)
