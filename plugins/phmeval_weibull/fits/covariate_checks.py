"""The models that are more flexible than a Weibull with proportional hazards."""

from collections.abc import Sequence

import numpy as np

from phmeval import show, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fits.checks import FEWEST_FAILURES, Misfit, Rival, Rivals, share_counted
from phmeval_weibull.fitting.design import Design
from phmeval_weibull.fitting.linear import EXTREME_VALUE, FIRST_EFFECT, SLOPE, LinearLikelihood
from phmeval_weibull.fitting.maxima import Maximum
from phmeval_weibull.fitting.newton import Peak, climb
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.language import tr

_CHANCE = 0.002
"""That true records give a lead, for all covariates together and each kind of rival."""
_APART = translatable("fit the records of each value apart, as parts of their own")


def rivals_of(maximum: Maximum, design: Design, *, is_shape_given: bool) -> list[Rival]:
    data = design.data
    sample = data.sample
    if sample.failures < FEWEST_FAILURES:
        return []
    columns = design.columns(data.values)

    def best(more: Sequence[Floats] = (), on_slope: Sequence[Floats] = ()) -> Peak:
        """With a free shape, `more` columns, and others that act on the shape."""
        likelihood = LinearLikelihood(sample, EXTREME_VALUE, [*columns, *more], slope_columns=on_slope)
        start = np.append(maximum.peak.parameters, np.zeros(len(more) + len(on_slope)))
        return climb(likelihood.slopes, start)

    def margin(richer: Peak, poorer: Peak, added: int) -> float:
        from scipy import special

        lead = (richer.slopes.value - poorer.slopes.value) * share_counted(sample)
        # With few failures for each parameter, chance gives larger leads than chi-square says.
        inflation = 1 + len(richer.parameters) / sample.failures
        return lead - inflation * float(special.chdtri(added, _CHANCE / len(data.covariates))) / 2

    free = best()
    rivals = []
    if is_shape_given:
        shape = show(float(free.parameters[SLOPE]), digits=3)
        what = tr("a shape of {shape} fits clearly better than the given one", shape=shape)
        remedy = tr("fit a Weibull, and leave the shape out")
        rivals.append(Rival(margin(free, maximum.peak, 1), Misfit(what, remedy)))
    for position, covariate in enumerate(data.covariates):
        own = [x for x, effect in zip(columns, design.effects, strict=True) if effect.covariate == position]
        if own:
            what = tr(
                "a shape that changes with {name} fits clearly better than proportional hazards",
                name=covariate.name,
            )
            rivals.append(Rival(margin(best(on_slope=own), free, len(own)), Misfit(what, tr(_APART))))
        if not covariate.choices and len(np.unique(own[0])) > 2:
            what = tr(
                "a curved effect of {name} fits clearly better than one ratio for each unit",
                name=covariate.name,
            )
            remedy = tr("give it in another form, such as its logarithm, or as choices")
            rivals.append(Rival(margin(best(more=[own[0] ** 2]), free, 1), Misfit(what, remedy)))
    remedy = tr("fit the records of each value apart, as parts of their own, and with that distribution")
    for rival in Rivals(_in_like_conditions(sample, columns, free)).of_weibull():
        rivals.append(Rival(rival.margin, Misfit(rival.misfit.what, remedy)))
    return rivals


def _in_like_conditions(sample: Sample, columns: Sequence[Floats], peak: Peak) -> Sample:
    """With each age as that at which a unit whose columns are all 0 has the same hazard."""
    effects = peak.parameters[FIRST_EFFECT:]
    log_ratio = sum(effect * column for effect, column in zip(effects, columns, strict=True))
    pace = np.exp(np.clip(log_ratio / peak.parameters[SLOPE], -100, 100))
    return Sample(sample.lower * pace, sample.upper * pace, sample.count, sample.entry * pace)
