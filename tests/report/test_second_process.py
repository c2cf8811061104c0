import operator
import sys
import time

import pytest

from dikerisk.report import second_process as module


@pytest.fixture
def other(monkeypatch):
    monkeypatch.setattr(module, "_can_start", lambda: True)
    with module.second_process() as process:
        yield process


def test_it_works_from_the_back_and_hands_back_what_fails(other):
    other.share(operator.truediv, 12, [1, 2, 0, 3, 4])
    other._child.wait(120)  # dividing by 0 ends it
    while len(other._outcomes) < 3:
        time.sleep(0.01)
    assert list(other.left()) == [(4, 3), (3, 4), (0, None), (1, None), (2, None)]


def test_nothing_waits_for_a_process_that_has_gone(other):
    other._child.kill()
    other.share(operator.truediv, 12, [1, 2])
    assert list(other.left()) == [(1, None), (2, None)]


def test_a_python_that_cannot_be_started_is_done_without(monkeypatch, tmp_path):
    monkeypatch.setattr(module, "_can_start", lambda: True)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with module.second_process() as other:
        other.share(operator.truediv, 12, [1])
        assert list(other.left()) == [(1, None)]
