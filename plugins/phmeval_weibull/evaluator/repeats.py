"""The warning that `spares`, which counts first failures, is too low as replacements would fail too."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Value
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.exhibits import subject
from phmeval_weibull.evaluator.models import Nodes
from phmeval_weibull.evaluator.risks import Wear
from phmeval_weibull.stock import spares

_NEGLIGIBLE = 0.2
"""Repeated failures, in standard deviations of the number of first ones."""
_LEAST_SPREAD = 0.5
_HIGHEST_RISK = 1 - 1e-9


def warn_of_repeat_failures(context: Nodes, own: Mapping[str, Value], wears: Mapping[str, Wear]) -> None:
    stocks: dict[tuple[str | None, str], list[str]] = {}
    for node in map(context.node, own):
        # A fixed probability does not say how the part that replaces it would fare.
        if not (node.has_table and node.table.probability is not None):
            stocks.setdefault((node.part.type, "" if node.part.type else node.id), []).append(node.id)
    short = [node for nodes in stocks.values() if _is_short(context, nodes, own, wears) for node in nodes]
    if short:
        what = f"{subject(context, short)}: some replacements would fail too, enough to use up the stock"
        consequence = "life.spares and life.expected_failures count only first failures, and are too low"
        context.warn("repeat-failures", f"{what}; {consequence}; do not size the stock by them")


def _is_short(
    context: Nodes, nodes: Sequence[str], own: Mapping[str, Value], wears: Mapping[str, Wear]
) -> bool:
    assets = len(context.assets)
    risks = [np.broadcast_to(own[node].data, assets) for node in nodes]
    first = float(np.sum(risks))
    total = sum(
        float(_failures(risk, wears.get(node)).sum()) for node, risk in zip(nodes, risks, strict=True)
    )
    spread = math.sqrt(sum(float((risk * (1 - risk)).sum()) for risk in risks))
    if not total - first > _NEGLIGIBLE * max(spread, _LEAST_SPREAD):
        return False
    from scipy import special

    confidence = float(context.setting("confidence").data)
    return bool(special.pdtr(spares(risks, confidence), total) < confidence)


def _failures(risk: Floats, wear: Wear | None) -> Floats:
    """The number to expect at one position, with each failed part replaced. For wear, it is rough."""
    hazard = -np.log1p(-np.minimum(risk, _HIGHEST_RISK))
    if wear is None:
        return hazard
    # The share of the mission that is left after a failure, were the hazard even over it.
    left = np.where(hazard > 1e-4, 1 - 1 / hazard + 1 / np.expm1(hazard), 0.5)
    again = np.minimum(wear.risk_when_new(wear.running * left), _HIGHEST_RISK)
    return np.asarray(risk / (1 - again))
