"""The own output of D-HYDRO, 3Di and SFINCS, which is converted once it is known to take part."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import PurePosixPath

from dikerisk.errors import InputError, Problem
from dikerisk.inputs.downloads.conversion.converter import READERS
from dikerisk.inputs.downloads.conversion.run import Run
from dikerisk.inputs.downloads.files import File
from dikerisk.inputs.downloads.metadata import number_in
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.pile import Pile
from dikerisk.inputs.downloads.scenario import Scenario
from dikerisk.io.models.output import not_installed, opened
from dikerisk.language import Text

_NAMES = {"sfincs": "sfincs_map", "3di": "results_3di", "dhydro": "_(fou|clm|map)$"}
#: What the models write besides: stations, the bare mesh, restarts, sums and water quality.
_OTHER = re.compile(r"_(his|net|rst|com|waqgeom)$|(aggregate|quality|control\w*)_\w*3di")
#: The first of a run's files that is there stands for the run.
_DHYDRO = ("fou", "map", "clm")
_MODEL_WORDS = re.compile(
    r"(?<![^\W_])(dfm_output|d-?flow_?fm|flowfm|d-?hydro|sfincs|3di|fou|clm|merged)(?![^\W_])", re.I
)
_TERRAIN = re.compile(
    r"(?<![a-z])(dem|dtm|ahn|terrain|elevation|bathy\w*|hoogte\w*|bodemhoogte|maaiveld)(?![a-z])"
)
_SUBGRID = "dep_subgrid"
#: The rasters that a model is built from.
_INPUT = re.compile(
    r"^(dep|msk|scs|qinf|zs)$|subgrid|manning|frict|infiltrat|bathy|bodemhoogte|initial|intercept"
)
_PARTITION = re.compile(r"(.*)_(0\d{3})")


def read(pile: Pile) -> list[Scenario]:
    groups: dict[tuple[str, PurePosixPath, str], list[File]] = defaultdict(list)
    for file in pile.files([".nc"]):
        if model := _model(file):
            stem = file.parts.stem.lower()
            name = re.sub(_NAMES[model], "", stem) if model == "dhydro" else stem
            groups[model, file.parts.parent, name].append(file)
    pile.take(file for files in groups.values() for file in files)
    if not groups:
        return []
    rasters, administrations = pile.files(), pile.files([".h5"])
    terrains = [file for file in rasters if _is_terrain(file)]
    subgrids = [file for file in rasters if file.parts.stem.lower().startswith(_SUBGRID)]
    scenarios = []
    for (model, folder, name), files in groups.items():
        files.sort(key=lambda file: (*_DHYDRO, end := file.parts.stem[-3:].lower()).index(end))
        run = Run(model, files, _by_nearness(subgrids if model == "sfincs" else terrains, folder))
        if model == "3di":
            beside = [f for f in administrations if f.parts == folder / "gridadmin.h5"]
            run.files = [*files, *beside]
        run.problems = _not_installed(run)
        scenario = Scenario(files[0], model, run=run)
        if (part := _PARTITION.fullmatch(name)) and (model, folder, f"{part[1]}_0001") in groups:
            if part[2] != "0000" or (model, folder, f"{part[1]}_merged") in groups:
                continue
            scenario.refuse((_in_parts(files[0]),))
        scenarios.append(scenario)
    folders = {folder for _, folder, _ in groups}
    pile.take(
        file
        for file in rasters
        if _INPUT.search(file.parts.stem.lower())
        and not read_name(file.parts.stem).quantity
        and folders & set(file.parts.parents)
    )
    return scenarios


def _model(file: File) -> str:
    """By its name, or else by its variables."""
    stem = file.parts.stem.lower()
    if _OTHER.search(stem):
        return ""
    named = next((model for model, name in _NAMES.items() if re.search(name, stem)), "")
    if named not in ("", "dhydro") or file.member:
        return named
    with suppress(InputError), opened(file.source()) as content:
        return next((model for model, kind in READERS.items() if kind.is_output(content)), named)
    return named


def _not_installed(run: Run) -> tuple[Problem, ...]:
    needed = "xugrid" if run.model == "dhydro" else "h5py" if len(run.files) > 1 else ""
    with suppress(ImportError):
        if not needed or find_spec(needed):
            return ()
    return not_installed(needed, run.files[0].source()).problems


def _is_terrain(file: File) -> bool:
    stem = file.parts.stem
    return bool(_TERRAIN.search(stem.lower())) and read_name(stem).quantity in ("", "other")


def _by_nearness(files: Sequence[File], folder: PurePosixPath) -> list[list[File]]:
    """Those in the folder itself, those below it, and so on for each folder above."""
    ranks: dict[tuple[int, bool], list[File]] = defaultdict(list)
    above = [folder, *folder.parents]
    for file in files:
        up = next(n for n, shared in enumerate(above) if file.parts.is_relative_to(shared))
        ranks[up, file.parts.parent != above[up]].append(file)
    return [ranks[rank] for rank in sorted(ranks)]


def _in_parts(file: File) -> Problem:
    cause = Text(
        "The run was computed in parts, and each file holds only one",
        "De berekening is in delen uitgevoerd, en elk bestand bevat er maar één",
    )
    remedy = Text(
        "Join them with D-HYDRO's dfmoutput mapmerge, and import the merged file",
        "Voeg ze samen met dfmoutput mapmerge van D-HYDRO, en importeer het samengevoegde bestand",
    )
    return Problem(file.name, "", cause, remedy)


def breach_in_path(file: File) -> str:
    """Only beside a return period: a model's own name is the same for all of its breaches."""
    parts = reversed(file.parts.with_suffix("").parts)
    names = [read_name(_MODEL_WORDS.sub(" ", part)) for part in parts]
    marked = [n for n, name in enumerate(names) if name.return_periods]
    # The folder that was given holds all breaches, unless its name is that of one run.
    outward = names[marked[0] : max(marked[-1] + 1, len(names) - 1)] if marked else []
    return next((name.rest for name in outward if name.rest), "")


def find_exports(scenarios: Sequence[Scenario]) -> None:
    """Marks the runs whose flood map is already there as a raster."""
    runs = [scenario for scenario in scenarios if scenario.run]
    folders = {folder for scenario in runs for folder in scenario.file.parts.parents}
    by_folder: dict[PurePosixPath, list[Scenario]] = defaultdict(list)
    by_slot: dict[tuple[str, float | None], Scenario] = {}
    for scenario in scenarios:
        if runs and scenario.used and "depth" in scenario.grids:
            own, *above = scenario.file.parts.parents
            if scenario.kind == "ldo" and not number_in(own.name) and above:
                own = above[0] if number_in(above[0].name) else own
            if own in folders:
                by_folder[own].append(scenario)
            if scenario.breach and scenario.return_period:
                by_slot[scenario.breach.casefold(), scenario.return_period] = scenario
    for scenario in runs:
        assert scenario.run is not None
        parents = scenario.file.parts.parents
        near = next((folder for folder in parents if folder in by_folder), parents[-1])
        maps = [one for one in by_folder.get(near, []) if _is_export(one, scenario, near)]
        if maps and len(maps) == len(by_folder[near]):
            scenario.run.exported = maps[0].file
        elif twin := by_slot.get((scenario.breach.casefold(), scenario.return_period)):
            scenario.run.exported = twin.file if twin.file.parts.parent in parents else None


def _is_export(raster: Scenario, run: Scenario, folder: PurePosixPath) -> bool:
    """Whether the folder that holds both is that of one scenario."""
    if raster.kind == "ldo":
        return True
    if run.return_period is None:
        return bool(number_in(folder.name))
    is_one = run.breach.casefold() in ("", raster.breach.casefold())
    return is_one and run.return_period == raster.return_period and len(folder.parts) > 1
