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


class Prognosis(NamedTuple):
    """What a method foretells of one node, for each asset."""

    outlook: Outlook
    method: str
    """What the outlook is, in words."""
    terms: Sequence[Value]
    least_risk: float = 0
    """The lowest that the method can vouch for."""
    longest_mission: float = np.inf
    """The risk of a longer one is unknown."""
    new: NewPart | None = None


class Monitor(ABC):
    """A model of one node's readings. Where there is no estimate, `why_unknown` says why."""

    why_unknown = ""

    @abstractmethod
    def give_model(self, node: ConditionNode, basis: Sequence[Value]) -> None:
        """Give the model's own metrics, in `prepare`. `basis` holds the histories' terms, if it has any."""

    @abstractmethod
    def assess(self, node: ConditionNode, readings: Readings, since: Value) -> Prognosis:
        """`since` is the use since the last reading. Also gives this method's own metrics and warnings."""

    @abstractmethod
    def held_out(self, target: Target) -> HeldOut | str:
        """Its predictions for units that it was not fitted to, or why it cannot be tested."""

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
    """`value`, made unknown for some assets. `figure` stands for the "{}" in `reason`."""
    if not is_unknown.any():
        return value
    data = np.where(is_unknown, np.nan, value.data)
    return node.step(value.name, data, tr("range check"), uses=[value], reason=reason, figure=figure)


def warn_of_outside(node: ConditionNode) -> None:
    message = tr(
        "{node}: some readings lie outside those of the histories, as condition.outside shows, "
        "so the prediction is only a guess; check their units",
        node=node.id,
    )
    node.warn("outside-histories", message)


def age_label(node: ConditionNode) -> str:
    return tr("Age in {unit}", unit=node.input("age").unit or "h")


def marks_of_age(node: ConditionNode, asset: int) -> list[Mark]:
    age = node.input("age").plain(asset)
    return [Mark(tr("now"), float(age))] if age is not None else []


def life_left_note(node: ConditionNode, asset: int, target: Target) -> str:
    """The remaining life in words, for a plot."""
    if not node.has_metric("condition.remaining_lower"):
        return ""
    lower = own_metric(node, "remaining_lower").plain(asset)
    median = own_metric(node, "remaining").plain(asset)
    if lower is None:
        return tr("Its remaining life is unknown.")
    unit = node.input("age").unit
    if median == target.horizon:
        most_likely = tr("over {horizon}", horizon=show(target.horizon))
    else:
        most_likely = tr("about {median}", median=show(median))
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
    for term in value.terms:
        if term.name == value.name and term.node == node.id:
            return term
    return value
