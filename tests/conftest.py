from pathlib import Path

import pytest
from hypothesis import settings

from dikerisk import notice_codes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared():
    """The public data, which lies beside the checkout and not in it."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data is not beside this checkout, in ../shared")
    return folder


@pytest.fixture(scope="session")
def cases():
    """Made-up studies whose answers were computed by brute force, apart from this package."""
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def sample_study():
    return ROOT / "sample_data" / "study" / "study.toml"


@pytest.fixture(scope="session", autouse=True)
def listed_notices_only():
    """A notice whose code is in no table of `notice_codes` fails the test that gives it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(notice_codes, "level_of", lambda c: notice_codes.notice_codes()[c].level)
        yield


@pytest.fixture(scope="session", autouse=True)
def no_public_tile_server():
    """A test that allows the network gets a base map only from a server that it names."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIKERISK_BASE_MAP", "none")
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """In a parallel run, tests that share a costly fixture stay in one process."""
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            folder = item.path.parent.name
            group = folder if folder in ("qgis", "report") else f"{folder}-{item.path.stem}"
            item.add_marker(pytest.mark.xdist_group(group))
