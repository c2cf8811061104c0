"""The safety factor of a cross-section."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dikerisk.errors import ConvergenceError, InputError, Problem
from dikerisk.mechanisms.stability import checks
from dikerisk.mechanisms.stability import layout as at
from dikerisk.mechanisms.stability.geometry import cut_into_strips
from dikerisk.mechanisms.stability.search import THOROUGH, Searcher
from dikerisk.mechanisms.stability.section import CrossSection, Method
from dikerisk.mechanisms.stability.slope import Slope
from dikerisk.mechanisms.stability.surfaces import Circle, Surface, as_surface, stretches_in_soil
from dikerisk.notices import Notice

_SLICE_NAMES = (
    "x", "z", "width", "height", "inclination", "vertical_load", "horizontal_load",
    "horizontal_load_height", "pore_pressure", "cohesion", "friction_angle",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A safety factor and its surface. Angles are in degrees, and dip towards the land.

    `slices` has a column per quantity, at the middle of each base; `horizontal_load` acts towards
    the land. The water lines are rows of (x, z), and empty where there is none.
    """

    safety_factor: float
    method: Method
    surface: Surface
    water_level: float | None
    #: Of the forces between slices; Spencer only.
    interslice_angle: float | None
    slices: Mapping[str, np.ndarray]
    phreatic_line: np.ndarray
    aquifer_head: np.ndarray
    notices: tuple[Notice, ...]


def safety_factor(
    section: CrossSection,
    method: Method = "bishop",
    *,
    level: float | None = None,
    values: Literal["mean", "design"] | Mapping[str, float] = "mean",
    surface: Circle | tuple[Circle, Circle] | None = None,
    saturated: bool = False,
    workers: int | None = None,
) -> Equilibrium:
    """The lowest safety factor, or that of a given circle or pair of circles.

    `level` is the outer water, by default the daily one. `values` may name values for some of the
    variables; the others keep their mean. `saturated` fills the dike with water up to the ground.
    Raises `InputError` for faulty geometry, and where nothing slides.

    >>> from dikerisk.mechanisms.stability import Layer
    >>> outline = [(0, 0), (0, 15), (20, 15), (40, 5), (60, 5), (60, 0)]
    >>> clay = Layer("clay", outline, unit_weight=20, cohesion=3, friction_angle=19.6)
    >>> round(safety_factor(CrossSection([clay])).safety_factor, 3)
    0.985
    """
    slope = Slope(section, cut_into_strips(section), method, level, saturated, workers)
    row = slope.values(_chosen(section, values))
    notices = checks.on_section(slope)
    if surface is None:
        searcher = Searcher(slope, reach_crest=bool(section.search.reach_crest))
        best = searcher.search(row, THOROUGH)[:1]
        found, result = best.surfaces[0], best.results[0]
        notices += checks.on_surface(searcher, found, result) + checks.on_method(
            searcher, row, best
        )
    else:
        found, result = _given(slope, surface, row)
    return describe(slope, found, result, row, tuple(notices))


def _chosen(section: CrossSection, values: str | Mapping[str, float]) -> dict[str, float]:
    if not isinstance(values, str) and values.keys() <= section.variables.keys():
        return {**section.mean_values(), **values}
    if values not in ("mean", "design"):
        raise ValueError(f'values is "mean", "design" or names some of {list(section.variables)}')
    return section.mean_values() if values == "mean" else section.design_values()


def _given(
    slope: Slope, surface: Circle | tuple[Circle, Circle], values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    active, passive = (surface, surface) if isinstance(surface, Circle) else surface

    def refusal(cause: str, remedy: str) -> InputError:
        return InputError(Problem("", "the given surface", cause, remedy))

    if not all(np.isfinite([c.x, c.z, c.radius]).all() and c.radius > 0 for c in (active, passive)):
        raise refusal("This is not a circle", "Give its centre and a radius above 0")
    if active != passive and slope.method == "bishop":
        raise refusal("Bishop's method takes one circle", "Use uplift-van or spencer")
    step = abs(active.z - active.radius - passive.z + passive.radius)
    if step > 1e-3 * slope.strips.height or slope.strips.sign * (passive.x - active.x) < 0:
        cause = "The circles do not fit together"
        raise refusal(cause, "Give them the same lowest level, and the one at the crest first")
    rows = stretches_in_soil(active, passive, slope.strips)
    results = slope.solve(rows, values) if len(rows) else np.zeros((0, at.SLICES + 1))
    if not results[:, at.SLICES].any():
        cause = "It does not run from ground to ground inside the layers, below its centre"
        raise refusal(cause, "Check the centre and the radius, or extend the layers")
    best = results[:, at.FACTOR].argmin()
    if np.isfinite(results[best, at.FACTOR]):
        return rows[best], results[best]
    if np.isnan(results[:, at.ANGLE]).any():
        raise ConvergenceError(
            "Spencer's method has no solution on this surface: no angle of the forces between the "
            "slices balances both forces and moments. Use another surface or method."
        )
    cause = "The soil above it does not tend to slide towards the land"
    raise refusal(cause, "Check land_side, and that each centre lies above the ground")


def describe(
    slope: Slope,
    surface: np.ndarray,
    result: np.ndarray,
    values: np.ndarray,
    notices: tuple[Notice, ...] = (),
) -> Equilibrium:
    strips, water, cut = slope.strips, slope.section.water, slope.slices(surface, values).T
    columns = (
        strips.sign * cut[at.X],
        *cut[[at.Z, at.WIDTH, at.HEIGHT]],
        np.degrees(np.arctan2(cut[at.SIN], cut[at.COS])),
        *cut[[at.DOWN, at.PUSH, at.PUSH_HEIGHT, at.PORE, at.BASE_COHESION]],
        np.degrees(np.arctan(cut[at.BASE_FRICTION])),
    )
    phreatic, head = (
        np.column_stack([strips.sign * slope.edges, np.interp(slope.edges, *line)])
        if len(given)
        else np.empty((0, 2))
        for line, given in ((slope.phreatic, water.phreatic_line), (slope.head, water.aquifer_head))
    )
    return Equilibrium(
        float(result[at.FACTOR]),
        slope.method,
        as_surface(surface, strips),
        slope.level,
        float(np.degrees(result[at.ANGLE])) if slope.method == "spencer" else None,
        dict(zip(_SLICE_NAMES, columns, strict=True)),
        phreatic,
        head,
        notices,
    )
