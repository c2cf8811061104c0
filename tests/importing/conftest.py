import pytest

import dikerisk


@pytest.fixture
def maps(tmp_path):
    (tmp_path / "maps").mkdir()
    return tmp_path / "maps"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "study"


@pytest.fixture
def do_import(maps, out):
    def do_import(**options):
        chance = {} if "probabilities" in options or out.exists() else {"probability": 1e-3}
        return dikerisk.import_study(maps, out, **{**chance, **options})

    return do_import
