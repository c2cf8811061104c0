"""Slopes for tests, and Bishop's method written out plainly to judge the product by."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dikerisk.inputs.cross_section import load_cross_section
from dikerisk.mechanisms.stability import CrossSection, Layer

EXAMPLES = Path(__file__).parents[1] / "examples" / "stability"
METHODS = ("bishop", "uplift-van", "spencer")
GROUND = [(0, 10), (30, 10), (50, 0), (90, 0)]
SMALLEST = """
[[layers]]
name = "clay"
polygon = [[0, -5], [0, 10], [20, 10], [40, 0], [60, 0], [60, -5]]
unit_weight = 20
cohesion = 3
friction_angle = 19.6
"""


def example(name):
    return load_cross_section(EXAMPLES / f"{name}.toml")


def uniform(ground=GROUND, base=-10, weight=20, cohesion=10, friction=25, **more):
    outline = [*ground, (ground[-1][0], base), (ground[0][0], base)]
    return CrossSection([Layer("soil", outline, weight, cohesion, friction)], **more)


def on_subsoil(fill, *subsoil, **more):
    """GROUND's slope of (weight, c, phi), on level layers of (bottom, weight, c, phi)."""
    layers, top = [Layer("fill", [(0, 0), *GROUND[:3]], *fill)], 0
    for bottom, *soil in subsoil:
        layers.append(
            Layer(f"to {bottom}", [(0, top), (90, top), (90, bottom), (0, bottom)], *soil)
        )
        top = bottom
    return CrossSection(layers, **more)


def mirrored(section):
    def flip(points):
        return [(-point[0], *point[1:]) for point in points]

    water = section.water
    return replace(
        section,
        layers=[replace(layer, polygon=flip(layer.polygon)) for layer in section.layers],
        water=replace(
            water, phreatic_line=flip(water.phreatic_line), aquifer_head=flip(water.aquifer_head)
        ),
        traffic=[replace(load, start=-load.end, end=-load.start) for load in section.traffic],
        land_side="left",
    )


def plain_bishop(circles, fill, subsoil, water_table=-np.inf, slices=400):
    """For rows of (x, z, radius) through `on_subsoil`; infinite where one does not fit."""
    xc, zc, radius = np.array(circles, float).T[:, :, None]
    width = 2 * radius / slices
    x = xc - radius + width * (np.arange(slices) + 0.5)
    z = zc - np.sqrt(radius**2 - (x - xc) ** 2)
    top = np.interp(x, *np.transpose(GROUND))
    inside = z < top
    stress, cohesion, friction = fill[0] * np.maximum(top - np.maximum(z, 0), 0), fill[1], fill[2]
    upper = 0
    for bottom, weight, c, phi in subsoil:
        stress = stress + weight * np.clip(upper - z, 0, upper - bottom)
        cohesion, friction = np.where(z < upper, c, cohesion), np.where(z < upper, phi, friction)
        upper = bottom
    sine, cosine, tangent = (xc - x) / radius, (zc - z) / radius, np.tan(np.radians(friction))
    strength = inside * (cohesion + (stress - 9.81 * np.maximum(water_table - z, 0)) * tangent)
    driving, factor = (stress * sine).sum(axis=1, keepdims=True), 1.5
    with np.errstate(all="ignore"):
        for _ in range(25):
            factor = (strength / (cosine + sine * tangent / factor)).sum(axis=1)[:, None] / driving
    outside = (inside & ((z < upper) | (x < 0) | (x > 90))).any(axis=1) | inside[:, 0]
    return np.where(outside | ~(factor[:, 0] > 0) | (driving[:, 0] < 1), np.inf, factor[:, 0])
