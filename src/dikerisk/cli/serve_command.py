"""The command `serve`: requests and answers as lines of JSON. See docs/serve.md."""

from __future__ import annotations

import gc
import json
import logging
import math
import os
import queue
import shutil
import signal
import tempfile
import threading
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from dikerisk.cli import child_process
from dikerisk.cli.child_process import Cancelled
from dikerisk.cli.options import AllowNetwork, LanguageOption, Workers
from dikerisk.cli.terminal import Terminal
from dikerisk.errors import DikeriskError, InputError, Problem
from dikerisk.language import Text
from dikerisk.notices import Notice
from dikerisk.version import __version__

PROTOCOL = 1
_LONGEST_LINE = 50_000_000


def serve(
    parent: Annotated[
        int | None,
        typer.Option(min=1, max=2**31 - 1, metavar="PID", help="End when this process does."),
    ] = None,
    language: LanguageOption = None,
    workers: Workers = None,
    allow_network: AllowNetwork = False,
) -> None:
    """Hold a study ready for another program, which sends JSON lines to standard input."""
    server = _Server(language and language.value)
    try:
        server.run(parent, workers, allow_network)
    except BaseException:  # noqa: BLE001 (the folder must go, whatever happened)
        traceback.print_exc()
        server.end(1)
    server.end(0)


@dataclass(eq=False)
class _Job:
    id: Any
    name: Any
    fields: dict[str, Any]
    cancelled: bool = False
    working: bool = False


class _Replies(Terminal, logging.Handler):
    """The events of one request, as `--json-lines` words them."""

    json_lines = True

    def __init__(self, server: _Server, job: _Job | None) -> None:
        logging.Handler.__init__(self)
        self._server, self._id, self.language = server, job and job.id, server.language
        if job and job.fields.get("language") in ("en", "nl"):
            self.language = job.fields["language"]

    def _emit(self, **fields: object) -> None:
        self._server.send({"id": self._id, **fields})

    def emit(self, record: logging.LogRecord) -> None:
        if isinstance(record.msg, Notice):
            self.notices([record.msg])


class _Server:
    """The main thread answers in order. Another reads, so that a request can be cancelled."""

    def __init__(self, language: str | None) -> None:
        self._chosen, self.language = language, language or "en"
        self._incoming, self._outgoing = child_process.private_pipes()
        # Every temporary file goes in here, so that one removal leaves nothing behind.
        self._folder = tempfile.tempdir = tempfile.mkdtemp(prefix="dikerisk-serve-")
        self._waiting: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        self._unanswered: list[_Job] = []
        self._sending = threading.Lock()

    def run(self, parent: int | None, workers: int | None, allow_network: bool) -> None:
        for ending in (signal.SIGINT, signal.SIGTERM):
            signal.signal(ending, lambda number, _: self.end(128 + number))
        child_process.interrupt_when(self._must_stop)
        for task in (self._read, lambda: self._watch(parent)):
            threading.Thread(target=task, daemon=True).start()
        from dikerisk.decisions.session import Session

        session = Session(Path(self._folder), self._chosen, workers, allow_network)
        gc.freeze()
        ready = {"protocol": PROTOCOL, "version": __version__, "folder": self._folder}
        self.send({"id": None, "event": "ready", **ready})
        while (job := self._waiting.get()).name != "close":
            self._answer(job, session)
            self._unanswered.remove(job)
            if job.name == "open":
                gc.collect()
        self.send({"id": job.id, "event": "done"})

    def send(self, event: dict[str, Any]) -> None:
        line = json.dumps(_plain(event)).encode() + b"\n"
        try:
            with self._sending:
                self._outgoing.write(line)
                self._outgoing.flush()
        except OSError:
            self.end(0)

    def end(self, code: int) -> NoReturn:
        """From any thread, and without waiting for a computation, which may still add a file."""
        for _ in range(5):
            shutil.rmtree(self._folder, ignore_errors=True)
            if not Path(self._folder).exists():
                break
            time.sleep(0.1)
        os._exit(code)

    def _answer(self, job: _Job, session: Any) -> None:
        replies, logger = _Replies(self, job), logging.getLogger("dikerisk")
        logger.addHandler(replies)
        try:
            with replies.progress() as report:

                def progress(stage: str, done: int, total: int) -> None:
                    if job.cancelled and stage != "compiling":
                        raise Cancelled
                    report(stage, done, total)

                try:
                    job.working = True
                    if job.cancelled:
                        raise Cancelled
                    state, answer = session.answer(job.name, job.fields, progress)
                finally:
                    job.working = False
        except Cancelled:
            self.send({"id": job.id, "event": "cancelled"})
        except Exception as error:  # noqa: BLE001 (no request ends the process)
            if job.cancelled:
                self.send({"id": job.id, "event": "cancelled"})
            else:
                if not (self._chosen or job.fields.get("language")):
                    replies.language = getattr(error, "language", None) or replies.language
                replies.error(_for_the_user(error))
        else:
            session.state, self.language = state, state.language
            self.send({"id": job.id, "event": "done", **answer})
        finally:
            logger.removeHandler(replies)

    def _must_stop(self) -> bool:
        return any(job.working and job.cancelled for job in self._unanswered[:1])

    def _watch(self, parent: int | None) -> None:
        child_process.wait_for_end(parent)
        self.end(0)

    def _read(self) -> None:
        try:
            while line := self._incoming.readline(_LONGEST_LINE):
                job = _job(line)
                while len(line) == _LONGEST_LINE and not line.endswith(b"\n"):
                    line, job = self._incoming.readline(_LONGEST_LINE), None
                if job is None:
                    if line.strip():
                        _Replies(self, None).error(_unreadable())
                elif job.name == "cancel":
                    self._cancel(job)
                else:
                    self._unanswered.append(job)
                    self._waiting.put(job)
        except OSError:
            self.end(0)
        if not any(job.name == "close" for job in list(self._unanswered)):
            self.end(0)

    def _cancel(self, asked: _Job) -> None:
        if unknown := [name for name in asked.fields if name != "target"]:
            # A misspelt target would otherwise cancel everything.
            cause = Text("Unknown key", "Onbekende sleutel")
            remedy = Text("The only key here is target", "De enige sleutel hier is target")
            _Replies(self, asked).error(InputError(Problem("", unknown[0], cause, remedy)))
            return
        jobs = [job for job in list(self._unanswered) if job.name != "close"]
        if "target" in asked.fields:
            jobs = [job for job in jobs if job.id == asked.fields["target"]]
        for job in jobs:
            job.cancelled = True
        self.send({"id": asked.id, "event": "done", "targets": [job.id for job in jobs]})
        threading.Thread(target=self._interrupt, daemon=True).start()

    def _interrupt(self) -> None:
        while self._must_stop():
            child_process.interrupt()
            time.sleep(0.02)


def _job(line: bytes) -> _Job | None:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not (isinstance(fields, dict) and isinstance(fields.get("id"), str | int | float | None)):
        return None
    return _Job(fields.pop("id", None), fields.pop("request", None), fields)


def _unreadable() -> InputError:
    cause = Text(
        "This line is no JSON object of at most 50 MB, with a number or text as its id",
        "Deze regel is geen JSON-object van hoogstens 50 MB met een getal of tekst als id",
    )
    remedy = Text("Send one request per line, in UTF-8", "Stuur één verzoek per regel, in UTF-8")
    return InputError(Problem("", "", cause, remedy))


def _for_the_user(error: Exception) -> DikeriskError:
    if isinstance(error, DikeriskError):
        return error
    if isinstance(error, MemoryError):
        return DikeriskError(Text("There is not enough memory.", "Er is te weinig geheugen."))
    traceback.print_exception(error)
    text = Text("The request failed ({}: {}).", "Het verzoek is mislukt ({}: {}).")
    return DikeriskError(text.format(type(error).__name__, error))


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
