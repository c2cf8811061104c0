"""FORM and SORM."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from dikerisk.reliability.correlation import Correlation
from dikerisk.reliability.descent import Found, Settings, length
from dikerisk.reliability.limit_states import LimitState
from dikerisk.reliability.model import Margin, Model, Variables, batches
from dikerisk.reliability.multinormal import parallel_beta, tail_mean
from dikerisk.reliability.results import FormResult, OnFailure, check_on_failure, result_fields
from dikerisk.reliability.search import directions, first_crossings, search, side_of_origin, signed
from dikerisk.reliability.values import require, unit

NO_DESIGN_POINT = (
    "the search found no design point. The limit state may be flat, undefined or never 0; "
    "give a `start`, a larger `step`, or use `failure_probability`"
)
_NO_CURVATURE = (
    "the limit state is kinked or too curved at the design point for SORM; "
    "use `failure_probability`"
)
_MULTINORMAL_POINTS = 512

#: Per case beta, alpha, the design point and whether it was found.
Solution = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def form(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    step: float = 1e-5,
    tolerance: float = 1e-4,
    max_iterations: int = 100,
    on_failure: OnFailure = "raise",
) -> FormResult:
    """The first-order reliability method, for one case or an array of cases.

    Parameters
    ----------
    limit_state
        Gets each variable as a keyword with a one-dimensional array, and is negative at failure. It
        may be an `all_of` or `any_of`.
    variables
        By name, a distribution or a constant, in the units that the limit state expects. Arrays
        give a value per case.
    correlation
        From -1 to 1 by pairs of names, as in `{("a", "b"): 0.5}`; see `normal_correlation`.
    start
        Values of variables to search from, in their own units, such as an earlier design point.
    step
        Of the finite differences, in standard deviations.
    tolerance
        On the design point, in standard deviations.
    max_iterations
        The most steps of one search.
    on_failure
        For a case without an answer: `"raise"` a `ConvergenceError`, or give `"nan"`.

    Returns
    -------
    FormResult
        Beta, the influence coefficients and the design point.

    Examples
    --------
    >>> from dikerisk.reliability import Normal
    >>> result = form(lambda r, s: r - s, {"r": Normal(20, 3), "s": Normal(10, 4)})
    >>> round(result.beta, 3), round(result.alpha["s"], 3), round(result.design_point["r"], 2)
    (2.0, -0.8, 16.4)
    """
    check_on_failure(on_failure)
    model = Model(limit_state, variables, correlation)
    settings = Settings(step, tolerance, max_iterations)
    with np.errstate(all="ignore"):
        if len(model.parts) == 1:
            solution = solve(model, model.margins, model.u_of(start or {}), settings)
        else:
            solution = _solve_system(model, model.u_of(start or {}), settings)
    beta, alpha, u, converged = solution
    reasons = np.where(converged, "", np.array(NO_DESIGN_POINT, dtype=object))
    return FormResult(**result_fields(model, beta, alpha, u, reasons, on_failure))


def solve(model: Model, margin: Margin, start: np.ndarray, settings: Settings) -> Solution:
    """The design point of one limit state."""
    cases = np.arange(model.count)
    at_origin = margin(cases, np.zeros_like(start)[:, None])[:, 0]
    sign = side_of_origin(margin, cases, at_origin[:, 0], model.dimension, settings.step)
    if not model.axes:
        return sign * np.inf, np.zeros_like(start), start, ~np.isnan(at_origin[:, 0])
    known = None if start.any() else at_origin * sign[:, None]
    found = search(signed(margin, sign), cases, start, settings, known)
    beta = sign * length(found.u)
    certain = ~model.random_cases & ~np.isnan(at_origin[:, 0])
    beta[certain], found.u[certain] = sign[certain] * np.inf, 0
    return beta, -sign[:, None] * heading(found), found.u, found.converged | certain


def heading(found: Found) -> np.ndarray:
    """The unit vector from the origin into the domain that was searched for."""
    downhill = -unit(np.nan_to_num(found.gradient)).sum(axis=1)
    return unit(np.where(length(found.u)[:, None] > 1e-6, found.u, downhill))


def _solve_system(model: Model, start: np.ndarray, settings: Settings) -> Solution:
    """Replace each part by a plane where it matters most, and integrate over the planes."""
    cases, centre = np.arange(model.count), np.zeros_like(start)
    converged = np.ones(model.count, dtype=bool)
    if model.needs_all:
        joint = search(model.margins, cases, start, settings)
        centre, converged, start = joint.u, joint.converged, np.zeros_like(start)
    planes = [_plane(model, part, centre, start, settings) for part in range(len(model.parts))]
    betas, alphas, points, solved = (np.stack(each, axis=1) for each in zip(*planes, strict=True))
    converged = converged & solved.all(axis=1)
    betas[~converged], alphas[~converged] = 0, 0
    matrix = alphas @ alphas.transpose(0, 2, 1)
    matrix[:, *np.diag_indices(len(planes))] = 1
    turn = 1 if model.needs_all else -1
    beta = turn * parallel_beta(turn * betas, matrix, _MULTINORMAL_POINTS)
    # The equivalent plane: each part counts by the probability that lies on its face.
    log_share = np.empty_like(betas)
    finite = np.clip(turn * betas, -40, 40)
    for part in range(len(planes)):
        rest = np.delete(np.arange(len(planes)), part)
        rho = np.clip(matrix[:, part, rest], -1 + 1e-9, 1 - 1e-9)
        sd = np.sqrt(1 - rho**2)
        given = matrix[:, rest[:, None], rest] - rho[:, None] * rho[:, :, None]
        given = np.clip(given / (sd[:, None] * sd[:, :, None]), -1, 1)
        given[:, *np.diag_indices(len(rest))] = 1
        others = parallel_beta((finite[:, rest] - rho * finite[:, [part]]) / sd, given, 64)
        log_share[:, part] = log_ndtr(-np.minimum(others, 40)) - finite[:, part] ** 2 / 2
    share = np.exp(log_share - log_share.max(axis=1, keepdims=True))
    alpha = unit(np.einsum("cp,cpi->ci", share, alphas))
    likeliest = points[cases, log_share.argmax(axis=1)]
    at_corner = model.needs_all & (length(centre) > 1e-6)
    return beta, alpha, np.where(at_corner[:, None], centre, likeliest), converged


def _plane(
    model: Model, part: int, centre: np.ndarray, start: np.ndarray, settings: Settings
) -> Solution:
    """The tangent plane of one part at its point nearest to `centre`."""

    def margin(cases: np.ndarray, u: np.ndarray) -> np.ndarray:
        return model.margins(cases, u + centre[cases, None], part)

    beta, alpha, u, converged = solve(model, margin, start, settings)
    beta = beta - (alpha * centre).sum(axis=1)
    # A part that keeps its sign everywhere has no plane, and still leaves the system well defined.
    rows = np.flatnonzero(~converged)
    sign = np.ones(model.count)
    sign[rows] = np.sign(margin(rows, np.zeros_like(u)[rows, None])[:, 0, 0])
    rays = directions(model.dimension, 32)
    radii, _ = first_crossings(signed(margin, sign), rows, rays, all_rays=False)
    rows = rows[np.isinf(radii).all(axis=1) & (np.abs(sign[rows]) == 1)]
    beta[rows], alpha[rows], converged[rows] = sign[rows] * np.inf, 0, True
    return beta, alpha, u + centre, converged


def sorm(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    step: float = 1e-5,
    tolerance: float = 1e-4,
    max_iterations: int = 100,
    formula: Literal["hohenbichler", "breitung"] = "hohenbichler",
    on_failure: OnFailure = "raise",
) -> FormResult:
    """FORM, with `beta` and `probability` corrected for the curvature at the design point.

    It takes about n^2 more evaluations for n variables. A kink at the design point, or a surface
    that curves round the origin almost like a sphere, counts as not converged.

    Parameters
    ----------
    limit_state
        As for `form`, but not a system.
    variables, correlation, start, step, tolerance, max_iterations
        As for `form`. `step` and `tolerance` are in standard deviations.
    formula
        `"hohenbichler"` or `"breitung"`.
    on_failure
        For a case without an answer: `"raise"` a `ConvergenceError`, or give `"nan"`.

    Returns
    -------
    FormResult
        As from `form`.
    """
    check_on_failure(on_failure)
    require(formula in ("hohenbichler", "breitung"), 'formula is "hohenbichler" or "breitung"')
    model = Model(limit_state, variables, correlation)
    require(len(model.parts) == 1, "SORM takes one limit state; use failure_probability")
    settings = Settings(step, tolerance, max_iterations)
    with np.errstate(all="ignore"):
        beta, alpha, u, converged = solve(model, model.margins, model.u_of(start or {}), settings)
        reasons = np.where(converged, "", np.array(NO_DESIGN_POINT, dtype=object))
        solved = np.flatnonzero(converged & np.isfinite(beta))
        for batch in batches(len(solved), model.dimension**2):
            cases = solved[batch]
            sign, distance = np.where(beta[cases] < 0, -1, 1), np.abs(beta[cases])
            bends, _ = curvatures(model, cases, u[cases], alpha[cases], max(0.02, 2 * step))
            lever = tail_mean(distance) if formula == "hohenbichler" else distance
            factors = 1 + (sign * lever)[:, None] * bends
            log_tail = log_ndtr(-distance) - np.log(factors).sum(axis=1) / 2
            beta[cases] = -sign * ndtri_exp(log_tail)
            reasons[cases[~((factors > 0.1).all(axis=1) & (log_tail < 0))]] = _NO_CURVATURE
    return FormResult(**result_fields(model, beta, alpha, u, reasons, on_failure))


def curvatures(
    model: Model, cases: np.ndarray, u: np.ndarray, alpha: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Principal curvatures and their axes. Positive for a convex failure domain; NaN on a kink."""
    size, axes = model.dimension, np.eye(model.dimension)
    i, j = np.triu_indices(size, 1)
    offsets = step * np.vstack([axes, 2 * axes, axes[i] + axes[j]])
    g = model.margins(cases, u[:, None] + np.vstack([np.zeros(size), offsets, -offsets]))[..., 0]
    ahead, behind = np.split(g[:, 1:], 2, axis=1)
    slope = length((ahead - behind)[:, :size] / (2 * step))
    second = (ahead + behind - 2 * g[:, :1]) / (step**2 * slope[:, None])
    single, double, mixed = np.split(second, [size, 2 * size], axis=1)
    hessian = single[:, None] * axes
    hessian[:, i, j] = hessian[:, j, i] = (mixed - single[:, i] - single[:, j]) / 2
    # On a kink the second difference depends on the step.
    smooth = (np.abs(double / 4 - single) < 0.05 + 0.1 * np.abs(single)).all(axis=1)
    smooth &= np.isfinite(hessian).all(axis=(1, 2))
    hessian[~smooth] = 0
    tangent = axes - alpha[:, None] * alpha[:, :, None]
    bends, principal = np.linalg.eigh(tangent @ hessian @ tangent)
    return np.where(smooth[:, None], bends, np.nan), principal
