"""Numba's cache may save time, and may do nothing else."""

import importlib.util
import re
import sys
from pathlib import Path

import pytest
from numba.core import config

import dikerisk
from dikerisk import compiling

SOURCE = "from dikerisk.compiling import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels" / "made_up.py").write_text(SOURCE)

    def anew():
        compiling._sources.cache_clear()
        spec = importlib.util.spec_from_file_location("made_up", tmp_path / "kernels/made_up.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "made_up", module)
        spec.loader.exec_module(module)
        return module.twice

    return anew


def comes_from_cache(twice):
    assert twice(21) == 42
    return bool(twice.stats.cache_hits)


DAMAGE = {
    "emptied": lambda content: b"",
    "cut off": lambda content: content[: len(content) // 2],
    "with a hole": lambda content: content[:400] + bytes(300) + content[700:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_damaged_cache_is_made_anew(imported, tmp_path, suffix, damage):
    assert not comes_from_cache(imported())
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not comes_from_cache(imported())
    assert comes_from_cache(imported())


def test_a_cache_that_cannot_be_written_is_done_without(imported, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Read-only file system")

    found_a_folder = imported()
    monkeypatch.setattr("os.makedirs", refuse)
    assert not comes_from_cache(found_a_folder)
    assert not comes_from_cache(imported())
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_change_in_a_file_beside_a_kernel_is_noticed(imported, tmp_path):
    assert not comes_from_cache(imported())
    (tmp_path / "kernels" / "steps.py").write_text("STEP = 1")
    assert not comes_from_cache(imported())


def test_every_kernel_is_compiled_this_way():
    sources = Path(dikerisk.__file__).parent.rglob("*.py")
    own = [f.name for f in sources if re.search(r"\b(n?jit|vectorize)\b", f.read_text("utf-8"))]
    assert own == ["compiling.py"]
