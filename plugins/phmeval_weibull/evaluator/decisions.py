"""What to do about a risk: how long a part has left, which parts matter, and what replacing them gains."""

from collections.abc import Mapping

import numpy as np

from phmeval import Value, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.conditions import age_of, marks_of, unchecked_of
from phmeval_weibull.evaluator.extra import either, when_new
from phmeval_weibull.evaluator.hazards import NO_HAZARD
from phmeval_weibull.evaluator.models import HAS_PARTS, LifeContext, LifeModel, LifeNode, has_constant_rate
from phmeval_weibull.evaluator.risks import OwnLife
from phmeval_weibull.evaluator.tables import LifeTable
from phmeval_weibull.evaluator.timed import TimedRisks
from phmeval_weibull.language import tr

_IF_IT_WORKS = translatable("times the probability that it has not failed since its last check")
_NO_GAIN = translatable("nothing, since its risk does not depend on its age")
_SECOND_EVALUATION = translatable("the root's risk, minus that with this part new")


def give_remaining(
    node: LifeNode, table: LifeTable, model: LifeModel | None, given: Mapping[str, Value]
) -> None:
    """`given` holds the input `unchecked`, at the nodes that have it."""
    if node.part.children:
        node.unknown("remaining", tr(HAS_PARTS))
    elif model:
        age, unchecked = age_of(node, table, model, given)
        remaining = model.distribution.remaining(age.data)
        method = ""
        if unchecked.terms:
            remaining = remaining * np.exp(-model.distribution.hidden_hazard(age.data, unchecked.data))
            method = tr("the mean life that is left at this age, {if_it_works}", if_it_works=tr(_IF_IT_WORKS))
        node.give("remaining", remaining, method, uses=[*model.terms, *age.terms, *unchecked.terms])
    elif has_constant_rate(node, table):
        rate = node.attribute("failure_rate")
        unchecked = unchecked_of(node, table, given)
        remaining = np.exp(-rate.data * unchecked.data) / rate.data
        proviso = tr(_IF_IT_WORKS) if unchecked.terms else tr("at any age")
        method = f"1 / failure_rate, {proviso}"
        node.give("remaining", remaining, method, uses=[rate, *unchecked.terms])


def give_importance(
    context: LifeContext,
    own_risks: Mapping[str, Value],
    lives: Mapping[str, OwnLife],
    extras: Mapping[str, Value],
) -> None:
    """And the gain, where the root's risk is linear in each part's."""
    root_risk = context.roll_up("risk")[context.hierarchy.root]
    wants_gain = context.wants("gain")
    own = {name: risk.data for name, risk in own_risks.items()}
    marks = marks_of(context)
    for name, slope in context.structure.importance(own, marks).items():
        node = context.node(name)
        importance = node.give("importance", slope, uses=[root_risk])
        if wants_gain and name in lives:
            _give_gain(
                lives[name], own_risks[name], extras.get(name), importance, slope, is_marked=name in marks
            )
    if not wants_gain:
        return
    for name in marks:
        if context.hierarchy.parts[name].children and name not in lives:
            node = context.node(name)
            gain = _gain_of_clearing(context, name, own, marks, root_risk.data)
            node.give("gain", gain, tr(_SECOND_EVALUATION), uses=[root_risk])


def _give_gain(
    life: OwnLife, risk: Value, extra: Value | None, importance: Value, slope: Floats, *, is_marked: bool
) -> Value:
    """`slope` is the importance as it was computed."""
    node = life.node
    if not (is_marked or extra or _gains_when_new(life)):
        return node.give("gain", 0 * slope, tr(_NO_GAIN), uses=[importance])
    as_new = either(life.risk_when_new(), when_new(extra)) if extra else life.risk_when_new()
    step = node.step(tr("risk when new"), as_new, tr("the risk at age 0"), uses=life.terms_when_new)
    gain = slope * (risk.data - as_new)
    if np.isnan(gain).any():
        # Below an inoperative node, even a part of unknown age is known to gain nothing.
        gain = np.where(slope == 0, 0, gain)
    return node.give("gain", gain, tr("importance x (risk - risk when new)"), uses=[importance, risk, step])


def _gains_when_new(life: OwnLife) -> bool:
    return life.wears or bool(life.unchecked.terms)


def _gain_of_clearing(
    context: LifeContext, node: str, own: Mapping[str, Floats], marks: Mapping[str, Floats], risk: Floats
) -> Floats:
    """For an inner node that has no life of its own. Its parts stay as they are."""
    if not (marks[node] == 1).any():
        return np.asarray(0 * risk)
    cleared = {**marks, node: np.array(0.0)}
    return np.asarray(risk - context.structure.failure(own, cleared)[context.hierarchy.root])


def give_timed_importance(context: LifeContext, timed: TimedRisks) -> None:
    """Its terms are the rise and the fall, in that order, which the plot of the drivers relies on."""
    root_risk = context.roll_up("risk")[context.hierarchy.root]
    for node in map(context.node, context.hierarchy.parts):
        if_failed = timed.solution.change_if(node.id, failed=True)
        if_perfect = timed.solution.change_if(node.id, failed=False)
        if if_failed is None or if_perfect is None:
            continue
        rise = node.step(tr("rise if it has failed"), if_failed, tr("of the root's risk"), uses=[root_risk])
        fall = node.step(
            tr("fall if it cannot fail"), 0 - if_perfect, tr("of the root's risk"), uses=[root_risk]
        )
        node.give("importance", rise.data + fall.data, f"{rise.name} + {fall.name}", uses=[rise, fall])


def give_timed_gains(context: LifeContext, timed: TimedRisks, lives: Mapping[str, OwnLife]) -> None:
    root_risk = context.roll_up("risk")[context.hierarchy.root]
    for node in map(context.node, context.hierarchy.parts):
        life = lives.get(node.id)
        if node.id in timed.marks or node.id in timed.extras or (life and _gains_when_new(life)):
            gain = timed.gain(node.id, life.hazard_when_new() if life else NO_HAZARD)
            uses = [root_risk, *(life.terms_when_new if life else ())]
            node.give("gain", gain, tr(_SECOND_EVALUATION), uses=uses)
        elif life:
            node.give("gain", 0 * root_risk.data, tr(_NO_GAIN), uses=[root_risk])
