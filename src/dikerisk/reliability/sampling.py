"""Failure probabilities by sampling. The same seed gives the same result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from dikerisk.reliability import samplers
from dikerisk.reliability.correlation import Correlation
from dikerisk.reliability.descent import Settings
from dikerisk.reliability.first_order import NO_DESIGN_POINT
from dikerisk.reliability.limit_states import LimitState
from dikerisk.reliability.model import Margin, Model, Variables
from dikerisk.reliability.regions import locate, overlooked_point, rare_side
from dikerisk.reliability.results import Estimate, OnFailure, check_on_failure, result_fields
from dikerisk.reliability.search import signed
from dikerisk.reliability.tally import Sampler, Tally, tally
from dikerisk.reliability.values import plain, require, unit

Undefined = Literal["check", "safe", "failure"]

_TOO_FEW = "all samples had the same outcome; take more, or use `failure_probability`"
_IMPRECISE = "the sampling error stays far above `relative_error`; raise `max_samples`"
_UNDEFINED = (
    "the limit state is NaN where that changes the result; "
    'mend it, or say what NaN means with undefined="safe" or undefined="failure"'
)
_FEWEST_LINES, _MOST_LINES = 256, 8192
# Beyond this index the tail is too thin to matter, and FORM's value stands.
_UNCORRECTED_BETA = 12.0


class _Outcome:
    """What a method found, in arrays over all cases of the model."""

    def __init__(self, model: Model, sign: np.ndarray) -> None:
        self.sign, self.tally = sign, Tally.empty(model.count, model.dimension)
        self.margin = signed(model.system_margin, sign)
        self.point = np.full((model.count, model.dimension), np.nan)
        self.reasons = np.full(model.count, "", dtype=object)
        self.fallback = np.zeros(model.count, dtype=bool)

    @property
    def beta(self) -> np.ndarray:
        return -self.sign * ndtri(np.minimum(self.tally.probability, 1))


def failure_probability(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    step: float = 1e-5,
    relative_error: float = 0.01,
    max_samples: int = 2**18,
    corrected: tuple[float, float] = (-_UNCORRECTED_BETA, _UNCORRECTED_BETA),
    seed: int = 0,
    undefined: Undefined = "check",
    on_failure: OnFailure = "raise",
) -> Estimate:
    """An accurate probability per case: FORM, corrected by line sampling.

    Cases in which FORM fails, or misses a region, get adaptive importance sampling instead and are
    marked in `fallback`. If no failure is found within 37 standard deviations, the probability is
    0.

    Parameters
    ----------
    limit_state, variables, correlation
        As for `form`, in the variables' own units.
    start
        Values of variables to search from, in their own units, such as an earlier design point.
    step
        Of the finite differences, in standard deviations.
    relative_error
        Sampling goes on until the standard error is this share of the probability, or of its
        complement if that is smaller. A hard case may end at up to four times that.
    max_samples
        The most samples per case.
    corrected
        The range of beta outside which FORM's value stands.
    seed
        A whole number; the same one gives the same result.
    undefined
        What it means if the limit state is NaN: `"safe"`, `"failure"`, or `"check"` to accept it
        only if the result is the same either way.
    on_failure
        For a case without an answer: `"raise"` a `ConvergenceError`, or give `"nan"`.

    Returns
    -------
    Estimate
        The probability, with its sampling error.

    Examples
    --------
    >>> from dikerisk.reliability import Gumbel, Normal
    >>> variables = {"crest": Normal(5, 0.1), "level": Gumbel(1.98, 0.33)}
    >>> f"{failure_probability(lambda crest, level: crest - level, variables).probability:.2e}"
    '1.11e-04'
    """
    require(0 < relative_error < 1, "relative_error lies between 0 and 1")
    require(max_samples >= 256, "max_samples is 256 or more")
    require(corrected[0] <= 0 <= corrected[1], "corrected is a range of beta around 0")
    model, settings = Model(limit_state, variables, correlation), Settings(step)
    first = model.u_of(start or {})

    def run(sampler: Sampler, cases: np.ndarray, fewest: int, most: int) -> Tally:
        fewest, most = min(fewest, max_samples), min(most, max_samples)
        return tally(sampler, cases, model.dimension, seed, fewest, most, relative_error)

    def method(cases: np.ndarray) -> _Outcome:
        regions = locate(model, cases, first, settings)
        outcome, nearest = _Outcome(model, regions.sign), regions.distance.min(axis=1)
        outcome.point = regions.points[np.arange(model.count), regions.distance.argmin(axis=1)]
        rows = cases[regions.complete[cases]]
        other = np.full_like(outcome.point, np.nan)
        other[rows] = overlooked_point(outcome.margin, regions, rows, settings)
        rows = rows[np.isnan(other[rows, 0])]
        is_far = (nearest > np.where(regions.sign < 0, -corrected[0], corrected[1]))[rows]
        far, rows = rows[is_far], rows[~is_far]
        outcome.tally.probability[far] = ndtr(-nearest[far])
        outcome.tally.centre[far] = outcome.point[far]
        lines = samplers.line_sampler(model, regions, rows)
        outcome.tally.put(rows, run(lines, rows, _FEWEST_LINES, _MOST_LINES))

        rows = np.setdiff1d(cases[outcome.tally.misses(2 * relative_error)[cases]], far)
        outcome.fallback[rows], outcome.point[rows] = True, np.nan
        known = np.concatenate([regions.points, other[:, None]], axis=1)[rows]
        centres = samplers.explore(outcome.margin, rows, known)
        found = ~np.isnan(centres).all(axis=(1, 2))
        rows, mixture = (
            rows[found],
            _adapted(outcome.margin, model, rows[found], centres[found], seed),
        )
        outcome.tally.pool(rows, run(mixture, rows, 4096, max_samples))
        imprecise = outcome.tally.misses(4 * relative_error)[rows]
        outcome.reasons[rows[imprecise & (outcome.beta[rows] * outcome.sign[rows] < 9)]] = (
            _IMPRECISE
        )
        return outcome

    return _estimate(model, method, undefined, on_failure)


def _adapted(
    margin: Margin, model: Model, cases: np.ndarray, centres: np.ndarray, seed: int
) -> Sampler:
    everywhere = np.zeros((model.count, *centres.shape[1:]))
    shares = np.zeros(everywhere.shape[:2])
    if len(cases):
        everywhere[cases], shares[cases] = samplers.adapt(margin, cases, centres, seed)
    return samplers.mixture_sampler(margin, everywhere, shares)


def importance_sampling(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    around: Mapping[str, ArrayLike] | None = None,
    samples: int = 2**13,
    seed: int = 0,
    undefined: Undefined = "check",
    on_failure: OnFailure = "raise",
) -> Estimate:
    """Sampling around the design points, or around given values.

    Parameters
    ----------
    limit_state, variables, correlation
        As for `form`, in the variables' own units.
    around
        Values of the variables to sample around, in their own units.
    samples
        Their number per case, which is rounded up to a power of 2.
    seed, undefined, on_failure
        As for `failure_probability`.

    Returns
    -------
    Estimate
        The probability, with its sampling error.
    """
    require(samples >= 1, "samples is 1 or more")
    model = Model(limit_state, variables, correlation)

    def method(cases: np.ndarray) -> _Outcome:
        if around is None:
            regions = locate(model, cases, model.u_of({}), Settings())
            outcome, centres = _Outcome(model, regions.sign), regions.points
            outcome.point = centres[np.arange(model.count), regions.distance.argmin(axis=1)]
            outcome.reasons[cases[~regions.complete[cases]]] = NO_DESIGN_POINT
            cases = cases[regions.complete[cases]]
        else:
            outcome = _Outcome(model, rare_side(model, Settings.step))
            centres = model.u_of(around)[:, None]
        sampler = samplers.mixture_sampler(
            outcome.margin, centres, samplers.mixture_shares(centres)
        )
        return _sampled(outcome, sampler, cases, samples, seed)

    return _estimate(model, method, undefined, on_failure)


def monte_carlo(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    samples: int = 2**17,
    seed: int = 0,
    undefined: Undefined = "check",
    on_failure: OnFailure = "raise",
) -> Estimate:
    """Plain sampling, which assumes nothing about the limit state.

    A case in which all samples fail, or none, has not converged.

    Parameters
    ----------
    limit_state, variables, correlation
        As for `form`, in the variables' own units.
    samples
        Their number per case, which is rounded up to a power of 2.
    seed, undefined, on_failure
        As for `failure_probability`.

    Returns
    -------
    Estimate
        The probability, with its sampling error.
    """
    model = Model(limit_state, variables, correlation)
    return _without_search(model, samplers.plain_sampler, samples, seed, undefined, on_failure)


def directional_sampling(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    samples: int = 2**12,
    seed: int = 0,
    undefined: Undefined = "check",
    on_failure: OnFailure = "raise",
) -> Estimate:
    """Sampling of rays from the origin: for small probabilities, few variables and any shape.

    A region less than a standard deviation thick can be missed.

    Parameters
    ----------
    limit_state, variables, correlation
        As for `form`, in the variables' own units.
    samples
        The number of rays per case, of about 20 evaluations each; rounded up to a power of 2.
    seed, undefined, on_failure
        As for `failure_probability`.

    Returns
    -------
    Estimate
        The probability, with its sampling error.
    """
    model = Model(limit_state, variables, correlation)
    return _without_search(model, samplers.direction_sampler, samples, seed, undefined, on_failure)


def _without_search(
    model: Model,
    sampler_of: Callable[[Margin], Sampler],
    samples: int,
    seed: int,
    undefined: Undefined,
    on_failure: OnFailure,
) -> Estimate:
    require(samples >= 1, "samples is 1 or more")

    def method(cases: np.ndarray) -> _Outcome:
        outcome = _Outcome(model, rare_side(model, Settings.step))
        return _sampled(outcome, sampler_of(outcome.margin), cases, samples, seed)

    return _estimate(model, method, undefined, on_failure)


def _sampled(
    outcome: _Outcome, sampler: Sampler, cases: np.ndarray, samples: int, seed: int
) -> _Outcome:
    outcome.tally.put(cases, tally(sampler, cases, outcome.point.shape[1], seed, samples, samples))
    outcome.reasons[cases[np.isinf(outcome.tally.relative_error[cases])]] = _TOO_FEW
    return outcome


def _estimate(
    model: Model,
    method: Callable[[np.ndarray], _Outcome],
    undefined: Undefined,
    on_failure: OnFailure,
) -> Estimate:
    check_on_failure(on_failure)
    require(undefined in ("check", "safe", "failure"), 'undefined is "check", "safe" or "failure"')
    model.undefined_value = -np.inf if undefined == "failure" else np.inf
    with np.errstate(all="ignore"):
        outcome = method(np.flatnonzero(model.random_cases))
        beta, found = outcome.beta, outcome.tally
        if undefined == "check" and model.met_undefined.any():
            rows = np.flatnonzero(model.met_undefined)
            model.undefined_value = -np.inf
            second = method(rows[model.random_cases[rows]])
            change = np.abs(ndtr(-outcome.sign * second.beta) - found.probability)
            allowed = 0.01 * found.probability + 3 * np.nan_to_num(found.error) + 1e-20
            allowed += 3 * np.minimum(np.nan_to_num(second.tally.error), 0.02 * found.probability)
            outcome.reasons[rows[~(change <= allowed)[rows]]] = _UNDEFINED
        way = unit(found.centre)
        on_plane = way * np.where(np.isfinite(beta), outcome.sign * beta, 0)[:, None]
        point = np.where(np.isnan(outcome.point), on_plane, outcome.point)
        error = np.where(model.random_cases, found.error / ndtr(-beta), 0)
    alpha = -outcome.sign[:, None] * way
    return Estimate(
        **result_fields(model, beta, alpha, point, outcome.reasons, on_failure),
        relative_error=plain(np.where(outcome.reasons == "", error, np.nan).reshape(model.shape)),
        fallback=plain(outcome.fallback.reshape(model.shape)),
    )
