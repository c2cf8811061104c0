"""The length effect, scenarios, design points, and curves with other parameters."""

import pickle
from functools import cache

import numpy as np
import pytest
from input_files import notice, problem
from mechanism_cases import PIPING, chance, computed, exceeded
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri

from dikerisk.mechanisms import cross_section, fragility
from dikerisk.mechanisms.length import section_beta
from dikerisk.mechanisms.refinement import Refinement
from dikerisk.reliability import (
    FragilityCurve,
    GumbelLoad,
    continuous_length_effect,
    yearly_probability,
)

CREST = {"crest_level": 5.5, "crest_level_sd": 0.2}


@cache
def piping_curve():
    return computed("piping", PIPING).failures[0].curve


def along(beta, length, share, reach):
    values = (beta, length, share, share / reach**2)
    return ndtr(-section_beta(*(np.array([value], float) for value in values)))[0]


@pytest.mark.parametrize(("beta", "share"), [(2.5, 1.0), (2.5, 0.5), (2, 0.05), (0, 0.1)])
def test_the_length_effect_agrees_with_a_simulated_dike(beta, share):
    # Noise smoothed over 5 steps of 20 m has a correlation of exp(-(x / 200 m)^2).
    generator = np.random.default_rng(1)
    field = gaussian_filter1d(generator.standard_normal((20_000, 161)), 5)[:, 30:131]
    worst = (field / field.std()).max(axis=1)
    sampled = ndtr((np.sqrt(share) * worst - beta) / np.sqrt(1 - share + 1e-12)).mean()
    assert along(beta, 2000, share, 200) == pytest.approx(sampled, rel=0.1)


def test_the_length_effect_is_taws_for_a_small_probability():
    assert along(-ndtri(1e-4), 10_000, 1, 500) == pytest.approx(4.57e-3, rel=0.005)
    expected = continuous_length_effect(4.5, 1000, 50, 0.15)
    assert along(4.5, 1000, 0.85, 50) == pytest.approx(expected, rel=0.03)


def test_the_length_effect_acts_on_the_strength_given_the_load():
    curve = computed("overflow", CREST | {"crest_level_correlation_length": 100}).failures[0].curve
    expected = continuous_length_effect((5.5 - curve.levels) / 0.2, 1000, 100)
    small = expected < 0.01
    assert small.any()
    assert ndtr(-curve.betas[small]) == pytest.approx(expected[small], rel=0.01)
    certain = chance("overflow", {"crest_level": 5.5}, length_effect=True)
    assert certain == pytest.approx(exceeded(5.5), rel=1e-5)


@pytest.mark.parametrize("key", [False, True])
def test_the_column_goes_before_the_key(key):
    cells = {"ONWAAR": False, True: True, "0.0": False, "1,0": True, "": key}
    rows = [CREST | {"section": f"S{i}", "length_effect": cell} for i, cell in enumerate(cells)]
    ours = [
        yearly_probability(f.curve) for f in computed("overflow", rows, length_effect=key).failures
    ]
    bare, scaled = chance("overflow", CREST), chance("overflow", CREST, length_effect=True)
    assert scaled > 1.2 * bare
    assert ours == pytest.approx([scaled if on else bare for on in cells.values()])


def test_a_short_section_has_no_length_effect():
    bare, scaled = chance("piping", PIPING), yearly_probability(piping_curve())
    assert scaled > 1.5 * bare
    assert chance("piping", PIPING, length=1, length_effect=True) == pytest.approx(bare, rel=0.01)


def test_scenarios_give_the_weighted_mean():
    low = {"scenario": "low", "scenario_probability": 0.1, "crest_level": 4.2}
    high = CREST | {"scenario": "high", "scenario_probability": 0.9}
    expected = 0.1 * exceeded(4.2) + 0.9 * chance("overflow", CREST)
    (failure,) = computed("overflow", [low, high], length_effect=False).failures
    assert yearly_probability(failure.curve) == pytest.approx(expected, rel=0.005)
    assert failure.details["governing_scenario"] == "low"
    assert failure.curve.parameters["crest_level"] == pytest.approx(5.37)


@pytest.mark.parametrize(
    "beta",
    [
        lambda h: np.where(h < 4.37, 20, 3.0),
        lambda h: np.where(h < 5.05, 4.0, -20),
        lambda h: np.maximum(5 * (4.6 - h), 2.5 - 0.1 * h),
        lambda h: np.minimum(4.5 - 0.1 * h, 30 * (6 - h)),
        lambda h: 9 - 4 * np.log(h),
        lambda h: 3 + 0 * h,
    ],
)
def test_levels_follow_steps_kinks_and_bends(beta):
    load = GumbelLoad(3, 0.35)
    refined = Refinement(load)
    while refined.wanted:
        refined.add(np.clip(beta(np.array(refined.wanted)), -20, 20).tolist())
    u = np.linspace(-6, 9, 300_001)
    exact = np.average(ndtr(-beta(load.level(u))), weights=np.exp(-(u**2) / 2))
    ours = yearly_probability(FragilityCurve(refined.levels, refined.betas, load))
    assert ours == pytest.approx(exact, rel=0.015)
    assert len(refined.levels) < 30


@pytest.mark.parametrize("rise", [-1, 1.5])
@pytest.mark.parametrize(("name", "row"), [("piping", PIPING), ("overflow", CREST)])
def test_a_curve_holds_for_a_load_that_is_moved(name, row, rise):
    curve = piping_curve() if name == "piping" else computed(name, row).failures[0].curve
    moved = FragilityCurve(curve.levels, curve.betas, GumbelLoad(3 + rise, 0.35))
    load = {"distribution": "gumbel", "location": 3 + rise, "scale": 0.35}
    anew = chance(name, row, load=load, length_effect=True)
    assert yearly_probability(moved) == pytest.approx(anew, rel=0.05)


def test_the_design_point_is_that_of_form_on_the_whole_problem():
    from dikerisk.reliability import Gumbel, Normal, form

    whole = form(lambda r, s: r - s, {"r": Normal(5.5, 0.4), "s": Gumbel(3, 0.35)})
    row = CREST | {"crest_level_sd": 0.4}
    details = computed("overflow", row, length_effect=False).failures[0].details
    expected = {
        "alpha_load": -whole.alpha["s"],
        "alpha_crest_level": whole.alpha["r"],
        "design_water_level": whole.design_point["s"],
        "design_crest_level": whole.design_point["r"],
    }
    assert details == pytest.approx(expected, abs=0.002)


def test_other_parameters_give_what_a_changed_table_gives():
    curve = pickle.loads(pickle.dumps(piping_curve()))
    longer = curve.with_parameters(seepage_length=90)
    anew = chance("piping", PIPING | {"seepage_length": 90}, length_effect=True)
    assert yearly_probability(longer) == pytest.approx(anew, rel=1e-6)
    assert (curve.parameters["seepage_length"], longer.parameters["seepage_length"]) == (70, 90)
    with pytest.raises(ValueError, match="no parameter 'crest_level'"):
        curve.with_parameters(crest_level=3)
    with pytest.raises(ValueError, match="d70 lies from"):
        curve.with_parameters(d70=240)


def test_equal_rows_are_computed_once(monkeypatch, tmp_path):
    cases = []
    monkeypatch.setattr(fragility, "solve", lambda c: cases.extend(c) or cross_section.solve(c))
    computed("overflow", CREST)
    alone = len(cases)
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path))
    computed("overflow", [CREST | {"section": f"S{i}"} for i in range(20)])
    assert len(cases) == 2 * alone


def without_answer(limit_state, variables, **options):
    result = cross_section.rl.form(limit_state, variables, **options)
    return type(result)(**vars(result) | {"beta": result.beta * np.nan})


def test_without_convergence_sampling_takes_over_and_says_so(monkeypatch, tmp_path):
    row = CREST | {"crest_level_sd": 0.5}
    expected = chance("overflow", row)
    monkeypatch.setenv("DIKERISK_CACHE", str(tmp_path))
    monkeypatch.setattr(cross_section, "_accurate", without_answer)
    loaded = computed("overflow", row, length_effect=False)
    assert "S" in notice(loaded, "sampled-without-form").rpartition(":")[2]
    assert ndtri(yearly_probability(loaded.failures[0].curve)) == pytest.approx(
        ndtri(expected), abs=0.02
    )


def test_without_any_answer_the_study_is_refused(monkeypatch):
    nothing = cross_section.Point(np.nan, {}, {}, True)
    monkeypatch.setattr(fragility, "solve", lambda cases: [nothing] * len(cases))
    assert "Neither FORM nor sampling" in problem(computed, "overflow", CREST)
