"""A cross-section at one water level, as the arrays that the kernels work on."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.errors import InputError, Problem
from dikerisk.language import Text, dutch_number
from dikerisk.mechanisms.stability import layout as at
from dikerisk.mechanisms.stability.geometry import Strips
from dikerisk.mechanisms.stability.section import METHODS, CrossSection, Method, Parameter
from dikerisk.mechanisms.stability.water import moved_line, phreatic_line, with_crossings
from dikerisk.workers import default_workers

_LAYER_COLUMNS = at.RU + 1
#: Fewer surfaces than this are done before another thread has started.
_PER_THREAD = 1000
_STEEPEST_FRICTION = 80.0


class Slope:
    """Gives the safety factors of surfaces, for any values of the variables."""

    def __init__(
        self,
        section: CrossSection,
        strips: Strips,
        method: Method,
        level: float | None = None,
        saturated: bool = False,
        workers: int | None = None,
    ) -> None:
        if method not in METHODS:
            raise ValueError(f"the method is one of {', '.join(METHODS)}")
        self.section, self.strips, self.method = section, strips, method
        self.workers, self.slack = workers or default_workers(), 1e-7 * strips.height
        water = section.water
        self.level = water.daily_level if level is None else _checked(level, section, strips)
        rise = (self.level or 0.0) - (water.daily_level or 0.0)
        self.phreatic = phreatic_line(water, strips, self.level, saturated)
        self.head = moved_line(water.aquifer_head, strips, rise)
        daily = phreatic_line(water, strips, water.daily_level, saturated=False)
        waters = self.phreatic, daily, self.head, moved_line(water.aquifer_head, strips, 0.0)
        loaded = np.sort([(t.start * strips.sign, t.end * strips.sign) for t in section.traffic])
        shores = with_crossings(self.phreatic, (strips.edges, strips.ground))
        x = np.unique(np.concatenate([shores, loaded.ravel(), *(line[0] for line in waters)]))
        x = x[(x > strips.edges[0]) & (x < strips.edges[-1])]
        x = x[np.append(True, np.diff(x) > self.slack)[: len(x)]]
        apart = np.abs(x[:, None] - strips.edges).min(axis=1) > self.slack
        self.edges = np.union1d(strips.edges, x[apart])
        middle = (self.edges[:-1] + self.edges[1:]) / 2
        parent = strips.strip_of(middle)
        left, right = (
            np.column_stack([*(np.interp(x, *w) for w in waters), strips.boundaries_at(x, parent)])
            for x in (self.edges[:-1], self.edges[1:])
        )
        self.lines = np.stack([left, (right - left) / np.diff(self.edges)[:, None]], axis=-1)
        self.index = self._index(strips.layers[parent])
        for number, (start, end) in enumerate(loaded):
            self.index[(middle > start) & (middle < end), at.TRAFFIC] += number + 1

    def _index(self, layers: np.ndarray) -> np.ndarray:
        section, depth = self.section, np.arange(layers.shape[1])
        aquifer = np.array([*(layer.aquifer for layer in section.layers), False])[layers]
        hydrostatic = np.array([*(layer.hydrostatic for layer in section.layers), False])[layers]
        first = aquifer.argmax(axis=1)
        index = np.empty((len(layers), at.LAYERS + len(depth)), np.int64)
        index[:, at.COUNT], index[:, at.TRAFFIC] = (layers >= 0).sum(axis=1), at.NO_TRAFFIC
        index[:, at.AQUIFER_TOP] = np.where(aquifer.any(axis=1), at.GROUND + first, 0)
        above = hydrostatic & (depth < first[:, None])
        index[:, at.COVER_TOP] = at.GROUND + (above * (depth + 1)).max(axis=1)
        index[:, at.LAYERS :] = at.NO_TRAFFIC + 1 + len(section.traffic) + _LAYER_COLUMNS * layers
        return index

    def values(self, variables: Mapping[str, ArrayLike]) -> np.ndarray:
        """A row of all parameters for each set of values. Impossible values are held at a limit."""

        def of(parameter: Parameter | None, absent: float = -1.0, least: float = 0.0) -> ArrayLike:
            if isinstance(parameter, str):
                return np.maximum(variables[parameter], least)
            return absent if parameter is None else max(parameter, least)

        water = self.section.water
        columns = [water.unit_weight, of(water.phreatic_shift, least=-np.inf)]
        columns += [of(water.response_factor), of(water.intrusion_length, np.inf, self.slack), 0.0]
        columns += [of(load.pressure) for load in self.section.traffic]
        for layer in self.section.layers:
            wet = layer.saturated_unit_weight or layer.unit_weight
            angle = of(layer.friction_angle, 0.0 if layer.strength_ratio is None else -1.0)
            friction = np.tan(np.radians(np.minimum(angle, _STEEPEST_FRICTION)))
            columns += [of(layer.unit_weight), of(wet), of(layer.cohesion), friction]
            columns += [of(layer.strength_ratio), np.minimum(of(layer.strength_exponent), 1.0)]
            columns += [of(layer.pop), of(layer.ocr, least=1) if layer.yield_stress is None else 0]
            columns += [of(layer.yield_stress, 0.0), of(layer.ru)]
        table = np.empty((max(map(np.size, variables.values()), default=1), len(columns)))
        for number, column in enumerate(columns):
            table[:, number] = column
        return table

    def solve(self, surfaces: np.ndarray, values: np.ndarray) -> np.ndarray:
        """A row of results for each pair of rows; either argument may have just one."""
        results = np.zeros((max(len(surfaces), len(values)), at.SLICES + 1))
        threads = min(self.workers, len(results) // _PER_THREAD)
        if threads < 2:
            self._solve(surfaces, values, results)
            return results
        shares = (
            np.array_split(rows, threads) if len(rows) > 1 else [rows] * threads
            for rows in (surfaces, values, results)
        )
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(self._solve, *shares))
        return results

    def slices(self, surface: np.ndarray, values: np.ndarray) -> np.ndarray:
        results = np.zeros((1, at.SLICES + 1))
        return self._solve(surface[None], values, results)[: int(results[0, at.SLICES])]

    def _solve(self, surfaces: np.ndarray, values: np.ndarray, results: np.ndarray) -> np.ndarray:
        # Importing numba takes a while, and reading a file does without it.
        from dikerisk.mechanisms.stability.kernels import solve

        count, spencer = int(self.section.search.slices), self.method == "spencer"
        most = (count + 12 + len(self.edges)) * self.strips.layers.shape[1]
        slices, surfaces = np.empty((most, at.SLICE_COLUMNS)), np.ascontiguousarray(surfaces)
        arrays = self.edges, self.lines, self.index, values, surfaces
        solve(*arrays, spencer, count, self.slack, slices, results)
        return slices

    def uplift_margin(self, x: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The cover's weight less the pressure under it, as a head; NaN without a cover."""
        strip = np.searchsorted(self.edges, x, "right") - 1
        z = self.lines[strip, :, 0] + self.lines[strip, :, 1] * (x - self.edges[strip])[:, None]
        top, bottom, phreatic = z[:, at.GROUND : -1], z[:, at.GROUND + 1 :], z[:, [at.PHREATIC]]
        soil, aquifer = self.index[strip, at.LAYERS :], self.index[strip, at.AQUIFER_TOP]
        wet, own = np.clip(phreatic - bottom, 0, np.maximum(top - bottom, 0)), values[0]
        weights = own[soil + at.DRY] * (top - bottom - wet) + own[soil + at.WET] * wet
        in_cover = at.GROUND + np.arange(soil.shape[1]) < aquifer[:, None]
        limit = z[np.arange(len(x)), aquifer] + np.maximum(phreatic - top, 0)[:, 0]
        limit += (weights * in_cover).sum(axis=1) / own[at.WATER_WEIGHT]
        head = z[:, at.DAILY_HEAD] + own[at.RESPONSE] * (z[:, at.HEAD] - z[:, at.DAILY_HEAD])
        return np.where(aquifer > at.GROUND, limit - head, np.nan)


def _checked(level: float, section: CrossSection, strips: Strips) -> float:
    if section.water.daily_level is None:
        cause = Text(
            "A water level is asked for, but nothing in the section follows the outer water",
            "Er is een waterstand gevraagd, maar niets in het profiel volgt het buitenwater",
        )
        remedy = Text(
            "Under [water], give daily_level and a phreatic_line of [x, z, response]",
            "Geef onder [water] daily_level en een phreatic_line van [x, z, respons]",
        )
    elif not -np.inf < level <= strips.crest_level + 1e-9:
        cause = Text(
            f"The water level {level:g} is not at or below the crest, {strips.crest_level:g}",
            f"De waterstand {dutch_number(level, 'g')} ligt niet op of onder de kruin, "
            + dutch_number(strips.crest_level, "g"),
        )
        remedy = Text(
            "Give a level in the section's own datum; overflow is another mechanism",
            "Geef een waterstand in het referentievlak van het profiel; overloop is een ander "
            "faalmechanisme",
        )
    else:
        return level
    raise InputError(Problem("", "water", cause, remedy))
