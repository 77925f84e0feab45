"""The keys of `verification`, at a node and for the whole pack."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from phmeval import Invalid, Records, Table
from phmeval_bayes.language import tr
from phmeval_bayes.priors import Count, Fraction, Prior, Rate
from phmeval_bayes.verification.inference import Better


class Measure(Table):
    count: str = Field(description="The count above the line.")
    of: str = Field(description="The count of trials below the line.")
    better: Better = "higher"

    @model_validator(mode="after")
    def _two_counts(self) -> Self:
        if self.count == self.of or {self.count, self.of} & {"node", "kind", "records", "source", "note"}:
            raise Invalid(
                tr("these cannot be the two counts of a measure"), tr("give each a name of its own")
            )
        return self


BUILT_IN = {
    "fdr": Measure(count="detected", of="faults"),
    "fir": Measure(count="isolated", of="detected"),
    "far": Measure(count="false_alarms", of="alarms", better="lower"),
}


class CountsFile(Table):
    records: Records | None = Field(
        default=None, description="A table of counts, or a log with a row for each trial."
    )


class Counts(CountsFile):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Count] = Field(init=False)


class Requirements(Table):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Rate] = Field(init=False)


_RECORDS = "Lab and field counts in one table, told apart by the column `kind`."


class VerificationTable(Table):
    lab: Counts = Field(default_factory=Counts, description="A leaf's counts from the lab.")
    field: Counts = Field(
        default_factory=Counts, description="Counts from the field, for all at and below the node."
    )
    records: Records | None = Field(default=None, description=_RECORDS)
    require: Requirements = Field(
        default_factory=Requirements, description="The value that each measure must reach."
    )
    prior: dict[str, Prior] = Field(
        default_factory=dict, description="A measure's prior, in place of the lab's."
    )
    confidence: Fraction | None = Field(
        default=None, description="Of the one-sided bounds; by default the pack's."
    )


class VerificationSettings(Table):
    measures: dict[str, Measure] = Field(
        default_factory=dict, description="Measures beside fdr, fir and far."
    )
    confidence: Fraction = Field(default=0.9, description="Of the one-sided bounds.")
    lab: CountsFile = Field(default_factory=CountsFile, description="Lab counts for any nodes.")
    field: CountsFile = Field(default_factory=CountsFile, description="Field counts for any nodes.")
    records: Records | None = Field(default=None, description=_RECORDS)
