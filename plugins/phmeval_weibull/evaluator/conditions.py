"""What a part's risk takes beside its model: its use, its hazard factor and its time unchecked."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phmeval import Value, compare, suggest
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.metrics import IN_THE_CLOCKS_UNIT
from phmeval_weibull.evaluator.models import LifeContext, LifeModel, LifeNode
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.language import tr

DURATION = "duration"
UNCHECKED = "unchecked"


class Age(NamedTuple):
    """For a model that needs none, it has no terms."""

    data: Floats
    terms: list[Value]


class Use(NamedTuple):
    """How far the part's clock runs on the mission: duration x duty, or the same of its own clock."""

    data: Floats
    terms: list[Value]
    in_formula: str


class HazardFactor(NamedTuple):
    """Where the pack sets none, it is 1 and stays out of explanations."""

    data: Floats
    terms: list[Value]
    in_formula: str


class Unchecked(NamedTuple):
    """Where no asset gives it, it is 0 and has no terms."""

    data: Floats
    terms: list[Value]


_NO_FACTOR = HazardFactor(np.array(1.0), [], "")
JUST_CHECKED = Unchecked(np.array(0.0), [])


def marks_of(context: LifeContext) -> dict[str, Floats]:
    """By node: 1 for the assets in which it is inoperative."""
    return {node: mark.data for node, mark in context.given("inoperative").items()}


def hazard_factor(node: LifeNode, table: LifeTable) -> HazardFactor:
    if "hazard_factor" not in table.model_fields_set:
        return _NO_FACTOR
    factor = node.key("hazard_factor")
    return HazardFactor(factor.data, [factor], "hazard_factor x ")


def use_of(node: LifeNode, table: LifeTable) -> Use:
    clock = table.clock or DURATION
    usage = node.input(clock)
    if table.clock and (usage.data < 0).any():
        # The pack declares this input, and need not have given it a range.
        data = np.where(usage.data < 0, np.nan, usage.data)
        reason = tr("{clock} is {{}}, but a clock cannot run backward", clock=clock)
        usage = node.step(clock, data, tr("range check"), uses=[usage], reason=reason, figure=usage)
    duty = node.attribute("duty")
    data = usage.data if node.part.duty == 1 else usage.data * duty.data
    return Use(data, [usage, duty], tr("{clock} x duty", clock=clock))


def unchecked_of(
    node: LifeNode, table: LifeTable, given: Mapping[str, Value], age: Value | None = None
) -> Unchecked:
    """`given` holds the input at the nodes that have it."""
    if not (table.latent or node.id in given):
        return JUST_CHECKED
    unchecked = node.input(UNCHECKED)
    if not table.latent and np.isnan(unchecked.data).any():
        data = np.nan_to_num(unchecked.data)
        unchecked = node.step(UNCHECKED, data, tr("0 where none is given"), uses=[unchecked])
    if age and (is_over := compare(np.greater, unchecked.data, age.data)).any():
        data = np.where(is_over, np.nan, unchecked.data)
        reason = tr("unchecked is {}, but may not exceed the age")
        unchecked = node.step(
            UNCHECKED, data, tr("range check"), uses=[unchecked], reason=reason, figure=unchecked
        )
    return Unchecked(unchecked.data, [unchecked])


def age_of(
    node: LifeNode, table: LifeTable, model: LifeModel, given: Mapping[str, Value]
) -> tuple[Age, Unchecked]:
    """`given` holds the input `unchecked`, at the nodes that have it."""
    if model.needs_age:
        age = node.input("age")
        return Age(age.data, [age]), unchecked_of(node, table, given, age)
    unchecked = unchecked_of(node, table, given)
    # Any age would do that has room for the time unchecked.
    return Age(unchecked.data, []), unchecked


def set_clock(context: LifeContext, node: LifeNode) -> str:
    """Check the node's clock, and tell the engine of it. Returns the unit of its age."""
    clock = node.table.clock
    if clock is None or clock == DURATION:
        return "h"
    of_the_part = ("age", UNCHECKED)
    usable = [
        name for name, each in context.inputs.items() if each.sort == "number" and name not in of_the_part
    ]
    if clock in usable:
        node.use_clock(clock, IN_THE_CLOCKS_UNIT)
        return context.inputs[clock].unit or clock
    if clock in context.inputs:
        remedy = tr("name a number that says how much the mission uses the part, such as its landings")
        node.problem(tr("the input '{clock}' cannot be a clock", clock=clock), remedy, "clock")
    else:
        declaring = tr('declare it as [inputs.{clock}] with unit = "{clock}"', clock=clock)
        own = [name for name in usable if name != DURATION]
        suggestion = suggest(clock, own, tr("remove clock"))
        remedy = tr("{declaring}, or {suggestion}", declaring=declaring, suggestion=suggestion)
        node.problem(tr("there is no input '{clock}'", clock=clock), remedy, "clock")
    return clock


def check_latent(context: LifeContext, node: LifeNode) -> None:
    if node.table.latent and not context.inputs[UNCHECKED].gives_way:
        what = tr(
            "it needs the built-in input '{unchecked}', but that name is declared for another use",
            unchecked=UNCHECKED,
        )
        node.problem(what, tr("remove or rename [inputs.{unchecked}]", unchecked=UNCHECKED), "latent")
