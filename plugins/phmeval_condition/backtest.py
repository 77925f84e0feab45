"""The backtest of each model of a condition, on held-out units of its histories."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from phmeval import Answer, Axis, Chart, Notice, Series, View, listing, show
from phmeval_condition.language import tr
from phmeval_condition.monitor import ConditionContext
from phmeval_condition.preparing import Monitored
from phmeval_condition.scoring import NEAR, HeldOut, Target

_BANDS = 5
_PLOTTED_BANDS = 20
_USUAL_LEAD = 0.25
"""Of the horizon, where no lead time is given."""
_FEW_FAILURES = 10
_STANDARD_ERRORS = 2
"""By so many, chance may make a true bound hold less often than it should."""


class _Setup(NamedTuple):
    """Nodes that have the same are tested together."""

    monitored: Monitored
    lead_time: float


@dataclass(frozen=True)
class _Tested:
    label: str
    held_out: HeldOut
    target: Target
    lead_time: float

    @property
    def consistent(self) -> bool:
        """Whether the lower bound held as often as it should, but for chance."""
        held = self.held_out.lower_held()
        return held.mean + _STANDARD_ERRORS * held.error >= self.target.confidence

    @property
    def data(self) -> dict[str, Any]:
        scores = self.held_out
        horizon = self.target.horizon
        return {
            "units": scores.units,
            "failures": scores.failures,
            "predictions": len(scores.unit),
            "error": scores.error(horizon),
            "lower_held": scores.lower_held().mean,
            "lower_held_below_horizon": scores.lower_held(horizon).mean,
            "upper_held": scores.upper_held(horizon).mean,
            "alpha_lambda": scores.near(horizon).mean,
            "lead_time": self.lead_time,
            "missed": scores.missed(self.lead_time).mean,
            "false_alarms": scores.false_alarms(self.lead_time).mean,
            "consistent": self.consistent,
            "bands": [band._asdict() for band in scores.bands(horizon, _BANDS)],
        }


def backtest(context: ConditionContext, monitored: Mapping[str, Monitored]) -> Answer | None:
    groups = _nodes_by_setup(context, monitored)
    if not groups:
        return None
    tests = []
    data: dict[str, Any] = {}
    warnings = []
    for setup, nodes in groups.items():
        names = listing(nodes, most=2)
        target = setup.monitored.target
        held_out = setup.monitored.monitor.held_out(target)
        if isinstance(held_out, str):
            data |= {node: {"consistent": None, "reason": held_out} for node in nodes}
            message = tr("{nodes}: not tested, as {reason}", nodes=names, reason=held_out)
            warnings.append(Notice("weak-backtest", nodes[0], message))
            continue
        label = listing((context.node(node).part.label for node in nodes), most=2)
        test = _Tested(label, held_out, target, setup.lead_time)
        tests.append(test)
        data |= dict.fromkeys(nodes, test.data)
        if held_out.failures < _FEW_FAILURES:
            message = tr(
                "{nodes}: with only {failures} failures, a wrong model could pass; gather more histories",
                nodes=names,
                failures=held_out.failures,
            )
            warnings.append(Notice("weak-backtest", nodes[0], message))
    if not tests:
        return Answer([View(tr("No condition could be tested"), [], [])], {"condition": data}, warnings)
    views = [_scores_view(tests), _bands_view(tests)]
    return Answer(views, {"condition": data}, warnings, partial(_plot, tests))


def _nodes_by_setup(context: ConditionContext, monitored: Mapping[str, Monitored]) -> dict[_Setup, list[str]]:
    """Of those that have histories."""
    groups: dict[_Setup, list[str]] = {}
    for node in context.nodes:
        if node.table.histories:
            lead_time = node.table.lead_time or _USUAL_LEAD * node.table.horizon
            groups.setdefault(_Setup(monitored[node.id], lead_time), []).append(node.id)
    return groups


def _percent(share: float) -> str:
    return show(share, "probability", digits=3)


def _scores_view(tests: list[_Tested]) -> View:
    def column(test: _Tested) -> dict[str, str]:
        data = test.data
        return {
            tr("Units, and those that failed"): f"{data['units']}, {data['failures']}",
            tr("Error of the life left (RMSE)"): show(data["error"], digits=3),
            tr("The lower bound held"): _percent(data["lower_held"]),
            tr("The same, within the horizon of a failure"): _percent(data["lower_held_below_horizon"]),
            tr("The upper bound held"): _percent(data["upper_held"]),
            tr("Within {near:.0%} of the truth (alpha-lambda)", near=NEAR): _percent(data["alpha_lambda"]),
            tr("Lead time"): show(test.lead_time),
            tr("Failures missed"): _percent(data["missed"]),
            tr("False alarms"): _percent(data["false_alarms"]),
            tr("Result"): tr("as expected") if test.consistent else tr("TOO HOPEFUL"),
        }

    columns = [column(test) for test in tests]
    rows = [[label, *(each[label] for each in columns)] for label in columns[0]]
    title = tr("Life left, foretold for held-out units at their readings")
    headers = ["", *(test.label for test in tests)]
    note = tr(
        "An alarm is a lower bound under the lead time. Without lead_time, that is a quarter of the horizon."
    )
    return View(title, headers, rows, [note])


def _bands_view(tests: list[_Tested]) -> View:
    rows = []
    for test in tests:
        for band in test.held_out.bands(test.target.horizon, _BANDS):
            errors = [show(band.bias, digits=3), show(band.error, digits=3), _percent(band.near)]
            span = tr("{low} to {high}", low=show(band.low), high=show(band.high))
            rows.append([test.label, span, str(band.predictions), *errors])
    headers = [
        tr("Part"),
        tr("Time to failure"),
        tr("Predictions"),
        tr("Mean error"),
        "RMSE",
        tr("Within {near:.0%}", near=NEAR),
    ]
    return View(tr("By the time to failure"), headers, rows, [tr("A mean error above 0 is too hopeful.")])


def _plot(tests: list[_Tested]) -> Chart:
    series = []
    for test in tests:
        bands = test.held_out.bands(test.target.horizon, _PLOTTED_BANDS)
        middles = [(band.low + band.high) / 2 for band in bands]
        spreads = [max(band.error**2 - band.bias**2, 0) ** 0.5 for band in bands]
        low = [band.bias - spread for band, spread in zip(bands, spreads, strict=True)]
        high = [band.bias + spread for band, spread in zip(bands, spreads, strict=True)]
        series += [
            Series(test.label, middles, [band.bias for band in bands]),
            Series("", middles, low, upper=high),
        ]
    note = tr("The line is the mean error, and the band one standard deviation. Above 0 is too hopeful.")
    return Chart(
        tr("Error of the life left, on held-out units"),
        Axis(tr("Time to failure")),
        Axis(tr("Error")),
        series,
        note,
    )
