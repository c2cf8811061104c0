"""A small made-up study to change one thing in: a square ring with two parts and four sections."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from affine import Affine
from shapely import LineString, box

from dikerisk.errors import InputError
from dikerisk.grid import Raster
from dikerisk.inputs.assembly import build_study, load_dikes
from dikerisk.io.findings import Findings
from dikerisk.io.sources import Source
from dikerisk.io.tables.reading import read_table

RD = "EPSG:28992"
X, Y = 150_000, 430_000
RIVER = {"distribution": "gumbel", "location": 9.0, "scale": 0.3}
SEA = {"distribution": "gumbel", "location": 2.5, "scale": 0.25}


def line(*points):
    return LineString([(X + x, Y + y) for x, y in points])


def layer(shapes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes), crs=RD)


def rings():
    return layer([box(X, Y, X + 1000, Y + 1000)], id=["R"])


def parts(**fields):
    shapes = [line((0, 0), (1000, 0), (1000, 1000)), line((1000, 1000), (0, 1000), (0, 0))]
    return layer(shapes, **{"id": ["A", "B"], **fields})


def sections(**fields):
    corners = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]
    shapes = [line(corners[i], corners[i + 1]) for i in range(4)]
    return layer(shapes, **{"id": ["A1", "A2", "B1", "B2"], **fields})


def raster(value=1.0):
    return Raster(np.full((10, 10), value, "float32"), Affine(100, 0, X, 0, -100, Y + 1000), RD)


def floods(part=("A", "B"), **columns):
    depths = [raster() for _ in part]
    return pd.DataFrame({"part": list(part), "return_period": 1000, "depth": depths, **columns})


def study(base=".", **changes):
    """Tables of keys are merged with those of the small study; None takes a key out."""
    keys = {
        "geometry": {"rings": rings(), "parts": parts(), "sections": sections(probability=1e-3)},
        "floods": {"table": floods()},
    }
    for key, value in changes.items():
        keys[key] = keys[key] | value if key in keys else value
    return build_study(base, **keys)


def dikes(base=".", layer=None, **keys):
    return load_dikes(
        {"geometry": {"sections": sections() if layer is None else layer}, **keys}, base=base
    )


def given(loaded):
    """The given probabilities, by section and mechanism."""
    return {(f.section, f.mechanism): f.curve.probability for f in loaded.failures}


def notice(loaded, code):
    """The text of the notices with this code, or ""."""
    return " ".join(found for found in loaded.notices if found.code == code)


def problems(action, *arguments, **keys):
    with pytest.raises(InputError) as refusal:
        action(*arguments, **keys)
    assert all(
        problem.file and problem.cause and problem.remedy for problem in refusal.value.problems
    )
    return [str(problem) for problem in refusal.value.problems]


def problem(action, *arguments, **keys):
    """The message of the one and only problem."""
    found = problems(action, *arguments, **keys)
    assert len(found) == 1, "\n".join(found)
    return found[0]


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def table_of(path, names, **choices):
    return read_table(Source(path.name, path, **choices), names, Findings())
