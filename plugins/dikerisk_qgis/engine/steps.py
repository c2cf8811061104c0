"""Progress, log and cancelling, as every step of a set-up uses them."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from .child import Cancelled, run_child
from .help_desk import SetUpError, without_passwords


class Steps:
    """`feedback` is a `QgsProcessingFeedback`, or anything with the methods that are used here."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self.is_cancelled = feedback.isCanceled
        self.lines: list[str] = []

    def begin(self, percent: float, text: str) -> None:
        self.lines.append(f"== {text}")
        self._feedback.setProgressText(text)
        self.reach(percent)

    def reach(self, percent: float) -> None:
        """Raises `Cancelled` if the user asked to stop."""
        if self.is_cancelled():
            raise Cancelled
        self._feedback.setProgress(percent)

    def log(self, line: str) -> None:
        self.lines.append(line)
        self._feedback.pushConsoleInfo(without_passwords(line))

    def call(
        self,
        command: Sequence[object],
        advice: str,
        variables: Mapping[str, str] | None = None,
        *,
        quiet: bool = False,
    ) -> list[str]:
        """Gives what the command printed, or raises a `SetUpError` with `advice`."""
        self.lines.append("> " + " ".join(map(str, command)))
        start = len(self.lines)
        on_line = self.lines.append if quiet else self.log
        try:
            code = run_child(command, on_line, self.is_cancelled, variables=variables)
        except OSError as error:
            self.lines.append(f"{command[0]}: {error}")
            raise SetUpError(advice, self.lines[start:]) from None
        if code != 0:
            # A DLL that is missing as a program starts shows only in the code.
            self.lines.append(f"exit code {code:#x}" if code > 255 else f"exit code {code}")
            raise SetUpError(advice, self.lines[start:])
        return self.lines[start:]
