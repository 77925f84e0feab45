"""The bounds of a chained key, from those that the metrics in its expression declare."""

from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from phmeval.language import tr
from phmeval.prepared.evaluator import ChainedKey
from phmeval.rules.logic import NO_FINITE_RESULT, evaluate
from phmeval.values import Value

_STEPS = 17
"""The values tried for a metric, from one of its bounds to the other."""
_MOST_OUTCOMES = 300
"""Where the steps of all metrics would make more combinations, only their bounds are tried."""


def chained_bounds(key: Value, link: ChainedKey, look_up: Callable[[str, str], Value]) -> tuple[Value, Value]:
    """The lowest and the highest that the key is, as each such metric goes from one bound to the other."""
    names = link.expression.names
    choices = []
    for name in names:
        with_its_bounds = (name, *link.bounds.get(name, ()))
        choices.append([look_up(each, link.target) for each in with_its_bounds])
    terms = [term for choice in choices for term in choice]
    # A metric that stands in the expression twice can give its extreme between the bounds.
    if _STEPS ** len(link.bounds) <= _MOST_OUTCOMES:
        for choice in choices:
            bounds = choice[1:]
            if bounds:
                choice.extend(_between(*bounds))
    cases = (dict(zip(names, values, strict=True)) for values in product(*choices))
    outcomes = [evaluate(link.expression, case) for case in cases]
    allowed = link.layout.range

    def bound(side: str, extreme: np.ufunc) -> Value:
        data = np.clip(reduce(extreme, outcomes), allowed.low, allowed.high)
        data = np.where(allowed.excludes(data), np.nan, data)
        method = tr(
            "the {side} bound of {text}, from the bounds of its metrics", side=side, text=link.expression.text
        )
        name = tr("{name}, {side} bound", name=key.name, side=side)
        value = Value(name, key.node, data, method=method, terms=terms, origin=link.item)
        value.reason = tr(
            "at a bound, {name} = {text} {no_finite_result} in its range",
            name=key.name,
            text=link.expression.text,
            no_finite_result=tr(NO_FINITE_RESULT),
        )
        return value

    return bound(tr("lower"), np.minimum), bound(tr("upper"), np.maximum)


def _between(lower: Value, upper: Value) -> list[Value]:
    shares = np.linspace(0, 1, _STEPS)[1:-1]
    return [Value(lower.name, lower.node, lower.data + share * (upper.data - lower.data)) for share in shares]
