import itertools

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from dikerisk import reliability as rl

GRID = np.linspace(-14, 14, 56_001)
DENSITY = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()


def given_common_factor(betas, loadings):
    betas, loadings = np.array(betas)[:, None], np.array(loadings)[:, None]
    return ndtr((loadings * GRID - betas) / np.sqrt(1 - loadings**2))


@pytest.mark.parametrize("rho", [-0.8, -0.2, 0, 0.5, 0.95, 0.9999])
def test_pairs_are_exact_into_the_tails(rho):
    root = abs(rho) ** 0.5
    for a, b in [(-5, -4), (-3, 2), (0, 0), (2, 2.01), (3, 1), (8, -2), (8, 8 * rho)]:
        exact = given_common_factor([a, b], [root, np.sign(rho) * root]).prod(axis=0) @ DENSITY
        assert rl.joint_probability(a, b, rho) == pytest.approx(exact, rel=1e-4, abs=0)


def test_fully_dependent_and_certain_pairs():
    assert rl.joint_probability(2, 3, 1) == pytest.approx(ndtr(-3), rel=1e-6)
    assert rl.joint_probability(1, -2, -1) == pytest.approx(ndtr(2) - ndtr(1))
    assert rl.joint_probability([np.inf, -np.inf], 2, 0.5) == pytest.approx([0, ndtr(-2)])


def test_approximations_for_pairs():
    assert rl.joint_probability(3.72, 3.72, 0.852, "ditlevsen") == pytest.approx(2.9e-5, rel=0.01)
    mean = (GRID * DENSITY)[GRID > 3].sum() / DENSITY[GRID > 3].sum()
    expected = ndtr(-3) * ndtr((0.6 * mean - 2) / 0.8)
    assert rl.joint_probability(3, 2, 0.6, "stevenson-moses") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shift", [-2, 1, 5])
def test_systems_with_a_matrix_and_their_bounds(shift):
    betas, loadings = np.array([2, 2.5, 1.8, 3, 2.2]) + shift, [0.9, 0.5, 0.7, 0.95, 0.8]
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    each = given_common_factor(betas, loadings)
    series = (1 - (1 - each).prod(axis=0)) @ DENSITY
    assert rl.series_probability(betas, matrix) == pytest.approx(series, rel=0.005, abs=0)
    parallel = each.prod(axis=0) @ DENSITY
    assert rl.parallel_probability(betas, matrix) == pytest.approx(parallel, rel=0.01, abs=0)
    low, high = rl.ditlevsen_bounds(betas, matrix)
    lowest, highest = rl.elementary_bounds(ndtr(-betas))
    assert lowest <= low <= series <= high <= highest


@pytest.mark.parametrize("rho", [0, 0.6, 1])
def test_one_correlation_is_the_same_as_its_matrix(rho):
    betas, matrix = [[2, 3, 2.5], [1, 0, 4]], np.where(np.eye(3), 1, rho)
    for system in (rl.series_probability, rl.parallel_probability):
        assert system(betas, rho) == pytest.approx(system(betas, matrix), rel=0.002)


@pytest.mark.parametrize("combine", [rl.combine_series, rl.combine_parallel])
def test_an_equivalent_plane_responds_to_a_shift_as_the_pair_does(combine):
    generator = np.random.default_rng(0)
    alphas = generator.uniform(-0.3, 1, (2, 200, 4))
    alphas /= np.linalg.norm(alphas, axis=-1, keepdims=True)
    betas = generator.uniform(-6, 6, (2, 200))

    def shifted(shift):
        return combine(*map(rl.Plane, betas + alphas @ shift, alphas))

    plane = shifted(np.zeros(4))
    slopes = np.array([(shifted(d).beta - shifted(-d).beta) / 0.02 for d in 0.01 * np.eye(4)]).T
    slopes /= np.linalg.norm(slopes, axis=-1, keepdims=True)
    assert plane.alpha == pytest.approx(slopes, abs=0.005)


def test_the_scenarios_of_two_elements_sum_to_their_series_system():
    a, b, own = rl.Plane(3, [0.6, -0.8]), rl.Plane(3.5, [0.8, -0.6]), [0.2, 1]
    assert rl.plane_correlation(a, b, own) == pytest.approx(0.576)
    parts = [rl.combine_parallel(x, y, own).probability for x, y in [(a, b), (a, ~b), (~a, b)]]
    assert sum(parts) == pytest.approx(rl.combine_series(a, b, own).probability, rel=1e-6)


def test_planes_that_are_certain_or_the_same():
    a, never = rl.Plane(3, [0.6, -0.8]), rl.Plane(np.inf, [0, 0])
    for same in (
        rl.combine_series(never, a),
        rl.combine_parallel(a, ~never),
        rl.combine_series(a, a),
    ):
        assert same.beta == pytest.approx(3)
        assert same.design_point == pytest.approx([-1.8, 2.4])
    assert rl.combine_parallel(a, never).probability == rl.combine_parallel(a, ~a).probability == 0


def test_roll_up_merges_the_most_correlated_first():
    row = rl.Plane([3, 3.2, 3.1], [[0.3, -0.954], [0.954, -0.3], [0.35, -0.937]])
    expected = rl.combine_series(rl.combine_series(row[0], row[2], [0, 1]), row[1], [0, 1])
    assert rl.roll_up(row, [0, 1]).beta == pytest.approx(expected.beta, abs=1e-9)


def test_a_fault_tree_with_repeats_matches_enumeration():
    tree = rl.or_gate(
        rl.and_gate("a", "b"), rl.Gate(2, ("a", "c", "d")), rl.and_gate("a", "b", "c")
    )
    p = np.array([0.1, 0.2, 0.3, 0.4])
    exact = sum(
        np.where([a, b, c, d], p, 1 - p).prod()
        for a, b, c, d in itertools.product([0, 1], repeat=4)
        if (a and b) or a + c + d >= 2
    )
    assert rl.fault_tree(tree, dict(zip("abcd", p, strict=True))) == pytest.approx(exact)
    assert rl.minimal_cut_sets(tree) == [set(pair) for pair in ("ab", "ac", "ad", "cd")]
    tiny = rl.fault_tree(rl.or_gate("a", "b"), {"a": 1e-20, "b": [1e-20, 0]})
    assert tiny * 1e20 == pytest.approx([2, 1])


def test_an_event_tree_sums_paths_by_outcome():
    tree = rl.Branch(0.1, yes=rl.Branch(0.3, "breach", "holds"), no="holds")
    assert rl.event_tree(tree) == pytest.approx({"breach": 0.03, "holds": 0.97})


def test_short_pieces_approach_the_continuous_length_effect():
    upper = rl.discrete_length_effect(4, 5001, 2, 500, lasting_correlation=0.3)[1]
    assert upper == pytest.approx(rl.continuous_length_effect(4, 10_000, 500, 0.3), rel=1e-3)
    assert rl.equivalent_length_effect([-2, 4], 0, 50) == pytest.approx(ndtr([2, -4]))
    assert rl.series_beta(2, 3) == pytest.approx(ndtri(ndtr(2) ** 3))


LOAD = rl.GumbelLoad(2, 0.3)


def test_scenarios_combine_to_their_weighted_probability():
    curves = [
        rl.FragilityCurve([2, 5], [6, 3], LOAD),
        rl.FragilityCurve([3, 4], [4, -1], LOAD),
        rl.FragilityCurve([2, 3.5, 3.5, 5], [5, 5, 0, 0], LOAD),
    ]
    weights = [0.9, 0.02, 0.08]
    expected = np.dot(weights, [rl.yearly_probability(curve) for curve in curves])
    combined = rl.combine_scenarios(curves, weights)
    assert rl.yearly_probability(combined) == pytest.approx(expected, rel=0.005)
    with pytest.raises(ValueError, match="sum to 1"):
        rl.combine_scenarios(curves, [0.5, 0.2, 0.2])


@pytest.mark.parametrize("offset", [12, 0.0, -3])
def test_integrating_a_straight_curve_gives_the_result_of_form(offset):
    u = np.linspace(-8, 8, 801)
    curve = rl.FragilityCurve(LOAD.level(u), (offset - 2 * u) / 5**0.5, LOAD)
    alphas = {"a": np.full(801, 1 / 5**0.5), "b": np.full(801, -2 / 5**0.5)}
    result = rl.integrate_curve(curve, alphas)
    assert (result.beta, result.load_alpha) == pytest.approx((offset / 3, -2 / 3), abs=0.005)
    assert dict(result.alpha) == pytest.approx({"a": 1 / 3, "b": -2 / 3}, abs=0.005)
    assert result.design_level == pytest.approx(LOAD.level(offset * 2 / 9), abs=0.01)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("continuous_length_effect", 4),
        ("equivalent_length", 2),
        ("equivalent_length_effect", 4),
        ("joint_probability", 3),
        ("required_probability", 5),
        ("series_beta", 2),
    ],
)
def test_what_lies_under_a_mask_is_never_computed_with(name, count):
    for place in range(count):
        arguments = [0.3] * count
        arguments[place] = np.ma.array([0.3, 0.7], mask=[False, True])
        with pytest.raises(ValueError, match="masked"):
            getattr(rl, name)(*arguments)
