"""What a cross-section consists of. Units are m, kN/m3, kPa and degrees, or any that agree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dikerisk.reliability import LogNormal, Normal

Method = Literal["bishop", "uplift-van", "spencer"]
METHODS: tuple[Method, ...] = ("bishop", "uplift-van", "spencer")
DEFAULT_METHOD: Method = "uplift-van"
#: A number, or the name of one of the section's variables.
Parameter = float | str
Spread = Normal | LogNormal
Points = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Variable:
    """An uncertain parameter of a cross-section.

    Parameters
    ----------
    distribution
        A `Normal` or `LogNormal`, in the parameter's unit.
    design
        The design value, in the same unit.
    correlation_length
        Along the dike, in m.
    lasting_correlation
        The correlation that is left at a great distance, from 0 to 1.
    """

    distribution: Spread
    design: float
    correlation_length: float = 50.0
    lasting_correlation: float = 0.0


@dataclass(frozen=True)
class Layer:
    """Mohr-Coulomb soil, or SHANSEP soil if it has a `strength_ratio`.

    SHANSEP soil has one of `pop`, `ocr` and `yield_stress`. If it also has a `friction_angle`, it
    is drained above the phreatic line. In place of a number, a property may have the name of one of
    the cross-section's variables.

    Parameters
    ----------
    name
        For messages and drawings.
    polygon
        The outline as points (x, z), in m.
    unit_weight
        In kN/m3.
    cohesion
        In kPa.
    friction_angle
        In degrees.
    saturated_unit_weight
        Below the phreatic line, in kN/m3; by default `unit_weight`.
    strength_ratio
        SHANSEP's S, without unit.
    strength_exponent
        SHANSEP's m, without unit.
    pop
        The yield stress less the daily effective stress, in kPa.
    ocr
        The yield stress over the daily effective stress, without unit.
    yield_stress
        In kPa.
    ru
        Pore pressure as a share of the soil's weight, in place of the water lines.
    aquifer
        Whether the layer has the aquifer's head.
    hydrostatic
        Whether it follows the phreatic line alone, whatever the head in an aquifer below.
    """

    name: str
    polygon: Points
    unit_weight: Parameter
    cohesion: Parameter = 0.0
    friction_angle: Parameter | None = None
    saturated_unit_weight: Parameter | None = None
    strength_ratio: Parameter | None = None
    strength_exponent: Parameter = 1.0
    pop: Parameter = 0.0
    ocr: Parameter = 1.0
    yield_stress: Parameter | None = None
    ru: Parameter | None = None
    aquifer: bool = False
    hydrostatic: bool = False


@dataclass(frozen=True)
class Water:
    """The water in and under a dike.

    The lines have points (x, z, response), with x and z in m. z holds at the outer water's
    `daily_level`, and rises by `response` times the rise of that water.

    Parameters
    ----------
    phreatic_line
        The points of the water table.
    aquifer_head
        The points of the head in the aquifer.
    daily_level
        Of the outer water, in m above datum. Without it nothing moves.
    unit_weight
        Of water, in kN/m3.
    phreatic_shift
        Raises the phreatic line, in m.
    response_factor
        Multiplies the rise of the head in the aquifer; without unit.
    intrusion_length
        How far that rise reaches into the cover, in m; by default all the way.
    infiltration
        Points (level in m, probability): the chance that overtopping saturates the dike.
    """

    phreatic_line: Points = ()
    aquifer_head: Points = ()
    daily_level: float | None = None
    unit_weight: float = 9.81
    phreatic_shift: Parameter = 0.0
    response_factor: Parameter = 1.0
    intrusion_length: Parameter | None = None
    infiltration: Points = ()


@dataclass(frozen=True)
class Traffic:
    """A uniform load on the ground.

    Parameters
    ----------
    start, end
        The x of its ends, in m.
    pressure
        In kPa, or the name of a variable.
    """

    start: float
    end: float
    pressure: Parameter


@dataclass(frozen=True)
class Search:
    """Limits on slip surfaces.

    Parameters
    ----------
    reach_crest
        Whether only surfaces that reach the crest count. By default it is off for a safety factor
        and on for a failure probability.
    entry, exit
        The range of x at the upper end, and at the lower end, in m.
    min_depth
        The least depth of a surface under the ground, in m.
    shape
        `"circle"` or `"two-circles"`; it matters for Spencer only.
    slices
        The number of slices.
    """

    reach_crest: bool | None = None
    entry: tuple[float, float] | None = None
    exit: tuple[float, float] | None = None
    min_depth: float = 0.0
    shape: Literal["circle", "two-circles"] = "circle"
    slices: int = 40


@dataclass(frozen=True, eq=False)
class CrossSection:
    """The soil, water and loads at one place along a dike.

    Parameters
    ----------
    layers
        The layers, which fill the cross-section without gaps or overlaps.
    water
        The water lines; dry by default.
    traffic
        Loads on the ground.
    search
        Limits on slip surfaces.
    variables
        The uncertain parameters, by the names that layers, water and traffic use.
    correlations
        From -1 to 1, by pairs of names of variables.
    land_side
        Where soil slides to: by default the right, unless the ground only falls to the left.
    name
        For drawings.
    """

    layers: Sequence[Layer]
    water: Water = Water()
    traffic: Sequence[Traffic] = ()
    search: Search = Search()
    variables: Mapping[str, Variable] = field(default_factory=dict)
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    land_side: Literal["left", "right"] | None = None
    name: str = ""

    def mean_values(self) -> dict[str, float]:
        """The mean of each variable, in its own unit."""
        return {name: float(each.distribution.mean) for name, each in self.variables.items()}

    def design_values(self) -> dict[str, float]:
        """The design value of each variable, in its own unit."""
        return {name: each.design for name, each in self.variables.items()}

    @property
    def is_uncertain(self) -> bool:
        """Whether any variable has a spread."""
        return any(each.distribution.sd > 0 for each in self.variables.values())
