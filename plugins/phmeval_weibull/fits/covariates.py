"""A Weibull with proportional hazards: each covariate multiplies the hazard at every age."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from phmeval import listing, show, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.weibull import WEIBULL, Weibull
from phmeval_weibull.fits.at_maximum import FittedAtMaximum, Parameter
from phmeval_weibull.fits.base import FEW_FAILURES, Curve, FitOptions
from phmeval_weibull.fits.checks import Misfit, clearest
from phmeval_weibull.fits.covariate_checks import rivals_of
from phmeval_weibull.fits.levels import curves_by_level
from phmeval_weibull.fitting.design import Design, Effect, Obstacle
from phmeval_weibull.fitting.draws import Draws, WeibullDraws
from phmeval_weibull.fitting.estimate import NO_AGEING, TOO_EXTREME
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.likelihood import maximise, why_no_maximum
from phmeval_weibull.fitting.linear import EXTREME_VALUE, FIRST_EFFECT, OFFSET, SLOPE, LinearLikelihood
from phmeval_weibull.fitting.maxima import Maximum
from phmeval_weibull.fitting.newton import Quantity, climb
from phmeval_weibull.fitting.sampling import Caution, Prior
from phmeval_weibull.language import tr

RATIO = "hazard_ratio"
_FAR_OUTSIDE = 0.25
"""Of the span of a covariate's values in the records."""
_LARGEST_LOG_RATIO = 30
"""Across the records. Beyond it, a covariate all but separates the failures."""
_VANISHING_SHAPE = 1000
"""A shape that ends this many times below its start is on its way to 0."""
_MORE_RECORDS = translatable("gather more records, or give a shape")


class FittedWithCovariates(FittedAtMaximum):
    name = translatable("Weibull with covariates")
    formula = WEIBULL

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        super().__init__(data, options)
        self._design = Design(data)
        self._given_shape = 1 if options.distribution == "exponential" else options.shape
        self.needs_age = options.distribution != "exponential"
        with np.errstate(all="ignore"):
            found = self._design.obstacle or self._maximum()
        if isinstance(found, Obstacle):
            self.reason, self.remedy = found
        else:
            self._take_maximum(found)

    def _maximum(self) -> Maximum | Obstacle:
        data = self._design.data
        prior = self.options.prior
        if reason := why_no_maximum(data.sample, has_spread=bool(self._given_shape or prior)):
            remedy = tr(_MORE_RECORDS) if data.sample.failures else tr("remove covariates, and give a shape")
            return Obstacle(reason, remedy)
        columns = self._design.columns(data.values)
        likelihood = LinearLikelihood(data.sample, EXTREME_VALUE, columns, prior=prior)
        start = self._start(likelihood)
        directions = np.delete(np.eye(likelihood.size), [SLOPE] if self._given_shape else [], axis=1)
        found = Maximum(likelihood, climb(likelihood.slopes, start, directions))
        shape = found.peak.parameters[SLOPE]
        log_ratios = found.peak.parameters[FIRST_EFFECT:] * [np.ptp(column) for column in columns]
        if found.peak.is_maximum and not self._has_runaway_ratio(found, log_ratios):
            return Obstacle(tr(TOO_EXTREME), tr(_MORE_RECORDS)) if found.is_too_extreme else found
        if not log_ratios.size or shape < start[SLOPE] / _VANISHING_SHAPE:
            return Obstacle(tr(NO_AGEING), tr(_MORE_RECORDS))
        what = tr(
            "the failures are separated from the other units by {covariates}, "
            "so the hazard ratio has no limit",
            covariates=self._design.names_along(log_ratios),
        )
        remedy = tr("gather failures at other values, or group its values and declare those as its choices")
        return Obstacle(what, remedy)

    def _start(self, likelihood: LinearLikelihood) -> Floats:
        """The fit with no covariates, or else the exponential one."""
        sample = self._design.data.sample
        plain = maximise(sample, self._given_shape, self.options.prior).fit
        if plain.reason:
            plain = maximise(sample, shape=1).fit
        start = np.zeros(likelihood.size)
        start[OFFSET] = plain.shape * (likelihood.log_reference - np.log(plain.scale))
        start[SLOPE] = self._given_shape or plain.shape
        return start

    def _has_runaway_ratio(self, found: Maximum, log_ratios: Floats) -> bool:
        """Whether a huge ratio rests on next to nothing."""
        deviations = np.sqrt(np.abs(found.peak.covariance.diagonal()))[FIRST_EFFECT:]
        is_unsure = np.abs(found.peak.parameters[FIRST_EFFECT:]) < 2 * deviations
        return bool((is_unsure & (np.abs(log_ratios) > _LARGEST_LOG_RATIO)).any())

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter | None]:
        parameters: dict[str, Parameter | None] = {"shape": Parameter(Quantity(SLOPE, is_positive=True))}
        for covariate in self.data.covariates:
            name = f"{RATIO}.{covariate.name}"
            if not covariate.choices:
                parameters[name] = None
            for word in covariate.choices[1:]:
                parameters[f"{name}.{word}"] = None
        for position, effect in enumerate(self._design.effects, start=FIRST_EFFECT):
            # Against a first choice that has no estimate, no ratio has one.
            if effect.choice is None or self._design.failures[effect.covariate][0]:
                parameters[self._ratio_name(effect)] = Parameter(Quantity(position), factor=1 / effect.unit)
        return parameters

    def _ratio_name(self, effect: Effect) -> str:
        covariate = self.data.covariates[effect.covariate]
        word = "" if effect.choice is None else f".{covariate.choices[effect.choice]}"
        return f"{RATIO}.{covariate.name}{word}"

    def design(self, values: Sequence[Floats]) -> list[Floats]:
        """The last column is 0, or NaN where the fit says nothing of some value."""
        gap = np.array(0.0)
        for position, each in enumerate(values):
            gap = np.where(self._design.is_known(position, each), gap, np.nan)
        return [*self._design.columns(values), gap]

    def distribution(self, design: Sequence[Floats] = ()) -> Weibull:
        if self.maximum is None or not design:
            return Weibull(np.array(self.estimates["shape"]), np.array(np.nan))
        offset, shape, *effects = self.maximum.peak.parameters
        *columns, gap = design
        log_ratio = sum(effect * column for effect, column in zip(effects, columns, strict=True))
        log_hazard = offset + gap + log_ratio
        with np.errstate(over="ignore"):
            scale = np.exp(self._log_reference - log_hazard / shape)
        # An overflow would pass for a part that never fails.
        return Weibull(np.array(shape), np.where(np.isinf(scale), np.nan, scale))

    @property
    def _caution(self) -> Caution:
        """The first prior is exact for complete records. The second suits those cut off in time."""
        has_spread = self._given_shape or self.options.prior
        of_complete = Prior(slope_power=0 if has_spread else -1 - len(self._design.effects), count_power=0)
        return Caution((of_complete, Prior(slope_power=0, count_power=0.5)), widening=2, floor=1, ceiling=2)

    def _draws(self, parameters: Floats) -> Draws:
        offset, shape, *effects = parameters[:, 0].T.copy()
        return WeibullDraws(shape, offset, self._log_reference, [*effects, np.ones(len(shape))])

    def curves(self) -> list[Curve]:
        return curves_by_level(self.data, self.distribution(self.design(self.data.values)))

    def misfit(self, checks: int) -> Misfit | None:
        assert self.maximum
        return clearest(rivals_of(self.maximum, self._design, is_shape_given=bool(self._given_shape)), checks)

    def _choices_with(self, has_count: Callable[[float], bool]) -> list[str]:
        """In words, those whose number of failures passes the test."""
        choices = []
        for covariate, counts in zip(self.data.covariates, self._design.failures, strict=True):
            for word, count in zip(covariate.choices, counts.tolist(), strict=True):
                if has_count(count):
                    choices.append(f"{covariate.name} = '{word}'")
        return choices

    @property
    def _choices_never_failed(self) -> list[str]:
        return self._choices_with(lambda failures: failures == 0)

    def why_no(self, parameter: str) -> str:
        if self.reason:
            return f"{self.why_unknown}; {self.remedy}"
        if lacking := self._choices_never_failed:
            return tr(
                "the records have no failure with {choices}, so its risk has no estimate",
                choices=listing(lacking, most=5),
            )
        return tr("it is beyond the range of numbers; give the covariate in a smaller unit")

    @property
    def why_no_estimate(self) -> str:
        if self.reason or not self._choices_never_failed:
            return super().why_no_estimate
        return tr(
            "{reason}; gather records of it, or count it as another choice that is no milder",
            reason=self.why_no(RATIO),
        )

    @property
    def enough_failures(self) -> int:
        return FEW_FAILURES * (len(self._design.effects) + (1 if self._given_shape else 2))

    @property
    def why_few(self) -> str:
        thin = self._choices_with(lambda failures: 0 < failures < FEW_FAILURES)
        if super().why_few or not thin:
            return super().why_few
        return tr(
            "under {enough} failures with {choices} cannot support a sure fit; gather more records",
            enough=FEW_FAILURES,
            choices=listing(thin, most=5),
        )

    def why_outside(self, values: Sequence[Floats]) -> list[str]:
        doubts = []
        recorded = self._design.data.values
        for covariate, known, given in zip(self.data.covariates, recorded, values, strict=True):
            if self.reason or covariate.choices:
                continue
            low = float(known.min())
            high = float(known.max())
            margin = _FAR_OUTSIDE * (high - low)
            if ((given < low - margin) | (given > high + margin)).any():
                doubt = tr(
                    "{name} is far outside its values in the records ({low} to {high}), "
                    "where the fit is only a guess; check it and its unit",
                    name=covariate.name,
                    low=show(low),
                    high=show(high),
                )
                doubts.append(doubt)
        return doubts
