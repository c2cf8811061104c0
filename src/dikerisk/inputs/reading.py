"""What all steps of reading one study share."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyproj import CRS

from dikerisk.errors import InputError
from dikerisk.inputs.dikes.links import Exclusion
from dikerisk.inputs.schema.checking import check_keys
from dikerisk.inputs.schema.study import StudyKeys
from dikerisk.inputs.schema.values import Input
from dikerisk.io.checksums import InputFiles, stamp
from dikerisk.io.findings import Findings
from dikerisk.io.paths import Origin, to_source
from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source
from dikerisk.io.tables.reading import Cache, read_table
from dikerisk.io.tables.table import Table
from dikerisk.io.toml import read_toml
from dikerisk.io.vectors import is_vector, vector_files
from dikerisk.language import Text

KEY_MISSING = Text("The key is missing", "De sleutel ontbreekt")


@dataclass
class Reading:
    keys: StudyKeys
    #: What messages call the study file.
    label: str
    folder: Path
    allow_network: bool
    findings: Findings
    #: Dotted keys whose input has a reported fault. Checks that lean on them keep quiet.
    faulty: set[str]
    inputs: dict[str, Path] = field(default_factory=dict)
    #: The keys as the user gave them.
    given: Mapping[str, Any] = field(default_factory=dict)
    #: Of each file, from before it was first read.
    stamps: dict[Path, Any] = field(default_factory=dict)
    #: The files that are read at once, and those that may be read later, a tile at a time.
    at_once: set[Path] = field(default_factory=set)
    _tiled: set[Path] = field(default_factory=set)
    _tables: Cache = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.crs = CRS.from_user_input(self.keys.crs) if self.keys.crs else None
        self.excluded = {kind: Exclusion(names) for kind, names in self.keys.exclude}

    @classmethod
    def of_file(
        cls, path: str | os.PathLike[str], allow_network: bool, hazard: bool = False
    ) -> Reading:
        file, findings = Path(path), Findings()
        if file.is_dir():
            file /= "study.toml"
        stamps = {file.absolute(): stamp(file.absolute())}
        given = read_toml(file, str(file), findings)
        if not given:
            raise Source(str(file)).error(
                Text("The study is empty", "De studie is leeg"),
                Text("Start from `dikerisk init`", "Begin met `dikerisk init`"),
            )
        if not any(key.lower() == "format" for key in given):
            findings.problem(
                str(file),
                "format",
                KEY_MISSING,
                Text("Start with format = 1", "Begin met format = 1"),
                "format",
            )
        if hazard:
            given = {"hazard": {}, **given}
        keys, faulty = check_keys(given, str(file), findings)
        reading = cls(keys, str(file), file.absolute().parent, allow_network, findings, faulty)
        reading.given, reading.stamps, reading.at_once = given, stamps, set(stamps)
        reading.record([file.absolute()])
        return reading

    @classmethod
    def of_keys(
        cls, given: Mapping[str, Any], base: str | os.PathLike[str], allow_network: bool
    ) -> Reading:
        findings = Findings()
        keys, faulty = check_keys(given, "study", findings)
        findings.language = keys.language if "language" in keys.model_fields_set else None
        return cls(
            keys, "study", Path(base).absolute(), allow_network, findings, faulty, given=given
        )

    def has_fault(self, *keys: str) -> bool:
        """Whether any of these keys, or one above or under it, has a reported fault."""
        return any(
            f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.")
            for key in keys
            for name in self.faulty
        )

    def lacks(self, key: str) -> bool:
        """Whether the study leaves this key out, as against giving it with a fault."""
        table, name = key.split(".")
        return getattr(getattr(self.keys, table), name) is None and key not in self.faulty

    def problem(self, key: str, cause: Text, remedy: Text) -> None:
        """A fault in the study file itself."""
        self.findings.problem(self.label, key, cause, remedy, key)
        self.faulty.add(key)

    def require(self, *keys: str) -> None:
        for key in keys:
            table, name = key.split(".")
            if getattr(getattr(self.keys, table), name) is None and not self.has_fault(key):
                self.problem(
                    key,
                    KEY_MISSING,
                    Text('Under [{}], add {} = "..."', 'Zet onder [{}] de regel {} = "..."').format(
                        table, name
                    ),
                )

    @contextmanager
    def attempt(self, key: str) -> Iterator[None]:
        """Keeps the problems of an `InputError` in the block, and marks the key as faulty."""
        with self.findings.collecting(), self.findings.about(key):
            try:
                yield
            except InputError:
                self.faulty.add(key)
                raise

    def source(self, key: str, given: Input) -> Source:
        origin = Origin(self.label, key, self.folder)
        with self.findings.about(key):
            source = replace(to_source(given, origin, allow_network=self.allow_network), key=key)
        if source.path:
            self._stamp([source.path])
            if is_vector(source):
                self._stamp(files := vector_files(source))
                self.at_once.update(files)
            else:
                self._tiled.add(source.path)
                self._stamp(raster_files(source) if source.path.suffix.lower() == ".vrt" else [])
        return source

    def table(
        self, key: str, given: Input, names: Sequence[str], units: Sequence[str] = ()
    ) -> Table:
        source = self.source(key, given)
        with self.findings.about(key):
            table = read_table(source, names, self.findings, units, self._tables)
        self.record(files := vector_files(source))
        self.at_once.update(files)
        self._tiled.difference_update(file for file in files if file.suffix.lower() != ".gpkg")
        return table

    def record(self, files: Iterable[Path]) -> None:
        """Lists files as inputs, by their path from the study's folder where they have one."""
        for file in files:
            self._stamp([file])
            name = file
            with suppress(ValueError):  # another drive
                name = Path(os.path.relpath(file, self.folder))
            self.inputs[name.as_posix()] = file

    def input_files(self) -> InputFiles:
        """For when all is read. Raises `InputChanged` if a file was saved meanwhile."""
        return InputFiles.after_reading(self.inputs, self.stamps, self.at_once - self._tiled)

    def _stamp(self, files: Iterable[Path]) -> None:
        self.stamps.update({file: stamp(file) for file in files if file not in self.stamps})
