"""What was worked out for a study, so that a variant redoes only what differs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")


class Memory:
    """Holds what one variant used. It also looks in the memories of `earlier` variants."""

    def __init__(self, *earlier: Memory) -> None:
        self._own: dict[Hashable, tuple[tuple[object, ...], Any]] = {}
        self._earlier = [memory._own for memory in earlier]

    def recall(self, name: Hashable, sources: Iterable[object], make: Callable[[], T]) -> T:
        """What `make` gives, or gave before under this name for these very objects."""
        # They are kept with the answer, so that no other object takes one of their ids.
        sources = tuple(sources)
        key = name, *map(id, sources)
        found = next((known[key] for known in (self._own, *self._earlier) if key in known), None)
        self._own[key] = found or (sources, make())
        return self._own[key][1]

    def stand_alone(self) -> None:
        """Let go of the earlier variants, once this one is complete."""
        self._earlier = []
