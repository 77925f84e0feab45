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
            raise Invalid(
                tr("{failures} is more than the {tests} tests", failures=self.failures, tests=self.tests),
                tr("correct one"),
                "failures",
            )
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
            raise Invalid(
                tr("there are parents but no cpt"), tr('add a table, or cpt = "failure-rate"'), "parents"
            )
        if not isinstance(self.cpt, dict):
            return self
        if not self.parents:
            raise Invalid(
                tr("a table must state its parents"), tr("add parents, in the order of the digits"), "cpt"
            )
        width = len(self.parents)
        if width > MOST_TABLE_PARENTS:
            raise Invalid(
                tr("a table has at most {most_table_parents} parents", most_table_parents=MOST_TABLE_PARENTS),
                tr('use cpt = "failure-rate"'),
                "parents",
            )
        for row in self.cpt:
            if len(row) != width or row.strip("01"):
                remedy = tr(
                    'write a 0 or 1 for each of the {width} parents, as in "{width2}"',
                    width=width,
                    width2="1" * width,
                )
                raise Invalid(tr("the row '{row}' does not fit the parents", row=row), remedy, ("cpt", row))
        missing = [f'"{row}"' for row in _rows(width) if row not in self.cpt]
        if missing:
            raise Invalid(
                tr("the table has no row {missing}", missing=listing(missing)),
                tr("give every state of the parents a row"),
                "cpt",
            )
        return self

    def table_array(self) -> Floats:
        """The cpt, with an axis for each parent."""
        assert isinstance(self.cpt, dict)
        width = len(self.parents or ())
        return np.array([self.cpt[row] for row in _rows(width)]).reshape((2,) * width)


def _rows(width: int) -> list[str]:
    return ["".join(digits) for digits in itertools.product("01", repeat=width)]


class NetworkSettings(Table):
    confidence: Fraction = Field(default=0.9, description="Of the one-sided bounds.")
    seed: Annotated[int, Range(0)] = Field(
        default=0, description="For the sampling that dependent parents need."
    )
