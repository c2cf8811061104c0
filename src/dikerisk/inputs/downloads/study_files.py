"""Writes the study's files, over what an earlier import and the user left there."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import math
import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from dikerisk.inputs.downloads.breaches import Breach
from dikerisk.inputs.downloads.edits import Row, map_key, merge_keys, merge_rows, same, slot
from dikerisk.inputs.downloads.files import RECORD, path_from
from dikerisk.inputs.downloads.scenario import Grid, Scenario
from dikerisk.inputs.downloads.study_text import study_text
from dikerisk.io.findings import Findings
from dikerisk.io.results.geopackage import write_layer
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import as_id, plain_id
from dikerisk.io.tables.notation import read_number
from dikerisk.io.tables.reading import read_table
from dikerisk.io.toml import read_toml
from dikerisk.io.vectors import read_vector
from dikerisk.language import Text
from dikerisk.notices import listing

STUDY, FLOODS, BREACHES, UNMAPPED = "study.toml", "floods.csv", "breaches.gpkg", "unmapped.csv"
LENGTHS = "derived/lengths.gpkg"
_RASTERS = ("depth", "velocity", "rise_rate", "damage", "arrival_time")
#: The id that the import gave a breach, by which it finds it again after a change of name.
_IMPORTED = "imported"
_EDITED_OUT = Text(
    "Not in floods.csv, after your edits", "Staat na uw wijzigingen niet in floods.csv"
)


@dataclass
class StudyFiles:
    """Reads from `study` and writes to `work`. A file that would not change is not written."""

    study: Path
    work: Path
    #: What the last import wrote, before the user's edits; and the same for this one.
    before: dict[str, Any]
    record: dict[str, Any]
    findings: Findings

    def write_keys(self, values: dict[str, Any], language: str) -> None:
        self.record["keys"] = values
        text = study_text(values, language)
        if (file := self.study / STUDY).exists():
            read_toml(file, str(file), self.findings)
            stored = file.read_bytes()
            try:
                current = stored.decode("utf-8-sig")
            except UnicodeError:
                current = stored.decode("utf-16" if b"\0" in stored else "cp1252", "replace")
            text = merge_keys(current, self.before.get("keys", {}), values)
            if text == current:
                return
        (self.work / STUDY).write_text(text, encoding="utf-8", newline="")

    def write_dikes(self, breaches: Sequence[Breach], crs: CRS, with_rings: bool) -> None:
        """The breaches and their flood maps. A breach that was removed takes its maps along."""
        new = [_breach_row(breach, with_rings) for breach in breaches]
        before, current = self._earlier("breaches", BREACHES, lambda file: self._points(file, crs))
        self.record["breaches"] = new
        kept, added = merge_rows(before, current, new, _breach_key)
        names = {_breach_key(row): as_id(row.get("id")) for row in reversed([*kept, *added])}
        floods = self._merged_floods(breaches, names)
        # Maps that the user added or changed keep their breach.
        mapped = {plain_id(row.get("part")) for row in floods}
        present = {_breach_key(row) for row in kept}
        kept += [
            r for r in current if _breach_key(r) not in present and plain_id(r.get("id")) in mapped
        ]
        self._check_own_chances(before, kept, new)
        if not _alike([*kept, *added], current):
            self._write_points([*kept, *added], crs)
        self._show_edits(breaches, [*kept, *added], floods)

    def _show_edits(self, breaches: Sequence[Breach], points: list[Row], floods: list[Row]) -> None:
        """What the import reports is the study as it now is, with the user's edits."""
        by_key = {_breach_key(row): row for row in reversed(points)}
        slots = {map_key(row): slot(row) for row in reversed(floods)}
        for breach in breaches:
            if row := by_key.get(breach.id):
                breach.id = as_id(row.get("id"))
                if not same(row.get("probability"), breach.probability):
                    written = read_number(row.get("probability"))
                    breach.probability = written.value if written else math.nan
                    breach.basis = BREACHES
                if row["geometry"] != _as_text(shapely.Point(breach.point)):
                    middle = shapely.from_wkt(row["geometry"]).centroid
                    breach.point, breach.point_how = (middle.x, middle.y), "correction"
            for scenario in (scenario for scenario in breach.scenarios if scenario.used):
                scenario.breach = breach.id
                _, years = slots.get(self.path(scenario.grids["depth"]), ("", 0.0))
                if years == 0:
                    scenario.leave_out("declined", _EDITED_OUT)
                elif years and not math.isclose(years, scenario.return_period or 0, rel_tol=1e-6):
                    scenario.return_period, scenario.known["return_period"] = years, "correction"

    def _merged_floods(self, breaches: Sequence[Breach], names: dict[str, str]) -> list[Row]:
        maps = [(b, scenario) for b in breaches for scenario in b.scenarios if scenario.used]
        new = [self._flood_row(breach, scenario) for breach, scenario in maps]
        new.sort(key=lambda row: (row["part"].casefold(), float(row["return_period"])))
        self.record["floods"] = new
        before, current = self._earlier("floods", FLOODS, self._table)
        # The import's rows go by the names that the user gave the breaches.
        used = {map_key(row): row.get("part") for row in current}
        before = [
            row | {"part": names[row["part"]]}
            if row["part"] in names and same(used.get(map_key(row)), names[row["part"]])
            else row
            for row in before
        ]
        new = [row | {"part": names[row["part"]]} for row in new if row["part"] in names]
        kept, added = merge_rows(before, current, new, map_key)
        taken = set(map(slot, kept))
        if blocked := [map_key(row) for row in added if slot(row) in taken]:
            text = Text(
                "These maps were not added, since floods.csv has a row of yours for the same "
                "breach and return period: {}.",
                "Deze kaarten zijn niet toegevoegd, omdat floods.csv een rij van u heeft voor "
                "dezelfde bres en terugkeertijd: {}.",
            )
            self.findings.notify("import-edit-kept", text.format(listing(blocked, 4)))
        if gone := sorted(set(used) - set(map(map_key, kept))):
            text = Text(
                "These maps are gone or no longer used, and were taken out of floods.csv: {}.",
                "Deze kaarten zijn weg of worden niet meer gebruikt, en zijn uit floods.csv "
                "gehaald: {}.",
            )
            self.findings.notify("import-maps-removed", text.format(listing(gone, 4)))
        rows = kept + [row for row in added if slot(row) not in taken]
        if not _alike(rows, current):
            write_rows(rows, self.work / FLOODS)
        return rows

    def write_unmapped(self, new: list[Row]) -> bool:
        """Whether there are any."""
        counts: Counter[str] = Counter()
        for row in new:
            counts[name := plain_id(row["id"])] += 1
            row["id"] += f" ({counts[name]})" if counts[name] > 1 else ""
        new = [{name: _as_cell(cell) for name, cell in row.items()} for row in new]
        self.record["unmapped"] = new
        before, current = self._earlier("unmapped", UNMAPPED, self._table)
        kept, added = merge_rows(before, current, new, lambda row: plain_id(row.get("id")))
        if not _alike(kept + added, current):
            write_rows(kept + added, self.work / UNMAPPED, ("id", "stretch", "ring", "probability"))
        return bool(kept or added)

    def write_lengths(self, lengths: GeoDataFrame) -> None:
        """Only if they have changed, since no two GeoPackages are the same file."""
        content = pd.DataFrame(lengths.to_wkb(hex=True)).to_csv().encode()
        self.record["lengths"] = digest = hashlib.sha256(content).hexdigest()
        if digest != self.before.get("lengths") or not (self.study / LENGTHS).exists():
            (self.work / LENGTHS).parent.mkdir(exist_ok=True)
            write_layer(lengths, self.work / LENGTHS, "lengths")

    def write_record(self) -> None:
        text = json.dumps({"format": 1, **self.record}, indent=1, ensure_ascii=False)
        (self.work / RECORD).write_text(text + "\n", encoding="utf-8")

    def path(self, grid: Grid) -> str:
        made = grid.file.path.is_relative_to(self.work)
        return grid.file.name if made else path_from(self.study, grid.file.address)

    def _flood_row(self, breach: Breach, scenario: Scenario) -> Row:
        row = {"part": breach.id, "return_period": f"{scenario.return_period:.10g}"}
        for name in _RASTERS:
            row[name] = ""
            if grid := scenario.grids.get(name):
                band = f"|band={grid.band}" if grid.band else ""
                row[name] = self.path(grid) + band + (f"|unit={grid.unit}" if grid.unit else "")
        return row

    def _earlier(
        self, name: str, file: str, read: Callable[[Path], list[Row]]
    ) -> tuple[list[Row], list[Row]]:
        """A file that was deleted is made anew."""
        if not (self.study / file).exists():
            return [], []
        return self.before.get(name, []), read(self.study / file)

    def _table(self, file: Path) -> list[Row]:
        if len(file.read_bytes().strip().splitlines()) < 2:
            return []
        names = ("id", "part", "return_period", "probability", *_RASTERS)
        table = read_table(Source(str(file), file), names, Findings())
        headers = {table.find(name): name for name in names if table.find(name)}
        frame = table.frame.rename(columns={h: n for h, n in headers.items() if "(" not in str(h)})
        return frame.fillna("").to_dict("records")

    def _points(self, file: Path, crs: CRS) -> list[Row]:
        layer = read_vector(Source(str(file), file, layer="breaches"), crs, Findings()).to_crs(crs)
        layer = layer.drop(columns="fid", errors="ignore")
        return [row | {"geometry": _as_text(row["geometry"])} for row in layer.to_dict("records")]

    def _write_points(self, rows: list[Row], crs: CRS) -> None:
        frame = pd.DataFrame(rows)
        layer = GeoDataFrame(frame, geometry=shapely.from_wkt(frame.pop("geometry")), crs=crs)
        if layer["probability"].map(lambda cell: not isinstance(cell, str)).all():
            layer["probability"] = layer["probability"].astype(float)
        if (self.study / BREACHES).exists():  # with the user's styles and other layers
            shutil.copyfile(self.study / BREACHES, self.work / BREACHES)
        layer.to_file(self.work / BREACHES, layer="breaches", dataset_options={"VERSION": "1.2"})

    def _check_own_chances(self, before: list[Row], rows: list[Row], new: list[Row]) -> None:
        old, fresh = ({_breach_key(r): r["probability"] for r in side} for side in (before, new))
        own = [
            as_id(row.get("id"))
            for row in rows
            if (key := _breach_key(row)) in fresh and old.get(key) != fresh[key]
            if not same(row.get("probability"), fresh[key])
        ]
        if own:
            text = Text(
                "These breaches keep the probability that you gave them in breaches.gpkg: {}.",
                "Deze bressen houden de kans die u ze in breaches.gpkg hebt gegeven: {}.",
            )
            self.findings.notify("import-edit-kept", text.format(listing(own)))


def _breach_row(breach: Breach, with_rings: bool) -> Row:
    """Beside a layer of rings, only a published ring is named: a run joins the others by place."""
    with_rings |= any(scenario.ring == breach.ring for scenario in breach.scenarios)
    return {
        "id": breach.id,
        "probability": None if math.isnan(breach.probability) else breach.probability,
        "ring": (with_rings and breach.ring) or None,
        "basis": breach.basis,
        _IMPORTED: breach.id,
        "geometry": _as_text(shapely.Point(breach.point)),
    }


def _breach_key(row: Row) -> str:
    return as_id(row.get(_IMPORTED)) or as_id(row.get("id"))


def _as_text(shape: shapely.Geometry) -> str:
    return str(shapely.to_wkt(shape, rounding_precision=2))


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6e}"
    return as_id(value).lstrip("=+@")


def _alike(rows: Sequence[Row], others: Sequence[Row]) -> bool:
    return len(rows) == len(others) and all(
        same(row.get(name), other.get(name))
        for row, other in zip(rows, others, strict=True)
        for name in {*row, *other}
    )


def write_rows(rows: Sequence[Row], file: Path, columns: Sequence[str] = ()) -> None:
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    stream = io.StringIO()
    writer = csv.DictWriter(stream, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    # Without a byte-order mark, Excel misreads letters with accents.
    text = stream.getvalue()
    file.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
