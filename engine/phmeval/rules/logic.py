"""Evaluate an expression on arrays, with three-valued logic: 1, 0, and NaN for unknown."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from phmeval.decoding import folded
from phmeval.language import translatable
from phmeval.numeric import Flags, Floats, compare
from phmeval.rules.expression import Expression, Term
from phmeval.values import Value

NO_FINITE_RESULT = translatable("has no finite value, as after a division by 0")

_TESTS: dict[str, Callable[[Floats, Floats], Flags]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OF_ONE: dict[str, Callable[[Floats], Floats]] = {"abs": np.abs, "exp": np.exp, "log": np.log}
_OF_MANY: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    # IEEE makes 1 ** NaN and NaN ** 0 equal 1; the added term keeps them unknown.
    "**": lambda base, power: np.power(base, power) + 0 * base * power,
    "min": np.minimum,
    "max": np.maximum,
}


def evaluate(expression: Expression, values: Mapping[str, Value]) -> Floats:
    with np.errstate(all="ignore"):
        return evaluate_term(expression.term, values)


def evaluate_term(term: Term, values: Mapping[str, Value]) -> Floats:
    operation = term.operation
    if operation == "name":
        return values[str(term.atom)].data
    if operation == "constant":
        return np.array(0.0 if term.sort == "text" else term.atom, dtype=np.float64)
    operands = [evaluate_term(operand, values) for operand in term.operands]
    if operation == "not":
        return np.asarray(1 - operands[0])
    if operation == "and":
        return reduce(both, operands)
    if operation == "or":
        return reduce(either, operands)
    if operation in _TESTS:
        left, right = operands
        if term.operands[0].sort == "text":
            right = _recoded(right, term.operands[1].choices, term.operands[0].choices)
        return compared(operation, left, right)
    result = _OF_ONE[operation](*operands) if operation in _OF_ONE else reduce(_OF_MANY[operation], operands)
    return np.where(np.isinf(result), np.nan, result)


def both(left: Floats, right: Floats) -> Floats:
    """False and unknown is false."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def either(left: Floats, right: Floats) -> Floats:
    """True or unknown is true."""
    return np.where((left == 1) | (right == 1), 1.0, left + right)


def compared(operation: str, left: Floats, right: Floats) -> Floats:
    return np.where(np.isnan(left) | np.isnan(right), np.nan, compare(_TESTS[operation], left, right))


def _recoded(codes: Floats, labels: tuple[str, ...], onto: tuple[str, ...]) -> Floats:
    """Positions in `labels` as positions in `onto`; -1 for a word that `onto` lacks."""
    position = {folded(label): index for index, label in enumerate(onto)}
    table = np.array([*(position.get(folded(label), -1) for label in labels), np.nan])
    return np.asarray(table[np.where(np.isnan(codes), len(labels), codes).astype(np.intp)])
