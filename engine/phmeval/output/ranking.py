"""The metrics that lead a report, and the order of assets from worst to best."""

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.declarations import Metric
from phmeval.evaluation.evaluation import Evaluation
from phmeval.numeric import Floats
from phmeval.values import Value


def headlines(evaluation: Evaluation) -> dict[str, Metric]:
    """The headline metrics that are known somewhere, or that a rule asks for."""
    reported, ruled = (
        evaluation.reported,
        {name for rule in evaluation.base.rules for name in rule.when.names},
    )

    def has_something_to_say(name: str) -> bool:
        values = [*reported.by_asset.get(name, {}).values(), *reported.common.get(name, {}).values()]
        return any(name in ruled or not np.isnan(value.data).all() for value in values)

    metrics = sorted(evaluation.base.catalogue.metrics.items(), key=lambda pair: pair[1].headline)
    shown = {name: metric for name, metric in metrics if metric.headline and has_something_to_say(name)}
    # A bound that is everywhere the same as its estimate would only repeat a column.
    for name, earlier in list(zip(list(shown)[1:], shown, strict=False)):
        ours, theirs = reported.by_asset.get(name, {}), reported.by_asset.get(earlier, {})
        if ours and all(node in theirs and value.data is theirs[node].data for node, value in ours.items()):
            del shown[name]
    # What is the same for every asset has its own view, and leads only where nothing else does.
    return {name: metric for name, metric in shown.items() if name in reported.by_asset} or shown


def badness(value: Value | None, metric: Metric) -> Floats:
    """Larger is worse, and unknown is worst."""
    if value is None or metric.better is None:
        return np.array(-np.inf)
    return np.where(np.isnan(value.data), np.inf, value.data if metric.better == "lower" else -value.data)


def worst_first(evaluation: Evaluation) -> NDArray[np.intp]:
    """The positions of the assets, by verdict and then by the headline metrics at the root."""
    root = evaluation.base.hierarchy.root
    keys = [evaluation.verdicts[root].astype(np.float64)]
    keys += [badness(evaluation.reported.find(name, root), m) for name, m in headlines(evaluation).items()]
    return np.lexsort([-np.broadcast_to(key, len(evaluation.assets)) for key in reversed(keys)])
