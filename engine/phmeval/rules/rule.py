"""Rules, the nodes they apply to, and the verdicts they give."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import RuleTable
from phmeval.language import tr, translatable
from phmeval.numeric import Range
from phmeval.problems import Diagnostics, suggest
from phmeval.rules.coverage import Coverage, evaluators_of
from phmeval.rules.expression import Expression, ExpressionError, Named, parse
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.rules.message import Message, parse_message
from phmeval.rules.partial import evaluate_without
from phmeval.system.hierarchy import Hierarchy
from phmeval.values import Value

VERDICTS = ("go", "caution", "unknown", "no-go")
_WORDS = (translatable("go"), translatable("caution"), translatable("unknown"), translatable("no-go"))
GO, CAUTION, UNKNOWN, NO_GO = range(4)

Verdicts = NDArray[np.int8]
"""Positions in VERDICTS, so that the worst is the largest."""


def verdict_word(verdict: str | int) -> str:
    """For people. Data keeps the words of VERDICTS."""
    return tr(_WORDS[VERDICTS.index(verdict) if isinstance(verdict, str) else verdict])


@dataclass(frozen=True, eq=False)
class Rule:
    id: str
    nodes: tuple[str, ...]
    when: Expression
    verdict: int
    message: Message
    item: Item
    absent: Mapping[str, Mapping[str, Range]]
    """For each node that only some of its evaluators cover: the others' metrics, with their ranges."""
    better: Mapping[str, str | None] = field(default_factory=dict)
    """For each name in the condition: "lower" or "higher", if it is a metric that says so."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.when.names, *self.message.names]))

    def names_read_at(self, node: str) -> Sequence[str]:
        """The metrics and inputs that decide it at this node."""
        if node not in self.absent:
            return self.when.names
        return [name for name in self.when.names if name not in self.absent[node]]


@dataclass(frozen=True)
class Outcome:
    """One rule at one node, for the whole fleet."""

    rule: Rule
    node: str
    condition: Value
    values: Mapping[str, Value]
    verdicts: Verdicts


def compile_rule(
    table: RuleTable,
    item: Item,
    hierarchy: Hierarchy,
    declared: Callable[[str], Named],
    coverage: Mapping[str, Collection[str]],
    diagnostics: Diagnostics,
) -> Rule | None:
    """`coverage` holds the nodes that each evaluator covers."""
    subject = tr("rule '{rule}'", rule=table.id)
    when = None
    message = None
    try:
        when = parse(table.when, "flag", declared)
    except ExpressionError as error:
        report(error, item.nearest("when"), subject, diagnostics)
    try:
        message = parse_message(table.message, declared) if table.message else Message.literal(table.when)
    except ExpressionError as error:
        report(error, item.nearest("message"), subject, diagnostics)
    nodes = _selected(table, item, hierarchy, diagnostics)
    if not (when and message and nodes):
        return None
    covered = Coverage(when, nodes, coverage)
    if not covered.check(table, item, diagnostics):
        return None
    absent = {
        node: {name: _range(declared(name)) for name in names} for node, names in covered.absent.items()
    }
    better = {name: getattr(declared(name), "better", None) for name in when.names}
    return Rule(table.id, covered.nodes, when, VERDICTS.index(table.verdict), message, item, absent, better)


def _range(metric: Named) -> Range:
    return getattr(metric, "allowed", Range())


def report(error: ExpressionError, item: Item, subject: str, diagnostics: Diagnostics) -> None:
    """An error with no words follows from a problem that is already reported."""
    if error.what:
        diagnostics.problem(item.location, f"{subject}: {error.what}", error.remedy)


def _selected(table: RuleTable, item: Item, hierarchy: Hierarchy, diagnostics: Diagnostics) -> list[str]:
    if table.node is not None:
        key = "node"
    elif table.level:
        key = "level"
    else:
        key = "type"
    wanted = getattr(table, key)
    attribute = "id" if key == "node" else key
    held = {node: getattr(part, attribute) for node, part in hierarchy.parts.items()}
    if key == "node":
        nodes = hierarchy.named(wanted)
    else:
        nodes = [node for node, value in held.items() if value == wanted]
    if not nodes:
        what = tr(
            "rule '{rule}' applies to no node, since none has the {attribute} '{wanted}'",
            rule=table.id,
            attribute=attribute,
            wanted=wanted,
        )
        remedy = suggest(wanted, dict.fromkeys(filter(None, held.values())), tr("remove the rule"))
        diagnostics.problem(item.nearest(key).location, what, remedy)
    return nodes


def apply_rule(rule: Rule, node: str, look_up: Callable[[str, str], Value]) -> Outcome:
    values = {name: look_up(name, node) for name in rule.names}
    if absent := rule.absent.get(node):
        data = evaluate_without(rule.when, values, absent)
        lacking = tr(" and ").join(evaluators_of(absent))
        method = tr(
            "{text}; skipped unless it holds without {lacking}, which has no knowledge here",
            text=rule.when.text,
            lacking=lacking,
        )
    else:
        data = evaluate(rule.when, values)
        method = rule.when.text
    condition = Value(
        tr("rule {rule} ({verdict})", rule=rule.id, verdict=verdict_word(rule.verdict)),
        node,
        data,
        "flag",
        method=method,
        terms=[values[name] for name in rule.names_read_at(node)],
        origin=rule.item.nearest("when"),
        reason=tr("the condition {no_finite_result}", no_finite_result=tr(NO_FINITE_RESULT)),
    )
    verdicts = np.where(np.isnan(data), np.int8(UNKNOWN), (data == 1) * np.int8(rule.verdict))
    return Outcome(rule, node, condition, values, verdicts)


def node_verdicts(outcomes: Sequence[Outcome], hierarchy: Hierarchy) -> dict[str, Verdicts]:
    """Each node's verdict is the worst of its own and its children's."""
    go = np.array(GO, dtype=np.int8)
    verdicts = dict.fromkeys(hierarchy.parts, go)
    for outcome in outcomes:
        verdicts[outcome.node] = np.maximum(verdicts[outcome.node], outcome.verdicts)
    for node in hierarchy.bottom_up:
        for child in hierarchy.parts[node].children:
            if verdicts[child] is not go:
                verdicts[node] = np.maximum(verdicts[node], verdicts[child])
    return verdicts
