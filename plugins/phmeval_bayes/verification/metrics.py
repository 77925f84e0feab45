"""What `verification` gives for each measure."""

import phmeval
from phmeval import Metric
from phmeval_bayes.language import tr
from phmeval_bayes.verification.tables import Measure


def metrics_of(name: str, measure: Measure, headline: int) -> list[Metric]:
    def metric(key: str, meaning: str, kind: phmeval.Kind = "number") -> Metric:
        return Metric(f"{name}.{key}", meaning, kind=kind, scope="model")

    if measure.better == "higher":
        side = tr("lower")
        bounds = (f"{name}.bound", f"{name}.mean")
    else:
        side = tr("upper")
        bounds = (f"{name}.mean", f"{name}.bound")
    of_the_bound = tr(
        "The {side} bound: the more cautious of moment_bound and pooled_bound, or that of a given prior",
        side=side,
    )
    return [
        metric("lab_mean", tr("The mean of the leaves' lab ratios, weighted by the rate of their trials")),
        metric(
            "lab_variance", tr("The sum of (ratio - lab_mean)^2 over the leaves, over the lab trials less 1")
        ),
        metric(
            "effective_trials",
            tr("1 / the sum of w^2 / trials over the leaves, for weights w that add up to 1"),
        ),
        metric("prior_alpha", tr("The alpha of the moment prior, or of the one given")),
        metric("prior_beta", tr("The beta of the moment prior, or of the one given")),
        metric("alpha", tr("The alpha of that prior's posterior")),
        metric("beta", tr("The beta of that prior's posterior")),
        Metric(f"{name}.mean", "alpha / (alpha + beta)", scope="model", bounds=bounds),
        metric("variance", tr("The variance of Beta(alpha, beta)")),
        Metric(
            f"{name}.bound",
            of_the_bound,
            scope="model",
            better=measure.better,
            headline=headline,
            label=tr("{name} bound", name=name.upper()),
        ),
        metric("passed", tr("Whether the bound meets the requirement"), "flag"),
        metric(
            "probability",
            tr("The probability that the requirement is met, by the deciding posterior that doubts it most"),
            "probability",
        ),
        metric("more_tests", tr("The further good results in a row that would pass"), "count"),
        metric("moment_bound", tr("The {side} bound of Beta(alpha, beta) at the confidence", side=side)),
        metric(
            "pooled_bound", tr("The bound if the lab counts as one sample of effective_trials at lab_mean")
        ),
        metric("classical_bound", tr("The Clopper-Pearson bound from the field counts alone")),
    ]
