"""The keys of `life`, at a node and for the whole pack."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from phmeval import Chain, Invalid, Range, Records, Table, Whole
from phmeval_weibull.fits.base import DistributionName, FitOptions, Method
from phmeval_weibull.fitting.estimate import CONFIDENCES, BoundsMethod
from phmeval_weibull.fitting.regression import Ranks, are_ranks
from phmeval_weibull.language import tr

Positive = Annotated[float | Chain, Range(0, open_low=True)]

_EXCLUSIVE_KEYS = (
    ("shape", "shape_prior"),
    ("by_mode", "covariates"),
    *(("records", other) for other in ("median", "sigma")),
    ("scale", "records"),
    *(("probability", other) for other in ("shape", "scale", "records", "clock", "distribution")),
    *(
        ("history", other)
        for other in ("records", "scale", "median", "sigma", "probability", "as_of", "hours_per_day")
    ),
)
STATED_BY: dict[DistributionName, tuple[str, ...]] = {
    "weibull": ("shape", "scale"),
    "lognormal": ("sigma", "median"),
    "exponential": ("scale",),
    "bi-weibull": (),
}
"""The keys that state each distribution. The last one sets how long the part lives."""
_NOT_WITH: dict[DistributionName, tuple[str, ...]] = {
    "weibull": (),
    "lognormal": ("shape", "scale", "shape_prior", "covariates"),
    "exponential": ("shape", "shape_prior"),
    "bi-weibull": ("shape", "scale", "shape_prior", "covariates", "by_mode"),
}
_WIDEST_SIGMA = 10
_OF_A_FIT = ("method", "shape_prior", "bounds", "as_of", "hours_per_day", "by_mode", "covariates")


class RankFormula(Table):
    offset: float
    extra: float

    @model_validator(mode="after")
    def _within_0_and_1(self) -> Self:
        if not are_ranks(self.offset, self.extra):
            raise Invalid(
                tr("these ranks leave the range 0 to 1"), tr("keep offset above -1, and extra above offset")
            )
        return self


class ShapeInterval(Table):
    low: Annotated[float, Range(0.01, 100)]
    high: Annotated[float, Range(0.01, 100)]

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.low >= self.high:
            raise Invalid(
                tr("low is not below high"), tr("swap them, or give shape if you are sure of it"), "low"
            )
        return self


class Inspection(Table):
    every: Annotated[float, Range(0, open_low=True)] = Field(
        description="The longest time between two such inspections, in the unit of the part's age."
    )


Occasion = Literal["unscheduled", "scheduled"] | Annotated[Inspection, Whole()]


class Costs(Table):
    planned: Positive = Field(description="The cost of replacing a part that still works.")
    failure: Positive | None = Field(default=None, description="The whole cost of a failure in service.")


class LifeTable(Table):
    distribution: DistributionName = Field(default="weibull", description="The kind of life model.")
    shape: Positive | None = Field(
        default=None, description="The Weibull shape. With records, only the scale is fitted."
    )
    scale: Positive | None = Field(
        default=None, description="The Weibull scale, in hours or the unit of its clock."
    )
    median: Positive | None = Field(default=None, description="The median life of a lognormal.")
    sigma: Positive | None = Field(
        default=None, description="The standard deviation of the natural log of a lognormal life."
    )
    by_mode: bool = Field(
        default=False, description="Whether to fit each failure mode, and add their hazards."
    )
    covariates: list[str] = Field(
        default_factory=list, description="Inputs that multiply the hazard, by ratios that are fitted."
    )
    records: Records | None = Field(default=None, description="Failure and running times to fit.")
    history: bool = Field(
        default=False, description="Whether to fit its type to the stays in the pack's log."
    )
    probability: Annotated[float | Chain, Range(0, 1)] | None = Field(
        default=None, description="A fixed probability of failing during the mission."
    )
    method: Method = Field(default="mle", description="How the records are fitted.")
    ranks: Literal["exact", "benard"] | Annotated[RankFormula, Whole()] = Field(
        default="exact", description="The plotting positions of rank regression."
    )
    hazard_factor: Annotated[float | Chain, Range(0)] = Field(
        default=1, description="Multiplies the mission's hazard."
    )
    extra_risk: Annotated[float | Chain, Range(0, 1)] | None = Field(
        default=None,
        description="A further, independent probability of failing, such as one that is measured.",
    )
    latent: bool = Field(
        default=False, description="Whether a failure stays hidden, so that the input unchecked is required."
    )
    clock: str | None = Field(
        default=None, description="The input that gives its use on the mission, in place of duration."
    )
    shape_prior: Annotated[ShapeInterval, Whole()] | None = Field(
        default=None, description="A 90% interval for the shape, believed before the records were seen."
    )
    bounds: BoundsMethod | None = Field(
        default=None, description="The kind of bounds on the fit; by default the pack's."
    )
    as_of: float | datetime | date | None = Field(
        default=None, description="The hours or date up to which units not yet removed have run."
    )
    hours_per_day: Annotated[float, Range(0, 24, open_low=True)] | None = Field(
        default=None, description="For records of dates: the hours that a unit runs in a day."
    )
    costs: Costs | None = Field(default=None, description="For advice, and for the best age of replacement.")

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        switched_off = {key for key in ("history", "by_mode", "covariates") if not getattr(self, key)}
        if self.distribution == "weibull":
            switched_off.add("distribution")
        given = self.model_fields_set - switched_off
        for first, second in _EXCLUSIVE_KEYS:
            if first in given and second in given:
                raise Invalid.mix(first, second)
        self._check_distribution(given)
        self._check_stated_keys(given)
        for key in _OF_A_FIT:
            if key in given and not self.is_fitted:
                raise Invalid(
                    tr("there are no records to fit"),
                    tr('add records, or drop it with unset = ["{key}"]', key=key),
                    key,
                )
        if "clock" in given and not self.has_distribution:
            what = tr("a failure_rate is always per hour, and nothing else here could count in a clock")
            raise Invalid(
                what, tr("give shape = 1 and a scale in the clock's unit, or remove clock"), "clock"
            )
        if "ranks" in given and self.method != "rank-regression":
            raise Invalid(tr("only rank regression has ranks"), tr('add method = "rank-regression"'), "ranks")
        for key in ("shape", "shape_prior", "bounds", "distribution", "by_mode", "covariates"):
            if key in given and self.method == "rank-regression":
                raise Invalid.mix(key, "method")
        if self.is_fitted and isinstance(self.shape, Chain):
            raise Invalid(
                tr("records are fitted once, so their shape cannot be chained"), tr("give a number"), "shape"
            )
        return self

    def _check_distribution(self, given: set[str]) -> None:
        for key in _NOT_WITH[self.distribution]:
            if key in given:
                raise Invalid.mix(key, "distribution")
        for key in STATED_BY["lognormal"]:
            if key in given and self.distribution != "lognormal":
                raise Invalid(
                    tr("only a lognormal has a {key}", key=key), tr('set distribution = "lognormal"'), key
                )
        if isinstance(self.sigma, float) and self.sigma > _WIDEST_SIGMA:
            remedy = tr(
                "give that of the life's natural logarithm: about the standard deviation over the median"
            )
            what = tr("a sigma above {widest_sigma} looks like one in hours", widest_sigma=_WIDEST_SIGMA)
            raise Invalid(what, remedy, "sigma")

    def _check_stated_keys(self, given: set[str]) -> None:
        """A distribution that is not fitted needs all the keys that state it."""
        needed = STATED_BY[self.distribution]
        stated = [key for key in needed if key in given]
        missing = [key for key in needed if key not in given]
        if self.is_fitted or (stated and not missing):
            return
        if stated:
            what = tr("there is a {stated} but no {missing}", stated=stated[0], missing=missing[0])
            if stated == ["shape"]:
                remedy = tr("add scale, or records to fit it from")
            else:
                remedy = tr("add {missing}", missing=missing[0])
            raise Invalid(what, remedy, stated[0])
        if "distribution" in given:
            what = tr("nothing says which {distribution} it is", distribution=self.distribution)
            if needed:
                remedy = tr("add {needed}, or records to fit", needed=tr(" and ").join(needed))
            else:
                remedy = tr("add records to fit it to")
            raise Invalid(what, remedy, "distribution")

    @property
    def is_stated(self) -> bool:
        return bool(self.scale or self.median)

    @property
    def has_distribution(self) -> bool:
        return self.is_stated or self.is_fitted

    @property
    def is_fitted(self) -> bool:
        return self.records is not None or self.history

    @property
    def plain_ranks(self) -> Ranks:
        return self.ranks if isinstance(self.ranks, str) else (self.ranks.offset, self.ranks.extra)


class CommonCauseTable(Table):
    members: list[str] | None = Field(default=None, description="The leaves that it fails all at once.")
    type: str | None = Field(default=None, description="In place of members: every node of this type.")
    beta: Annotated[float, Range(0, 1)] = Field(description="The share of their hazard that is common.")

    @model_validator(mode="after")
    def _one_choice_of_members(self) -> Self:
        if self.members is not None and self.type is not None:
            raise Invalid.mix("members", "type")
        if self.members is None and self.type is None:
            raise Invalid(tr("it does not say which parts it strikes"), tr("add members, or type"))
        return self


class LifeSettings(Table):
    confidence: Annotated[float, CONFIDENCES] = Field(
        default=0.9, description="Of one-sided bounds, and of spares."
    )
    bounds: BoundsMethod = Field(
        default="likelihood-ratio", description="The kind of bounds on a shape and a scale."
    )
    seed: Annotated[int, Range(0)] = Field(default=0, description="For the draws behind bounds.")
    occasions: dict[str, Occasion] = Field(
        default_factory=dict,
        description="For each value of the column `found`: whether it is an inspection, and how often.",
    )
    common_cause: dict[str, CommonCauseTable] = Field(
        default_factory=dict, description="By name: the groups of parts that one event can fail together."
    )
    min_correlation: Annotated[float, Range(0, 1)] = Field(
        default=0.9, description="A rank regression is usable if its correlation is above this."
    )

    @property
    def plain_occasions(self) -> dict[str, str | float]:
        """With its interval in place of each inspection that has one."""
        return {
            word: occasion.every if isinstance(occasion, Inspection) else occasion
            for word, occasion in self.occasions.items()
        }


def options_of(table: LifeTable, settings: LifeSettings) -> FitOptions:
    """For a table that is fitted."""
    assert not isinstance(table.shape, Chain)
    prior = (table.shape_prior.low, table.shape_prior.high) if table.shape_prior else None
    return FitOptions(
        table.method,
        table.plain_ranks,
        table.shape,
        prior,
        settings.min_correlation,
        settings.seed,
        table.distribution,
    )
