"""Fetches a private Python, for a computer that has none that works.

`private_pythons.json` names builds of astral-sh/python-build-standalone. Its addresses and
checksums are copied from the list inside uv 0.13.15 (astral-sh/uv, download-metadata.json).
"""

from __future__ import annotations

import hashlib
import http.client
import json
import os
import platform
import sys
import tarfile
from pathlib import Path
from typing import Mapping

from ..language import tr
from .help_desk import ASK_FOR_BUNDLE, SetUpError
from .network import Network
from .steps import Steps

VERSION = (3, 12)
#: An address that takes the place of all before the release's date, as uv's mirrors do.
MIRROR_VARIABLE = "DIKERISK_PYTHON_MIRROR"
_LARGEST_BYTES = 300_000_000


def build_for_this_computer() -> Mapping[str, str]:
    """Its `url` and `sha256`."""
    # Windows on ARM runs x86 programs, and not all libraries exist for ARM there.
    machine = (
        "x86_64" if sys.platform == "win32" else platform.machine().replace("arm64", "aarch64")
    )
    builds = json.loads(Path(__file__).with_name("private_pythons.json").read_text("utf-8"))
    build = builds.get(f"{sys.platform}-{machine}")
    if not build:
        raise SetUpError(
            tr(
                f"There is no Python to download for {machine}. Install Python 3.11 or later.",
                f"Voor {machine} is geen Python te downloaden. Installeer 3.11 of nieuwer.",
            )
        )
    mirror = os.environ.get(MIRROR_VARIABLE, "").rstrip("/")
    if mirror:
        build["url"] = "/".join([mirror, *build["url"].split("/")[-2:]])
    return build


def download_python(folder: Path, network: Network, steps: Steps) -> Path:
    """Gives its interpreter. Nothing is unpacked before the checksum is found right."""
    build, archive = build_for_this_computer(), folder / "python.tar.gz"
    steps.log(build["url"])
    steps.lines.append(f"Proxy: {network.proxy_for(build['url'])}")
    try:
        checksum = _fetch(build["url"], archive, network, steps)
    except (OSError, ValueError, http.client.HTTPException) as error:
        broken = tr(
            "The download of Python broke off. Run this again. ",
            "Het downloaden van Python is afgebroken. Voer dit opnieuw uit. ",
        )
        raise SetUpError(broken + ASK_FOR_BUNDLE, [f"{type(error).__name__}: {error}"]) from None
    if checksum != build["sha256"]:
        wrong = tr(
            "The downloaded Python is not the expected file, so it was not used. The download "
            "may have broken off, or the office's filter sent a page instead. Run this again. ",
            "De gedownloade Python is niet het verwachte bestand en is daarom niet gebruikt. "
            "Misschien brak het downloaden af, of stuurde het filter van het kantoor een pagina "
            "terug. Voer dit opnieuw uit. ",
        )
        sums = [f"Checksum (SHA-256) {checksum}, expected {build['sha256']}"]
        raise SetUpError(wrong + ASK_FOR_BUNDLE, sums)
    safely = {"filter": "data"} if hasattr(tarfile, "data_filter") else {}
    with tarfile.open(archive) as tar:
        for member in tar:
            steps.reach(10)
            tar.extract(member, folder, **safely)
    archive.unlink()
    return folder / "python" / ("python.exe" if sys.platform == "win32" else "bin/python3")


def _fetch(url: str, file: Path, network: Network, steps: Steps) -> str:
    checksum, size = hashlib.sha256(), 0
    with network.opener(url).open(url, timeout=30) as answer, file.open("wb") as stream:
        whole = int(answer.headers.get("Content-Length") or 0) or _LARGEST_BYTES
        while size < _LARGEST_BYTES and (block := answer.read(1 << 16)):
            checksum.update(block)
            size += stream.write(block)
            steps.reach(2 + 8 * min(size / whole, 1))
    return checksum.hexdigest()
