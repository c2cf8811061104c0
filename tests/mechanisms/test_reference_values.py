"""Published and recomputed values, and the manual's tables of them and of the columns."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from mechanism_cases import MODELS, chance

from dikerisk import reliability as rl
from dikerisk.inputs.failure.templates import explanations
from dikerisk.mechanisms import dune, flow_slide, overflow, overtopping, piping, revetment, waves

MANUAL = Path(__file__).parents[2] / "docs" / "mechanisms.md"


def run_up_margin(crest, settlement, rise, surge, spread, seiche, wave_error, steepness):
    level = surge + spread * 0.11 * (surge - 2.25)
    offshore = np.sqrt(3.45 * level - 7.67) + 4.5 + wave_error
    height = np.minimum(np.hypot(offshore, 1), 0.5 * (level + 6))
    freeboard = overflow.freeboard(level, crest, 0, seiche, rise, settlement)
    return freeboard - overtopping.run_up(height, offshore / steepness, 6)


def run_up(steepness, sampled=False):
    variables = {
        "crest": rl.Normal(13.44, 0.1),
        "settlement": rl.Normal(0.5, 0.1),
        "rise": rl.Normal(0.1, 0.03),
        "surge": rl.Gumbel(1.98, 0.33),
        "spread": rl.Normal(0, 1),
        "seiche": rl.Normal(0.4, 0.1),
        "wave_error": rl.Normal(0, 0.69),
        "steepness": steepness,
    }
    if sampled:
        return rl.failure_probability(run_up_margin, variables, undefined="safe").probability
    return rl.form(run_up_margin, variables).beta


def crest():
    load = {"distribution": "gumbel", "location": 1.98, "scale": 0.33}
    return chance("overflow", {"crest_level": 5, "crest_level_sd": 0.1}, load=load)


def discharge(slope, freeboard=3, period=4, **factors):
    return overtopping.discharge(freeboard, 1, 1.1 * period, slope, **factors)


def geometry_factor():
    rest = 0.25 * 16.19 / 9.81 * np.tan(np.radians(37)) * 2.08e-4 / np.cbrt(1.33e-11 / 9.81 * 50)
    return piping.critical_head(50, 50, 2.08e-4, 1e-5) / 50 / rest


SLOPE = 1 / np.tan(np.radians(18.4))
TREE = revetment.event_tree(
    1.5,
    6,
    critical_wave_height=1.5,
    outer_slope=SLOPE,
    clay_thickness=0.8,
    clay_resistance=42000,
    stones=1e5,
    wave_length=50,
)
HEIGHT = flow_slide.fictitious_height(20, 1, 5, 60, 5, 3)
PROFILE = ([-250, -24.375, 5.625, 55.725, 230.625, 2780.625], [15, 15, 3, 0, -3, -20])
STORM = dune.erosion(*PROFILE, 5, 9, 12, 225e-6)
STEEPNESS = rl.Normal(0.0375, 0.006)
hand = partial(flow_slide.retrogression_beta, 60, 20, 5, "hand")
head = partial(piping.critical_head, 50, 30, 7.5e-4, 1e-5)

# The case, its reference, our value, and what may lie between them beyond the last digit.
CASES = [
    ("Overflow table: crest N(5, 0.1), load Gumbel(1.98, 0.33)", "1.110e-4", crest, 2e-6),
    (
        "Run-up (TAW 3.2.4), steepness N(0.0375, 0.006): FORM beta",
        "2.306",
        partial(run_up, STEEPNESS),
        0,
    ),
    ("The same: probability by sampling", "0.0121", partial(run_up, STEEPNESS, True), 3e-4),
    ("Run-up, steepness 0.05: FORM beta", "3.110", partial(run_up, 0.05), 0),
    ("Steepness 0.05: probability by sampling", "9.1e-4", partial(run_up, 0.05, True), 3e-5),
    (
        "Discharge in m3/s/m (Deltares; H 1 m, T 4 s, freeboard 3 m), 1:4",
        "5.83238e-6",
        partial(discharge, 4),
        0,
    ),
    ("Slope 1:2", "2.56622e-4", partial(discharge, 2), 0),
    ("Freeboard 2 m, 1:4", "2.61262e-4", partial(discharge, 4, 2), 0),
    ("Freeboard 2 m, 1:2", "3.45509e-3", partial(discharge, 2, 2), 0),
    ("T 5 s, 1:4", "7.13664e-5", partial(discharge, 4, period=5), 0),
    ("T 5 s, 1:2", "2.56622e-4", partial(discharge, 2, period=5), 0),
    ("Angle 45, 1:4", "7.97870e-7", partial(discharge, 4, wave_angle=45), 0),
    ("Angle 45, 1:2", "6.58446e-5", partial(discharge, 2, wave_angle=45), 0),
    ("Roughness 0.7, 1:4", "4.39376e-8", partial(discharge, 4, roughness_factor=0.7), 0),
    (
        "Wind 20 m/s, fetch 2 km, depth 5 m: wave height",
        "0.665361",
        lambda: waves.wind_waves(20, 2000, 5)[0],
        0,
    ),
    ("The same: peak period", "3.065789", lambda: waves.wind_waves(20, 2000, 5)[1], 0),
    ("Sellmeijer (L 50, D 30, d70 7.5e-4, k 1e-5): critical head", "14.252777", head, 0),
    ("The same with a grain weight of 16.5", "14.525684", partial(head, 16.5), 0),
    ("Geometry factor where D = L", "1.0057", geometry_factor, 0),
    ("Revetment (Fugro): a stone is lost", "0.634", lambda: TREE.stone_lost, 0),
    ("A group is lost", "0.00995", lambda: TREE.group_lost, 0),
    ("Filter, hours", "0.4475", partial(revetment.filter_lifetime, 1.5, 6, 50), 0),
    ("Clay, hours", "5.257", partial(revetment.clay_lifetime, 1.5, 0.8, SLOPE, 42000), 0),
    ("Coherence is lost", "8.7e-7", lambda: TREE.coherence_lost, 0),
    ("Filter and clay fail", "0.0519", lambda: TREE.filter_and_clay_fail, 0),
    ("Clay alone fails", "0.2337", lambda: TREE.clay_fails, 0),
    ("Total", "0.0352", lambda: TREE.probability, 0),
    ("Flow slide (channel 20 m at 1:5, 500 m long): H_R", "26.556", lambda: HEIGHT, 0),
    (
        "Slides a year",
        "9.207e-3",
        partial(flow_slide.frequency, HEIGHT, 5, -0.05, 2e-4, 1, 500, 0.5),
        0,
    ),
    ("Retrogression at the table's values", "30.43", partial(flow_slide.retrogression, 20, 5), 0),
    ("Hand method, 60 m allowed: beta", "1.000", lambda: hand() * 1.1, 0),
    ("The same, corrected", "0.909", hand, 0),
    ("Full FORM", "0.891", partial(flow_slide.retrogression_beta, 60, 20, 5), 0),
    ("Dune (OpenEarth; surge 5 m, waves 9 m and 12 s): x_max", "325.079", lambda: STORM.length, 0),
    ("New foot", "-47.28", lambda: STORM.foot, 0.2),
    ("Eroded above surge level, m3/m", "403", lambda: STORM.volume, 0),
]


@cache
def validation():
    page = MANUAL.with_name("validation.md").read_text(encoding="utf-8")
    return page.partition("## Failure mechanisms")[2].partition("\n## ")[0]


def manual():
    return MANUAL.read_text(encoding="utf-8")


def half_a_digit(text):
    digits, _, exponent = text.partition("e")
    return 0.51 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


@pytest.mark.parametrize(("case", "reference", "ours", "allowed"), CASES, ids=[c[0] for c in CASES])
def test_reference_value(case, reference, ours, allowed):
    value = float(ours())
    assert value == pytest.approx(float(reference), abs=allowed or half_a_digit(reference))
    row = f"| {case} | {reference} | "
    (printed,) = (
        x.removeprefix(row).strip(" |") for x in validation().splitlines() if x.startswith(row)
    )
    assert value == pytest.approx(float(printed), abs=max(half_a_digit(printed), allowed / 4))


def taw_dike(crest, slope):
    """TAW 7.5.1 as far as its text goes: overflow, or uplift of a ditch and then Lane."""
    length = 3 + 2 * slope * (crest - 0.5)
    load = {"distribution": "exponential", "location": 2.1, "scale": 0.9}
    row = {"exit_level": 0, "seepage_length": length, "vertical_length": 3, "lane_factor": 6}
    row |= {"cover_thickness": 3, "cover_thickness_sd": 0.7, "cover_unit_weight": 19}
    seepage = chance("piping", row | {"uplift_model_factor": 1}, load=load)
    return seepage, chance("overflow", {"crest_level": crest}, load=load)


TAW = [(6, 2.5, 56.23), (6, 5, 14.65), (8, 3.5, 7.17), (10, 2.5, 13.77), (10, 5, 0.47)]


def test_taws_design_example_in_order_of_size():
    # The figure with the seepage path is lost, so only size and trend can be compared.
    ours = [1000 * max(taw_dike(crest, slope)) for crest, slope, _ in TAW]
    printed = [case[2] for case in TAW]
    assert all(0.1 < a / b < 10 for a, b in zip(ours, printed, strict=True))
    # A higher crest and a milder slope each help.
    assert all(ours[0] > between > ours[4] for between in ours[1:4])
    for (crest, slope, reference), value in zip(TAW, ours, strict=True):
        assert f"crest {crest} m, 1:{slope:g} | {reference} | {value:.1f} |" in validation()


def column_table(mechanism):
    lines = ["| Column | Unit | Default | Range | Spread | Meaning |", "|---|---|---|---|---|---|"]
    for name, unit, default, meaning in explanations(mechanism):
        each, limits, spread = mechanism.by_name.get(name), "", ""
        if each:
            limits = "{:g} to {:g}".format(*each.limits)
            reach = f", {each.correlation_length:g} m" if each.correlation_length < np.inf else ""
            spread = {"normal": "N", "lognormal": "LN", None: ""}[each.distribution] + reach
        lines.append(f"| `{name}` | {unit} | {default} | {limits} | {spread} | {meaning} |")
    return "\n".join(lines)


@pytest.mark.parametrize("name", MODELS)
def test_the_manual_lists_the_columns(name):
    assert column_table(MODELS[name]) in manual()


def test_the_example_in_the_manual_runs():
    scope = {}
    exec(manual().split("```python\n")[1].split("```")[0], scope)
    assert scope["heads"].shape == (3,)
