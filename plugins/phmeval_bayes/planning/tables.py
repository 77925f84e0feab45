"""The keys of `test_plan`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from phmeval import Invalid, Range, Table
from phmeval_bayes.language import tr
from phmeval_bayes.planning.search import MOST_SAMPLES
from phmeval_bayes.priors import Fraction, Prior


class PlanTable(Table):
    p0: Annotated[float, Range(0, 1, open_low=True)] = Field(
        description="The detection rate that was designed for."
    )
    p1: Fraction = Field(description="The lowest detection rate that is acceptable.")
    producer_risk: Fraction = Field(description="The largest risk of rejecting good equipment.")
    consumer_risk: Fraction = Field(description="The largest risk of accepting bad equipment.")
    method: Literal["posterior", "classical"] = Field(
        default="posterior", description="Which two risks are meant."
    )
    prior: Prior | None = Field(
        default=None, description="The distribution of the rate; by default the network's."
    )
    samples: Annotated[int, Range(1, MOST_SAMPLES)] | None = Field(
        default=None, description="Start from this many faults, in place of the minimum."
    )

    @model_validator(mode="after")
    def _p1_below_p0(self) -> Self:
        if self.p1 >= self.p0:
            what = tr(
                "the lowest acceptable rate {p1:g} is not below the design value {p0:g}",
                p1=self.p1,
                p0=self.p0,
            )
            raise Invalid(what, tr("make p1 lower than p0"), "p1", "p0")
        return self
