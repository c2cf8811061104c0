"""Sluices, locks and pumping stations: the four ways to fail in VNK2's table 1.

The formulas for height and inflow are unconfirmed. Lengths are in m.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from dikerisk.mechanisms import piping
from dikerisk.mechanisms.arrays import Numbers, on_arrays
from dikerisk.mechanisms.description import (
    Formulation,
    Model,
    Parameter,
    call_with,
    constant,
    level,
)
from dikerisk.mechanisms.waves import GRAVITY, TINY

__all__ = ["discharge", "non_closure_probability", "strength_margin"]

_WEIR = 0.55 * GRAVITY**0.5


@on_arrays
def discharge(
    freeboard: Numbers, wave_height: Numbers = 0.0, overtopping_factor: Numbers = 0.09
) -> np.ndarray:
    """The flow over a wall or an open sill: waves, and weir flow if the water stands above it.

    The formula is unconfirmed.

    Parameters
    ----------
    freeboard
        The height of the top above the still water, in m; negative if the water is higher.
    wave_height
        The significant wave height, in m.
    overtopping_factor
        Multiplies the part from waves; without unit.

    Returns
    -------
    ndarray
        In m3/s per m of width.
    """
    height = np.maximum(wave_height, 1e-9)
    waves = np.sqrt(GRAVITY * height**3) * np.exp(-3 * np.maximum(freeboard, 0) / height)
    return waves * overtopping_factor + _WEIR * np.maximum(np.negative(freeboard), 0) ** 1.5


@on_arrays
def non_closure_probability(
    open_probability: Numbers, closing_failure: Numbers, repair_failure: Numbers = 1.0
) -> np.ndarray:
    """The chance that the structure stands open during the year's peak.

    Parameters
    ----------
    open_probability
        That it is open as the water comes, from 0 to 1.
    closing_failure
        The probability that closing fails, per demand.
    repair_failure
        The probability that repair then fails.

    Returns
    -------
    ndarray
        From 0 to 1.
    """
    return np.multiply(open_probability, closing_failure) * repair_failure


@on_arrays
def strength_margin(
    head: Numbers,
    resistance: Numbers,
    extra_pressure: Numbers = 0.0,
    resistance_model_factor: Numbers = 1.0,
    load_model_factor: Numbers = 1.0,
) -> np.ndarray:
    """m_R R - m_S S, where S is the pressure of the head plus `extra_pressure`.

    Parameters
    ----------
    head
        The water level outside less that inside, in m.
    resistance
        R, the pressure difference at collapse, in kN/m2.
    extra_pressure
        From waves or ice, in kN/m2.
    resistance_model_factor, load_model_factor
        m_R and m_S, without unit.

    Returns
    -------
    ndarray
        In kN/m2; negative at collapse.
    """
    load = np.multiply(head, piping.WATER_WEIGHT) + extra_pressure
    return np.multiply(resistance_model_factor, resistance) - load * load_model_factor


def _by_bed(critical_discharge: np.ndarray) -> np.ndarray:
    return critical_discharge / 1000


def _by_storage(
    storage_volume: np.ndarray, flow_width: np.ndarray, storm_duration: np.ndarray
) -> np.ndarray:
    return storage_volume / np.maximum(flow_width * storm_duration * 3600, TINY)


def _allowed(limits: tuple, values: dict[str, np.ndarray]) -> np.ndarray:
    """In m3/s/m."""
    return np.maximum(np.min([call_with(limit, values) for limit in limits], axis=0), 1e-12)


def _height(
    limits: tuple,
    water_level: np.ndarray,
    crest_level: np.ndarray,
    wave_height: np.ndarray,
    overtopping_factor: np.ndarray,
    **others: np.ndarray,
) -> np.ndarray:
    """The freeboard less that at which `discharge` is what is allowed."""
    allowed, height = _allowed(limits, others), np.maximum(wave_height, 1e-9)
    at_crest = np.maximum(discharge(0, height, overtopping_factor), 1e-20)
    below = height / 3 * np.log(np.maximum(at_crest / allowed, 1))
    above = (np.maximum(allowed - at_crest, 0) / _WEIR) ** (2 / 3)
    return crest_level - water_level - below + above


def _inflow(
    limits: tuple, water_level: np.ndarray, sill_level: np.ndarray, **others: np.ndarray
) -> np.ndarray:
    return sill_level + (_allowed(limits, others) / _WEIR) ** (2 / 3) - water_level


def _strength(
    water_level: np.ndarray,
    exit_level: np.ndarray,
    resistance: np.ndarray,
    extra_pressure: np.ndarray,
    resistance_model_factor: np.ndarray,
    load_model_factor: np.ndarray,
) -> np.ndarray:
    factors = (resistance_model_factor, load_model_factor)
    return strength_margin(water_level - exit_level, resistance, extra_pressure, *factors)


_LIMITS = ((_by_bed,), (_by_storage,), (_by_bed, _by_storage))

MODEL = Model(
    "structure",
    (
        level("crest_level", "Top of the wall or gates"),
        Parameter("wave_height", "m", "Significant wave height during the year's peak", (0, 20)),
        Parameter("overtopping_factor", "-", "m, on wave overtopping", (0.005, 1), 0.09, 0.06),
        Parameter("critical_discharge", "l/s/m", "That the bed protection bears", (1, 1e5)),
        Parameter("storage_volume", "m3", "That can flow in without a flood", (100, 1e10)),
        Parameter("flow_width", "m", "Of the opening", (0.1, 2000)),
        Parameter("storm_duration", "h", "Of the inflow", (0.1, 1000)),
        level("sill_level", "Level above which water flows in if it is open"),
        constant("open_probability", "-", "That it is open as the water comes", (0, 1)),
        constant("closing_failure", "-", "Probability that closing fails, per demand", (0, 1)),
        constant("repair_failure", "-", "Probability that repair then fails", (0, 1), 1),
        *(replace(p, correlation_length=np.inf) for p in piping.PATH_PARAMETERS),
        *piping.CREEP_PARAMETERS,
        Parameter("resistance", "kN/m2", "Pressure difference at collapse", (1, 2000)),
        Parameter("extra_pressure", "kN/m2", "From waves or ice", (0, 1000), 0),
        Parameter("resistance_model_factor", "-", "m_R", (0.3, 3), 1),
        Parameter("load_model_factor", "-", "m_S", (0.3, 3), 1),
    ),
    (
        *(Formulation("height", partial(_height, x), x, result="height") for x in _LIMITS),
        *(
            Formulation(
                "non_closure", partial(_inflow, x), x, non_closure_probability, result="non_closure"
            )
            for x in _LIMITS
        ),
        Formulation("bligh", piping.by_bligh, result="seepage"),
        Formulation("lane", piping.by_lane, result="seepage"),
        Formulation("strength", _strength, result="strength"),
    ),
    (
        "Structures fail only in the ways whose columns are filled in. The formulas for their "
        "height and inflow are unconfirmed.",
        "Kunstwerken falen alleen op de manieren waarvan de kolommen zijn ingevuld. De formules "
        "voor hun hoogte en instroming zijn onbevestigd.",
    ),
)
