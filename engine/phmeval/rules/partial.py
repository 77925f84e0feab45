"""Decide a condition at a node that only some of its evaluators cover.

Each metric that is absent stands for any value in its range. The condition holds where it is true for all
of those values, as `max(life.risk, trend.risk) > 0.05` is once the first risk is 0.46.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from phmeval.numeric import Flags, Floats, Range
from phmeval.rules.expression import Expression, Term
from phmeval.rules.logic import both, compared, either, evaluate_term
from phmeval.values import Value


@dataclass(frozen=True)
class _Interval:
    """The least and the most that a term can be. A condition that can go either way is 0 to 1."""

    low: Floats
    high: Floats

    @property
    def is_unknown(self) -> Flags:
        return np.asarray(np.isnan(self.low) | np.isnan(self.high))


_ANY_NUMBER = _Interval(np.array(-np.inf), np.array(np.inf))
_ZERO_TO_ONE = _Interval(np.array(0.0), np.array(1.0))
_RISING: dict[str, Callable[[Floats, Floats], Floats]] = {
    "and": both,
    "or": either,
    "+": np.add,
    "min": np.minimum,
    "max": np.maximum,
}
"""The operations whose result never falls as an operand rises."""


def evaluate_without(
    expression: Expression, values: Mapping[str, Value], absent: Mapping[str, Range]
) -> Floats:
    """1 where `values` alone make it true, NaN where one of them is unknown and may matter, or else 0."""
    with np.errstate(all="ignore"):
        truth = _interval(expression.term, values, absent)
    unknown = truth.is_unknown
    for name in expression.names:
        if name not in absent:
            unknown = unknown | np.isnan(values[name].data)
    is_false = truth.high == 0
    return np.where(truth.low == 1, 1.0, np.where(unknown & ~is_false, np.nan, 0.0))


def can_hold_without(expression: Expression, absent: Collection[str]) -> bool:
    """False if it plainly needs one of the `absent` metrics to be true, as an `and` does."""
    return _can_be(True, expression.term, absent)


def _can_be(truth: bool, term: Term, absent: Collection[str]) -> bool:
    if term.operation == "not":
        return _can_be(not truth, term.operands[0], absent)
    if term.operation in ("and", "or"):
        needs_every_operand = (term.operation == "and") == truth
        answers = [_can_be(truth, operand, absent) for operand in term.operands]
        return all(answers) if needs_every_operand else any(answers)
    names = _names(term)
    return not names or not names.issubset(absent)


def _names(term: Term) -> set[str]:
    if term.operation == "name":
        return {str(term.atom)}
    return {name for operand in term.operands for name in _names(operand)}


def _interval(term: Term, values: Mapping[str, Value], absent: Mapping[str, Range]) -> _Interval:
    if _names(term).isdisjoint(absent):
        exact = evaluate_term(term, values)
        return _Interval(exact, exact)
    if term.operation == "name":
        allowed = absent[str(term.atom)]
        return _Interval(np.array(allowed.low), np.array(allowed.high))
    operands = [_interval(operand, values, absent) for operand in term.operands]
    if term.operation in _RISING:
        low = reduce(_RISING[term.operation], [operand.low for operand in operands])
        high = reduce(_RISING[term.operation], [operand.high for operand in operands])
        return _Interval(low, high)
    if term.operation == "not":
        return _Interval(1 - operands[0].high, 1 - operands[0].low)
    if term.operation in ("-", "*", "<", "<=", ">", ">="):
        return _between_corners(term.operation, *operands)
    widest = _ZERO_TO_ONE if term.sort == "flag" else _ANY_NUMBER
    unknown = reduce(np.logical_or, [operand.is_unknown for operand in operands])
    return _Interval(np.where(unknown, np.nan, widest.low), np.where(unknown, np.nan, widest.high))


def _between_corners(operation: str, left: _Interval, right: _Interval) -> _Interval:
    """For an operation that has its least and its most where each operand is at one of its ends."""
    corners = [_corner(operation, a, b) for a in (left.low, left.high) for b in (right.low, right.high)]
    # A corner such as infinity minus infinity has no value, and the others then span all that it could be.
    low = reduce(np.fmin, corners)
    high = reduce(np.fmax, corners)
    unknown = left.is_unknown | right.is_unknown
    return _Interval(np.where(unknown, np.nan, low), np.where(unknown, np.nan, high))


def _corner(operation: str, left: Floats, right: Floats) -> Floats:
    if operation == "-":
        return np.asarray(left - right)
    if operation == "*":
        return np.where((left == 0) | (right == 0), 0.0, left * right)
    return compared(operation, left, right)
