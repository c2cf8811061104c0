"""A unit that a table states is applied or contradicted aloud, and changes no answer."""

import numpy as np
import pandas as pd
import pytest
from input_files import (
    RIVER,
    dikes,
    given,
    notice,
    problem,
    raster,
    sections,
    study,
    table_of,
    write,
)

from dikerisk.errors import InputError
from dikerisk.inputs.decisions.measures import read_measures
from dikerisk.inputs.decisions.threats import read_threats
from dikerisk.io.findings import Findings
from dikerisk.io.tables.quantities import EUROS, QUANTITIES, Quantity
from dikerisk.io.units import conversion
from dikerisk.policy.design import Threat

OTHERS = {
    "cost": Quantity("an amount", "", (0, 1e15), units=EUROS),
    "cost_per_metre": Quantity("an amount", "", (0, 1e15), units=("euro/m", "1/m", "euro")),
    "permeability": Quantity("a speed", "", (0, 1e3), units=("m/s",)),
    "hours": Quantity("a time", "", (0, 1e6), units=("h",)),
}


def read(folder, name, header, above="", cell=None, mapped=True, **choices):
    """What a cell is multiplied by under this header, and the warnings."""
    value = 0.5 if name != "return_period" else 2.0
    text = f"{above}id;{header}\nA;{cell or value}\n"
    columns = {name: header} if mapped else {}
    table = table_of(write(folder, "t.csv", text), ("id", name), columns=columns, **choices)
    (column,) = table.require(name)
    found = table.numbers(column, OTHERS.get(name) or QUANTITIES[name])[0]
    table.findings.raise_problems()
    return found / (1 if cell else value), [
        n for n in table.findings.notices if n.level == "warning"
    ]


@pytest.mark.parametrize(
    ("unit", "ours", "factor"),
    [
        ("US survey foot", "m", 0.3048006096),
        ("cm t.o.v. NAP", "m+NAP", 0.01),
        ("m+NAP", "m", None),
        ("km/h", "m/s", 1 / 3.6),
        ("m s-1", "m/h", 3600),
        ("m³/s/m", "l/s/m", 1000),
        ("MPa", "kN/m2", 1000),
        ("10³ €", "euro", 1000),
        ("M€/km²", "euro/m2", 1),
        ("USD", "euro", None),
        ("x 1000", "-", None),
        ("per", "-", None),
    ],
)
def test_conversions(unit, ours, factor):
    assert conversion(unit, ours) == (factor and pytest.approx(factor))


USUAL = {
    "depth": {
        "depth_ft": 0.3048,
        "diepte [cm]": 0.01,
        "Water depth in feet": 0.3048,
        "depth (inch)": 0.0254,
        "diepte_dm": 0.1,
    },
    "water_level": {"waterstand_cm_NAP": 0.01, "waterstand (NAP +m)": 1, "level_ft": 0.3048},
    "probability": {"faalkans_pct": 0.01, "kans%": 0.01, "kans [‰]": 0.001, "kans (%/jaar)": 0.01},
    "return_period": {"terugkeertijd_jaar": 1, "return_period (years)": 1},
    "max_damage": {
        "max_damage_per_ha": 1e-4,
        "maxdam_eur_ha": 1e-4,
        "maxdam_ha": 1e-4,
        "max_damage_m2": 1,
        "max_damage (k€/ha)": 0.1,
        "maximale schade per ha (x 1.000 euro)": 0.1,
        "max_damage [mln euro per km²]": 1,
        "max_damage (€ 2022/ha, excl. btw)": 1e-4,
    },
    "cost": {
        "cost (k€)": 1e3,
        "cost_keur": 1e3,
        "cost x1000": 1e3,
        "cost (thousands of euros)": 1e3,
        "cost_eur (x 1000)": 1e3,
        "cost (€ mln)": 1e6,
        "cost in M€": 1e6,
        "cost (EUR '000)": 1e3,
        "cost_mln_euro": 1e6,
        "cost (€ x 1.000)": 1e3,
    },
    "cost_per_metre": {"cost_per_metre": 1, "cost_per_metre (k€)": 1e3, "cost_per_metre_meur": 1e6},
    "permeability": {"permeability_m_per_day": 1 / 86400, "permeability_m_d": 1 / 86400},
}
MAPPED = {
    "depth": {"DiepteCm": 0.01, "wd_ft_max": 0.3048, "cm": 0.01, "h (cm, gemeten)": 0.01},
    "probability": {"kans_pct_2050": 0.01, "% per jaar": 0.01, "kans 2050 %": 0.01},
    "max_damage": {"schade per ha": 1e-4, "EUR/ha": 1e-4, "schade_per_ha_2022": 1e-4},
}


def cases(table):
    return [(name, *case) for name, headers in table.items() for case in headers.items()]


@pytest.mark.parametrize(("name", "header", "factor"), cases(USUAL) + cases(MAPPED))
def test_a_unit_in_a_header_is_applied(tmp_path, name, header, factor):
    assert read(tmp_path, name, header) == (pytest.approx(factor), [])
    if header in USUAL[name]:
        assert read(tmp_path, name, header, mapped=False) == (pytest.approx(factor), [])


ORDINARY = {
    "depth": [
        "depth_max",
        "depth (max)",
        "depth_min",
        "diepte T1000",
        "depth (100)",
        "d",
        "diepte (d)",
        "depth (min)",
    ],
    "water_level": [
        "waterstand (Lobith)",
        "waterstand_2050",
        "h",
        "level_mhw",
        "waterstand 95%",
        "waterstand km 862",
        "wl (km862)",
        "h_862_km",
        "waterstand (h)",
        "Waterstand randvoorwaarden(rvw) locatie",
    ],
    "probability": [
        *("Pf (STPH)", "kans (2050)", "kans (piping)", "faalkans per vak", "faalkans_per_jaar"),
        *("kans [1/jaar]", "kans (jaar)", "kans 95%", "P_f_cs", "kans_a", "Pf [-]", "KANS2050"),
    ],
    "beta": ["beta_d", "beta(h)", "beta (1 jaar)", "beta [-]", "beta_100", "beta per doorsnede"],
    "max_damage": ["max_damage_ssm2017", "max_damage_2022", "max_damage (EUR)", "damage"],
    "cost": ["kosten (incl. btw)", "cost (prijspeil 2024)", "kosten_tot", "cost_eur"],
}


@pytest.mark.parametrize(("name", "header"), [(n, h) for n, own in ORDINARY.items() for h in own])
def test_an_ordinary_header_raises_no_alarm(tmp_path, name, header):
    assert read(tmp_path, name, header) == (1, [])


@pytest.mark.parametrize(
    ("name", "header", "factor"),
    [
        ("depth", "depth_fathoms", 1),
        ("depth", "depth [el]", 1),
        ("depth", "depth_in", 1),
        ("max_damage", "max_damage_per_are", 1),
        ("max_damage", "max_damage (EUR/perceel)", 1),
        ("max_damage", "max_damage_object", 1),
        ("max_damage", "max_damage_keuro", 1000),
        ("probability", "kans per eeuw", 1),
        ("probability", "kans (1/1000)", 1),
        ("water_level", "waterstand zss 85 cm", 0.01),
        ("hours", "time_min", 1 / 60),
    ],
)
def test_what_may_be_a_unit_gives_a_warning(tmp_path, name, header, factor):
    found, (warning,) = read(tmp_path, name, header)
    assert found == pytest.approx(factor)
    assert header in warning and header in warning.dutch


@pytest.mark.parametrize(
    ("name", "header", "unit", "words"),
    [
        ("max_damage", "max_damage (EUR/object)", None, "cannot be converted to euro/m2"),
        ("cost", "cost_usd", None, "cannot be converted"),
        ("cost", "cost_per_km", None, "cannot be converted"),
        ("depth", "depth (m+NAP)", None, "cannot be converted"),
        ("probability", "faalkans per km", None, "cannot be converted"),
        ("probability", "kans_x1000", None, "multiplier"),
        ("probability", "kans (E-4)", None, "multiplier"),
        ("cost", "cost (x 500)", None, "multiplier"),
        ("depth", "depth_ft (cm)", None, "is not"),
        ("depth", "depth_ft", "m", "'ft', is not the study's unit, 'm'"),
        ("max_damage", "max_damage_per_ha", "EUR/m2", "is not the study's"),
        ("max_damage", "max_damage (k€/ha)", "EUR/ha", "is not the study's"),
    ],
)
def test_a_unit_that_cannot_be_true_is_refused(tmp_path, name, header, unit, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, name, header, unit=unit)


def test_the_study_completes_or_settles_a_header(tmp_path):
    assert read(tmp_path, "max_damage", "max_damage (EUR)", unit="EUR/ha") == (1e-4, [])
    assert read(tmp_path, "depth", "depth [el]", unit="dm") == (0.1, [])


def test_lines_above_the_header(tmp_path):
    assert read(tmp_path, "depth", "depth", "#UNIT=cm;\n") == (0.01, [])
    assert read(tmp_path, "depth", "depth", "Eenheid: cm\n") == (0.01, [])
    assert read(tmp_path, "depth", "depth", "# Depths in m, by J. de Vries, 2024\n") == (1, [])
    assert read(tmp_path, "water_level", "level", "Waal km 868, 1:1000\n") == (1, [])
    assert "'vadem'" in read(tmp_path, "depth", "depth", "#UNIT=vadem\n")[1][0]
    assert "x 1000 euro" in read(tmp_path, "cost", "cost", "Bedragen x 1000 euro\n")[1][0]
    with pytest.raises(InputError, match="unit line, 'ft', is not the study's unit"):
        read(tmp_path, "depth", "depth", "#UNIT=ft\n", unit="cm")
    with pytest.raises(InputError, match="is not the file's unit line"):
        read(tmp_path, "depth", "depth_m", "#UNIT=ft\n")


@pytest.mark.parametrize(
    "cell", ["T1000", "t=1.000", "T 1000", "T_1000", "RP1000", "1000j", "eens per 1000 jaar", "T1k"]
)
def test_ways_to_write_a_return_period(tmp_path, cell):
    assert read(tmp_path, "return_period", "T", cell=cell)[0] == 1000
    assert read(tmp_path, "probability", "P", cell=cell)[0] == 0.001
    with pytest.raises(InputError, match="not a number"):
        read(tmp_path, "depth", "d", cell=cell)


@pytest.mark.parametrize(
    "curves",
    [
        "depth_ft,1\n0,0\n10,1\n",
        "#UNIT=ft\n#method=mean\nwater depth,1\n0,0\n10,1\n",
        "#UNIT=meter\n#method,mean\nwater depth,1\n0,0\n3.048,1\n",
        "depth,1\nft,%\n0,0\n10,100\n",
        "depth_cm,1_pct\n0,0\n304.8,100\n",
        "#UNIT=ft\ncategory,0,10\n1,0,1\n",
        "category,0 cm,100cm,10 ft\n1,0,0.328084,1\n",
    ],
)
def test_damage_curves_in_feet_with_maxima_per_hectare(tmp_path, curves):
    write(tmp_path, "c.csv", curves)
    write(tmp_path, "m.csv", "category,schade per ha\n1,15000\n")
    damage = {"functions": "c.csv", "max_damage": "m.csv"}
    curve = study(tmp_path, exposure={"land_use": raster(1)}, damage=damage).damage_functions
    assert curve.curves["1"](np.array(2.5)) == pytest.approx(1.5 * 2.5 / 3.048)


def test_the_unit_of_the_maxima_is_not_lost_on_the_curves(tmp_path):
    write(tmp_path, "c.csv", "depth,1\n0,0\n3,1\n")
    write(tmp_path, "m.csv", "category,max_damage\n1,15000\n")
    damage = {"functions": {"path": "c.csv", "unit": "EUR/ha"}, "max_damage": "m.csv"}
    assert "Move the unit" in problem(study, tmp_path, damage=damage)


@pytest.mark.parametrize(("above", "header"), [("", "depth_cm"), ("#UNIT=cm\n", "depth")])
def test_a_flood_table_with_units_periods_and_totals(tmp_path, above, header):
    raster(150).save(tmp_path / "d.tif")
    rows = "A,T1000,d.tif,2e6\nB,T1000,d.tif,3e6\n"
    write(tmp_path, "f.csv", f"{above}part,return_period,{header},damage_eur\n{rows}")
    loaded = study(tmp_path, floods={"table": "f.csv"})
    assert [(m.return_period, m.has_damage) for m in loaded.flood_maps] == [(1000, False)] * 2
    assert loaded.scene.read(loaded.scene.windows()[0]).depth.max() == 1.5
    loaded.scene.close()


def test_measures_and_threats_in_thousands_of_euros():
    table = {"measure": "m", "section": ["A1"], "kansfactor_pct": 10, "kosten (x € 1.000)": 250}
    ((measure,), _) = read_measures(pd.DataFrame(table), study(), Findings())
    assert measure.cost == 250_000
    assert measure.strengthenings[0].factor == 0.1
    table = {"dike": ["a"], "location_cm": 300, "scale [cm]": 30, "height_dm": 40}
    threats, _ = read_threats(pd.DataFrame(table | {"cost_per_metre_meur": 40}), Findings())
    assert threats["a"] == Threat(3, 0.3, 4, 4e7)


def test_percentages_in_a_column_per_mechanism():
    table = pd.DataFrame({"vak": ["A1", "A2", "B1", "B2"], "piping_pct": 0.05, "overflow [‰]": 2})
    found = given(dikes(failure={"probabilities": table}))
    assert (found["A1", "piping"], found["A1", "overflow"]) == (0.0005, 0.002)


def test_a_percentage_in_a_layers_field():
    loaded = dikes(layer=sections(faalkans_pct=0.05))
    assert set(given(loaded).values()) == {0.0005}


def test_the_parameters_of_a_mechanism_in_other_units():
    plain = {"exit_level": 7, "cover_thickness": 2, "aquifer_thickness": 30, "seepage_length": 60}
    plain |= {"seepage_length_sd": 6, "permeability": 5e-4, "d70": 2e-4, "cover_unit_weight": 17}
    other = {
        "exit_level_cm_nap": 700,
        "cover_thickness_ft": 2 / 0.3048,
        "aquifer_thickness_dm": 300,
    }
    other |= {"seepage_length_km": 0.06, "seepage_length_sd_km": 0.006, "d70_um": 200}
    other |= {"permeability_m_per_day": 43.2, "cover_unit_weight_kN_m3": 17}

    def beta(columns):
        table = pd.DataFrame({"section": ["A1", "A2", "B1", "B2"], **columns})
        loaded = dikes(loads={"river": RIVER}, failure={"mechanisms": {"piping": table}})
        assert not notice(loaded, "unit-not-understood")
        return loaded.failures[0].curve.beta(np.array([2.0, 4.0]))

    assert beta(other) == pytest.approx(beta(plain))


LENGTHS = {"": 1, "_cm": 0.01, " [mm]": 0.001, " (ft)": 0.3048, " in dm+NAP": 0.1}
SHARES = {"": 1, "_pct": 0.01, " (%)": 0.01, " [‰]": 0.001}


@pytest.mark.parametrize("seed", range(15))
def test_order_names_units_and_file_form_change_no_fragility(tmp_path, seed):
    random = np.random.default_rng(seed)
    ids = ["A1", "A2", "B1", "B2"]
    plain = pd.DataFrame({"section": np.repeat(ids, 4), "mechanism": "piping"})
    plain["water_level"] = np.tile([9.5, 10.5, 11.5, 12.5], 4) + random.uniform(0, 0.5, 16)
    plain["probability"] = np.sort(10 ** random.uniform(-6, -0.3, (4, 4))).ravel()
    (length, metres), (share, size) = (
        list(units.items())[random.integers(len(units))] for units in (LENGTHS, SHARES)
    )
    other = pd.DataFrame(
        {
            random.choice(["Vak", "SECTION", "dijkvak"]): plain["section"],
            random.choice(["toetsspoor", "Mechanism"]): plain["mechanism"],
            random.choice(["waterstand", "Water level"]) + length: plain["water_level"] / metres,
            random.choice(["faalkans", "Pf"]) + share: plain["probability"] / size,
        }
    )
    other = other.iloc[random.permutation(16), random.permutation(4)]
    if seed % 5:
        sep, decimal = [(",", "."), (";", ","), ("\t", ","), ("|", ".")][seed % 5 - 1]
        other.to_csv(name := tmp_path / "f.csv", sep=sep, decimal=decimal, index=False)
    else:
        other.to_excel(name := tmp_path / "f.xlsx", index=False)

    def chances(table):
        loaded = dikes(loads={"river": RIVER}, failure={"fragility": table})
        assert not notice(loaded, "unit-not-understood")
        return {f.section: float(f.curve.beta_at_level(11.0)) for f in loaded.failures}

    assert chances(name) == pytest.approx(chances(plain), rel=1e-9)


def test_a_unit_in_the_path_must_agree_with_the_key(tmp_path):
    write(tmp_path, "p.csv", "vak,kans\nA1,0.1\n")
    table = {"path": "p.csv|unit=%", "unit": "promille"}
    assert "but unit is" in problem(dikes, tmp_path, failure={"probabilities": table})


def column_of(folder, text, name):
    table = table_of(write(folder, "t.csv", text), ("id", "depth", name))
    values = table.numbers(table.require(name)[0], name)
    table.findings.raise_problems()
    return list(values), [str(n) for n in table.findings.notices if n.level == "warning"]


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("id;max_damage;eenheid\nA;15000;ha\nB;2;m2\nC;3;\n", "max_damage", [1.5, 2, 3]),
        ("id;unit;max_damage\nA;k€/ha;15\nB;EUR/m2;2\n", "max_damage", [1.5, 2]),
        ("id;max_damage (k€);per\nA;15;hectare\n", "max_damage", [1.5]),
        ("id;max_damage;depth;unit\nA;15;50;cm\n", "max_damage", [15]),
        ("id;max_damage;depth;unit\nA;15;50;cm\nA;15;2;m\n", "depth", [0.5, 2]),
        ("id;depth_unit;x;depth\nA;ft;7;10\n", "depth", [3.048]),
        ("id;eenheid;depth\nA;Formatie van Echteld;2\n", "depth", [2]),
        ("id;kans;eenheid\nA;0,01;Waterkeringen Oost\n", "probability", [0.01]),
        ("id;max_damage;factor;eenheid\nA;9;0,5;ha\n", "factor", [0.5]),
        ("id;maxDamagePerHa\nA;15000\n", "max_damage", [1.5]),
        ("id;max_damage (TEUR/ha)\nA;15\n", "max_damage", [1.5]),
        ("id;kans\nA;0,5‰\n", "probability", [5e-4]),
        ("id;T\nA;300\n", "return_period", [300]),
        ("id;T;herhalingstijd\nA;7;300\n", "return_period", [300]),
    ],
)
def test_a_column_of_units_and_other_habits(tmp_path, text, name, values):
    assert column_of(tmp_path, text, name) == (pytest.approx(values), [])


@pytest.mark.parametrize(
    ("text", "name", "named"),
    [
        ("id;unit;max_damage\nA;m2;2\nB;object;9000\n", "max_damage", "'object' (row 3)"),
        ("id;unit;max_damage\nA;m;300\n", "max_damage", "'m' (row 2)"),
        ("id;unit;x;depth\nA;cm;1;3\n", "depth", "'cm' (row 2)"),
        ("id;max_damage\nA;15000\n\n* bedragen in euro per ha\n", "max_damage", "per ha"),
        ("id;max_damage (ct/m2)\nA;150\n", "max_damage", "ct/m2"),
        ("id;kans (50 jaar)\nA;0,02\n", "probability", "50 jaar"),
    ],
)
def test_a_unit_that_is_not_applied_is_named(tmp_path, text, name, named):
    (warning,) = column_of(tmp_path, text, name)[1]
    assert named in warning


def test_a_yearly_probability_in_the_future_is_no_other_unit(tmp_path):
    assert read(tmp_path, "probability", "faalkans na 50 jaar") == (1, [])
    assert read(tmp_path, "probability", "faalkans_prc")[1]
