"""What the reliability methods return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from dikerisk.errors import ConvergenceError
from dikerisk.reliability.model import Model
from dikerisk.reliability.values import Values, plain, require

OnFailure = Literal["raise", "nan"]


class ByName(Mapping[str, Values]):
    """A read-only mapping that, unlike a mapping proxy, can be sent to another process."""

    def __init__(self, values: Mapping[str, Values]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> Values:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True, eq=False)
class FormResult:
    """Plain numbers for one case, read-only arrays for many; NaN where not `converged`.

    Parameters
    ----------
    beta
        The reliability index, without unit.
    probability
        Of failure, from 0 to 1.
    alpha
        Each variable's influence coefficient: positive for a strength, negative for a load and 0
        for a constant.
    design_point
        Each variable's likeliest value at failure, in its own unit.
    converged
        Whether the case has an answer.
    evaluations
        The number of points at which the limit state was computed.
    """

    beta: Values
    probability: Values
    alpha: Mapping[str, Values]
    design_point: Mapping[str, Values]
    converged: Values
    evaluations: Values


@dataclass(frozen=True, eq=False)
class Estimate(FormResult):
    """A sampled result.

    Parameters
    ----------
    beta, probability, alpha, design_point, converged, evaluations
        As in `FormResult`.
    relative_error
        The standard error over the probability.
    fallback
        Whether `failure_probability` could not build on FORM in this case.
    """

    relative_error: Values
    fallback: Values


def check_on_failure(on_failure: str) -> None:
    require(on_failure in ("raise", "nan"), 'on_failure is "raise" or "nan"')


def result_fields(
    model: Model,
    beta: np.ndarray,
    alpha: np.ndarray,
    u: np.ndarray,
    reasons: np.ndarray,
    on_failure: OnFailure,
) -> dict[str, Any]:
    """The fields of a result, in the shape of the cases. A case with a reason has failed."""
    converged = reasons == ""
    with np.errstate(all="ignore"):
        point = model.values(np.arange(model.count), u[:, None], model.variables)
    if on_failure == "raise" and not converged.all():
        raise _error(model, np.flatnonzero(~converged), reasons, point)

    def shaped(values: np.ndarray) -> Values:
        return plain(values.reshape(model.shape))

    def if_converged(values: np.ndarray) -> Values:
        return shaped(np.where(converged, values.ravel(), np.nan))

    alphas = dict.fromkeys(point, np.zeros(model.count))
    alphas.update(zip(model.axes, alpha.T + 0.0, strict=False))
    design_point = {
        name: (if_converged if name in model.axes else shaped)(values)
        for name, values in point.items()
    }
    return {
        "beta": if_converged(beta),
        "probability": if_converged(ndtr(-beta)),
        "alpha": ByName({name: if_converged(values) for name, values in alphas.items()}),
        "design_point": ByName(design_point),
        "converged": shaped(converged),
        "evaluations": shaped(model.evaluations),
    }


def _error(
    model: Model, failed: np.ndarray, reasons: np.ndarray, point: Mapping[str, np.ndarray]
) -> ConvergenceError:
    cases = [tuple(map(int, np.unravel_index(case, model.shape))) for case in failed]
    which = f" for {len(cases)} of {model.count} cases, first at index {list(cases[0])}"
    return ConvergenceError(
        f"No failure probability{which if model.shape else ''}: {reasons[failed[0]]}.",
        {
            "cases": cases,
            "reasons": reasons[failed].tolist(),
            "last_point": {name: values[failed, 0] for name, values in point.items()},
            "evaluations": model.evaluations[failed],
        },
    )
