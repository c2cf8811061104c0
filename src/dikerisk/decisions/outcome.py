"""What the results of the decision commands share."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from dikerisk.inputs.assembly import as_study
from dikerisk.io.checksums import checksum
from dikerisk.io.findings import Findings
from dikerisk.io.results.folder import result_folder
from dikerisk.io.results.stored import write_summary
from dikerisk.io.results.summary import notice_entries
from dikerisk.io.results.tables import write_csv
from dikerisk.notices import Notice, listing, notices_in
from dikerisk.policy.what_if.engine import RiskEngine
from dikerisk.progress import Progress
from dikerisk.report.options import Options
from dikerisk.study import Study
from dikerisk.study_edits import checked
from dikerisk.version import FORMAT, __version__

GivenStudy = str | os.PathLike[str] | Study


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    #: What `summary.json` holds.
    summary: Mapping[str, Any]
    #: Files that `write` never replaces.
    input_paths: tuple[Path, ...]

    @property
    def notices(self) -> list[Notice]:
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
            write_summary(self.summary, target.staging)
            target.publish()


def opened(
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
    text = json.dumps(content | rows, default=lambda number: number.item())
    return {
        "format": FORMAT,
        "command": command,
        "name": name,
        "version": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "language": language,
        **json.loads(text, parse_constant=lambda _: None),
        **notice_entries(list(dict.fromkeys(notices))),
        "inputs": [checksum(*pair) for pair in inputs.items()],
    }


def tell_of_method(engine: RiskEngine, findings: Findings) -> None:
    if engine.study.method != "integral":
        findings.notice(
            "what-if-by-integral",
            "Changes in probability are computed with the integral method, so their totals differ "
            "from those of a run with the study's method, vnk2.",
            "Veranderde faalkansen zijn doorgerekend met de integraalmethode; de totalen wijken "
            "dus af van een berekening met de methode van de studie, vnk2.",
        )
    if names := listing(engine.rings[index].id for index in sorted(engine.sampled)):
        findings.notice(
            "what-if-sampled",
            f"In ring {names} some cells are reached by too many parts to list every scenario. "
            "There, the effect of changed probabilities comes from a sample, as a run's risk does.",
            f"In dijkring {names} bereiken te veel ringdelen dezelfde cellen om alle scenario's op "
            "te sommen. Daar komt het effect van andere faalkansen uit een steekproef, net als het "
            "risico in een gewone berekening.",
        )
