"""Published and recomputed values, and the manual's table of them."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from dikerisk import reliability as rl
from dikerisk.reliability import Gumbel, LogNormal, Normal

MANUAL = Path(__file__).parents[2] / "docs" / "reliability.md"
SURGE = Gumbel(1.98, 0.33)


def element(strength, load):
    return rl.form(lambda r, s: r - s, {"r": strength, "s": load})


def series(count, strength):
    one = element(strength, Normal(10, 1))
    return rl.series_probability([one.beta] * count, one.alpha["s"] ** 2)


def rolled_up():
    one = element(Normal(16, 1), Normal(10, 1))
    return rl.roll_up(rl.Plane([one.beta] * 50, list(one.alpha.values())), [0, 1]).probability


def beam(near, far):
    moment = Normal(90, 9)
    return rl.form(
        lambda a, b, c, q: a / 2 + b + c / 2 - q * 6**2 / 8,
        {"a": moment, "b": moment, "c": moment, "q": Normal(20, 4)},
        correlation={("a", "b"): near, ("b", "c"): near, ("a", "c"): far},
    ).beta


def pieces(bound):
    return rl.discrete_length_effect(3.719016, 50, 200, 500, pairs="ditlevsen")[bound]


def distant_pairs():
    """What TAW leaves out of the lower bound: pairs more than four pieces apart."""
    apart = np.arange(5, 50)
    rho = np.exp(-((0.4 * apart) ** 2))
    return (50 - apart) @ rl.joint_probability(3.719016, 3.719016, rho, "ditlevsen")


def run_up(crest, settlement, rise, surge, spread, seiche, wave_error, steepness):
    level = surge + spread * 0.11 * (surge - 2.25)
    offshore = np.sqrt(3.45 * level - 7.67) + 4.5 + wave_error
    height = np.minimum(np.hypot(offshore, 1), 0.5 * (level + 6))
    waves = 1.75 * np.sqrt(height * offshore / steepness) / 6
    return crest - settlement - rise - level - seiche - waves


def run_up_by(method, steepness, **options):
    variables = {
        "crest": Normal(13.44, 0.1),
        "settlement": Normal(0.5, 0.1),
        "rise": Normal(0.1, 0.03),
        "surge": SURGE,
        "spread": Normal(0, 1),
        "seiche": Normal(0.4, 0.1),
        "wave_error": Normal(0, 0.69),
        "steepness": steepness,
    }
    return method(run_up, variables, **options)


def sampled_run_up(method, steepness, **options):
    # The wave formula has no value below a surge of 2.22 m, 11 m under the crest.
    return run_up_by(method, steepness, undefined="safe", **options).probability


def guide_curve():
    levels = [3.96, 4.03, 4.11, 4.17, 4.23, 4.27, 4.32, 4.38, 4.44, 4.46, 4.58]
    per_100_000_years = np.array([1000, 500, 200, 100, 50, 33, 20, 10, 5, 4, 1])
    fit = rl.fit_exceedance_line(Gumbel, levels, per_100_000_years / 1e5)
    load = rl.GumbelLoad(fit.location, fit.scale)
    return rl.FragilityCurve([1.5, 2.5, 3.5, 4.5], [2.89, 2.87, 2.76, 2.59], load)


def box_b1():
    return rl.margin_correlation(np.sqrt([0.1, 0.45, 0.05, 0.25, 0.15]), 50, [0, 0, 0, 0, 1])


def two_point_fit():
    return rl.fit_exceedance_line(Gumbel, [2.67, 3.38], [0.1, 0.01])


WIDE, STEEPNESS = Normal(10 + math.sqrt(10), 2), Normal(0.0375, 0.006)
CREST = {"crest": Normal(5, 0.1), "surge": SURGE}

# Case, reference, allowed difference, our value. The allowance is the reference's rounding, or for
# a sampled reference its sampling error.
CASES = [
    (
        "Element N(12, 1), load N(10, 1) (VNK2 6.3)",
        "0.07865",
        5e-6,
        lambda: element(Normal(12, 1), Normal(10, 1)).probability,
    ),
    ("Five of them in series", "0.24155", 5e-6, lambda: series(5, Normal(12, 1))),
    ("Element N(10 + √10, 2)", "0.07865", 5e-6, lambda: element(WIDE, Normal(10, 1)).probability),
    ("Five of those in series", "0.30046", 5e-6, lambda: series(5, WIDE)),
    ("Fifty elements N(16, 1), exact", "4.728e-4", 5e-8, lambda: series(50, Normal(16, 1))),
    ("The same, rolled up by another program", "4.12e-4", 5e-7, rolled_up),
    ("Clamped beam (TAW 2.3), dependent: beta", "3.54", 0.005, lambda: beam(1, 1)),
    ("The same, independent", "4.3", 0.05, lambda: beam(0, 0)),
    ("The same, correlated", "3.60", 0.005, lambda: beam(0.9, 0.8)),
    (
        "50 pieces of 200 m (TAW 3.6.2): 1e-4 (0.381 + 0.667 n)",
        "3.37e-3",
        3e-5,
        lambda: pieces(0) + distant_pairs(),
    ),
    ("The same, upper bound: 1e-4 (0.29 + 0.706 n)", "3.56e-3", 3e-5, lambda: pieces(1)),
    (
        "The same 10 km, continuous (TAW 3.6.21)",
        "4.57e-3",
        5e-6,
        lambda: rl.continuous_length_effect(3.719016, 10_000, 500),
    ),
    (
        "Crest N(5, 0.1) against Gumbel(1.98, 0.33)",
        "1.110e-4",
        2e-7,
        lambda: rl.failure_probability(lambda crest, surge: crest - surge, CREST).probability,
    ),
    (
        "Gumbel through 2.67 m at 10 years, 3.38 m at 100: location",
        "1.990",
        5e-4,
        lambda: two_point_fit().location,
    ),
    ("The same: scale", "0.3022", 5e-5, lambda: two_point_fit().scale),
    (
        "Fragility curve of Deltares 5.1: beta (printed 2.73)",
        "2.74",
        0.005,
        lambda: rl.integrate_curve(guide_curve()).beta,
    ),
    ("The same: design level", "3.6", 0.05, lambda: rl.integrate_curve(guide_curve()).design_level),
    (
        "Design value of LN(10, 5), alpha 0.5, beta 3",
        "4.40",
        0.005,
        lambda: rl.design_value(LogNormal(10, 5), 0.5, 3),
    ),
    (
        "Equivalent length (Deltares box B.1)",
        "19.69",
        0.005,
        lambda: rl.equivalent_length(4.5, box_b1()[0]),
    ),
    (
        "The same over 1 km: P (1 + L √0.85 / 19.69)",
        "1.625e-4",
        1e-7,
        lambda: rl.equivalent_length_effect(4.5, 1000, *box_b1()),
    ),
    (
        "Requirement for 1/3000, share 0.04, 10 km (Deltares 5.1.6): beta",
        "4.64",
        0.005,
        lambda: rl.beta_from_probability(
            rl.required_probability(1 / 3000, 0.04, 10_000, 0.033, 50)
        ),
    ),
    (
        "Run-up (TAW 3.2.4), steepness N(0.0375, 0.006): FORM beta",
        "2.306",
        5e-4,
        lambda: run_up_by(rl.form, STEEPNESS).beta,
    ),
    (
        "The same: `monte_carlo`",
        "0.0121",
        2e-4,
        lambda: sampled_run_up(rl.monte_carlo, STEEPNESS, samples=2**20),
    ),
    (
        "The same: `failure_probability`",
        "0.0121",
        3e-4,
        lambda: sampled_run_up(rl.failure_probability, STEEPNESS),
    ),
    ("Run-up, steepness 0.05: FORM beta", "3.110", 5e-4, lambda: run_up_by(rl.form, 0.05).beta),
    (
        "Steepness 0.05: `monte_carlo`",
        "9.1e-4",
        3e-5,
        lambda: sampled_run_up(rl.monte_carlo, 0.05, samples=2**21),
    ),
    (
        "Steepness 0.05: `failure_probability`",
        "9.1e-4",
        3e-5,
        lambda: sampled_run_up(rl.failure_probability, 0.05),
    ),
]


@pytest.mark.parametrize(("case", "reference", "allowed", "ours"), CASES, ids=[c[0] for c in CASES])
def test_reference_value(case, reference, allowed, ours):
    value = ours()
    assert value == pytest.approx(float(reference), abs=allowed)
    row = f"| {case} | {reference} | "
    page = MANUAL.with_name("validation.md").read_text(encoding="utf-8")
    lines = page.partition("## Reliability")[2].partition("\n## ")[0].splitlines()
    (printed,) = (line.removeprefix(row).strip(" |") for line in lines if line.startswith(row))
    sampled = "`" in case or "Crest" in case
    assert float(printed) == pytest.approx(value, abs=allowed if sampled else 1e-4 * value)


def test_the_run_up_design_point_is_that_of_a_general_optimiser():
    # TAW's printed point is up to 0.03 standard deviations from this one, at a beta 0.0003 higher.
    variables = run_up_by(lambda _, variables: variables, STEEPNESS)

    def point(u):
        return {name: x.from_u(each) for (name, x), each in zip(variables.items(), u, strict=True)}

    on_surface = {"type": "eq", "fun": lambda u: run_up(**point(u))}
    best = minimize(lambda u: u @ u, np.ones(8), constraints=on_surface, tol=1e-10).x
    assert dict(rl.form(run_up, variables).design_point) == pytest.approx(point(best), abs=2e-3)


def test_the_examples_in_the_manual_run():
    scope = {}
    for block in MANUAL.read_text(encoding="utf-8").split("```python\n")[1:]:
        exec(block.split("```")[0], scope)
    assert scope["result"].beta.shape == (2, 3)
