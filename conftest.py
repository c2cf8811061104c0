"""For the tests and the examples in docstrings alike: none uses the user's own cache."""

import pytest

#: Tests of the models compute every curve, whatever another test has left.
COMPUTING = ("mechanisms", "stability")


@pytest.fixture(scope="session", autouse=True)
def cache_of_the_tests(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIKERISK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def empty_cache_for_models(request, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        if request.path.parent.name in COMPUTING:
            patch.setenv("DIKERISK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def drawing_in_one_process():
    """A second one would take longer to start than most tests draw. Commands still have it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dikerisk.report.second_process._can_start", lambda: False)
        yield
