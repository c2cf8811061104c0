"""What the results of the decision commands share."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from dikerisk.inputs.assembly import as_study
from dikerisk.io.checksums import InputFiles
from dikerisk.io.findings import Findings
from dikerisk.io.results.folder import result_folder
from dikerisk.io.results.summary import header, notice_entries
from dikerisk.io.results.tables import write_csv
from dikerisk.language import number
from dikerisk.notices import Notice, listing, notices_in
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.progress import Progress
from dikerisk.report.options import Options
from dikerisk.study import Study
from dikerisk.study_edits import checked

GivenStudy = str | os.PathLike[str] | Study
_LARGE_ERROR = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    #: What `summary.json` holds.
    summary: Mapping[str, Any]
    #: Files that `write` never replaces.
    input_paths: tuple[Path, ...]

    @property
    def notices(self) -> list[Notice]:
        """The warnings, assumptions and notes, in that order."""
        return notices_in(self.summary)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['name']!r}>"

    @contextmanager
    def _writing(self, folder: str | Path, **tables: pd.DataFrame | None) -> Iterator[Path]:
        """A folder to add files to. With the tables and the summary they appear all at once."""
        with result_folder(folder, self.summary["command"], self.input_paths) as target:
            for name, table in tables.items():
                if table is not None:
                    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
                    write_csv(plain, target.staging / f"{name}.csv")
            yield target.staging
            target.publish(self.summary)


def study_in_language(
    study: GivenStudy, language: str | None, allow_network: bool, progress: Progress
) -> Study:
    study = as_study(study, allow_network=allow_network, progress=progress)
    return checked(replace(study, language=chosen_language(language or study.language)))


def chosen_language(language: str) -> Any:
    return Options.of({"settings": {}}, language).language


def summary_of(
    command: str,
    name: str,
    language: str,
    notices: Iterable[Notice],
    inputs: Mapping[str, Path],
    **content: Any,
) -> dict[str, Any]:
    """Tables in `content` become lists of rows, and NaN becomes None."""
    rows = {k: v.to_dict("records") for k, v in content.items() if isinstance(v, pd.DataFrame)}
    text = json.dumps(content | rows, default=lambda value: value.item())
    files = InputFiles.of(inputs)
    checksums = files.checksums()
    return {
        **header(command, language, name=name),
        **json.loads(text, parse_constant=lambda _: None),
        **notice_entries(list(dict.fromkeys([*notices, *files.notices()]))),
        "inputs": checksums,
    }


def check_method(engine: RiskEngine, error: float, findings: Findings) -> None:
    """`error` is the relative sampling error of what the command reports."""
    if engine.study.method != "integral":
        findings.notice(
            "what-if-by-integral",
            "Changes in probability are computed with the integral method, so their totals differ "
            "from those of a run with the study's method, vnk2.",
            "Veranderde faalkansen zijn doorgerekend met de integraalmethode; de totalen wijken "
            "dus af van een berekening met de methode van de studie, vnk2.",
            "scenarios.method",
        )
    if names := listing(engine.rings[index].id for index in sorted(engine.sampled)):
        english, dutch = (number(100 * error, language, 2) for language in ("en", "nl"))
        findings.notice(
            "what-if-sampled",
            f"In ring {names} some cells are reached by too many parts to list every scenario, so "
            "each change is computed there with a sample of floods. The risks are within "
            f"{english} % of the exact ones. A full run has a sampling error of its own.",
            f"In dijkring {names} bereiken te veel ringdelen dezelfde cellen om alle scenario's op "
            "te sommen; elke verandering is daar berekend met een steekproef van overstromingen. "
            f"De risico's kloppen tot op {dutch} %. Een volledige berekening heeft haar eigen "
            "steekproeffout.",
            level="warning" if error > _LARGE_ERROR else None,
        )


def check_population(study: Study, findings: Findings) -> None:
    """For a command with a LIR target."""
    if not study.scene.has_population:
        findings.notice(
            "all-cells-inhabited",
            "The study has no population, so every flooded cell must meet the LIR target.",
            "De studie heeft geen bevolking; elke overstroomde cel moet dus aan het LIR-doel "
            "voldoen.",
            "exposure.population",
        )
