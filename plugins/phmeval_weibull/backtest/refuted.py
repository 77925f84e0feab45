"""Warn where the pack's own log has far more failures than a part's model allows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phmeval import History, Stays, listing, show
from phmeval_weibull.backtest.subjects import model_key, stated_distribution
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.logged import covariates_of
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.grouping import rows_by_group
from phmeval_weibull.language import tr

_FALSE_ALARMS = 1e-3
"""For a whole pack of true models."""
_MOST_NAMED = 5


class _Test(NamedTuple):
    name: str
    observed: float
    expected: float
    chance: float
    """Of so many failures or more, if the model is true."""

    @property
    def in_words(self) -> str:
        return tr(
            "{name} ({observed:.0f}, where {expected} are expected)",
            name=self.name,
            observed=self.observed,
            expected=show(self.expected, digits=2),
        )


class _Kind(NamedTuple):
    """Places that are tested together."""

    name: str
    """That of their type, or of a place that has none."""
    is_fitted: bool
    """Whether their model was fitted to this log."""


def warn_of_refuted_models(context: LifeContext, models: PackModels) -> None:
    """Each place alone, which shows one that does not belong to its type's fit; and each type as a whole."""
    history = context.history
    if history is None:
        return
    tests = _test_places(context, models, history)
    refuted = [test.in_words for test in tests if test.chance < _FALSE_ALARMS / len(tests)]
    if refuted:
        message = tr(
            "{log} has far more failures than the model of {parts}, so the risk is too low; "
            "fit it to the log with life.history = true, and give a part that differs a type of its own",
            log=history.name,
            parts=listing(refuted, most=_MOST_NAMED),
        )
        context.warn("model-refuted", message)


def _test_places(context: LifeContext, models: PackModels, history: History) -> list[_Test]:
    nodes = [context.node(place) for place in history.places]
    keys = [None if node.part.children and not node.has_table else model_key(node, models) for node in nodes]
    tested = [position for position, key in enumerate(keys) if key is not None]
    stays = history.stays(nodes[position].id for position in tested)
    expected = np.zeros(len(nodes))
    observed = np.zeros(len(nodes))
    for first, own in _by_model(stays, keys):
        hazards = _hazards(context, nodes[first], models, own)
        is_unknown = np.isnan(hazards)
        if is_unknown.any():
            own = own.rows(~is_unknown)
            hazards = hazards[~is_unknown]
        expected += np.bincount(own.node, hazards, minlength=len(nodes))
        observed += np.bincount(own.node, own.failed, minlength=len(nodes))
    return list(_tests(nodes, tested, observed, expected))


def _tests(
    nodes: Sequence[LifeNode], tested: list[int], observed: Floats, expected: Floats
) -> Iterator[_Test]:
    from scipy import special

    groups: dict[_Kind, list[int]] = {}
    for position in tested:
        node = nodes[position]
        kind = _Kind(node.part.type or node.id, is_fitted=node.has_table and node.table.history)
        groups.setdefault(kind, []).append(position)
    for (name, is_fitted), members in groups.items():
        all_observed = observed[members].sum()
        all_expected = expected[members].sum()
        if all_observed and len(members) > 1 and not is_fitted:
            chance = special.pdtrc(all_observed - 1, all_expected)
            yield _Test(tr("the type {name}", name=name), all_observed, all_expected, chance)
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


def _by_model(stays: Stays, keys: Sequence[object]) -> Iterator[tuple[int, Stays]]:
    """The first place that has each model, and the stays at all that do. `keys` are by place."""
    firsts: dict[object, int] = {}
    first_of = np.array([firsts.setdefault(key, place) for place, key in enumerate(keys)], dtype=np.int32)
    firsts.pop(None, None)
    if len(firsts) == 1:
        yield next(iter(firsts.values())), stays
        return
    for first, rows in enumerate(rows_by_group(first_of.take(stays.node), len(keys))):
        if len(rows):
            yield first, stays.rows(rows)


def _hazards(context: LifeContext, node: LifeNode, models: PackModels, stays: Stays) -> Floats:
    """That each stay has met; NaN where the model does not say."""
    if fitted := models.fitted.get(node.id):
        design = fitted.design(covariates_of(context, node.table.covariates, stays))
        distribution = fitted.distribution(design)
    else:
        stated = stated_distribution(node, models)
        assert stated
        distribution = stated
    hazards = distribution.hazard(stays.exit)
    return hazards - distribution.hazard(stays.entry) if stays.entry.any() else hazards
