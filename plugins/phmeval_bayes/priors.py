"""A prior as experts write it, and the other keys that the three evaluators share."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from phmeval import Invalid, Node, Range, Table, Value, Whole
from phmeval_bayes.beta import Beta
from phmeval_bayes.language import tr

MOST_TRIALS = 10_000_000

Rate = Annotated[float, Range(0, 1)]
Fraction = Annotated[float, Range(0, 1, open_low=True, open_high=True)]
Count = Annotated[int, Range(0, MOST_TRIALS)]
_Parameter = Annotated[float, Range(0, 1e9, open_low=True)]

_FORMS = (("alpha", "beta"), ("mean", "sd"), ("low", "high"), ("low", "high", "credibility"))


class PriorTable(Table):
    alpha: _Parameter | None = None
    beta: _Parameter | None = None
    mean: Fraction | None = None
    sd: Annotated[float, Range(1e-5)] | None = None
    low: Rate | None = None
    high: Rate | None = None
    credibility: Fraction = Field(default=0.9, description="The probability between low and high.")

    @property
    def keys(self) -> list[str]:
        written = self.model_fields_set - {"source", "note"}
        return [key for key in type(self).model_fields if key in written]

    @property
    def distribution(self) -> Beta:
        if self.alpha is not None and self.beta is not None:
            return Beta(self.alpha, self.beta)
        if self.mean is not None and self.sd is not None:
            return Beta.from_moments(self.mean, min(self.sd, 1) ** 2)
        return Beta.from_interval(self.low or 0, self.high or 0, self.credibility)

    @model_validator(mode="after")
    def _one_possible_form(self) -> Self:
        if tuple(self.keys) not in _FORMS:
            remedy = tr(
                "write { alpha, beta }, { mean, sd } or { low, high }, the last with an optional credibility"
            )
            keys = tr(" and ").join(self.keys) or tr("nothing")
            raise Invalid(tr("a prior cannot be made of {keys}", keys=keys), remedy)
        if self.low is not None and self.high is not None and not self.high - self.low > 1e-5:
            raise Invalid(tr("low is not clearly below high"), tr("widen the interval"), "low")
        if self.distribution.is_known:
            return self
        if self.mean is None:
            what = tr("no Beta distribution has its mean at the middle and that much probability inside")
            raise Invalid(what, tr("raise the credibility, or give mean and sd"))
        largest_sd = math.sqrt(self.mean * (1 - self.mean))
        what = tr("a rate with the mean {mean:g} cannot vary so much", mean=self.mean)
        raise Invalid(what, tr("keep sd below {largest_sd:.4g}", largest_sd=largest_sd), "sd")


Prior = Annotated[PriorTable, Whole()]


def prior_terms(node: Node[Any], prior: PriorTable, *path: str) -> list[Value]:
    return [node.key(*path, key) for key in prior.keys]


def give_beta(
    node: Node[Any], prefix: str, distribution: Beta, method: str, uses: list[Value], reason: str = ""
) -> list[Value]:
    """Give the metrics `prefix` + alpha and + beta."""
    alpha = node.give(f"{prefix}alpha", distribution.alpha, method, uses=uses, reason=reason)
    beta = node.give(f"{prefix}beta", distribution.beta, method, uses=uses, reason=reason)
    return [alpha, beta]


def confidence_of(node: Node[Any], pack_wide: Value) -> Value:
    if node.has_table and node.table.confidence is not None:
        return node.key("confidence")
    return pack_wide
