"""The offline bundle that `make bundle` builds: a Python with the engine and all its libraries."""

from __future__ import annotations

import json
import sys
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ..language import tr
from .help_desk import SetUpError
from .steps import Steps
from .store import long_path, plugin_version

MANIFEST = "bundle.json"
_ASK = tr(
    "Ask your IT department for the bundle of dikerisk {}.",
    "Vraag uw ICT-afdeling om de bundel van dikerisk {}.",
)


def bundle_python(bundle: Path, folder: Path, steps: Steps) -> Path:
    """Unpacks a zip into `folder`. A folder, or a file in it, is used in place and only read."""
    if not bundle.exists():
        raise SetUpError(
            tr(
                f"{bundle} is not there. Check that you are connected to the office's network.",
                f"{bundle} is er niet. Controleer of u met het kantoornetwerk verbonden bent.",
            )
        )
    try:
        if bundle.is_file() and bundle.suffix.lower() == ".zip":
            return _unpack(bundle, folder, steps)
        place = bundle if bundle.is_dir() else bundle.parent
        # Windows unpacks a zip into one more folder.
        inner = sorted(place.glob(f"*/{MANIFEST}")) if bundle.is_dir() else []
        manifest = [file for file in (place / MANIFEST, *inner) if file.is_file()][0]  # noqa: RUF015
        return manifest.parent / _interpreter(manifest.read_bytes(), bundle)
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError) as error:
        cause = tr(
            f"{bundle} is not a bundle of dikerisk, or it is damaged.",
            f"{bundle} is geen bundel van dikerisk, of is beschadigd.",
        )
        steps.lines.append(repr(error))
        raise SetUpError(f"{cause} {_ASK.format(plugin_version())}") from None


def _unpack(bundle: Path, folder: Path, steps: Steps) -> Path:
    with zipfile.ZipFile(bundle) as archive:
        members = archive.infolist()
        manifest = min((n for n in archive.namelist() if n.endswith(MANIFEST)), key=len)
        python = _interpreter(archive.read(manifest), bundle)
        for done, member in enumerate(members):
            steps.reach(60 * done / len(members))
            archive.extract(member, long_path(folder))
    inner = [part for part in PurePosixPath(manifest).parent.parts if part not in ("/", "..")]
    return folder.joinpath(*inner, python)


def _interpreter(manifest: bytes, bundle: Path) -> str:
    said, wanted = json.loads(manifest), plugin_version()
    if said["version"] != wanted:
        cause = tr(
            f"{bundle} holds dikerisk {said['version']}, and this plugin needs {wanted}.",
            f"{bundle} bevat dikerisk {said['version']}, en deze plug-in heeft {wanted} nodig.",
        )
        raise SetUpError(f"{cause} {_ASK.format(wanted)}")
    if said["platform"] != sys.platform:
        raise SetUpError(
            tr(
                f"{bundle} is for Windows. On this computer, set up the engine without a bundle.",
                f"{bundle} is voor Windows. Installeer de rekenkern hier zonder bundel.",
            )
        )
    return "python.exe"
