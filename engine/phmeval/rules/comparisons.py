"""What a rule compares: each number with its limit, and which of them decided an asset's verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats, plain_number
from phmeval.rules.expression import Term
from phmeval.rules.logic import evaluate_term
from phmeval.rules.rule import GO, VERDICTS, Outcome
from phmeval.values import Kind, Plain, Value

_TOWARD = {"<": "lower", ">": "higher"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_INFIX = ("+", "-", "*", "/", "**", "and", "or", *_MIRRORED)


@dataclass(frozen=True)
class Measure:
    """What one rule looks at in one asset. It speaks for the rule's verdict if `value relation limit`."""

    rule: str
    node: str
    quantity: str = ""
    """A metric, an input or a formula of those; "" for a built-in rule, which compares nothing."""
    value: Plain = None
    relation: str = ""
    limit: Plain = None
    kind: Kind = "number"


@dataclass(frozen=True)
class Comparison:
    """One of a rule's, for all assets. Its values have no records."""

    rule: str
    node: str
    value: Value
    relation: str
    limit: Value
    holds: Floats

    def of_asset(self, asset: int) -> Measure:
        value = self.value
        limit = self.limit.plain(asset)
        return Measure(self.rule, self.node, value.name, value.plain(asset), self.relation, limit, value.kind)

    @property
    def excess(self) -> Floats:
        """The larger, the worse. It compares the nodes of one rule."""
        sign = {">": 1, "<": -1}.get(self.relation[:1], 0)
        return np.nan_to_num(sign * (self.value.data - self.limit.data))


def comparisons(outcome: Outcome) -> list[Comparison]:
    with np.errstate(all="ignore"):
        return list(_comparisons(outcome.rule.when.term, outcome, is_negated=False))


def _comparisons(term: Term, outcome: Outcome, *, is_negated: bool) -> Iterator[Comparison]:
    if term.operation in ("and", "or", "not"):
        for operand in term.operands:
            yield from _comparisons(operand, outcome, is_negated=is_negated != (term.operation == "not"))
    elif term.operation == "name":
        is_set = Term("==", "flag", (term, Term("constant", "flag", atom=float(not is_negated))))
        yield _comparison(is_set, outcome, is_negated=False)
    elif term.operation in _MIRRORED:
        yield _comparison(term, outcome, is_negated=is_negated)


def _comparison(term: Term, outcome: Outcome, *, is_negated: bool) -> Comparison:
    left, right = term.operands
    relation = term.operation
    if _is_constant(left):
        left, right = right, left
        relation = _MIRRORED[relation]
    holds = evaluate_term(term, outcome.values)
    if is_negated:
        relation = _NEGATED[relation]
        holds = 1 - holds
    value = _side(left, outcome)
    limit = _side(right, outcome)
    return Comparison(outcome.rule.id, outcome.node, value, relation, limit, holds)


def _side(term: Term, outcome: Outcome) -> Value:
    if term.operation == "name":
        named = outcome.values[str(term.atom)]
        return Value(str(term.atom), outcome.node, named.data, named.kind, named.labels)
    return Value(_as_text(term), outcome.node, evaluate_term(term, outcome.values), term.sort, term.choices)


def _is_constant(term: Term) -> bool:
    return term.operation != "name" and all(map(_is_constant, term.operands))


def _as_text(term: Term) -> str:
    if not term.operands:
        return term.atom if isinstance(term.atom, str) else plain_number(term.atom)
    if term.operation not in _INFIX:
        return f"{term.operation}({', '.join(map(_as_text, term.operands))})"
    texts = (f"({_as_text(x)})" if x.operation in _INFIX else _as_text(x) for x in term.operands)
    return f" {term.operation} ".join(texts)


class _Subject(NamedTuple):
    """All of a Measure but its two numbers, which differ by asset."""

    rule: str
    node: str
    quantity: str = ""
    relation: str = ""
    kind: Kind = "number"
    labels: tuple[str, ...] = ()
    limit_kind: Kind = "number"
    limit_labels: tuple[str, ...] = ()


class Deciding:
    """For each asset, the comparison that decided its verdict; where all rules pass, that of the sternest.

    Of rules that give the same verdict it is the first, and of its nodes the one furthest beyond the limit.
    """

    def __init__(self, outcomes: Sequence[Outcome], assets: int) -> None:
        self._subjects: list[_Subject] = []
        self._chosen = np.full(assets, -1, dtype=np.int32)
        self._values = np.full(assets, np.nan)
        self._limits = np.full(assets, np.nan)
        rules = {rule: place for place, rule in enumerate(dict.fromkeys(each.rule for each in outcomes))}
        best_rank = np.full(assets, -np.inf)
        best_excess = np.full(assets, -np.inf)
        for outcome in outcomes:
            candidates = comparisons(outcome)
            rank = _rank(outcome, rules[outcome.rule], len(rules), compares=bool(candidates))
            telling = _telling(candidates, outcome)
            excess = np.array(0.0)
            for position, candidate in enumerate(candidates):
                excess = np.where(telling == position, candidate.excess, excess)
            wins = (rank > best_rank) | ((rank == best_rank) & (excess > best_excess) & np.isfinite(rank))
            if wins.any():
                best_rank = np.where(wins, rank, best_rank)
                best_excess = np.where(wins, excess, best_excess)
                self._take(outcome, candidates, np.where(wins, telling, -1))

    def _take(self, outcome: Outcome, candidates: Sequence[Comparison], taken: NDArray[np.intp]) -> None:
        if not candidates:
            self._chosen[taken == 0] = len(self._subjects)
            self._subjects.append(_Subject(outcome.rule.id, outcome.node))
        for position, each in enumerate(candidates):
            here = taken == position
            self._chosen[here] = len(self._subjects)
            np.copyto(self._values, each.value.data, where=here)
            np.copyto(self._limits, each.limit.data, where=here)
            value = each.value
            subject = _Subject(
                rule=each.rule,
                node=each.node,
                quantity=value.name,
                relation=each.relation,
                kind=value.kind,
                labels=value.labels,
                limit_kind=each.limit.kind,
                limit_labels=each.limit.labels,
            )
            self._subjects.append(subject)

    def of_asset(self, asset: int) -> Measure | None:
        """None if no rule compares anything."""
        if self._chosen[asset] < 0:
            return None
        subject = self._subjects[self._chosen[asset]]
        if not subject.quantity:
            return Measure(subject.rule, subject.node)
        value = Value("", "", self._values, subject.kind, subject.labels).plain(asset)
        limit = Value("", "", self._limits, subject.limit_kind, subject.limit_labels).plain(asset)
        return Measure(
            subject.rule, subject.node, subject.quantity, value, subject.relation, limit, subject.kind
        )


def _rank(outcome: Outcome, place: int, rule_count: int, *, compares: bool) -> Floats:
    """For each asset, the rule's claim to have decided. `place` is its position among the rules.

    A rule that holds ranks as its verdict, which is 1 or more. One that passes ranks below 1, by the verdict
    that it would give. Its place takes off less than one such step, and so only breaks ties.
    """
    steps = len(VERDICTS)
    if_passed = outcome.rule.verdict / steps if compares else -np.inf
    rank = np.where(outcome.verdicts > GO, outcome.verdicts, if_passed)
    return rank - place / (steps * rule_count)


def _telling(candidates: Sequence[Comparison], outcome: Outcome) -> NDArray[np.intp]:
    """For each asset, the position of the comparison that tells most.

    It came out as the whole rule did. A metric goes before an input, which is often only a guard, and a
    number before a word. Of two limits on one quantity, the tighter counts. A metric that must be good
    for the rule to hold is a guard too.
    """
    condition = outcome.condition.data
    telling = np.array(0)
    best_weight = np.array(-1)
    for position, each in enumerate(candidates):
        agrees = (each.holds == condition) | (np.isnan(each.holds) & np.isnan(condition))
        is_metric = "." in each.value.name
        asks_for_better = _TOWARD.get(each.relation[0], "") == outcome.rule.better.get(each.value.name)
        is_of_numbers = each.relation[0] in "<>"
        # Each reason outweighs all those after it together.
        weight = 4 * agrees + 2 * (is_metric and not asks_for_better) + is_of_numbers
        wins = weight > best_weight
        for earlier, other in enumerate(candidates[:position]):
            if other.value.name == each.value.name:
                wins = wins | ((telling == earlier) & (weight == best_weight) & (each.excess > other.excess))
        telling = np.where(wins, position, telling)
        best_weight = np.where(wins, weight, best_weight)
    return telling
