"""Builds the zip for "Install from ZIP": `python plugins/build_zip.py [FOLDER]`.

It holds the plugin, the engine's wheel, and pip's own wheel for a Python that lacks ensurepip.

The QGIS plugin repository wants `email`, `repository` and `tracker` (qgis/QGIS-Plugins-Website,
qgis-app/plugins/validator.py), and a `homepage` and no binaries (plugins.qgis.org/docs/publish).
Whoever publishes gives those as options.
"""

from __future__ import annotations

import argparse
import ensurepip
import io
import re
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().parent / "dikerisk_qgis"
ROOT = PLUGIN.parent.parent
#: An older pip, such as that of Debian 12, fails on the Python 3.12 of QGIS for Windows.
_OLDEST_PIP = (23, 2)
_WEB = (r"https?://[^\s/]+\S*", "a web address")
_PUBLISHER = {
    "email": (r"[^@\s]+@[^@\s]+\.[^@\s]+", "an e-mail address"),
    "repository": _WEB,
    "tracker": _WEB,
    "homepage": _WEB,
}


def build_wheel(empty_folder: Path) -> Path:
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", empty_folder, ROOT]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    (wheel,) = empty_folder.glob("*.whl")
    return wheel


def build_zip(folder: Path, publisher: dict[str, str] | None = None) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        engine = build_wheel(Path(scratch))
        version = engine.name.split("-")[1]
        metadata = (PLUGIN / "metadata.txt").read_text(encoding="utf-8")
        if not re.search(f"^version={re.escape(version)}$", metadata, re.MULTILINE):
            sys.exit(f"Set version={version} in {PLUGIN / 'metadata.txt'}, as the engine has.")
        for name, value in (publisher or {}).items():
            # QGIS reads this file with interpolation.
            metadata += f"{name}={value.replace('%', '%%')}\n"
        folder.mkdir(parents=True, exist_ok=True)
        target = folder / f"{PLUGIN.name}-{version}.zip"
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for file in sorted(PLUGIN.rglob("*")):
                if file == PLUGIN / "metadata.txt":
                    archive.writestr(f"{PLUGIN.name}/metadata.txt", metadata)
                elif file.is_file() and "__pycache__" not in file.parts:
                    archive.write(file, file.relative_to(PLUGIN.parent))
            archive.write(engine, f"{PLUGIN.name}/wheels/{engine.name}")
            pip = _pip_wheel(Path(scratch))
            archive.writestr(f"{PLUGIN.name}/wheels/{pip.name}", _without_launchers(pip))
    return target


def _pip_wheel(scratch: Path) -> Path:
    """The one that this Python's ensurepip installs, or else a newer one that is downloaded."""
    folders = (
        Path(ensurepip.__file__).parent / "_bundled",
        sysconfig.get_config_var("WHEEL_PKG_DIR"),
    )
    for wheel in (wheel for f in folders if f for wheel in sorted(Path(f).glob("pip-*.whl"))):
        if tuple(map(int, re.findall(r"\d+", wheel.name)[:2])) >= _OLDEST_PIP:
            return wheel
    wanted = "pip>={}.{}".format(*_OLDEST_PIP)
    download = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", "-d", scratch]
    if subprocess.run([*download, wanted], stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"The plugin needs {wanted}. Connect to the network, or use a newer Python.")
    return next(scratch.glob("pip-*.whl"))


def _without_launchers(wheel: Path) -> bytes:
    """Pip holds six small .exe files, from which it makes commands on Windows."""
    content = io.BytesIO()
    with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(content, "w") as target:
        for member in source.infolist():
            data = source.read(member)
            if member.filename.endswith("/RECORD"):
                data = re.sub(rb".*\.exe,.*\n", b"", data)
            if not member.filename.endswith(".exe"):
                target.writestr(member, data)
    return content.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds the plugin's zip.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    for name in _PUBLISHER:
        parser.add_argument(f"--{name}", default="", help="for the QGIS plugin repository")
    arguments = parser.parse_args()
    publisher = {name: getattr(arguments, name) for name in _PUBLISHER}
    if any(publisher.values()):
        publisher["homepage"] = publisher["homepage"] or publisher["repository"]
        for name, (form, words) in _PUBLISHER.items():
            if not re.fullmatch(form, publisher[name]):
                parser.error(f"to publish the plugin, --{name} must be {words}")
    else:
        publisher = {}
        print("Without --email, --repository and --tracker, this zip installs", file=sys.stderr)
        print("in QGIS, but the QGIS plugin repository will not take it.", file=sys.stderr)
    print(build_zip(arguments.folder, publisher))


if __name__ == "__main__":
    main()
