"""Runs one function over many tiles, on threads or on a Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from dikerisk.errors import DikeriskError
from dikerisk.language import Text

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

#: Every thread holds a tile, so their number also sets the memory in use.
_MOST_DEFAULT_THREADS = 4
_CONNECT_SECONDS = 15


def default_workers() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_DEFAULT_THREADS)


def on_threads(
    task: Callable[[Shared, Item], Outcome], shared: Shared, items: Iterable[Item], workers: int
) -> Generator[Outcome, None, None]:
    """Outcomes in the order of the items, so that sums over them never differ between runs."""
    pool = ThreadPoolExecutor(workers)
    try:
        yield from _in_order(lambda item: pool.submit(task, shared, item), items, 2 * workers)
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(
    task: Callable[[Shared, Item], Outcome], shared: Shared, items: Iterable[Item], address: str
) -> Generator[Outcome, None, None]:
    """The same through a `dask.distributed` scheduler, which redoes the work of a lost worker."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        message = Text(
            'A scheduler needs Dask. In the dikerisk folder, run: pip install ".[cluster]"',
            'Een scheduler heeft Dask nodig. Voer in de map dikerisk uit: pip install ".[cluster]"',
        )
        raise DikeriskError(message) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = Text(
            "No Dask scheduler answers at {} ({}). Start one, or leave the option out.",
            "Op {} antwoordt geen Dask-scheduler ({}). Start er een, of laat de optie weg.",
        )
        raise DikeriskError(message.format(address, error)) from error
    with client:
        # As a task, unlike scattered data, this survives the loss of the workers that hold it.
        on_workers = client.submit(_Opaque(shared), pure=False)
        ahead = 4 * max(4, sum(client.nthreads().values()))
        try:
            yield from _in_order(partial(client.submit, task, on_workers, pure=False), items, ahead)
        except KilledWorker as error:
            message = Text(
                "One tile stopped several workers in a row. Give them more memory, or use a "
                "smaller --tile-size.",
                "Eén tegel heeft meerdere workers na elkaar laten stoppen. Geef ze meer geheugen, "
                "of kies een kleinere --tile-size.",
            )
            raise DikeriskError(message) from error


class _Opaque:
    """Keeps Dask from searching a large object for tasks."""

    def __init__(self, content: object) -> None:
        self.content = content

    def __call__(self) -> object:
        return self.content


def _in_order(
    submit: Callable[[Item], Any], items: Iterable[Item], ahead: int
) -> Generator[Any, None, None]:
    running: deque[Any] = deque()
    for item in items:
        running.append(submit(item))
        if len(running) >= ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
