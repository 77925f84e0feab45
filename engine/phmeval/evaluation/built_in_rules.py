"""The verdicts that hold whatever a pack's rules say."""

from collections.abc import Iterator, Mapping

import numpy as np

from phmeval.evaluation.phase_ends import DURATION, long_enough
from phmeval.evaluation.workspace import Workspace
from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.prepared.pack import PreparedPack
from phmeval.rules.expression import Expression, Term
from phmeval.rules.message import Message, Piece
from phmeval.rules.rule import CAUTION, NO_GO, UNKNOWN, Outcome, Rule, verdict_word
from phmeval.system.inoperative import already_lost
from phmeval.values import Value

_MARKED = "inoperative"
_LOST = "already-lost"
_SHORT = "phases"
_PHASE = "phase"


def built_in_rules(pack: PreparedPack) -> dict[str, Rule]:
    taken = {rule.id for rule in pack.rules}
    root = (pack.hierarchy.root,)

    def rule(name: str, nodes: tuple[str, ...], when: str, verdict: int, message: Message) -> Rule:
        expression = Expression(when, Term("constant", "flag"), ())
        free_id = f"{name} (built in)" if name in taken else name  # not a message
        return Rule(free_id, nodes, expression, verdict, message, pack.document, {})

    lost = Message.literal(tr("Too much is inoperative for it to work"))
    if pack.hierarchy.phases:
        lost = Message((Piece(tr("Too much is inoperative for what it needs in "), _PHASE),))
    marked = Message.literal(tr("It is inoperative"))
    return {
        _MARKED: rule(_MARKED, tuple(pack.hierarchy.parts), tr("the node is inoperative"), CAUTION, marked),
        _LOST: rule(_LOST, root, tr("what is inoperative fails the root, in some phase"), NO_GO, lost),
        _SHORT: rule(_SHORT, root, tr("the mission is shorter than its fixed phases"), UNKNOWN, Message(())),
    }


def built_in_outcomes(workspace: Workspace) -> Iterator[Outcome]:
    """There are none for a fleet that marks nothing, in a pack that has no phases."""
    pack = workspace.pack
    marks = workspace.inoperative
    if marks:
        yield _lost(pack, marks)
    for node, mark in marks.items():
        yield _outcome(pack.built_in_rules[_MARKED], node, mark.data == 1, [mark], {})
    if pack.hierarchy.phases and DURATION in pack.catalogue.inputs:
        duration = workspace.look_up(DURATION, pack.hierarchy.root)
        check = long_enough(pack.hierarchy, pack.document, duration)
        # With no duration at all, the rules that need one say so themselves.
        is_short = np.isnan(check.data) & ~np.isnan(duration.data)
        check.data = np.where(is_short, np.nan, 0)
        yield Outcome(pack.built_in_rules[_SHORT], check.node, check, {}, is_short * np.int8(UNKNOWN))


def _lost(pack: PreparedPack, marks: Mapping[str, Value]) -> Outcome:
    root = pack.hierarchy.root
    by_phase = already_lost(pack.hierarchy, {node: mark.data for node, mark in marks.items()})
    is_lost = np.array(np.broadcast_arrays(*by_phase.values()))
    first = Value(_PHASE, root, np.asarray(is_lost.argmax(axis=0), np.float64), "text", tuple(by_phase))
    rule = pack.built_in_rules[_LOST]
    return _outcome(rule, root, np.asarray(is_lost.any(axis=0)), list(marks.values()), {_PHASE: first})


def _outcome(rule: Rule, node: str, holds: Flags, terms: list[Value], quoted: dict[str, Value]) -> Outcome:
    name = tr("rule {rule} ({verdict})", rule=rule.id, verdict=verdict_word(rule.verdict))
    condition = Value(name, node, np.asarray(holds, np.float64), "flag", method=rule.when.text, terms=terms)
    return Outcome(rule, node, condition, quoted, np.asarray(holds * np.int8(rule.verdict)))
