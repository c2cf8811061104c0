"""Reads a TOML file, and says in plain words what is wrong with its syntax."""

from __future__ import annotations

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.decoding import decode, read_bytes
from dikerisk.language import Text

MAX_BYTES = 5_000_000
FORWARD_SLASHES = Text(
    "Write paths with / in place of \\, or put them between single quotes",
    "Schrijf paden met / in plaats van \\, of zet ze tussen enkele aanhalingstekens",
)
#: By what the faulty line holds.
_REMEDIES = {
    r"\\": FORWARD_SLASHES,
    "[\u201c\u201d\u2018\u2019\u201e]": Text(
        'Use straight quotation marks: "', 'Gebruik rechte aanhalingstekens: "'
    ),
    r"=\s*-?\d+,\d": Text(
        "Write numbers with a decimal point", "Schrijf getallen met een decimale punt"
    ),
    r"=\s*\d+\s*[/:%]": Text(
        'Put it between quotation marks: "1/3000"', 'Zet het tussen aanhalingstekens: "1/3000"'
    ),
    r"=\s*(True|False|TRUE|FALSE)\b": Text(
        "Write true and false in lower case", "Schrijf true en false met kleine letters"
    ),
    r"=\s*[A-Za-z.]": Text("Put text between quotation marks", "Zet tekst tussen aanhalingstekens"),
}
#: The Dutch for tomllib's reasons.
_REASONS = {
    "overwrite|twice|redefine|Duplicate|immutable": "een sleutel of tabel staat er twee keer",
    "Unescaped|hex value|Unicode": "een \\ die niet kan",
    "Unterminated|Illegal character|Expected \"'": "een tekst is niet afgesloten",
    r"Unclosed|Expected '\]": "een haak is niet gesloten",
    "Expected '='": "na de sleutel ontbreekt =",
    "Expected newline": "er staat nog iets achter de waarde",
    "Invalid value|Invalid date": "ongeldige waarde",
}
_LANGUAGE = re.compile(r"^\s*language\s*=\W*(en|nl)\b", re.IGNORECASE | re.MULTILINE)


def read_toml(path: Path, label: str, findings: Findings) -> dict[str, Any]:
    """Raises `InputError` if it is not TOML. Notes the file's `language` in `findings`."""
    source = Source(label, path)
    text = decode(read_bytes(path, source, MAX_BYTES), source, findings)
    # Taken from the text, so that a fault in the syntax can be told in that language too.
    if language := _LANGUAGE.search(text):
        findings.language = language[1].lower()
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        # Text that was copied from a page brings no-break spaces along.
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        refusal = source.error(*_syntax_fault(str(error), text.split("\n")))
        refusal.language = findings.language
        raise refusal from None


def _syntax_fault(message: str, lines: list[str]) -> tuple[Text, Text, str]:
    """The cause, the remedy and the place."""
    reason, _, where = message.partition(" (at ")
    number = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(lines)
    line = lines[number - 1].strip()
    remedy = next((text for pattern, text in _REMEDIES.items() if re.search(pattern, line)), None)
    if re.search("overwrite|twice", reason):
        remedy = Text(
            "Give each key and each [table] once", "Geef elke sleutel en [tabel] één keer"
        )
    elif remedy is None and found:
        remedy = Text("Correct the line", "Verbeter de regel")
    elif remedy is None:
        remedy = Text("Check that the file is not cut off", "Controleer of het bestand volledig is")
    dutch = next((f" ({text})" for key, text in _REASONS.items() if re.search(key, reason)), "")
    cause = Text(f"This is not valid TOML ({reason})", f"Dit is geen geldige TOML{dutch}")
    place = Text("line {}", "regel {}").format(number)
    return cause + (f": {quoted(line)}" if line else ""), remedy, place
