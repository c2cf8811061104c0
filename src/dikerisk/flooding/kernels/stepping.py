"""The flow through a breach in time, into a polder that is known by its storage curve."""

from __future__ import annotations

import math

import numpy as np

from dikerisk.compiling import kernel
from dikerisk.flooding.weirs import GRAVITY

_HALVINGS = 44


@kernel
def _look_up(x: float, xs: np.ndarray, ys: np.ndarray) -> float:
    """Linear, and constant past the ends. Where `xs` repeats, the first counts."""
    if x <= xs[0]:
        return ys[0]
    if x > xs[-1]:
        return ys[-1]
    low, high = 0, len(xs) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if xs[middle] < x:
            low = middle
        else:
            high = middle
    return ys[low] + (ys[high] - ys[low]) * (x - xs[low]) / (xs[high] - xs[low])


@kernel
def _weir(outside: float, inside: float) -> tuple[float, float]:
    """Discharge per m and speed, for levels above the sill."""
    head = max(outside, inside, 0.0)
    depth = max(min(outside, inside), 2 / 3 * head)
    speed = math.sqrt(2 * GRAVITY * (head - depth))
    return math.copysign(depth * speed, outside - inside), speed


@kernel
def _inner_level(storage: np.ndarray, stored: float, most: float) -> float:
    """Water that flows back leaves the hollows full, so a falling level has its own curve."""
    volumes, levels, returning = storage[0], storage[1], storage[2]
    if stored >= most:
        return _look_up(stored, volumes, levels)
    return _look_up(_look_up(most, volumes, returning) - (most - stored), returning, levels)


@kernel
def _drawn_down(level: float, flow: float, bed: float, conveyance: float) -> float:
    if conveyance == 0:
        return level
    return bed + max(max(level - bed, 0.0) ** 1.5 - flow / conveyance, 0.0) ** (2 / 3)


@kernel
def step_through(
    storage: np.ndarray,
    outer: np.ndarray,
    growth: np.ndarray,
    seconds: float,
    sill: float,
    ground: float,
    width: float,
    bed: float,
    conveyance: float,
) -> np.ndarray:
    """Rows of stored volume, inner level, width, inflow, level at the breach and speed in it.

    The first three hold at the end of each step and the others in its middle, as does `outer`.
    The implicit midpoint rule is solved by bisection, within what would level the two waters: so
    no step overshoots, however small the polder.
    """
    volumes, levels, returning = storage[0], storage[1], storage[2]
    rows = np.empty((6, len(outer)))
    stored = most = 0.0
    for step in range(len(outer)):
        level, inner = outer[step], _inner_level(storage, stored, most)
        low = high = 0.0
        if level > max(inner, sill, ground):
            high = _look_up(level, levels, volumes) - stored
            if stored < most and level <= _look_up(most, volumes, levels):
                high = _look_up(level, levels, returning) - _look_up(inner, levels, returning)
            high = max(high, 0.0)
        elif inner > max(level, sill, ground):
            floor = _look_up(max(level, sill, ground), levels, returning)
            low = min(floor - _look_up(most, volumes, returning) + most - stored, 0.0)
        # No more than free flow, which keeps the bisection precise in a large polder.
        head = max(level, inner, sill) - sill
        limit = _weir(head, 0.0)[0] * (width + growth[step] * head**1.5) * seconds
        low, high = max(low, -limit), min(high, limit)
        at_breach, speed, widening = level, 0.0, 0.0
        for _ in range(_HALVINGS if high > low else 0):
            change = (low + high) / 2
            inner = max(_inner_level(storage, stored + change / 2, most), ground, sill)
            at_breach = _drawn_down(level, change / seconds, bed, conveyance)
            per_metre, speed = _weir(at_breach - sill, inner - sill)
            widening = growth[step] * abs(max(at_breach, sill) - inner) ** 1.5
            if per_metre * (width + widening / 2) * seconds > change:
                low = change
            else:
                high = change
        change = low if low > 0 else high if high < 0 else 0.0
        stored, width = stored + change, width + widening
        most = max(most, stored)
        rows[0, step], rows[1, step] = stored, _inner_level(storage, stored, most)
        rows[2, step], rows[3, step] = width, change / seconds
        rows[4, step], rows[5, step] = at_breach, speed
    return rows
