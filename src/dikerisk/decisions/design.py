"""The optimal heights of the dikes around one polder."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from dikerisk.decisions.outcome import Outcome, chosen_language, summary_of
from dikerisk.inputs.decisions.settings import Amount, amount
from dikerisk.inputs.decisions.table_source import GivenTable
from dikerisk.inputs.decisions.threats import read_threats
from dikerisk.inputs.options import flag
from dikerisk.io.findings import Findings
from dikerisk.language import Text
from dikerisk.policy.design import Threat, optimal_design


@dataclass(frozen=True, eq=False, repr=False)
class DesignResult(Outcome):
    """What `design_dikes` gives. It can be pickled.

    Attributes
    ----------
    design
        A row per dike: today's and the optimal crest in m, their probabilities per year, and the
        investment in euros.
    summary
        What `summary.json` holds.
    input_paths
        The files that were read, which `write` never replaces.
    """

    design: pd.DataFrame
    _threats: Mapping[str, Threat]

    def write(self, folder: str | Path, *, report: bool = True) -> None:
        """Write the table, summary and report, all at once or not at all.

        Parameters
        ----------
        folder
            The folder for the results. An earlier result of the same kind in it is replaced.
        report
            Whether to write `report.html` too.
        """
        with self._writing(folder, design=self.design) as staging:
            if report:
                from dikerisk.report.policy.design_page import write_page

                write_page(self.summary, self.design, list(self._threats.values()), staging)


def design_dikes(
    dikes: GivenTable,
    damage: float | str,
    net_rate: float | str,
    *,
    deaths: Amount = None,
    value_of_life: Amount = None,
    dependent: bool = False,
    budget: Amount = None,
    language: str = "en",
) -> DesignResult:
    """`policy.optimal_design` for a table of dikes, with a report.

    Numbers may also be text, such as `"1.5%"`.

    Parameters
    ----------
    dikes
        A file or a DataFrame with a row for each of up to 10 dikes: `dike`, `location` (m), `scale`
        (m), `height` (m), `cost_per_metre` (euros) and optionally `fixed_cost` (euros).
    damage
        The damage of one flood, in euros.
    net_rate
        The discount rate less growth, per year, as a fraction up to 0.25.
    deaths
        The number of deaths in one flood. It goes with `value_of_life`.
    value_of_life
        Euros per death.
    dependent
        Whether the waters peak together.
    budget
        The most that may be invested, in euros.
    language
        `"en"` or `"nl"`, for the notices and the report.

    Returns
    -------
    DesignResult
        The table of heights, with `write` to save it.
    """
    if damage is None or net_rate is None:
        raise TypeError("damage and net_rate must be numbers, not None")
    findings, language = Findings(), chosen_language(language)
    given = {"damage": damage, "deaths": deaths, "value_of_life": value_of_life}
    loss = {name: amount(name, value, findings) or 0.0 for name, value in given.items()}
    rate, most = amount("net_rate", net_rate, findings, 0.25), amount("budget", budget, findings)
    if rate == 0:
        remedy = Text("Give the discount rate less growth", "Geef de discontovoet min de groei")
        findings.problem("", flag("net_rate"), Text("It is 0", "De waarde is 0"), remedy)
    if (deaths is None) != (value_of_life is None):
        cause = Text(
            "Deaths count only with the value of a life",
            "Slachtoffers tellen alleen mee met de waarde van een mensenleven",
        )
        remedy = Text("Give both or neither", "Geef beide of geen van beide")
        findings.problem("", f"{flag('deaths')}, {flag('value_of_life')}", cause, remedy)
    threats, file = read_threats(dikes, findings)
    assert rate is not None
    best, today = (
        optimal_design([*threats.values()], net_rate=rate, dependent=dependent, budget=b, **loss)
        for b in (math.inf if most is None else most, 0)
    )
    table = pd.DataFrame(
        {
            "dike": list(threats),
            "height": today.heights,
            "probability": today.probabilities,
            "optimal_height": best.heights,
            "optimal_probability": best.probabilities,
            "investment": [t.cost(h) for t, h in zip(threats.values(), best.heights, strict=True)],
        }
    )
    findings.notice(
        "design-model",
        "A dike fails only when the water tops it, every flood does the same harm, and the dikes "
        "are raised once, for an endless horizon.",
        "Een dijk faalt alleen door overloop, elke overstroming heeft dezelfde gevolgen, en de "
        "dijken worden eenmalig verhoogd, voor een oneindige horizon.",
    )
    if len(threats) > 1 and not dependent:
        findings.notice(
            "threats-independent",
            "The threats are taken as independent, so their probabilities add up.",
            "De bedreigingen zijn onafhankelijk genomen; hun kansen tellen dus op.",
        )
    summary = summary_of(
        "design",
        file.stem if file else "dikes",
        language,
        findings.notices,
        {file.name: file} if file else {},
        today=asdict(today) | {"total_cost": today.total_cost},
        optimal=asdict(best) | {"total_cost": best.total_cost},
        settings=loss | {"net_rate": rate, "dependent": dependent, "budget": most},
    )
    return DesignResult(summary, (file,) if file else (), table, threats)
