"""Which measures to take, and in what order.

Measures are indices into `costs`, and a score is any function of a set of them: lower is better.
Nothing is assumed of it, since in a series system some measures pay only together. Up to
`EXHAUSTIVE` measures every set is tried. Beyond that, an order is built from the front, which
sees measures that replace each other, and one from the back, which sees those that need each
other; the better is then improved by local moves.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

Chosen = frozenset[int]
#: It is called many times with the same set, so it should remember its answers.
Score = Callable[[Chosen], float]

EXHAUSTIVE = 10
#: Up to this many measures, every step of a search weighs all that are left anew.
_THOROUGH = 24
_NEIGHBOURS = 6
_NOTHING: Chosen = frozenset()
#: Costs that add up to the budget in decimals must fit in it.
_ROUNDING = 1 + 1e-12


def best_order(
    costs: Sequence[float],
    score: Score,
    among: Iterable[int] | None = None,
    taken: Chosen = _NOTHING,
    exhaustive: int = EXHAUSTIVE,
) -> list[int]:
    """The order, after `taken`, with the least area under the curve of score against cost.

    That is the order with the least risk on the way, if money is spent at a steady pace.
    """
    items = sorted(range(len(costs)) if among is None else among)
    if len(items) <= exhaustive:
        return _exact_order(costs, score, items, taken)
    orders = _greedy_orders(costs, score, items, taken)
    width = 5 if len(items) <= _THOROUGH else 2
    orders = orders if len(items) <= _THOROUGH else [_least_area(costs, score, orders, taken)]
    for order in orders:
        for _ in range(3):
            before = list(order)
            for i in range(len(order) - width + 1):
                done = taken.union(order[:i])
                order[i : i + width] = _exact_order(costs, score, order[i : i + width], done)
            if order == before:
                break
    return _least_area(costs, score, orders, taken)


def best_within(
    costs: Sequence[float], score: Score, budget: float, exhaustive: int = EXHAUSTIVE
) -> Chosen:
    """The set with the lowest score that the budget pays for; of equals, the cheapest."""

    def rank(chosen: Chosen) -> tuple[float, float]:
        cost = cost_of(costs, chosen)
        return (score(chosen) if cost <= budget * _ROUNDING else math.inf), cost

    items = [item for item, cost in enumerate(costs) if cost <= budget * _ROUNDING]
    if len(items) <= exhaustive:
        return min(_subsets(items), key=rank)
    orders = _greedy_orders(costs, score, items, _NOTHING)

    def filled(chosen: Chosen, order: Sequence[int]) -> Chosen:
        for item in order:
            chosen = min(chosen, chosen | {item}, key=rank)
        return chosen

    starts = []
    for order in orders:
        heads = [frozenset(order[:n]) for n in range(len(order) + 1)]
        starts += [filled(min(heads, key=rank), order), filled(_NOTHING, order)]
    # One dear measure may be worth more than all the cheap ones that would crowd it out.
    alone = sorted(items, key=lambda item: score(frozenset({item})))[:_NEIGHBOURS]
    starts += [filled(frozenset({item}), orders[0]) for item in alone]
    return _descend(starts, rank, orders[0])


def cheapest(
    costs: Sequence[float],
    shortfall: Score,
    exhaustive: int = EXHAUSTIVE,
    start: Chosen | None = None,
) -> Chosen:
    """The cheapest set without a shortfall; if none is found, the one with the least.

    A measure may do harm, so all of them together need not be enough where some are. `start` is
    a set that is known to be good.
    """
    items = list(range(len(costs)))
    if len(items) <= exhaustive:
        by_cost = sorted(_subsets(items), key=lambda chosen: cost_of(costs, chosen))
        enough = next((chosen for chosen in by_cost if shortfall(chosen) <= 0), None)
        return min(by_cost, key=shortfall) if enough is None else enough
    orders = _greedy_orders(costs, shortfall, items, _NOTHING)
    starts = [improved(frozenset(items) if start is None else start, shortfall, items)]
    for order in orders:
        heads = [frozenset(order[:n]) for n in range(len(order) + 1)]
        enough = next((head for head in heads if shortfall(head) <= 0), None)
        nearest = min(heads, key=shortfall) if enough is None else enough
        starts.append(improved(nearest, shortfall, items))
    if shortfall(nearest := min(starts, key=shortfall)) > 0:
        return nearest
    starts = [chosen for chosen in starts if shortfall(chosen) <= 0]
    for index, chosen in enumerate(starts):
        for item in sorted(chosen, key=lambda item: -costs[item]):
            chosen = chosen - {item} if shortfall(chosen - {item}) <= 0 else chosen
        starts[index] = chosen
    most = max(cost_of(costs, chosen) for chosen in starts)

    def rank(chosen: Chosen) -> tuple[float, float]:
        cost = cost_of(costs, chosen)
        return (cost if cost <= most and shortfall(chosen) <= 0 else math.inf), len(chosen)

    return _descend(starts, rank, orders[0])


def improved(chosen: Chosen, score: Score, items: Sequence[int]) -> Chosen:
    """Put in or take out the one measure that lowers the score most, until none does or it is 0."""
    while score(chosen) > 0:
        better = min((chosen ^ {item} for item in items), key=score, default=chosen)
        if score(better) >= score(chosen):
            break
        chosen = better
    return chosen


def every_set(count: int) -> Iterator[Chosen]:
    return _subsets(range(count))


def cost_of(costs: Sequence[float], chosen: Iterable[int]) -> float:
    return math.fsum(costs[item] for item in chosen)


def _subsets(items: Sequence[int], most: int | None = None) -> Iterator[Chosen]:
    for size in range(1 + (len(items) if most is None else most)):
        yield from map(frozenset, combinations(items, size))


def _exact_order(
    costs: Sequence[float], score: Score, items: Sequence[int], taken: Chosen
) -> list[int]:
    """The best order of each set is the best order of a smaller one, and one more measure."""
    best: dict[Chosen, tuple[float, list[int]]] = {_NOTHING: (0.0, [])}
    for chosen in list(_subsets(items))[1:]:
        options = []
        for last in chosen:
            area, order = best[rest := chosen - {last}]
            options.append((area + costs[last] * score(taken | rest), [*order, last]))
        best[chosen] = min(options)
    return best[frozenset(items)][1]


def _least_area(
    costs: Sequence[float], score: Score, orders: Sequence[list[int]], taken: Chosen
) -> list[int]:
    def area(order: list[int]) -> float:
        return sum(costs[item] * score(taken.union(order[:n])) for n, item in enumerate(order))

    return min(orders, key=area)


def _greedy_orders(
    costs: Sequence[float], score: Score, items: Sequence[int], taken: Chosen
) -> list[list[int]]:
    forward = _greedy(costs, score, items, taken)
    return [forward, _greedy(costs, score, items, taken.union(items))[::-1]]


def _greedy(costs: Sequence[float], score: Score, items: Sequence[int], state: Chosen) -> list[int]:
    """Put in, or take out, the measure that does the score most good per euro; and so on."""

    def rated(item: int) -> tuple[float, int]:
        return (score(state ^ {item}) - score(state)) / max(costs[item], 1e-9), item

    order: list[int] = []
    queue = sorted(map(rated, items))
    while queue:
        # In a long list only the leaders are weighed again, until one holds its place.
        fresh = len(queue) if len(items) <= _THOROUGH else min(len(queue), 2)
        leaders = [rated(heapq.heappop(queue)[1]) for _ in range(fresh)]
        while queue and queue[0] < min(leaders) and len(leaders) < _NEIGHBOURS:
            leaders.append(rated(heapq.heappop(queue)[1]))
        leaders.sort()
        for entry in leaders[1:]:
            heapq.heappush(queue, entry)
        order.append(leaders[0][1])
        state ^= {order[-1]}
    return order


def _descend(
    starts: Sequence[Chosen], rank: Callable[[Chosen], tuple[float, float]], order: Sequence[int]
) -> Chosen:
    """Swap up to two measures for up to two others, near the edge of the set, while that helps."""
    thorough = len(order) <= _THOROUGH
    reach, ends = 2 * _NEIGHBOURS if thorough else _NEIGHBOURS, []
    for best in sorted(dict.fromkeys(starts), key=rank)[: 3 if thorough else 1]:
        while True:
            inside = [item for item in reversed(order) if item in best][:reach]
            outside = [item for item in order if item not in best][:reach]
            moves = (
                best - out | new for out in _subsets(inside, 2) for new in _subsets(outside, 2)
            )
            better = next((move for move in moves if rank(move) < rank(best)), None)
            if better is None:
                break
            best = better
        ends.append(best)
    return min(ends, key=rank)
