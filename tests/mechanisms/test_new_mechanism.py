"""A new mechanism takes one module and one record."""

import subprocess
import sys

import pytest
from mechanism_cases import chance, computed, exceeded

from dikerisk.inputs.failure.templates import template_named
from dikerisk.language import Text
from dikerisk.mechanisms import registry
from dikerisk.policy import cross_section_requirement

MODULE = """
from dikerisk.mechanisms.description import Formulation, Model, level


def margin(water_level, burrow_level):
    return burrow_level - water_level


MODEL = Model(
    "burrowing",
    (level("burrow_level", "Level of the highest burrow"),),
    (Formulation("flooded_burrow", margin),),
)
"""
RECORD = registry.Mechanism(
    "burrowing",
    Text("Burrowing", "Graverij"),
    "graverij|beavers?",
    alpha=0.8,
    budget="revetment",
    module="toy_burrowing",
)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy_burrowing.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "MECHANISMS", (*registry.MECHANISMS, RECORD))
    caches = (registry.find, registry.family_of)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()
    sys.modules.pop("toy_burrowing", None)


def test_a_module_and_a_record_are_enough(toy):
    assert chance("graverij", {"burrow_level": 5.0}) == pytest.approx(exceeded(5.0), rel=1e-4)
    assert computed("Beaver", {"burrow_level": 5.0}).failures[0].mechanism == "burrowing"
    assert "burrow_level (m)" in template_named("burrowing").headers
    assert registry.label("burrowing").text("nl") == "Graverij"
    assert registry.assumed_alpha("beavers") == 0.8
    assert cross_section_requirement(1e-3, "graverij", 1000) == pytest.approx(1e-4)


def test_looking_up_a_name_loads_no_model():
    code = (
        "import sys; from dikerisk.mechanisms import registry; registry.find('STBI');"
        "print(*{'numpy', 'scipy', 'numba'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()
