"""The files that a VRT points to. Refuses a VRT that could run code or reach the network."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath
from typing import NoReturn
from xml.etree import ElementTree

from dikerisk.errors import InputError, Problem
from dikerisk.io.findings import library_reason
from dikerisk.language import Text

REMOTE = re.compile(r"/vsi|://|^(https?|ftp|s3|gs|az):", re.I)
_VARIABLE = re.compile(r'NETCDF:"?(.+?)"?:([\w/.\- ]+)', re.I)
_PLAIN_VRT = {"", "vrtsourcedrasterband", "vrtwarpeddataset", "vrtwarpedrasterband"}
#: Parts of a VRT that run code, or open files in other ways than by naming a source.
_FORBIDDEN = re.compile(
    r"pixelfunction|arraysource|^group$|processingsteps|rpctransformer|geoloctransformer"
    r"|^dempath$|verticalshiftgrids|^ooi$"
)
_UNUSUAL_XML = re.compile(
    rb"<!(?!--)|<\?(?!xml[^<>]*\?>)|xmlns|<\?xml[^>]*encoding\s*=\s*['\"](?!utf-8)"
    rb"|<source(filename|dataset)[^>]*>[^<]*(<!--|[\r\n])",
    re.I,
)
_LARGEST_VRT = 100_000_000


def refuse_network(label: str, name: str) -> NoReturn:
    cause = Text(
        "It points to a network address or virtual file, {}",
        "Het verwijst naar een netwerkadres of virtueel bestand, {}",
    )
    remedy = Text(
        "Use a local copy, or allow the network (allow_network) if you trust the study",
        "Gebruik een lokale kopie, of sta het netwerk toe (allow_network) als u de studie "
        "vertrouwt",
    )
    raise InputError(Problem(label, "", cause.format(name[:120]), remedy))


def vrt_sources(path: Path, label: str, allow_network: bool) -> list[Path]:
    sources = []
    for element in _parse_vrt(path, label).iter():
        # GDAL ignores letter case, and takes an attribute for an element of the same name.
        tag = element.tag.rpartition("}")[2].lower()
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        if len(attributes) < len(element.attrib):
            twice = Text("an attribute of {} twice", "een attribuut van {} tweemaal")
            _refuse_vrt(label, twice.format(element.tag))
        if attributes.get("relativetovrt", "0") not in ("0", "1"):
            other = Text("a relativeToVRT other than 0 or 1", "een andere relativeToVRT dan 0 of 1")
            _refuse_vrt(label, other)
        for name, value in [(tag, element.text or ""), *attributes.items()]:
            if _FORBIDDEN.search(name) and not _is_plain_option(name, attributes):
                _refuse_vrt(label, name)
            if name == "subclass" and value.lower() not in _PLAIN_VRT:
                _refuse_vrt(label, value)
            if name != "mdi" and REMOTE.search(value.strip()):
                if not allow_network:
                    refuse_network(label, value.strip())
            elif name in ("sourcefilename", "sourcedataset"):
                relative = name == tag and attributes.get("relativetovrt") == "1"
                if len(element) and name == tag:
                    _refuse_vrt(label, Text("markup inside ", "opmaak binnen ") + element.tag)
                sources += _local_source(value, relative, path, label, allow_network)
        if attributes.get("key", "").upper() == "OVERVIEW_FILE":
            _refuse_vrt(label, "OVERVIEW_FILE")
    return sources


def _is_plain_option(name: str, attributes: dict[str, str]) -> bool:
    return name == "ooi" and attributes.get("key", "").upper() in ("OVERVIEW_LEVEL", "DATATYPE")


def _refuse_vrt(label: str, feature: str) -> NoReturn:
    cause = Text(
        "The VRT uses {}, which could run code or open other files",
        "De VRT gebruikt {}, wat code kan uitvoeren of andere bestanden kan openen",
    )
    remedy = Text(
        "If you trust it, save it as a GeoTIFF and use that",
        "Sla hem op als GeoTIFF en gebruik die, als u hem vertrouwt",
    )
    raise InputError(Problem(label, "", cause.format(feature), remedy))


def _parse_vrt(path: Path, label: str) -> ElementTree.Element:
    remedy = Text(
        "Build it again, or save it as a GeoTIFF", "Bouw hem opnieuw, of sla hem op als GeoTIFF"
    )
    if path.stat().st_size > _LARGEST_VRT:
        cause = Text("{} is larger than {} MB", "{} is groter dan {} MB")
        raise InputError(Problem(label, "", cause.format(path.name, _LARGEST_VRT // 10**6), remedy))
    content = path.read_bytes()
    # Without these, GDAL's parser and ours see the same elements and the same text.
    if _UNUSUAL_XML.search(content):
        _refuse_vrt(label, Text("XML that GDAL does not write", "XML die GDAL niet schrijft"))
    try:
        return ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        cause = Text("{} is cut off or damaged{}", "{} is afgebroken of beschadigd{}")
        cause = cause.format(path.name, library_reason(error))
        raise InputError(Problem(label, "", cause, remedy)) from None


def _local_source(
    name: str, relative: bool, vrt: Path, label: str, allow_network: bool
) -> list[Path]:
    name = name.lstrip()
    if variable := _VARIABLE.fullmatch(name):
        name = variable[1]
    drive = PureWindowsPath(name).drive
    if name.startswith(("\\\\", "//")) and drive.lower() != vrt.drive.lower():
        if not allow_network:
            refuse_network(label, name)
    elif re.search(r"[:<{]", name[len(drive) :]):
        _refuse_vrt(label, Text("the source ", "de bron ") + name[:120])
    return [vrt.resolve().parent / name if relative else Path(name).absolute()]
