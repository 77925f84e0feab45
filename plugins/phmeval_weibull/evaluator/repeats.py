"""The warning that `spares`, which counts first failures, is too low as replacements would fail too."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.evaluator.risks import ModelledPart, OwnLife
from phmeval_weibull.evaluator.spares import waiting_nodes
from phmeval_weibull.language import tr
from phmeval_weibull.stock import spares

_NEGLIGIBLE = 0.2
"""Repeated failures, in standard deviations of the number of first ones."""
_LEAST_SPREAD = 0.5
_HIGHEST_RISK = 1 - 1e-9
_TINY_HAZARD = 1e-4
"""Below it, a failure comes halfway on average, and the exact formula for that loses its digits."""


def warn_of_repeat_failures(
    context: LifeContext, own_risks: Mapping[str, Value], lives: Mapping[str, OwnLife]
) -> None:
    waiting = waiting_nodes(context.hierarchy)
    short = []
    for nodes in _sharing_a_stock(context, (node for node in own_risks if node not in waiting)):
        if _is_short(context, nodes, own_risks, lives):
            short += nodes
    if short:
        what = tr(
            "{nodes}: some replacements would fail too, enough to use up the stock",
            nodes=name_nodes(context, short),
        )
        consequence = tr("life.spares and life.expected_failures count only first failures, and are too low")
        message = tr(
            "{what}; {consequence}; do not size the stock by them", what=what, consequence=consequence
        )
        context.warn("repeat-failures", message)


def _sharing_a_stock(context: LifeContext, nodes: Iterable[str]) -> list[list[str]]:
    """The nodes of a type share one stock, and a node with no type has its own."""
    stocks: dict[tuple[str, str], list[str]] = {}
    for node in map(context.node, nodes):
        # A fixed probability does not say how the part that replaces it would fare.
        if node.has_table and node.table.probability is not None:
            continue
        stock = ("type", node.part.type) if node.part.type else ("node", node.id)
        stocks.setdefault(stock, []).append(node.id)
    return list(stocks.values())


def _is_short(
    context: LifeContext,
    nodes: Sequence[str],
    own_risks: Mapping[str, Value],
    lives: Mapping[str, OwnLife],
) -> bool:
    assets = len(context.assets)
    risks = [np.broadcast_to(own_risks[node].data, assets) for node in nodes]
    first_failures = float(np.sum(risks))
    expected = []
    for node, risk in zip(nodes, risks, strict=True):
        expected.append(float(_expected_failures(risk, lives[node]).sum()))
    total = sum(expected)
    spread = math.sqrt(sum(float((risk * (1 - risk)).sum()) for risk in risks))
    if not total - first_failures > _NEGLIGIBLE * max(spread, _LEAST_SPREAD):
        return False
    from scipy import special

    confidence = float(context.setting("confidence").data)
    return bool(special.pdtr(spares(risks, confidence), total) < confidence)


def _expected_failures(risk: Floats, life: OwnLife) -> Floats:
    """The number to expect at one position, with each failed part replaced. With wear, it is rough."""
    hazard = -np.log1p(-np.minimum(risk, _HIGHEST_RISK))
    if not (isinstance(life, ModelledPart) and life.wears):
        # Only a failure in flight is a rate at work. One that was there before is followed by a new part's.
        when_new = np.minimum(life.risk_when_new(), _HIGHEST_RISK)
        return np.asarray(-np.log1p(-when_new) + (risk - when_new))
    # The share of the mission that is left after a failure, were the hazard even over it.
    left = np.where(hazard > _TINY_HAZARD, 1 - 1 / hazard + 1 / np.expm1(hazard), 0.5)
    again = np.minimum(life.risk_when_new(life.use.data * left), _HIGHEST_RISK)
    return np.asarray(risk / (1 - again))
