"""The words of `language`, with the names of failure mechanisms."""

from __future__ import annotations

from dikerisk import language
from dikerisk.language import NO_BREAK, UNKNOWN, capital, one_line
from dikerisk.mechanisms import registry

__all__ = ["NO_BREAK", "UNKNOWN", "Words", "capital", "one_line"]


class Words(language.Words):
    def mechanism(self, name: str) -> str:
        return registry.label(name).text(self.language)
