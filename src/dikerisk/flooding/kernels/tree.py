"""The merge tree of a terrain's hollows, and the order in which one inlet fills them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dikerisk.compiling import kernel

NONE = -1


#: A leaf is a pit; two pools that meet at a crest are the children of a new one. The fields lie
#: side by side, because pools are visited in no order and memory is the bottleneck.
POOL = np.dtype(
    [
        ("parent", "i4"),
        ("crest", "f4"),
        # The pool across the crest, the cell where that one is entered, and that cell's pit.
        ("sibling", "i4"),
        ("outlet", "i4"),
        ("outlet_pit", "i4"),
        # The number of cells in the children; the place and number of the pool's own.
        ("below", "i4"),
        ("first", "i4"),
        ("own", "i4"),
    ]
)
#: Union-find over the pits. A root has the pool that its pits form by now, with its cells.
GROUP = np.dtype([("link", "i4"), ("pool", "i4"), ("below", "i4"), ("own", "i4")])


class Tree(NamedTuple):
    #: Per cell, the pit that it drains to.
    pit: np.ndarray
    pools: np.ndarray
    #: The pools' own cells and their levels, pool by pool and from low to high.
    cells: np.ndarray
    heights: np.ndarray


@kernel
def neighbour(cell: int, side: int, width: int, size: int) -> int:
    """By ascending index. Water passes no corners, so a diagonal dike of one cell holds."""
    if side == 0:
        return cell - width if cell >= width else NONE
    if side == 1:
        return cell - 1 if cell % width else NONE
    if side == 2:
        return cell + 1 if (cell + 1) % width else NONE
    return cell + width if cell + width < size else NONE


@kernel
def downhill(ground: np.ndarray, width: int, cell: int) -> int:
    """The lowest neighbour, or the cell itself in a pit. Of equals the first is the lower."""
    best = cell
    for side in range(4):
        other = neighbour(cell, side, width, len(ground))
        if other != NONE and (
            ground[other] < ground[best] or (ground[other] == ground[best] and other < best)
        ):
            best = other
    return best


@kernel
def find_pits(ground: np.ndarray, width: int, pit: np.ndarray, divides: np.ndarray) -> int:
    """Fills `pit`, which comes as NONE, and gives the number of pits.

    `divides` gets a bit for each side of a cell on which a lower cell drains to another pit.
    """
    count = 0
    for cell in range(len(ground)):
        if np.isnan(ground[cell]):
            continue
        end = cell
        while pit[end] == NONE:
            lower = downhill(ground, width, end)
            if lower == end:
                pit[end] = count
                count += 1
            end = lower
        here = cell
        while pit[here] == NONE:
            pit[here] = pit[end]
            here = downhill(ground, width, here)
        for side in range(2):
            other = neighbour(cell, side, width, len(ground))
            if other != NONE and pit[other] != NONE and pit[other] != pit[cell]:
                if ground[other] <= ground[cell]:
                    divides[cell] |= 1 << side
                else:
                    divides[other] |= 8 >> side
    return count


@kernel
def _root(groups: np.ndarray, pit: int) -> int:
    while groups[pit].link != pit:
        groups[pit].link = groups[groups[pit].link].link
        pit = groups[pit].link
    return pit


@kernel
def merge(
    tree: Tree,
    width: int,
    order: np.ndarray,
    levels: np.ndarray,
    pits: np.ndarray,
    divides: np.ndarray,
    groups: np.ndarray,
) -> None:
    """Fills in a tree that has its pits, by raising the water over the cells in `order`.

    `levels`, `pits` and `divides` are in that order too; `pits` is used up.
    """
    pools, count, steps = tree.pools, len(groups), (-width, -1, 1, width)
    for pit in range(len(groups)):
        groups[pit].link = groups[pit].pool = pit
    for rank in range(len(order)):
        cell: Any = np.int64(order[rank])
        here = _root(groups, pits[rank])
        for side in range(4):
            if not divides[rank] >> side & 1:
                continue
            other = cell + steps[side]
            there = _root(groups, tree.pit[other])
            if there == here:
                continue
            a, b = groups[here], groups[there]
            for group, across, outlet in ((a, b, other), (b, a, cell)):
                pool = pools[group.pool]
                pool.parent, pool.crest, pool.sibling = count, levels[rank], across.pool
                pool.outlet, pool.outlet_pit = outlet, tree.pit[outlet]
                pool.below, pool.own = group.below, group.own
            below = a.below + a.own + b.below + b.own
            if a.below + a.own < b.below + b.own:
                here, there = there, here
            groups[there].link = here
            groups[here].pool, groups[here].below, groups[here].own = count, below, 0
            count += 1
        pits[rank] = groups[here].pool
        groups[here].own += 1
    for pit in range(len(groups)):
        if groups[pit].link == pit:
            pool = pools[groups[pit].pool]
            pool.crest, pool.below, pool.own = np.inf, groups[pit].below, groups[pit].own

    end = 0
    for index in range(count):
        end += pools[index].own
        pools[index].first = end
    for rank in range(len(order) - 1, -1, -1):
        pool = pools[pits[rank]]
        pool.first -= 1
        tree.cells[pool.first], tree.heights[pool.first] = order[rank], levels[rank]


@kernel
def fill_order(
    tree: Tree,
    inlet: int,
    highest: float,
    most: float,
    levels: np.ndarray,
    volumes: np.ndarray,
    cells: np.ndarray,
) -> int:
    """Lists what happens as water is poured in at the inlet, and gives the number of events.

    One pool rises at a time, linearly in the volume from one event to the next. An event wets a
    cell; or a pool reaches its crest, and then the cell is -2 - the cell that it spills into, or
    NONE. The list ends at the level `highest`, or soon after the volume `most`.
    """
    full = np.zeros(len(tree.pools), np.bool_)
    index, count, volume = tree.pit[inlet], 0, 0.0
    level: float = np.float64(tree.heights[tree.pools[index].first])
    while True:
        pool = tree.pools[index]
        wet = pool.below
        for place in range(pool.first, pool.first + pool.own):
            height = np.float64(tree.heights[place])
            if height >= highest or volume > most:
                break
            volume += wet * (height - level)
            level, wet = height, wet + 1
            levels[count], volumes[count], cells[count] = level, volume, tree.cells[place]
            count += 1
        if volume > most:
            return count
        crest = min(np.float64(pool.crest), highest)
        volume += wet * (crest - level)
        level, full[index] = crest, True
        levels[count], volumes[count], cells[count] = level, volume, NONE
        count += 1
        if crest >= highest:
            return count
        if full[pool.sibling]:
            index = pool.parent
        else:
            cells[count - 1], index = -2 - pool.outlet, pool.outlet_pit
            level = np.float64(tree.heights[tree.pools[index].first])


@kernel
def inlet_levels(levels: np.ndarray, volumes: np.ndarray, precision: float) -> np.ndarray:
    """Rows of volume, the level of the inlet's pool, and the volume that can flow back from it."""
    rows = np.empty((2 * min(len(levels), int((levels.max() - levels[0]) / precision)) + 4, 3))
    level = kept = np.float64(levels[0])
    returning, count = 0.0, 1
    rows[0, 0], rows[0, 1], rows[0, 2] = 0.0, level, 0.0
    for event in range(1, len(levels)):
        before, had = level, returning
        if levels[event] > level:
            level = np.float64(levels[event])
            returning += volumes[event] - volumes[event - 1]
        if level > kept + precision or event == len(levels) - 1:
            rows[count, 0], rows[count, 1], rows[count, 2] = volumes[event - 1], before, had
            rows[count + 1, 0], rows[count + 1, 1] = volumes[event], level
            rows[count + 1, 2] = returning
            kept, count = level, count + 2
    return rows[:count]
