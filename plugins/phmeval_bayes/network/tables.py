"""The keys of `network`, at a node and for the whole pack."""

import itertools
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from phmeval import Invalid, Range, Table, Whole, listing
from phmeval_bayes.beta import Floats
from phmeval_bayes.language import tr
from phmeval_bayes.network.moments import Fusion
from phmeval_bayes.priors import Count, Fraction, Prior, Rate

MOST_TABLE_PARENTS = 16


class Trials(Table):
    tests: Count
    failures: Count

    @model_validator(mode="after")
    def _no_more_failures_than_tests(self) -> Self:
        if self.failures > self.tests:
            what = tr("{failures} is more than the {tests} tests", failures=self.failures, tests=self.tests)
            raise Invalid(what, tr("correct one"), "failures")
        return self


def _without_remarks(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    remarks = [key for key in ("source", "note") if isinstance(table.get(key), str)]
    return {key: value for key, value in table.items() if key not in remarks}


class NetworkTable(Table):
    prior: Prior | None = Field(
        default=None, description="What is believed of the node's own detection rate."
    )
    trials: Trials | None = Field(
        default=None, description="The faults injected here, and how many were missed."
    )
    parents: Annotated[list[str], Field(min_length=1)] | None = Field(
        default=None, description="The children or siblings that its detection depends on."
    )
    cpt: (
        Annotated[Literal["failure-rate"] | dict[str, Rate], BeforeValidator(_without_remarks), Whole()]
        | None
    ) = Field(
        default=None, description="P(detected) for each state of the parents, or their mean by failure rate."
    )
    self_weight: Rate = Field(
        default=0.5, description="The weight of the own prior against the inherited one."
    )
    fusion: Fusion = Field(default="linear", description="How the two priors are fused.")
    confidence: Fraction | None = Field(
        default=None, description="Of the one-sided bounds; by default the pack's."
    )

    @model_validator(mode="after")
    def _table_fits_parents(self) -> Self:
        if self.parents and self.cpt is None:
            remedy = tr('add a table, or cpt = "failure-rate"')
            raise Invalid(tr("there are parents but no cpt"), remedy, "parents")
        if not isinstance(self.cpt, dict):
            return self
        if not self.parents:
            remedy = tr("add parents, in the order of the digits")
            raise Invalid(tr("a table must state its parents"), remedy, "cpt")
        if len(self.parents) > MOST_TABLE_PARENTS:
            what = tr("a table has at most {most} parents", most=MOST_TABLE_PARENTS)
            raise Invalid(what, tr('use cpt = "failure-rate"'), "parents")
        _check_rows(self.cpt, len(self.parents))
        return self

    def table_array(self) -> Floats:
        """The cpt, with an axis for each parent."""
        assert isinstance(self.cpt, dict)
        width = len(self.parents or ())
        return np.array([self.cpt[row] for row in _rows(width)]).reshape((2,) * width)


def _check_rows(cpt: dict[str, float], width: int) -> None:
    for row in cpt:
        if len(row) != width or row.strip("01"):
            remedy = tr(
                'write a 0 or 1 for each of the {count} parents, as in "{example}"',
                count=width,
                example="1" * width,
            )
            raise Invalid(tr("the row '{row}' does not fit the parents", row=row), remedy, ("cpt", row))
    missing = [f'"{row}"' for row in _rows(width) if row not in cpt]
    if missing:
        what = tr("the table has no row {missing}", missing=listing(missing))
        raise Invalid(what, tr("give every state of the parents a row"), "cpt")


def _rows(width: int) -> list[str]:
    return ["".join(digits) for digits in itertools.product("01", repeat=width)]


class NetworkSettings(Table):
    confidence: Fraction = Field(default=0.9, description="Of the one-sided bounds.")
    seed: Annotated[int, Range(0)] = Field(
        default=0, description="For the sampling that dependent parents need."
    )
