"""What `life` reads and gives."""

from phmeval import Input, Metric, Range

INPUTS = (
    Input("age", "The hours that the part has run", unit="h", range=Range(0), inherited=False),
    Input("duration", "The length of the mission", unit="h", range=Range(0)),
)


def _risk(name: str, meaning: str, *, rollup: str | None = "structure", headline: int = 0) -> Metric:
    return Metric(
        name,
        meaning,
        kind="probability",
        rollup=rollup,
        better="lower",
        headline=headline,
        only_with="duration",
    )


METRICS = (
    Metric("shape", "The Weibull shape", scope="model"),
    Metric("scale", "The Weibull scale", unit="h", scope="model"),
    Metric("mean", "The mean life: scale x Gamma(1 + 1/shape)", unit="h", scope="model"),
    Metric(
        "b10", "The age by which a tenth have failed: scale x (-ln 0.9)^(1/shape)", unit="h", scope="model"
    ),
    Metric("failures", "The number of failures in the records", kind="count", scope="model"),
    Metric("log_likelihood", "The log-likelihood of the records at the estimate", scope="model"),
    Metric("correlation", "The correlation of a rank regression", scope="model"),
    Metric("usable", "Whether the correlation is above min_correlation", kind="flag", scope="model"),
    _risk("risk", "The probability of failing during the mission, given that it works now", headline=1),
    _risk(
        "risk_unconditional",
        "The probability that a new part fails in just this span of its life",
        rollup=None,
    ),
    _risk("risk_at_least", "The risk, with unknown parts taken as perfect"),
    _risk("risk_at_most", "The risk, with unknown parts taken as failed"),
)
