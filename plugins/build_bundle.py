"""Builds the offline bundle for Windows, on any system: `make bundle EMBED=PYTHON.zip`.

It holds the embeddable Python that the builder supplies, the engine with its libraries, and the
plugin's zip.
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from build_zip import ROOT, build_zip

#: Pip reads the conditions on requirements for the computer that it runs on, so it misses the
#: first two. The third is Microsoft's C++ runtime, which a Windows computer may lack.
_FOR_WINDOWS = ("colorama", "tzdata", "msvc-runtime")
#: Their tests are a third of all files.
_WITH_TESTS = ("pandas", "scipy", "numba", "matplotlib")
_AMD64 = 0x8664
_PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")


def lay_out(embed: Path, plugin_zip: Path, folder: Path, pip_options: list[str]) -> None:
    """Fills `folder`, which does not exist yet."""
    minor = _unpack_python(embed, folder)
    site, is_offline = folder / "Lib" / "site-packages", "--find-links" in pip_options
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(plugin_zip) as plugin:
        (name,) = (name for name in plugin.namelist() if "/wheels/dikerisk-" in name)
        engine = Path(plugin.extract(name, scratch))
        download = ["download", "--dest", scratch, *for_windows(minor), *pip_options]
        # A folder of wheels that was filled without the extra still gives an engine.
        given = pip_options[pip_options.index("--find-links") + 1 :] if is_offline else []
        with_models = not given or any(Path(given[0]).glob("xugrid-*.whl"))
        wanted = f"{engine}[models]" if with_models else engine
        if subprocess.run([*_PIP, *download, wanted, *_FOR_WINDOWS]).returncode:
            sys.exit(f"Not every library could be had for Python 3.{minor} on Windows; see above.")
        # Unlike `download`, `install` holds the libraries to the version of the builder's Python.
        install = ["install", "--no-deps", "--no-index", "--ignore-requires-python", "--no-compile"]
        wheels = sorted(Path(scratch).glob("*.whl"))
        subprocess.run([*_PIP, *install, *for_windows(minor), "-t", site, *wheels], check=True)
    for runtime in site.glob("*.dll"):
        runtime.replace(folder / runtime.name)
    tests = [found for name in _WITH_TESTS for found in (site / name).rglob("tests")]
    # The commands in bin and Scripts name the builder's Python.
    for unwanted in (site / "bin", site / "Scripts", *tests):
        shutil.rmtree(unwanted, ignore_errors=True)
    add_start_up(folder, minor)
    shutil.copyfile(plugin_zip, folder / plugin_zip.name)
    manifest = {
        "version": engine.name.split("-")[1],
        "platform": "win32",
        "python": f"3.{minor}",
        "libraries": sorted(found.stem for found in site.glob("*.dist-info")),
    }
    (folder / "bundle.json").write_text(json.dumps(manifest, indent=2), encoding="utf-8")


def add_start_up(folder: Path, minor: int) -> None:
    """The script is zipped, since Python would else write its compiled form beside it."""
    with zipfile.ZipFile(folder / "start-up.zip", "w", strict_timestamps=False) as archive:
        archive.write(ROOT / "plugins" / "bundle" / "sitecustomize.py", "sitecustomize.py")
    paths = [f"python3{minor}.zip", ".", "start-up.zip", "Lib\\site-packages", "import site", ""]
    (folder / f"python3{minor}._pth").write_bytes("\r\n".join(paths).encode("ascii"))


def for_windows(minor: int) -> list[str]:
    return ["--platform=win_amd64", f"--python-version=3.{minor}", "--only-binary=:all:"]


def _unpack_python(embed: Path, folder: Path) -> int:
    """Gives the x of its version 3.x."""
    if embed.is_dir():
        shutil.copytree(embed, folder)
    elif zipfile.is_zipfile(embed):
        shutil.unpack_archive(embed, folder, "zip")
    found = (re.fullmatch(r"python3(\d+)\.zip", file.name) for file in folder.glob("*.zip"))
    minor = next((int(match[1]) for match in found if match), 0)
    program = folder / "python.exe"
    if minor < 11 or not program.is_file() or _machine(program.read_bytes()) != _AMD64:
        sys.exit(
            f"{embed} is not an embeddable Python 3.11 or later for 64-bit Windows. Get the "
            '"Windows embeddable package (64-bit)" from python.org.'
        )
    return minor


def _machine(program: bytes) -> int:
    """The field Machine of a Windows program's header."""
    try:
        (header,) = struct.unpack_from("<I", program, 0x3C)
        return struct.unpack_from("<H", program, header + 4)[0]
    except struct.error:
        return 0


def build_bundle(embed: Path, folder: Path, pip_options: list[str]) -> Path:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        plugin_zip = build_zip(scratch)
        stem = plugin_zip.stem.replace("_qgis", "")
        lay_out(embed, plugin_zip, scratch / stem, pip_options)
        made = shutil.make_archive(str(scratch / f"{stem}-windows"), "zip", scratch, stem)
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(made, folder / Path(made).name))


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds the offline bundle for Windows.")
    parser.add_argument("embed", type=Path, help="Python's embeddable package, or its folder")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    parser.add_argument("--wheels", help="take the libraries from this folder, not the network")
    parser.add_argument("--constraint", help="a file with the versions to take, as pip reads it")
    arguments = parser.parse_args()
    options = ["--no-index", "--find-links", arguments.wheels] if arguments.wheels else []
    options += ["--constraint", arguments.constraint] if arguments.constraint else []
    print(build_bundle(arguments.embed, arguments.folder, options))


if __name__ == "__main__":
    main()
