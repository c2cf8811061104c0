"""Makes the engine's own, still empty Python from one that is on the computer."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from ..language import tr
from .child import osgeo4w_bin, run_child
from .pythons import Python, interpreter_in, start_variables
from .steps import Steps

_UNWANTED = shutil.ignore_patterns(
    "__pycache__", "site-packages", "test", "idlelib", "tkinter", "ensurepip", "_tkinter.pyd",
    "tcl*.dll", "tk*.dll",
)  # fmt: skip
#: The compiled libraries expect Microsoft's C++ runtime, which Python does not bring along.
_CPP_RUNTIME = ("msvcp140*.dll", "vcruntime140*.dll", "vcomp140.dll", "concrt140.dll")


def make_environment(base: Python, folder: Path, steps: Steps) -> Path:
    """Gives its interpreter."""
    libraries = osgeo4w_bin(base.path)
    if libraries:
        python = _copy(base, libraries, folder, steps)
        _lend_cpp_runtime(libraries, folder)
        return python
    if folder in base.path.parents and os.environ.get("OSGEO4W_ROOT"):  # It was downloaded.
        _lend_cpp_runtime(Path(os.environ["OSGEO4W_ROOT"], "bin"), base.path.parent)
    return _venv(base, folder, steps)


def _venv(base: Python, folder: Path, steps: Steps) -> Path:
    advice = tr("The environment could not be made.", "De omgeving kon niet worden gemaakt.")
    variables = start_variables(base.path)
    steps.call([base.path, "-m", "venv", "--without-pip", folder], advice, variables)
    if variables:
        # Python searches for its library from `home` upwards, so then it needs no PYTHONHOME.
        file = folder / "pyvenv.cfg"
        lines = [x for x in file.read_text("utf-8").splitlines() if not x.startswith("home")]
        home = f"home = {Path(variables['PYTHONHOME'], 'bin')}"
        file.write_text("\n".join([home, *lines, ""]), "utf-8")
    python = interpreter_in(folder)
    # Debian leaves ensurepip out unless python3-venv is installed. Then the plugin's pip serves.
    with suppress(OSError):
        run_child([python, "-m", "ensurepip"], steps.lines.append, steps.is_cancelled)
    return python


def _copy(base: Python, libraries: Path, folder: Path, steps: Steps) -> Path:
    """A copy of QGIS's Python for Windows, without its packages.

    OSGeo4W keeps sqlite3, libssl and libcrypto in `bin`, which its Python finds only through its
    own sitecustomize.py (jef-n/OSGeo4W, src/python3/osgeo4w/package.sh). A venv skips that file,
    and `bin` also holds QGIS's GDAL and PROJ. So the copy gets just the DLLs that Python names.
    It also keeps working when QGIS is upgraded.
    """

    def copy(source: object, target: object) -> None:
        steps.reach(10)
        # Without the attributes, since a read-only file could not be deleted later.
        shutil.copyfile(source, target)

    source, stem = base.path.parent, "python{}{}".format(*base.version)
    for name in ("DLLs", "Lib"):
        shutil.copytree(source / name, folder / name, ignore=_UNWANTED, copy_function=copy)
    for file in (base.path, *source.glob("*.dll"), *source.glob("LICENSE*")):
        copy(file, folder / file.name)
    present = {file.name.lower() for file in folder.rglob("*.dll")}
    to_lend = {file.name.lower(): file for file in libraries.glob("*.dll")}
    to_read = [folder / base.path.name, *folder.rglob("*.dll"), *folder.glob("DLLs/*.pyd")]
    while to_read:
        for name in _dlls_named_in(to_read.pop()) - present:
            if name in to_lend and not _windows_has_runtime(name):
                present.add(name)
                copy(to_lend[name], folder / name)
                to_read.append(folder / name)
                steps.lines.append(f"Copied {to_lend[name]}")
    (folder / "Lib" / "site-packages").mkdir()
    # With this file Python ignores the registry and the user's own packages.
    (folder / f"{stem}._pth").write_text("DLLs\nLib\nLib\\site-packages\n", encoding="ascii")
    return folder / base.path.name


def _dlls_named_in(binary: Path) -> set[str]:
    before_ending = binary.read_bytes().lower().split(b".dll\0")[:-1]
    return {re.search(rb"[\w.+-]*\Z", text[-80:])[0].decode() + ".dll" for text in before_ending}


def _windows_has_runtime(name: str) -> bool:
    """Windows's own C++ runtime is kept up to date, and an older one makes new libraries crash."""
    system = Path(os.environ.get("SYSTEMROOT", ""), "System32")
    return any(Path(name).match(each) for each in _CPP_RUNTIME) and (system / name).is_file()


def _lend_cpp_runtime(libraries: Path, folder: Path) -> None:
    for file in (file for pattern in _CPP_RUNTIME for file in libraries.glob(pattern)):
        if not _windows_has_runtime(file.name) and not (folder / file.name).exists():
            shutil.copyfile(file, folder / file.name)
