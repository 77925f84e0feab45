"""What `verification` gives for each measure."""

import phmeval
from phmeval import Metric
from phmeval_bayes.verification.tables import Measure


def metrics_of(name: str, measure: Measure, headline: int) -> list[Metric]:
    def metric(key: str, meaning: str, kind: phmeval.Kind = "number") -> Metric:
        return Metric(f"{name}.{key}", meaning, kind=kind, scope="model")

    side = "lower" if measure.better == "higher" else "upper"
    return [
        metric("lab_mean", "The mean of the leaves' lab ratios, weighted by the rate of their trials"),
        metric("lab_variance", "The sum of (ratio - lab_mean)^2 over the leaves, over the lab trials less 1"),
        metric("prior_alpha", "The prior's alpha"),
        metric("prior_beta", "The prior's beta"),
        metric("alpha", "The posterior's alpha"),
        metric("beta", "The posterior's beta"),
        metric("mean", "alpha / (alpha + beta)"),
        metric("variance", "The variance of Beta(alpha, beta)"),
        Metric(
            f"{name}.bound",
            f"The {side} bound of Beta(alpha, beta) at the confidence",
            scope="model",
            better=measure.better,
            headline=headline,
            label=f"{name.upper()} bound",
        ),
        metric("passed", "Whether the bound meets the requirement", "flag"),
        metric("probability", "The posterior probability that the requirement is met", "probability"),
        metric("more_tests", "The further good results in a row that would pass", "count"),
        metric("pooled_bound", "The bound if all lab trials are taken as one sample"),
        metric("classical_bound", "The Clopper-Pearson bound from the field counts alone"),
    ]
