"""The keys under `[norms]` and `[economics]`. What is left out is assumed later, with a notice."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from dikerisk.inputs.schema.values import Fraction, Keys, Label, Labels, Number, Positive, Years
from dikerisk.io.findings import KEEP_ONE
from dikerisk.language import Text, figure


def _rate(value: float) -> float:
    if not -0.1 <= value <= 0.25:
        raise ValueError(
            figure(value)
            + Text(" is not a likely yearly rate", " is geen aannemelijk jaarpercentage"),
            Text('For 3 % write 0.03 or "3%"', 'Schrijf voor 3 % 0.03 of "3%"'),
        )
    return value


def _chance(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError(
            figure(value) + Text(" is not a yearly probability", " is geen kans per jaar"),
            Text('Write it like "1/3000"', 'Schrijf de kans als "1/3000"'),
        )
    return value


Rate = Annotated[Number, AfterValidator(_rate)]
Chance = Annotated[Number, AfterValidator(_chance)]
Euros = Annotated[Number, Field(ge=0)]


class BudgetKeys(Keys):
    """A mechanism's share of the norm, and its length effect: n, or else 1 + a L / b."""

    share: Annotated[Positive, Field(le=1)] | None = None
    a: Fraction | None = None
    b: Positive | None = Field(default=None, description="In m")
    n: Years | None = None

    @model_validator(mode="after")
    def _one_length_effect(self) -> Self:
        if self.n is not None and (self.a, self.b) != (None, None):
            raise ValueError(
                Text(
                    "The length effect is given as n and also by a or b",
                    "Het lengte-effect is gegeven als n en ook met a of b",
                ),
                KEEP_ONE,
            )
        return self


class _LegalKeys(Keys):
    lower_limit: Chance | None = Field(default=None, description="The legal norm, per year")
    signal_value: Chance | None = Field(default=None, description="Per year")
    length: Positive | None = Field(default=None, description="Of the stretch, in m")
    budgets: dict[Label, BudgetKeys] | None = Field(
        default=None, description="By a standard budget's name, or by a mechanism's"
    )


class StretchKeys(_LegalKeys):
    """Sections with one legal norm."""

    sections: Labels | None = None
    parts: Labels | None = None


class NormKeys(_LegalKeys):
    lir_target: Chance | None = Field(default=None, description="Per year")
    policy_factor: Positive | None = Field(
        default=None, description="0.1 for an imposed risk, 10 for one that is freely chosen"
    )
    places: Years | None = Field(
        default=None, description="How many independent rings share the societal limit"
    )
    stretches: dict[Label, StretchKeys] | None = None


class EconomicKeys(Keys):
    discount_rate: Rate | None = Field(default=None, description="Real, per year")
    growth: Rate | None = Field(default=None, description="Of what is at risk; real, per year")
    horizon: Annotated[Years, Field(le=1000)] | None = Field(default=None, description="In years")
    value_of_life: Euros | None = Field(default=None, description="In euros")
    tenfold_cost: Positive | None = Field(
        default=None, description="In euros, to make a ring's floods ten times as rare"
    )
