"""What a failed set-up tells the user, and the report that it saves for a help desk."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Mapping, Sequence
from urllib.parse import unquote

from ..language import tr
from .store import HOME_VARIABLE, REPORT

DOWNLOAD_LABEL = tr(
    "Download a private Python if this computer has none that works",
    "Een eigen Python downloaden als deze computer geen bruikbare heeft",
)
ASK_FOR_BUNDLE = tr(
    "Or ask your IT department for the dikerisk bundle, which needs no network.",
    "Of vraag uw ICT-afdeling om de bundel van dikerisk; die heeft geen netwerk nodig.",
)
_PROXY_PAGE = tr("Settings > Options > Network", "Extra > Opties > Netwerk")
#: What the system, pip or Python printed, and what that means. The first match counts.
_SIGNS = (
    (
        r"(WinError|Errno) (112|28)\b|No space left",
        tr(
            "The disk is full. Free 2 GB, and run this again.",
            "De schijf is vol. Maak 2 GB vrij en voer dit opnieuw uit.",
        ),
    ),
    (
        r"WinError (1260|4551|225)\b|(Application Control|group) policy|toepassingsbeheer",
        tr(
            "This computer's security rules block the engine's program. Ask your IT department "
            "to put the dikerisk bundle in a folder from which programs may run.",
            "De beveiliging van deze computer blokkeert het programma van de rekenkern. Vraag uw "
            "ICT-afdeling de bundel van dikerisk in een map te zetten waaruit programma's mogen "
            "starten.",
        ),
    ),
    (
        r"WinError 206\b|Long Path support",
        tr(
            "The engine's folder has too long a path for Windows. Ask your IT department to name "
            f"a short one in the environment variable {HOME_VARIABLE}.",
            "De map van de rekenkern heeft een te lang pad voor Windows. Vraag uw ICT-afdeling "
            f"een korte map te noemen in de omgevingsvariabele {HOME_VARIABLE}.",
        ),
    ),
    (
        r"(failed:|Error) 407\b|Proxy Authentication Required",
        tr(
            f"The proxy wants a user name and password. Enter them under {_PROXY_PAGE}, and run "
            "this again. A proxy that accepts only the Windows log-on cannot be used. ",
            f"De proxy vraagt een gebruikersnaam en wachtwoord. Vul die in onder {_PROXY_PAGE} "
            "en voer dit opnieuw uit. Een proxy die alleen de Windows-aanmelding aanvaardt, is "
            "niet bruikbaar. ",
        )
        + ASK_FOR_BUNDLE,
    ),
    (
        r"CERTIFICATE_VERIFY_FAILED|SSLCertVerificationError",
        tr(
            "The server's certificate is not trusted, as happens when the office inspects its "
            "traffic. Ask your IT department to add the office's certificate to this computer, "
            "or to QGIS under Settings > Options > Authentication. ",
            "Het certificaat van de server wordt niet vertrouwd; dat gebeurt als het kantoor zijn "
            "verkeer inspecteert. Vraag uw ICT-afdeling het certificaat van het kantoor toe te "
            "voegen aan deze computer, of aan QGIS onder Extra > Opties > Authenticatie. ",
        )
        + ASK_FOR_BUNDLE,
    ),
    (
        r"ProxyError|NewConnectionError|(Connect|Read)TimeoutError|ConnectionResetError|SOCKS"
        r"|NameResolutionError|urlopen error|HTTP [Ee]rror \d|Tunnel connection failed"
        r"|Could not fetch URL",
        tr(
            "The download did not get through. Check the connection, and the proxy under "
            f"{_PROXY_PAGE}, and run this again. ",
            "Het downloaden is niet gelukt. Controleer de verbinding, en de proxy onder "
            f"{_PROXY_PAGE}, en voer dit opnieuw uit. ",
        )
        + ASK_FOR_BUNDLE,
    ),
    (
        r"(WinError (5|32)|Errno (13|30))\b",
        tr(
            "A file could not be used, perhaps because a virus scanner held it. Run this again. "
            "If that fails too, ask your IT department for access to the folder named below.",
            "Een bestand kon niet worden gebruikt, misschien doordat een virusscanner het "
            "vasthield. Voer dit opnieuw uit. Lukt het weer niet, vraag uw ICT-afdeling dan om "
            "toegang tot de map die hieronder staat.",
        ),
    ),
)
_VARIABLES = re.compile(r"PATH|OSGEO4W_ROOT|DIKERISK_.*|.*_PROXY|.*_CA_BUNDLE|SSL_CERT_.*")


class SetUpError(Exception):
    """`advice` says what to do; `output` is what the step that failed printed."""

    def __init__(self, advice: str, output: Sequence[str] = ()) -> None:
        known = diagnosis(output)
        #: True if the cause lies in the computer or its network, so that no other Python helps.
        self.diagnosed = bool(known)
        self.advice, self.output = known or advice, list(output)
        super().__init__(advice)

    def __str__(self) -> str:
        return without_passwords("\n".join([self.advice, *self.output[-4:]]))


def diagnosis(output: Sequence[str]) -> str:
    text = "\n".join(output)
    return next((advice for sign, advice in _SIGNS if re.search(sign, text)), "")


def without_passwords(text: str) -> str:
    # Libraries quote an address that they cannot read, also in part and with a raw / or space.
    for name, value in os.environ.items():
        found = re.fullmatch(r"(?:\w+://)?[^:]*:(.+@)[^@]*", value)
        if found and name.upper().endswith(("_PROXY", "_MIRROR", "INDEX_URL")):
            for spelling in (found[1], unquote(found[1])):
                text = text.replace(spelling, "***@")
    return re.sub(r"(?<=://)[^/\s]*@", "***@", text)


def save_report(home: Path, facts: Mapping[str, object], log: Sequence[str]) -> Path | None:
    """In the engine's home, or else among the temporary files. It is sent nowhere."""
    lines = [f"dikerisk set-up report, {time.strftime('%Y-%m-%d %H:%M %z')}", ""]
    lines += [f"{name}: {value}" for name, value in facts.items()]
    system = sys.getwindowsversion()[:3] if sys.platform == "win32" else os.uname().release
    lines += [f"System: {sys.platform} {system}", f"Python of QGIS: {sys.version} in {sys.prefix}"]
    with suppress(OSError):
        lines.append(f"Free in {home}: {shutil.disk_usage(home).free / 1e9:.1f} GB")
    for name, value in sorted(os.environ.items()):
        if _VARIABLES.fullmatch(name.upper()):
            # A proxy may be given without its scheme.
            shown = re.sub(r".*@", "***@", value) if "PROXY" in name.upper() else value
            lines.append(f"{name}={shown}")
    text = without_passwords("\n".join([*lines, "", *log, ""]))
    for file in (home / REPORT, Path(tempfile.gettempdir(), f"dikerisk-{REPORT}")):
        with suppress(OSError):
            file.write_text(text, encoding="utf-8-sig", errors="replace")
            return file
    return None
