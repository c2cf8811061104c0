"""The errors that dikerisk raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from dikerisk.language import Text, in_language

__all__ = ["ConvergenceError", "DikeriskError", "InputError", "OutputError", "Problem"]


class DikeriskError(Exception):
    """Base of every error whose message is meant for the user."""

    def text(self, language: str) -> str:
        """The message in one language; `str` gives the English.

        Parameters
        ----------
        language
            `"en"` or `"nl"`.
        """
        return str(in_language(self.args[0], language)) if len(self.args) == 1 else str(self)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input.

    Parameters
    ----------
    file
        The file as the user named it; empty if there is none.
    place
        A row, feature, key or cell; may be empty.
    cause, remedy
        What is wrong, and what to do about it.
    key
        The dotted study key that names the file or holds the fault, such as `floods.table`; empty
        if none.
    """

    file: str
    place: str
    cause: Text
    remedy: Text
    key: str = field(default="", compare=False)

    def text(self, language: str) -> str:
        """The problem as a message; `str` gives the English.

        Parameters
        ----------
        language
            `"en"` or `"nl"`.
        """
        file, place, cause, remedy = (
            in_language(text, language) for text in (self.file, self.place, self.cause, self.remedy)
        )
        where = ", ".join(text for text in (file, place) if text)
        what = f"{cause.rstrip('.')}. {remedy.rstrip('.')}."
        return f"{where}: {what}" if where else what

    def __str__(self) -> str:
        return self.text("en")


class InputError(DikeriskError, ValueError):
    """The input cannot be used.

    Parameters
    ----------
    problems
        Everything that was found; kept as the tuple `problems`.

    Attributes
    ----------
    language
        The `language` of the study that could not be loaded; None if it is unknown.
    """

    language: str | None = None

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def text(self, language: str) -> str:
        return "\n".join(problem.text(language) for problem in self.problems)

    def __str__(self) -> str:
        return self.text("en")


class OutputError(DikeriskError):
    """Results could not be written. What the folder held before is unchanged."""


class ConvergenceError(DikeriskError, ArithmeticError):
    """An iteration or a sample gave no number that can be trusted.

    Parameters
    ----------
    message
        What went wrong, and what may help.
    diagnostics
        Which cases failed, why, and where the search ended.
    """

    def __init__(self, message: str, diagnostics: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        self.diagnostics = dict(diagnostics or {})
