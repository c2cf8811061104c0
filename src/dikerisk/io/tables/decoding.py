"""From a file's bytes to text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from dikerisk.io.findings import Findings, system_reason
from dikerisk.io.sources import Source
from dikerisk.language import Text, figure

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Four accented letters in a row, or bytes that happen to be UTF-8 for another script.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{4}|[\u0250-\u036f\u0400-\u1fff\u2e80-\ud7ff]")
#: How files of other kinds start.
_OTHER_KINDS = {
    rb"SQLite format 3\0": Text("an SQLite database", "een SQLite-database"),
    rb"%PDF-": Text("a PDF document", "een pdf-document"),
    rb"II[*+]\0|MM\0[*+]": Text("a TIFF raster", "een TIFF-raster"),
    rb"\x89PNG|\xff\xd8\xff": Text("an image", "een afbeelding"),
    rb"CDF[\x01\x02\x05]|\x89HDF": Text("a NetCDF or HDF file", "een NetCDF- of HDF-bestand"),
    rb"PAR1\x15": Text("a Parquet file", "een Parquet-bestand"),
    rb"\0\x01\0\0Standard (Jet|ACE)": Text("an Access database", "een Access-database"),
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": Text("a compressed archive", "een ingepakt archief"),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": Text("an Office or zip file", "een Office- of zip-bestand"),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": Text(
        "a web page or XML", "een webpagina of XML"
    ),
}
_NAME_THE_ENCODING = Text(
    'Save it as UTF-8, or name its encoding: { path = "...", encoding = "cp850" }',
    'Sla het op als UTF-8, of noem de tekencodering: { path = "...", encoding = "cp850" }',
)


def read_bytes(path: Path, source: Source, limit: int) -> bytes:
    """A whole file of at most `limit` bytes."""
    try:
        if (size := path.stat().st_size) > limit:
            raise source.error(
                Text(
                    "The file has {} MB; the limit is {} MB",
                    "Het bestand is {} MB; de grens is {} MB",
                ).format(figure(size / 1e6, ",.0f"), figure(limit / 1e6, ",.0f")),
                Text(
                    "Keep only what the study needs", "Houd alleen over wat de studie nodig heeft"
                ),
            )
        return path.read_bytes()
    except OSError as error:
        raise source.error(
            Text(
                "The file cannot be opened ({})", "Het bestand kan niet worden geopend ({})"
            ).format(system_reason(error)),
            Text(
                "Check the path, and close the file in other programs",
                "Controleer het pad, en sluit het bestand in andere programma's",
            ),
        ) from None


def other_kind(data: bytes) -> Text | None:
    """What the file is, if its first bytes show that it is no plain text."""
    return next((kind for start, kind in _OTHER_KINDS.items() if re.match(start, data[:200])), None)


def decode(data: bytes, source: Source, findings: Findings) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or else Windows-1252."""
    if kind := other_kind(data):
        raise source.error(
            Text("The file is {}, not plain text", "Het bestand is {}, geen gewone tekst").format(
                kind
            ),
            Text("Check that this is the right file", "Controleer of dit het juiste bestand is"),
        )
    encoding = _marked_encoding(data) or source.encoding
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, source, findings)
    except (UnicodeError, LookupError):
        raise source.error(
            Text(
                f"The file is not text in {encoding or 'UTF-8 or Windows-1252'}, or it is cut off",
                f"Het bestand is geen tekst in {encoding or 'UTF-8 of Windows-1252'}, of het is "
                "afgebroken",
            ),
            _NAME_THE_ENCODING,
        ) from None
    if "\0" in text:
        raise source.error(
            Text(
                "There are zero bytes (NUL) in the text, so the file is damaged or of another kind",
                "Er staan nultekens (NUL) in de tekst; het bestand is beschadigd of van een andere "
                "soort",
            ),
            Text("Save or copy it again", "Sla het opnieuw op, of kopieer het opnieuw"),
        )
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Latin text in UTF-16 without a mark has a zero in every other byte.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and 0 not in odd:
        return "utf-16-be"
    return None


def _decode_unmarked(data: bytes, source: Source, findings: Findings) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # A UTF-8 file that was edited in an older program has both; each byte gets its own.
        mixed = data.decode("utf-8", "surrogateescape")
    text = re.sub("[\udc80-\udcff]", lambda b: bytes([ord(b[0]) - 0xDC00]).decode("cp1252"), mixed)
    if foreign := _NOT_WESTERN.search(mixed):
        raise source.error(
            Text(
                "The text is neither UTF-8 nor Windows-1252",
                "De tekst is geen UTF-8 en geen Windows-1252",
            ),
            _NAME_THE_ENCODING,
            Text("line ", "regel ") + str(mixed.count("\n", 0, foreign.start()) + 1),
        )
    findings.notice(
        "encoding-assumed",
        f"{source.label} is not UTF-8 and was read as Windows-1252. If letters with accents "
        "look wrong, save it as UTF-8.",
        f"{source.label} is geen UTF-8 en is gelezen als Windows-1252. Sla het bestand op als "
        "UTF-8 als letters met accenten er verkeerd uitzien.",
        source.key,
    )
    return text
