"""What `life` reads and gives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from phmeval import Input, Metric, Phase, Range, translatable
from phmeval_weibull.language import tr

_AGE_HEADERS = (
    "hours", "hours run", "operating hours", "part age", "tsn",
    "工作时间", "工作时次", "工作小时", "使用时间", "已用小时", "运行时间", "役龄",
)  # fmt: skip

INPUTS = (
    Input(
        "age",
        "The hours that the part has run",
        unit="h",
        range=Range(0),
        inherited=False,
        aliases=_AGE_HEADERS,
    ),
    Input(
        "duration",
        "The length of the mission",
        unit="h",
        range=Range(0),
        aliases=("mission duration", "mission time", "mission hours", "任务时间", "任务时长", "任务小时"),
    ),
    Input(
        "unchecked",
        "How far the part has run since it was last shown to work",
        unit="h",
        range=Range(0),
        inherited=False,
        aliases=("since check", "since last check", "hours unchecked", "未检时间", "检查后时间"),
        when_new=0,
        at_most="age",
        gives_way=True,
    ),
)


_risk = partial(Metric, kind="probability", better="lower", only_with="duration")


def _with_bounds(name: str, meaning: str, lower: str, upper: str, unit: str = "") -> list[Metric]:
    meanings = {name: meaning, f"{name}_lower": lower, f"{name}_upper": upper}
    return [Metric(each, words, unit=unit, scope="model") for each, words in meanings.items()]


METRICS = (
    *_with_bounds(
        "shape",
        translatable("The Weibull shape"),
        translatable("The lower bound on the shape"),
        translatable("The upper bound on the shape"),
    ),
    *_with_bounds(
        "scale",
        translatable("The Weibull scale"),
        translatable("The lower bound on the scale"),
        translatable("The upper bound on the scale"),
        "h",
    ),
    *_with_bounds(
        "median",
        translatable("The median of a lognormal life"),
        translatable("The lower bound on the median"),
        translatable("The upper bound on the median"),
        "h",
    ),
    *_with_bounds(
        "sigma",
        translatable("The standard deviation of the log of a lognormal life"),
        translatable("The lower bound on the sigma"),
        translatable("The upper bound on the sigma"),
    ),
    Metric("mean", "The mean life", unit="h", scope="model"),
    Metric("b10", "The age by which a tenth have failed", unit="h", scope="model"),
    Metric("failures", "The number of failures in the records", kind="count", scope="model"),
    Metric("log_likelihood", "The log-likelihood of the records at the estimate", scope="model"),
    Metric("correlation", "The correlation of a rank regression", scope="model"),
    Metric("usable", "Whether the correlation is above min_correlation", kind="flag", scope="model"),
    Metric("replacement_cost", "The cost of a planned replacement", scope="model"),
    Metric(
        "replace_at", "The age of replacement with the lowest cost for each hour", unit="h", scope="model"
    ),
    Metric("cost_rate", "The lowest cost for each hour in the long run", scope="model"),
    _risk(
        "risk",
        "The probability of failing during the mission, given that it works now",
        rollup="structure",
        headline=1,
        bounds=("risk_lower", "risk_upper"),
    ),
    _risk("risk_lower", "The lower bound on the risk, from the uncertainty of the fits", when_inoperative=1),
    _risk(
        "risk_upper",
        "The upper bound on the risk, from the uncertainty of the fits",
        headline=2,
        label="Bound",
        when_inoperative=1,
    ),
    _risk("risk_unconditional", "The probability that a new part fails in just this span of its life"),
    _risk(
        "risk_at_least",
        "The risk, with unknown parts taken as perfect",
        rollup="structure",
        despite_unknown=True,
    ),
    _risk(
        "risk_at_most",
        "The risk, with unknown parts taken as failed",
        rollup="structure",
        despite_unknown=True,
    ),
    Metric(
        "importance", "The root's risk with this part failed, minus with it perfect", only_with="duration"
    ),
    Metric(
        "gain",
        "How far the root's risk falls if this part is replaced",
        kind="probability",
        range=Range(-1, 1),
        only_with="duration",
    ),
    Metric(
        "remaining",
        "The mean life that is left at this age",
        unit="h",
        better="higher",
        only_with="age",
        when_inoperative=0,
    ),
    Metric(
        "reach",
        "The age at the end of the mission, over the oldest age in the records",
        better="lower",
        only_with="duration",
    ),
    Metric("expected_failures", "The sum of the risks over the fleet", scope="fleet", only_with="duration"),
    Metric(
        "spares",
        "The least stock that covers the fleet's first failures at the confidence",
        kind="count",
        scope="fleet",
        only_with="duration",
    ),
)

IN_THE_CLOCKS_UNIT = (
    "age",
    "unchecked",
    *(f"life.{metric.name}" for metric in METRICS if metric.unit == "h"),
)
COMMON_CAUSE_RISK = _risk(
    "common_cause_risk", translatable("How far the risk would fall if no common cause could strike")
)


_RATIOS = _with_bounds(
    "hazard_ratio",
    translatable("The hazard ratio"),
    translatable("The lower bound on the hazard ratio"),
    translatable("The upper bound on the hazard ratio"),
)
_BY_NAME = {metric.name: metric for metric in (*METRICS, *_RATIOS)}


def metric_of_fit(name: str) -> Metric:
    """Such as shape.early or hazard_ratio.load, whose name comes from a fit."""
    kind, _, subject = name.partition(".")
    plain = _BY_NAME[kind]
    if not subject:
        return plain
    meaning = tr("{meaning} of {subject}", meaning=tr(plain.meaning), subject=subject)
    return replace(plain, name=name, meaning=meaning, label=name)


def phase_metric(phase: str) -> str:
    return f"phase_risk.{phase}"


def metrics_of(phases: Sequence[Phase], *, has_common_causes: bool) -> list[Metric]:
    """With those that only some packs have."""
    by_phase = [
        _risk(
            phase_metric(phase.name),
            tr("The probability that the root is first lost in {name}", name=phase.name),
        )
        for phase in phases
    ]
    breakdown = tuple(metric.name for metric in by_phase)
    metrics = [replace(each, breakdown=breakdown) if each.name == "risk" else each for each in METRICS]
    return [*metrics, *by_phase, *([COMMON_CAUSE_RISK] if has_common_causes else [])]
