from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import qmc
from slopes import EXAMPLES, example, on_subsoil, uniform

from dikerisk.errors import InputError
from dikerisk.mechanisms.stability import (
    Search,
    Variable,
    assess,
    calibrated_beta,
    design_check,
    fragility,
    layer_average,
    safety_factor,
    yield_stress_cov,
)
from dikerisk.mechanisms.stability.geometry import cut_into_strips
from dikerisk.mechanisms.stability.search import QUICK, Searcher
from dikerisk.mechanisms.stability.slope import Slope
from dikerisk.reliability import GumbelLoad, LogNormal, Normal

GUIDE = example("guide_dike")


def variables(**spreads):
    return {name: Variable(d, float(d.quantile(0.05))) for name, d in spreads.items()}


@cache
def guide_curve(scenario):
    return fragility(GUIDE.scenarios[scenario].section)


def sampled_beta(section, method, level, count):
    """Monte Carlo, over the surfaces that are critical in some of the weakest samples."""
    slope = Slope(section, cut_into_strips(section), method, level)
    searcher = Searcher(slope, reach_crest=True)
    u = ndtri(qmc.Sobol(len(section.variables), seed=1).random(count))
    drawn = {
        n: v.distribution.from_u(u[:, i]) for i, (n, v) in enumerate(section.variables.items())
    }
    values = slope.values(drawn)
    factors = np.full(count, np.inf)
    extremes = np.argsort(u, axis=0)[count // 100]
    for stage in range(2):
        weak = np.argsort(factors)[np.geomspace(1, count // 4, 8).astype(int)]
        for row in values[weak if stage else extremes]:
            surface = searcher.search(row[None], QUICK).surfaces[:1]
            factors = np.minimum(factors, slope.solve(surface, values)[:, 0])
    inverse = {"bishop": LogNormal(1.025, 0.05), "uplift-van": LogNormal(1.005, 0.033)}[method]
    return -ndtri(inverse.exceedance(factors).mean())


def test_undrained_slope_has_a_closed_form():
    strength = LogNormal(50, 8)
    section = uniform(cohesion="c", friction=0, variables=variables(c=strength))
    median = safety_factor(section, values={"c": strength.quantile(0.5)}).safety_factor
    model = LogNormal(1.025, 0.05)
    sd = np.hypot(strength.log_sd, model.log_sd)
    beta = np.log(median / model.quantile(0.5)) / sd
    result = assess(fragility(section, "bishop"), length=100)
    assert result.beta == pytest.approx(beta, abs=0.005)
    assert result.alpha["c"] == pytest.approx(strength.log_sd / sd, abs=0.002)
    pieces = 1 + 100 * (strength.log_sd / sd) * beta / (np.sqrt(np.pi) * 50)
    assert result.section_probability == pytest.approx(1 - ndtr(beta) ** pieces, rel=0.015)


def test_form_agrees_with_sampling_on_the_guides_dike():
    point = guide_curve(1).points[0]
    sampled = sampled_beta(GUIDE.scenarios[1].section, "uplift-van", point.level, 2**14)
    assert point.beta == pytest.approx(sampled, abs=0.05)
    assert point.form_beta < sampled


def test_distinct_surfaces_are_combined():
    spreads = variables(top=LogNormal(12, 5), deep=LogNormal(55, 8))
    section = on_subsoil((20, "top", 20), (-10, 18, "deep", 0), variables=spreads)
    (point,) = fragility(section, "bishop").points
    assert point.beta < min(point.surface_betas) - 0.1
    assert point.beta == pytest.approx(sampled_beta(section, "bishop", None, 2**14), abs=0.06)


def test_the_surface_is_searched_for_again_at_the_design_point():
    """At these design values the slope is critical, but the weak spot is the uncertain subsoil."""
    spreads = {"deep": Variable(LogNormal(70, 20), design=500)}
    section = on_subsoil((20, 20, 25), (-10, 18, "deep", 0), variables=spreads)
    assert safety_factor(section, values="design").surface.points()[:, 1].min() > -0.1
    (point,) = fragility(section, "bishop").points
    values = {"deep": point.design_point["deep"]}
    lowest = safety_factor(section, values=values).safety_factor
    assert lowest * point.design_point["model_factor"] == pytest.approx(1, abs=0.003)
    assert point.equilibrium.surface.points()[:, 1].min() < -5


def test_full_correlation_is_one_variable():
    spread, search = LogNormal(45, 7), Search(reach_crest=True)
    one = on_subsoil((20, "a", 0), (-10, 20, "a", 0), variables=variables(a=spread), search=search)
    two = on_subsoil((20, "a", 0), (-10, 20, "b", 0), variables=variables(a=spread, b=spread))
    tied = replace(two, correlations={("a", "b"): 1.0})
    shared, apart, together = (fragility(s, "bishop").points[0].beta for s in (one, two, tied))
    assert together == pytest.approx(shared, abs=0.005)
    assert apart > shared + 0.1


def test_points_are_added_where_the_cover_lifts():
    curve = guide_curve(1)
    ditch, land = (15 * 0.5 + 14 * 4) / 9.81 + 1 - 5, (15 * 2 + 14 * 4) / 9.81 - 5
    assert curve.uplift_levels == pytest.approx((ditch, land), abs=0.01)
    assert set(curve.uplift_levels) <= {point.level for point in curve.points}
    between = fragility(curve.section, levels=[3.0, 3.6]).points
    line = assess(curve, GUIDE.load).curve.beta_at_level([3.0, 3.6])
    assert line == pytest.approx([point.beta for point in between], abs=0.07)


def test_scenarios_and_the_load_are_summed():
    curves = guide_curve(0), guide_curve(1)
    result = assess(list(zip((0.99, 0.01), curves, strict=True)), GUIDE.load)
    levels = GUIDE.load.level(ndtri((np.arange(100_000) + 0.5) / 100_000))
    apart = [
        ndtr(-np.interp(levels, *np.array([(p.level, p.beta) for p in c.points]).T)).mean()
        for c in curves
    ]
    assert result.scenario_probabilities == pytest.approx(apart, rel=0.002)
    assert result.probability == pytest.approx(0.99 * apart[0] + 0.01 * apart[1], rel=0.002)
    assert sum(a**2 for a in result.alpha.values()) + result.load_alpha**2 == pytest.approx(1)
    assert GUIDE.requirement.beta == pytest.approx(4.64, abs=0.005)
    assert not result.meets(GUIDE.requirement)


def test_infiltration_is_weighed_by_water_level():
    water = replace(GUIDE.section.water, infiltration=[(3, 0), (5, 0.5)])
    curve = fragility(replace(GUIDE.section, water=water), "bishop", levels=[2, 4])
    dry, wet = (ndtr(-points[1].beta) for points in (curve.points, curve.saturated))
    combined = ndtr(-assess(curve, GUIDE.load).curve.beta_at_level([2, 4]))
    assert wet > 10 * dry
    assert combined == pytest.approx([ndtr(-curve.points[0].beta), 0.75 * dry + 0.25 * wet])


@pytest.mark.parametrize("location", [-3, 390])
def test_a_load_in_another_datum_is_refused(location):
    with pytest.raises(InputError, match="same datum"):
        assess(guide_curve(0), GumbelLoad(location, 0.2))


def test_the_manual_has_our_figures_for_the_guides_dike():
    manual = (EXAMPLES.parents[1] / "docs" / "validation.md").read_text(encoding="utf-8")
    section, both = GUIDE.section, [(0.99, guide_curve(0)), (0.01, guide_curve(1))]
    base = assess(guide_curve(0), GUIDE.load)

    def at(level, values, section=section):
        return safety_factor(section, "uplift-van", level=level, values=values).safety_factor

    ours = {
        "Design values, level 4.27": at(4.27, "design"),
        "Design values, level 1.50": at(1.5, "design"),
        "Mean values, level 4.27": at(4.27, "mean"),
        "Mean values, level 1.50": at(1.5, "mean"),
        "Design values, level 4.27, no traffic": at(4.27, "design", replace(section, traffic=[])),
        **{f"Beta at level {h}": base.curve.beta_at_level(h) for h in (1.5, 2.5, 3.5, 4.5)},
        "Yearly beta": base.beta,
        "Design level": base.design_level,
        "Share of S of the humic clay": base.alpha["humic_S"] ** 2,
        "Share of the model factor": base.alpha["model_factor"] ** 2,
        "Calibrated beta": design_check(section, load=GUIDE.load, norm=1 / 3000).calibrated_beta,
        "Yearly beta with the short circuit": assess(guide_curve(1), GUIDE.load).beta,
        "Yearly beta of both scenarios": assess(both, GUIDE.load).beta,
    }
    rows = [line.strip("| ").split(" | ") for line in manual.splitlines() if line[:1] == "|"]
    printed = {row[0]: float(row[2]) for row in rows if row[0] in ours}
    assert printed == pytest.approx({name: float(x) for name, x in ours.items()}, abs=0.02)


def test_calibrated_relation():
    assert calibrated_beta(1.2) == pytest.approx((1.2 / 1.06 - 0.41) / 0.15)
    assert calibrated_beta(1.2, "bishop") < calibrated_beta(1.2, "spencer") < calibrated_beta(1.2)


def test_distribution_from_tests():
    """The sample of the guide's box 2.2, which has mean 0.20 and standard deviation 0.067."""
    tests = np.array([9, 12, 14, 14, 15, 17, 18, 19, 19, 22, 23, 23, 25, 28, 35]) / 100
    average = layer_average(tests, variance_share=0.25)
    assert average.mean == pytest.approx(0.20, abs=0.005)
    assert average.sd == pytest.approx(0.067 * np.sqrt(0.25 + 1 / 15), rel=0.01)
    local = layer_average(tests, 0, "normal", student=True)
    assert local.mean - local.quantile(0.05) == pytest.approx(1.761 * 0.067 / 15**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("strength", "ratio", "exponent", "printed"),
    [(0.25, 0.1, 0.8, 0.3), (0.25, 0.1, 0.9, 0.25), (0.25, 0.2, 0.8, 0.2), (0.15, 0.1, 0.8, 0.15)],
)
def test_spread_of_the_yield_stress(strength, ratio, exponent, printed):
    """Table C.2, which is rounded to 0.05, and the guide's own Monte Carlo."""
    s, m = LogNormal(0.3, 0.3 * ratio), LogNormal(exponent, 0.05 * exponent)
    cov = yield_stress_cov(strength, s, m, 1.5)
    assert cov == pytest.approx(printed, abs=0.025)
    u = np.random.default_rng(0).normal(size=(3, 400_000))
    drawn = s.from_u(u[0]) * LogNormal(1.5, 1.5 * cov, 1).from_u(u[1]) ** m.from_u(u[2])
    assert drawn.std() / drawn.mean() == pytest.approx(strength, rel=0.01)


def test_a_strength_that_varies_less_than_its_ratio_is_refused():
    with pytest.raises(ValueError, match="no spread of OCR fits"):
        yield_stress_cov(0.05, LogNormal(0.3, 0.03), Normal(0.8, 0), 1.5)
