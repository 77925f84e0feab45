"""The keys of `environment`, at a node and for the whole pack."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from phmeval import Band, Invalid, Limits, Range, Table, Whole
from phmeval_environment.language import tr

SCORES = Range(0, 1)
Score = Annotated[float, SCORES]


class ScoreBand(Band):
    score: Score


class GradeBand(Band):
    grade: Annotated[str, Field(min_length=1)]


class Factor(Table):
    input: str | None = Field(
        default=None, description="The input to score; by default the factor's own name."
    )
    unit: str = Field(default="", description="The unit of the input.")
    aliases: list[str] = Field(
        default_factory=list, description="Other headers for the input in a fleet file."
    )
    range: Limits | None = Field(
        default=None, description="The lowest and highest value that the input may have."
    )
    bands: list[ScoreBand] | None = Field(default=None, description="The score for each band of a number.")
    scores: Annotated[dict[str, Score], Field(min_length=1)] | None = Field(
        default=None, description="The score for each word that the input may be."
    )

    @property
    def allowed(self) -> Range:
        if self.range:
            return Range(self.range[0], self.range[1])
        return SCORES if self.bands is None and self.scores is None else Range()

    @model_validator(mode="after")
    def _one_way_to_score(self) -> Self:
        if self.scores is not None:
            for other in {"bands", "range"} & self.model_fields_set:
                raise Invalid.mix("scores", other)
            if len({word.casefold().strip() for word in self.scores}) < len(self.scores):
                raise Invalid(
                    tr("two words differ only in letter case, which is ignored"), tr("keep one"), "scores"
                )
        elif self.bands is not None:
            Band.check(self.bands, self.allowed, "bands")
        elif self.allowed.overlap(SCORES) != self.allowed:
            what = tr("with neither bands nor scores the input is the score, so it cannot leave 0 to 1")
            raise Invalid(what, tr("add bands, or narrow the range"), "range")
        return self


class EnvironmentSettings(Table):
    factors: dict[str, Factor] = Field(default_factory=dict, description="How each input becomes a score.")
    grades: list[GradeBand] | None = Field(default=None, description="The grade for each band of the score.")

    @model_validator(mode="after")
    def _grades_can_match(self) -> Self:
        if self.grades is not None:
            Band.check(self.grades, SCORES, "grades")
        return self


def _add_up_to_1(weights: dict[str, float]) -> dict[str, float]:
    total = math.fsum(weights.values())
    if abs(total - 1) > 1e-9:
        what = tr("the weights add up to {total:.12g}", total=total)
        raise Invalid(what, tr("make them add up to 1, or give fault_counts"))
    return weights


def _not_all_0(counts: dict[str, float]) -> dict[str, float]:
    if not any(counts.values()):
        raise Invalid(tr("no fault is counted"), tr("count at least one, or give weights"))
    return counts


class EnvironmentTable(Table):
    weights: Annotated[dict[str, Score], AfterValidator(_add_up_to_1), Whole()] | None = Field(
        default=None, description="Each factor's weight. They add up to 1."
    )
    fault_counts: (
        Annotated[dict[str, Annotated[float, Range(0)]], AfterValidator(_not_all_0), Whole()] | None
    ) = Field(default=None, description="The number of past faults put down to each factor.")

    @model_validator(mode="after")
    def _weights_or_counts(self) -> Self:
        if self.weights and self.fault_counts:
            raise Invalid.mix("weights", "fault_counts")
        if not (self.weights or self.fault_counts):
            raise Invalid(tr("there are no weights"), tr("add weights or fault_counts"))
        return self
