"""What `condition` reads and gives."""

from functools import partial

from phmeval import Input, Metric, Range

INPUTS = (
    Input("age", "The hours that the part has run", unit="h", range=Range(0), inherited=False),
    Input("duration", "The length of the mission", unit="h", range=Range(0)),
)

_remaining = partial(Metric, unit="h", rollup="worst", better="higher", when_inoperative=0)
_of_model = partial(Metric, scope="model")
_share = partial(Metric, scope="model", kind="probability", better="lower")

METRICS = (
    Metric(
        "risk",
        "The probability of failing during the mission by what is measured, given that it works now",
        kind="probability",
        better="lower",
        only_with="duration",
        when_inoperative=1,
    ),
    _remaining(
        "remaining",
        "The median remaining life, up to the horizon",
        bounds=("remaining_lower", "remaining_upper"),
    ),
    _remaining(
        "remaining_lower", "The lower bound on the remaining life", headline=3, label="Least life left"
    ),
    _remaining("remaining_upper", "The upper bound on the remaining life"),
    Metric(
        "surprise", "How far the last reading lay from the trend, in standard deviations toward the limit"
    ),
    Metric("outside", "How far the readings lie beyond those of the histories, in spans of those"),
    _of_model("fleet_drift", "The mean drift toward the limit, for each hour"),
    _of_model("fleet_drift_sd", "The standard deviation of the drift over units"),
    _of_model("diffusion", "The standard deviation of a unit's wandering in one hour"),
    _of_model("reading_noise", "The standard deviation of a reading's error"),
    _of_model("units", "The number of units in the histories", kind="count"),
    _of_model(
        "error", "The root of the mean squared error of the remaining life, on held-out units", unit="h"
    ),
    _share(
        "missed",
        "The chance of no alarm within the lead time before a failure",
        bounds=("missed", "missed_upper"),
    ),
    _share("missed_upper", "The upper bound on missed"),
    _share(
        "false_alarms",
        "The chance of an alarm when no failure follows within the lead time",
        bounds=("false_alarms", "false_alarms_upper"),
    ),
    _share("false_alarms_upper", "The upper bound on false_alarms"),
)
IN_THE_CLOCKS_UNIT = ("age", *(f"condition.{metric.name}" for metric in METRICS if metric.unit == "h"))
