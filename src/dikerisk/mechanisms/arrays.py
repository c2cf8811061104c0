"""Lets the public functions take lists and masked arrays as well as numbers and arrays."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from dikerisk.arrays import as_numbers

Numbers = float | np.ndarray
_Result = TypeVar("_Result")
#: The arguments that list the points of one profile, where all others have a value per case.
_PROFILE = ("x", "z")


def on_arrays(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Makes arrays of the arguments. A case that is masked in any is masked in the result.

    >>> on_arrays(lambda h: 2 * h)([1, 2]).tolist()
    [2.0, 4.0]
    >>> on_arrays(lambda h: 2 * h)(np.ma.masked_equal([1, -9999], -9999)).tolist()
    [2.0, None]
    """
    parameters = inspect.signature(function).parameters
    names = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    optional = {name for name, each in parameters.items() if each.default is None}
    words = {name for name, each in parameters.items() if isinstance(each.default, str)}

    @wraps(function)
    def converted(*values: Any, **named: Any) -> _Result:
        given = dict(zip(names, values, strict=False), **named)
        if len(given) < len(values) + len(named):
            return function(*values, **named)  # Python says what is wrong with the call.
        arrays = {
            name: as_numbers(value, f"{function.__name__}: {name}")
            for name, value in given.items()
            if name not in words and not (value is None and name in optional)
        }
        if any(isinstance(array, np.ma.MaskedArray) for array in arrays.values()):
            return _where_unmasked(function, given, arrays)
        return function(**given | arrays)

    return converted


def _where_unmasked(
    function: Callable[..., _Result], given: dict[str, Any], arrays: dict[str, np.ndarray]
) -> _Result:
    """What lies under a mask is a filler such as -9999, so it is never computed with."""
    profile = {name: arrays.pop(name) for name in _PROFILE if name in arrays}
    if profile and len({points.shape for points in profile.values()}) == 1:
        gaps = np.any([np.ma.getmaskarray(points) for points in profile.values()], axis=0)
        profile = {name: np.ma.getdata(points)[~gaps] for name, points in profile.items()}
    mask = np.any(np.broadcast_arrays(*map(np.ma.getmaskarray, arrays.values())), axis=0)
    cases = {
        name: np.broadcast_to(np.ma.getdata(x), mask.shape)[~mask] for name, x in arrays.items()
    }
    result: _Result = _spread(function(**given | cases | profile), mask)
    return result


def _spread(result: Any, mask: np.ndarray) -> Any:
    if isinstance(result, tuple):
        return tuple(_spread(each, mask) for each in result)
    if is_dataclass(result):
        result = copy.copy(result)
        for field in fields(result):
            object.__setattr__(result, field.name, _spread(getattr(result, field.name), mask))
        return result
    values = np.full(mask.shape, np.nan)
    values[~mask] = result
    return np.ma.MaskedArray(values, np.array(mask))
