"""The bounds of a chained key, from those that the metrics in its expression declare."""

from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from phmeval.evaluation.binding import Link
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.values import Value


def chained_bounds(key: Value, link: Link, look_up: Callable[[str, str], Value]) -> tuple[Value, Value]:
    """The lowest and the highest that the key is, with each such metric at its estimate or at a bound."""
    names = link.expression.names
    choices = [[look_up(each, link.target) for each in (name, *link.bounds.get(name, ()))] for name in names]
    outcomes = [evaluate(link.expression, dict(zip(names, x, strict=True))) for x in product(*choices)]
    terms = [term for choice in choices for term in choice]
    allowed = link.layout.range

    def bound(side: str, extreme: np.ufunc) -> Value:
        data = np.clip(reduce(extreme, outcomes), allowed.low, allowed.high)
        data = np.where(allowed.excludes(data), np.nan, data)
        method = f"the {side} bound of {link.expression.text}, from the bounds of its metrics"
        value = Value(f"{key.name}, {side} bound", key.node, data, method=method, terms=terms)
        value.origin = link.item
        value.reason = f"at a bound, {key.name} = {link.expression.text} {NO_FINITE_RESULT} in its range"
        return value

    return bound("lower", np.minimum), bound("upper", np.maximum)
