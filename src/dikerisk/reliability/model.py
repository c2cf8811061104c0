"""A limit state with its variables, seen from the space of independent standard normals.

Inside the solvers cases are numbered in one row, and points have the shape (case, point, axis).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dikerisk.reliability.correlation import Correlation, mixing_matrix
from dikerisk.reliability.limit_states import LimitState, System, names_taken
from dikerisk.reliability.values import require
from dikerisk.reliability.variable import Distribution

Variables = Mapping[str, Distribution | ArrayLike]

#: From case numbers and points to the values of one or more limit states: (case, point, part).
Margin = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Arrays of this many points stay in the processor's cache.
_POINTS_PER_CALL = 2**15


def batches(count: int, size_each: int, limit: int = 2**17) -> Iterator[slice]:
    """Slices of `count` cases that hold about `limit` items together."""
    size = max(1, limit // max(size_each, 1))
    return (slice(first, first + size) for first in range(0, count, size))


class Model:
    """Evaluates the limit state, and counts the evaluations per case."""

    def __init__(
        self, limit_state: LimitState, variables: Variables, correlation: Correlation | None
    ) -> None:
        given = {name: _checked(name, value) for name, value in variables.items()}
        try:
            self.shape = np.broadcast_shapes(*(value.shape for value in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {value.shape}" for name, value in given.items())
            raise ValueError(f"the shapes of the variables do not fit together: {shapes}") from None
        self.count = int(np.prod(self.shape))
        self.variables = {name: _mapped(value, self._column) for name, value in given.items()}
        self.axes, self.random_cases = [], np.zeros(self.count, dtype=bool)
        for name, value in given.items():
            if isinstance(value, Distribution):
                varies = self._column(np.asarray(value.from_u(-8) != value.from_u(8)))[:, 0]
                self.random_cases |= varies
                if varies.any():
                    self.axes.append(name)
        # Without any random variable the solvers get one axis that nothing depends on.
        self.dimension = max(len(self.axes), 1)
        self._mixing = None
        if correlation is not None and len(correlation) and self.axes:
            self._mixing = mixing_matrix(correlation, self.axes, list(given))
        self.parts, self.needs_all = [(limit_state, list(given))], True
        if isinstance(limit_state, System):
            self.parts = [(part, names_taken(part, given)) for part in limit_state.parts]
            self.needs_all = limit_state.needs_all
            unused = set(given).difference(*(names for _, names in self.parts))
            require(not unused, f"no limit state of the system takes {sorted(unused)}")
        self.evaluations = np.zeros(self.count, dtype=int)
        self.met_undefined = np.zeros(self.count, dtype=bool)
        #: What stands in for a limit state that is NaN.
        self.undefined_value = np.nan

    def margins(self, cases: np.ndarray, u: np.ndarray, part: int | None = None) -> np.ndarray:
        """The value of every part of the system, or of one; shape (case, point, part)."""
        parts = self.parts if part is None else [self.parts[part]]
        needed = {name for _, names in parts for name in names}
        margins = np.empty((len(parts), *u.shape[:2]))
        for rows in batches(len(cases), u.shape[1], _POINTS_PER_CALL):
            shape = u[rows].shape[:2]
            # Searches and samples go where formulas overflow; the solvers deal with what comes out.
            with np.errstate(all="ignore"):
                values = self.values(cases[rows], u[rows], needed)
                flat = {name: value.ravel() for name, value in values.items()}
                for value in flat.values():
                    value.flags.writeable = len(parts) == 1 and value.flags.writeable
                for index, (function, names) in enumerate(parts):
                    margin = np.asarray(function(**{name: flat[name] for name in names}))
                    margins[index, rows] = _shaped(margin, shape)
        np.add.at(self.evaluations, cases, u.shape[1])
        undefined = np.isnan(margins)
        if undefined.any():
            self.met_undefined[cases[undefined.any(axis=(0, 2))]] = True
            margins[undefined] = self.undefined_value
        return np.moveaxis(margins, 0, -1)

    def margin_of(self, part: int) -> Margin:
        return lambda cases, u: self.margins(cases, u, part)

    def system_margin(self, cases: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The limit state of the whole; shape (case, point, 1)."""
        combine = np.max if self.needs_all else np.min
        return combine(self.margins(cases, u), axis=-1, keepdims=True)

    def values(
        self, cases: np.ndarray, u: np.ndarray, names: Iterable[str]
    ) -> dict[str, np.ndarray]:
        """The variables at the points; each of shape (case, point)."""
        mixed = u if self._mixing is None else u @ self._mixing
        values = {}
        for name in names:
            value = _mapped(self.variables[name], lambda column: column[cases])
            if isinstance(value, Distribution):
                own = mixed[..., self.axes.index(name)] if name in self.axes else 0.0
                value = np.asarray(value.from_u(own))
            values[name] = value if value.shape == u.shape[:2] else np.full(u.shape[:2], value)
        return values

    def u_of(self, point: Mapping[str, ArrayLike]) -> np.ndarray:
        """A point per case. A variable that is left out, NaN or out of range gets its median."""
        unknown = sorted(set(point) - set(self.variables))
        require(not unknown, f"the point has values for {unknown}, which are not variables")
        u = np.zeros((self.count, self.dimension))
        for axis, name in enumerate(self.axes):
            if name in point:
                values = self._column(np.asarray(point[name], dtype=float))
                u[:, axis] = self.variables[name].to_u(values)[:, 0]
        u[~np.isfinite(u)] = 0
        return u if self._mixing is None else u @ np.linalg.pinv(self._mixing, 1e-8)

    def _column(self, array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, self.shape).reshape(-1, 1)


def _checked(name: str, value: Distribution | ArrayLike) -> Any:
    if isinstance(value, Distribution):
        return value
    require(~np.ma.getmask(value), f"{name} has masked values; leave them out, or fill them in")
    constant = np.asarray(value)
    require(constant.dtype != object, f"{name} must be a distribution, a number or an array")
    if constant.dtype.kind == "f":
        require(~np.isnan(constant), f"{name} must be a number, not NaN")
    return constant.astype(float) if constant.ndim == 0 and constant.dtype.kind == "i" else constant


def _mapped(value: Any, change: Callable[[np.ndarray], np.ndarray]) -> Any:
    if isinstance(value, Distribution):
        return value.map_parameters(change)
    return change(value) if value.ndim else value


def _shaped(margin: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if margin.dtype.kind not in "fiu" or margin.shape != (shape[0] * shape[1],):
        raise ValueError(
            f"a limit state must return a number for each of its {shape[0] * shape[1]} points, "
            f"not {margin.dtype} of shape {margin.shape}; pass what differs by case as a variable"
        )
    return margin.reshape(shape)
