"""Each flood map on its own."""

from __future__ import annotations

import numpy as np

from dikerisk.risk.kernels.compiler import BLOCK, ONE, ZERO, Cells, block_rows, kernel, step
from dikerisk.risk.kernels.functions import (
    blend_curves,
    block_dot,
    block_sum,
    collapses,
    damage_by_depth,
    mortality_by_depth,
    rapidity,
)
from dikerisk.risk.kernels.lookup import ZONED, Lookup

#: How many parts are kept per cell as the causes of its LIR.
RANKED_PARTS = 3
# The rows that one map fills for a block.
_DAMAGE, _MORTALITY, _WET, _SURCHARGE = range(4)


def single_breaches(
    cells: Cells,
    lookup: Lookup,
    has_damage_raster: np.ndarray,
    parts: np.ndarray,
    weights: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's damage, deaths and people in the water; and per cell the parts that matter most.

    A part counts for the sum of its rows' weight x mortality. The ranking has the numbers in
    `parts`, then their shares in percent.
    """
    ranking = np.zeros((2 * RANKED_PARTS, cells.depth.shape[1]), np.uint16)
    no_maps = np.zeros((0, 0), np.float32)
    return _run(cells, lookup, has_damage_raster, parts, weights, no_maps, ranking), ranking


def one_flood(cells: Cells, lookup: Lookup) -> tuple[np.ndarray, np.ndarray]:
    """The only row's damage, deaths and people in the water; and euros and mortality per cell."""
    maps, no_ranking = np.zeros((2, cells.depth.shape[1]), np.float32), np.zeros((0, 0), np.uint16)
    row = np.zeros(1, bool), np.zeros(1, np.int64), np.zeros(1)
    return _run(cells, lookup, *row, maps, no_ranking)[0], maps


def _run(
    cells: Cells,
    lookup: Lookup,
    has_damage_raster: np.ndarray,
    parts: np.ndarray,
    weights: np.ndarray,
    per_cell: np.ndarray,
    ranking: np.ndarray,
) -> np.ndarray:
    totals = np.zeros((len(parts), 3))
    _each_block(
        cells, lookup, has_damage_raster, parts, weights, np.argsort(parts, kind="stable"),
        block_rows(len(lookup.damage_knots)), block_rows(_SURCHARGE + 1),
        np.empty(BLOCK, np.uint32), block_rows(RANKED_PARTS + 2, dtype=float),
        block_rows(RANKED_PARTS + 1, dtype=np.int32), per_cell, totals, ranking,
    )  # fmt: skip
    return totals


@kernel
def _each_block(
    cells: Cells,
    lookup: Lookup,
    has_damage_raster: np.ndarray,
    parts: np.ndarray,
    weights: np.ndarray,
    by_part: np.ndarray,
    curves: np.ndarray,
    consequences: np.ndarray,
    block: np.ndarray,
    risks: np.ndarray,
    numbers: np.ndarray,
    per_cell: np.ndarray,
    totals: np.ndarray,
    ranking: np.ndarray,
) -> None:
    """`risks` has rows for the ranked parts, for the part in hand, and for the sum of all."""
    count = cells.depth.shape[1]
    for first in range(0, count, BLOCK):
        size = min(BLOCK, count - first)
        for i in range(size):
            block[i] = first + i
        people, blended = cells.people[first:], False
        for rank in range(RANKED_PARTS + 2):
            for i in range(size):
                risks[rank, i] = numbers[min(rank, RANKED_PARTS), i] = 0
        for position, row in enumerate(by_part):
            wet = block_sum(cells.depth[row, first:], size) > 0
            if wet and not blended:
                blend_curves(lookup, cells.category, cells.category_share, block[:size], curves)
                blended = True
            if wet or has_damage_raster[row]:
                _consequences(
                    cells, lookup, row, has_damage_raster[row], first, size, curves, consequences
                )
                totals[row, 0] += block_sum(consequences[_DAMAGE], size)
                totals[row, 1] += block_dot(consequences[_MORTALITY], people, size)
                totals[row, 2] += block_dot(consequences[_WET], people, size)
                for i in range(size):
                    risks[RANKED_PARTS, i] += weights[row] * consequences[_MORTALITY, i]
                for measure in range(len(per_cell)):
                    target = per_cell[measure, first:]
                    for i in range(size):
                        target[i] = consequences[measure, i]
            last = position + 1 == len(by_part) or parts[by_part[position + 1]] != parts[row]
            if last and blended and len(ranking):
                _rank(parts[row], size, risks, numbers)
        for rank in range(RANKED_PARTS if blended and len(ranking) else 0):
            number, percent = ranking[rank, first:], ranking[RANKED_PARTS + rank, first:]
            for i in range(size):
                number[i] = numbers[rank, i]
                percent[i] = 100 * risks[rank, i] / max(risks[RANKED_PARTS + 1, i], 1e-300) + 0.5


@step
def _consequences(
    cells: Cells,
    lookup: Lookup,
    row: int,
    has_raster: bool,
    first: int,
    size: int,
    curves: np.ndarray,
    consequences: np.ndarray,
) -> None:
    depth, velocity = cells.depth[row, first:], cells.velocity[row, first:]
    rise_rate, zoned = cells.rise_rate[row, first:], lookup.mortality_kind == ZONED
    if has_raster:
        euros = cells.damage[row, first:]
        for i in range(size):
            consequences[_DAMAGE, i] = euros[i] * lookup.price_index
    else:
        damage_by_depth(lookup.damage_knots, curves, depth, size, consequences[_DAMAGE])
    mortality_by_depth(lookup, depth, size, consequences[_MORTALITY], consequences[_SURCHARGE])
    for i in range(size):
        rapid = rapidity(rise_rate[i], lookup.slow_rise, lookup.rise_span)
        mortality = consequences[_MORTALITY, i] + consequences[_SURCHARGE, i] * rapid
        consequences[_MORTALITY, i] = ONE if zoned & collapses(depth[i], velocity[i]) else mortality
        consequences[_WET, i] = ONE if depth[i] > 0 else ZERO


@step
def _rank(part: int, size: int, risks: np.ndarray, numbers: np.ndarray) -> None:
    """Move the part in hand up to its place, and make room for the next."""
    for i in range(size):
        risks[RANKED_PARTS + 1, i] += risks[RANKED_PARTS, i]
        numbers[RANKED_PARTS, i] = part
    for rank in range(RANKED_PARTS, 0, -1):
        for i in range(size):
            above, below = risks[rank - 1, i], risks[rank, i]
            upper, lower = numbers[rank - 1, i], numbers[rank, i]
            risks[rank - 1, i], risks[rank, i] = max(above, below), min(above, below)
            numbers[rank - 1, i] = lower if below > above else upper
            numbers[rank, i] = upper if below > above else lower
    for i in range(size):
        risks[RANKED_PARTS, i] = 0.0
