"""What the evaluator asks of either method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phmeval import Chart, Context, Mark, Node, Readings, Value, show
from phmeval_condition.language import tr
from phmeval_condition.outlook import Outlook
from phmeval_condition.scoring import HeldOut, Target
from phmeval_condition.series import Flags, Series
from phmeval_condition.tables import ConditionTable

ConditionNode = Node[ConditionTable]
ConditionContext = Context[ConditionTable]


class NewPart(NamedTuple):
    """What a replacement would face. It is NaN where the start of a new part is not known."""

    outlook: Outlook
    is_shared: bool
    """Whether it has one entry for all assets."""


class Assessed(NamedTuple):
    """One node of a fleet."""

    outlook: Outlook
    method: str
    """What the outlook is, in words."""
    terms: Sequence[Value]
    least_risk: float = 0
    longest_mission: float = np.inf
    new: NewPart | None = None


class Monitor(ABC):
    """A model of one node's readings. Where there is no estimate, `why_unknown` says why."""

    why_unknown = ""

    @abstractmethod
    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        """In `prepare`: its metrics. `basis` tells of the histories, if there are any."""

    @abstractmethod
    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Assessed:
        """It gives the metrics and the warnings that only this method has."""

    @abstractmethod
    def held_out(self, target: Target) -> HeldOut | str:
        """Or why it cannot be tested."""

    @abstractmethod
    def plot(self, node: ConditionNode, readings: Readings, asset: int, target: Target) -> Chart: ...


def series_of(readings: Readings, rows: slice | None = None) -> Series:
    """All series, or the one that has these rows."""
    if rows is None:
        return Series(readings.ages, list(readings.values.values()), readings.counts)
    ages = readings.ages[rows]
    return Series(ages, [each[rows] for each in readings.values.values()], np.array([len(ages)]))


def unknown_where(
    node: ConditionNode, is_unknown: Flags, value: Value, reason: str, figure: Value | None = None
) -> Value:
    data = np.where(is_unknown, np.nan, value.data)
    return node.step(value.name, data, tr("range check"), uses=[value], reason=reason, figure=figure)


def warn_of_outside(node: ConditionNode) -> None:
    what = tr(
        "{node}: some readings lie outside those of the histories, as condition.outside shows", node=node.id
    )
    node.warn(
        "outside-histories", tr("{what}, so the prediction is only a guess; check their units", what=what)
    )


def age_label(node: ConditionNode) -> str:
    return tr("Age in {unit}", unit=node.input("age").unit or "h")


def marks_of_age(node: ConditionNode, asset: int) -> list[Mark]:
    age = node.input("age").plain(asset)
    return [Mark(tr("now"), float(age))] if age is not None else []


def life_left(node: ConditionNode, asset: int, target: Target) -> str:
    """In words, for the note of a plot."""
    if not node.has_metric("condition.remaining_lower"):
        return ""
    lower, median = (own_metric(node, name).plain(asset) for name in ("remaining_lower", "remaining"))
    if lower is None:
        return tr("Its remaining life is unknown.")
    unit = node.input("age").unit
    most_likely = (
        tr("over {horizon}", horizon=show(target.horizon))
        if median == target.horizon
        else tr("about {median}", median=show(median))
    )
    return tr(
        "It has {most_likely} {unit} left, and at least {lower} at {confidence:.0%} confidence.",
        most_likely=most_likely,
        unit=unit,
        lower=show(lower),
        confidence=target.confidence,
    )


def own_metric(node: ConditionNode, name: str) -> Value:
    """Without what is rolled up from below."""
    value = node.metric(f"condition.{name}")
    return next((term for term in value.terms if (term.name, term.node) == (value.name, node.id)), value)
