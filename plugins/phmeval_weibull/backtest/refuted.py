"""Warn where the pack's own log has far more failures than a part's model allows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from phmeval import listing, show
from phmeval_weibull.backtest.subjects import constant_rate
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import LifeContext, LifeNode, Weibull

_FALSE_ALARMS = 1e-3
"""For a whole pack of true models."""
_MOST_NAMED = 5


class _Test(NamedTuple):
    name: str
    observed: float
    expected: float
    chance: float
    """Of so many failures or more, if the model is true."""


def warn_of_refuted_models(context: LifeContext, weibulls: Mapping[str, Weibull]) -> None:
    """Each place alone, which shows one that does not belong to its type's fit; and each type as a whole."""
    history = context.history
    if history is None:
        return
    nodes = [context.node(place) for place in history.places]
    shape, scale = np.array([_model(node, weibulls) for node in nodes]).T
    is_tested = np.isfinite(shape) & ~np.isnan(scale)
    stays = history.stays(node.id for node, chosen in zip(nodes, is_tested, strict=True) if chosen)
    shapes = shape.take(stays.node)
    scales = scale.take(stays.node)
    hazards = (stays.exit / scales) ** shapes
    used = np.flatnonzero(stays.entry)
    hazards[used] -= (stays.entry[used] / scales[used]) ** shapes[used]
    expected = np.bincount(stays.node, hazards, minlength=len(nodes)).astype(np.float64)
    observed = np.bincount(stays.node, stays.failed, minlength=len(nodes)).astype(np.float64)
    tests = list(_tests(nodes, np.flatnonzero(is_tested).tolist(), observed, expected))
    refuted = [
        f"{test.name} ({test.observed:.0f}, where {show(test.expected, digits=2)} are expected)"
        for test in tests
        if test.chance < _FALSE_ALARMS / len(tests)
    ]
    if refuted:
        what = f"{history.name} has far more failures than the model of {listing(refuted, most=_MOST_NAMED)}"
        remedy = "fit it to the log with life.history = true, and give a part that differs a type of its own"
        context.warn("model-refuted", f"{what}, so the risk is too low; {remedy}")


def _tests(
    nodes: Sequence[LifeNode], tested: list[int], observed: Floats, expected: Floats
) -> Iterator[_Test]:
    from scipy import special

    groups: dict[tuple[str, bool], list[int]] = {}
    for position in tested:
        node = nodes[position]
        groups.setdefault((node.part.type or node.id, node.has_table and node.table.history), []).append(
            position
        )
    for (name, is_fitted), members in groups.items():
        all_observed = observed[members].sum()
        all_expected = expected[members].sum()
        if all_observed and len(members) > 1 and not is_fitted:
            chance = special.pdtrc(all_observed - 1, all_expected)
            yield _Test(f"the type {name}", all_observed, all_expected, chance)
        for member in members:
            if not observed[member]:
                chance = 1
            elif is_fitted:
                # A fit expects just the failures that it was fitted to, so only their shares can tell.
                share = min(expected[member] / all_expected, 1)
                chance = special.bdtrc(observed[member] - 1, int(all_observed), share)
            else:
                chance = special.pdtrc(observed[member] - 1, expected[member])
            yield _Test(nodes[member].id, observed[member], expected[member], chance)


def _model(node: LifeNode, weibulls: Mapping[str, Weibull]) -> tuple[float, float]:
    """Its shape and scale; NaN if it has none that holds for all assets."""
    if weibull := weibulls.get(node.id):
        return float(weibull.shape.data), float(weibull.scale.data)
    rate = None if node.part.children else constant_rate(node)
    if rate is None:
        return np.nan, np.nan
    return 1, 1 / rate if rate else np.inf
