"""Converts a run, unless the study already has the rasters of these very files."""

from __future__ import annotations

import json
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile
from zlib import error as BadCompression

import numpy as np
from affine import Affine
from pyproj import CRS

from dikerisk.geo import projections
from dikerisk.inputs.downloads.breaches import assumed_crs, moved
from dikerisk.inputs.downloads.conversion import checks, lattice, terrain
from dikerisk.inputs.downloads.conversion.drawing import Drawing
from dikerisk.inputs.downloads.conversion.run import Run
from dikerisk.inputs.downloads.files import File
from dikerisk.io import archives
from dikerisk.io.models import dhydro, sfincs, threedi
from dikerisk.io.models.output import Output
from dikerisk.io.rasters.access import AGAIN
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.sources import Source
from dikerisk.language import Text, figure
from dikerisk.version import __version__

READERS = {"3di": threedi, "sfincs": sfincs, "dhydro": dhydro}
_RECORD = "source.json"


class Converted(NamedTuple):
    #: By quantity.
    rasters: dict[str, Path]
    #: By code.
    notices: dict[str, Text]


@dataclass
class Converter:
    headers: Headers
    #: For output that carries none.
    default_crs: CRS | None

    def convert(self, run: Run, folder: Path, earlier: Path) -> Converted:
        """Writes into `folder`, unless `earlier` will do. Leaves nothing there if it fails."""
        stamp = self._stamp(run)
        if kept := _kept(earlier, stamp):
            return kept
        try:
            with ExitStack() as stack:
                made = self._convert(run, folder, stack)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        record = {
            "from": stamp,
            "rasters": {name: path.stat().st_size for name, path in made.rasters.items()},
            "notices": {code: [str(text), text.dutch] for code, text in made.notices.items()},
        }
        (folder / _RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
        return made

    def _stamp(self, run: Run) -> dict[str, object]:
        """All that the rasters depend on."""
        terrains = [run.terrain] if run.terrain else [f for near in run.terrains for f in near]
        states = ((file, file.path.stat()) for file in (*run.files, *terrains))
        return {
            "version": __version__,
            "files": [[file.name, state.st_size, state.st_mtime_ns] for file, state in states],
            "answers": [bool(run.terrain), run.cell_size, run.breach_time],
            "crs": self.default_crs and self.default_crs.to_string(),
        }

    def _convert(self, run: Run, folder: Path, stack: ExitStack) -> Converted:
        sources = [_on_disk(file, stack) for file in run.files]
        output = READERS[run.model].read(sources, stack)
        crs = self._place(sources[0], output)
        if output.speed is not None and np.isnan(output.speed).all():
            output.speed = None  # declared, but never written
        if output.series and (run.breach_time or 0) >= output.series.hours[-1] > 0:
            raise sources[0].error(
                Text(
                    "breach_time is not before the last time step, at {} h",
                    "breach_time ligt niet vóór de laatste tijdstap, op {} uur",
                ).format(figure(output.series.hours[-1], ".4g")),
                Text("Give hours after the first time step", "Geef uren na de eerste tijdstap op"),
            )
        ground = terrain.choose(run, output, crs, self.headers)
        cells, is_coarsened = _lattice(sources[0], run, output, ground, crs)
        drawing = Drawing(output, crs, cells, ground, run.breach_time or 0)
        rasters = drawing.write(folder)
        return Converted(rasters, checks.notices(run, drawing, is_coarsened))

    def _place(self, source: Source, output: Output) -> CRS:
        """Brings a mesh in degrees to metres."""
        if not output.corners.size or not np.isfinite(output.corners).all():
            cause = Text(
                "The model has no cells, or cells without coordinates",
                "Het model heeft geen cellen, of cellen zonder coördinaten",
            )
            raise source.error(cause, AGAIN)
        x, y = output.corners.mean(axis=(0, 1)).tolist()
        if (crs := output.crs or self.default_crs or assumed_crs(x, y)) is None:
            raise source.error(
                Text(
                    "The output has no CRS, and its coordinates do not fit RD New",
                    "De uitvoer heeft geen CRS, en de coördinaten passen niet bij RD New",
                ),
                Text(
                    "Give the model's CRS with --crs, such as --crs EPSG:32631",
                    "Geef het CRS van het model op met --crs, zoals --crs EPSG:32631",
                ),
            )
        if not (output.crs or self.default_crs):
            output.notices["import-crs-assumed"] = Text(
                "The output has no CRS; its coordinates fit RD New (EPSG:28992), which is used",
                "De uitvoer heeft geen CRS; de coördinaten passen bij RD New (EPSG:28992), dat is "
                "gebruikt",
            )
        if not crs.is_geographic:
            return crs
        if np.abs(output.corners).max() > 360:
            raise source.error(
                Text(
                    "The CRS is in degrees, but the coordinates are not",
                    "Het CRS is in graden, maar de coördinaten niet",
                ),
                Text("Correct the CRS", "Verbeter het CRS"),
            )
        metric = projections.fitting_crs(*moved((x, y), crs, CRS.from_epsg(4326)))
        move = projections.transformer(crs, metric)
        assert move is not None
        output.corners = np.stack(move.transform(*np.moveaxis(output.corners, -1, 0)), axis=-1)
        return metric


def _lattice(
    source: Source, run: Run, output: Output, ground: Band | None, crs: CRS
) -> tuple[lattice.Lattice, bool]:
    """Also whether it had to be coarser than the model or its terrain."""
    corners = output.corners
    own = terrain.lines(ground, crs) if ground else lattice.own_lines(corners)
    like = own or lattice.finer_lines(corners)
    if not run.cell_size:
        cells = lattice.bounded(corners, like)
        return cells, cells.transform.a > abs(like.a) * (1.01 if own else 2.01)
    cells = lattice.over(corners, Affine(run.cell_size, 0, like.c, 0, -run.cell_size, like.f))
    if cells.height * cells.width > lattice.MOST_ASKED:
        raise source.error(
            Text(
                "A cell_size of {} m gives more than {} cells",
                "Een cell_size van {} m geeft meer dan {} cellen",
            ).format(figure(run.cell_size), figure(lattice.MOST_ASKED, ",")),
            Text("Give a larger one", "Geef een grotere op"),
        )
    return cells, False


def _kept(folder: Path, stamp: dict[str, object]) -> Converted | None:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        rasters = {name: folder / f"{name}.tif" for name in record["rasters"]}
        sizes = {name: path.stat().st_size for name, path in rasters.items()}
        if record["from"] == stamp and record["rasters"] == sizes and "depth" in sizes:
            return Converted(rasters, {c: Text(*both) for c, both in record["notices"].items()})
    return None


def _on_disk(file: File, stack: ExitStack) -> Source:
    """NetCDF and HDF5 cannot be read inside a zip."""
    if not file.member:
        return file.source()
    folder = tempfile.TemporaryDirectory(prefix="dikerisk-", ignore_cleanup_errors=True)
    copy = Path(stack.enter_context(folder)) / f"output{file.suffix}"
    try:
        with archives.open_entry(file.path, file.member) as packed, copy.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    except (EOFError, BadZipFile, BadCompression, RuntimeError):
        cause = Text("The zip is damaged or locked", "De zip is beschadigd of vergrendeld")
        raise file.source().error(cause, AGAIN) from None
    return Source(file.name, copy)
