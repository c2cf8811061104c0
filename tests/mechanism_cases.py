"""Runs a mechanism's table on made-up sections, and draws samples apart from the product."""

from functools import cache

import numpy as np
import pandas as pd
from input_files import dikes, layer, line
from scipy.special import ndtri
from scipy.stats import qmc

from dikerisk.mechanisms import registry
from dikerisk.reliability import yearly_probability

LOCATION, SCALE = 3.0, 0.35
GUMBEL = {"distribution": "gumbel", "location": LOCATION, "scale": SCALE}

MODELS = {name: each.model for name, each in registry.computed().items() if name != "stability"}


def computed(name, rows, length=1000, load=GUMBEL, keys=None, base=".", **options):
    """`rows` is one row, several, or a path. Rows without a section are for S."""
    names = ["S"]
    if not isinstance(rows, str):
        rows = [rows] if isinstance(rows, dict) else rows
        rows = pd.DataFrame([{"section": "S", **row} for row in rows])
        names = list(dict.fromkeys(rows["section"]))
    sections = layer([line((0, i), (length, i)) for i in range(len(names))], id=names)
    failure = {"mechanisms": {name: {"path": rows, **options}}}
    loads = {"river": load} if load else {}
    return dikes(base, sections, loads=loads, failure=failure, **(keys or {}))


def chance(name, rows, **options):
    """The yearly probability of the one curve, by default without the length effect."""
    (failure,) = computed(name, rows, **{"length_effect": False, **options}).failures
    return yearly_probability(failure.curve)


@cache
def _cube(power, dimension):
    cube = qmc.Sobol(dimension, seed=1).random_base2(power).T.copy().clip(1e-12, 1 - 1e-12)
    normals = ndtri(cube)
    cube.flags.writeable = normals.flags.writeable = False
    return cube, normals


class Draws:
    """Plain samples of a year's peak `h`, and of the variables that are asked for."""

    def __init__(self, power=19, dimension=12):
        self._axes = zip(*_cube(power, dimension), strict=True)
        self.h = LOCATION - SCALE * np.log(-np.log(self.uniform()))

    def uniform(self):
        return next(self._axes)[0]

    def normal(self, mean, sd):
        return mean + sd * next(self._axes)[1]

    def lognormal(self, mean, sd):
        variance = np.log(1 + (sd / mean) ** 2)
        return np.exp(self.normal(np.log(mean) - variance / 2, np.sqrt(variance)))


def exceeded(level):
    return -np.expm1(-np.exp(-(level - LOCATION) / SCALE))


PIPING = {
    "exit_level": 1,
    "exit_level_sd": 0.1,
    "cover_thickness": 2.5,
    "cover_thickness_cov": 0.2,
    "cover_unit_weight": 17,
    "cover_unit_weight_sd": 0.6,
    "aquifer_thickness": 25,
    "seepage_length": 70,
    "seepage_length_cov": 0.1,
    "permeability": 4e-4,
    "permeability_cov": 0.5,
    "d70": 2.4e-4,
    "d70_sd": 3e-5,
    "damping": 0.8,
}
