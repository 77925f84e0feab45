"""Named ways to carry a metric up the hierarchy."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import reduce
from typing import ClassVar

import numpy as np

from phmeval.language import Translator, tr, translatable
from phmeval.numeric import Floats, plain_number
from phmeval.plugin_api.declarations import Metric
from phmeval.problems import listing
from phmeval.system.hierarchy import Hierarchy, Part
from phmeval.system.structure import Structure


class Rollup:
    """Made once for each Model and evaluator. `holders` are the nodes that have the evaluator's table."""

    name: ClassVar[str]
    reason: ClassVar[str] = ""
    """Why a result is unknown when all the values below it are known."""
    own_replaces: ClassVar[bool] = False
    """Whether a node's own value stands alone, without its children's."""
    needs_every_leaf: ClassVar[bool] = False
    """Whether a leaf without a value is unknown, rather than left out."""

    def __init__(self, hierarchy: Hierarchy, holders: frozenset[str]) -> None:
        self.hierarchy = hierarchy

    def apply(self, own: Mapping[str, Floats], metric: Metric) -> Mapping[str, Floats]:
        """The value at every node at or above those with an `own` one. By default, `combine` going up."""
        rolled: dict[str, Floats] = {}
        for node in self.hierarchy.at_or_above(own):
            part = self.hierarchy.parts[node]
            alone = not part.children or (self.own_replaces and node in own)
            rolled[node] = own[node] if alone else self.combine(part, own, rolled, metric)
        return rolled

    def combine(
        self, part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats], metric: Metric
    ) -> Floats:
        """One inner node's value. `rolled` holds those of its children that have one."""
        raise NotImplementedError

    def describe(self, part: Part) -> str:
        """The method in words, for explanations."""
        words = Translator(type(self).__module__)(self.name.replace("_", " "))
        return tr("the {method} of the values at and below this node", method=words)


def _own_and_children(part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats]) -> list[Floats]:
    values = [rolled[child] for child in part.children if child in rolled]
    return [own[part.id], *values] if part.id in own else values


def _mean(weights: list[float], values: list[Floats]) -> Floats:
    total = sum((weight * value for weight, value in zip(weights, values, strict=True)), np.array(0.0))
    return np.asarray(total / (sum(weights) or np.nan))


class Worst(Rollup):
    name = translatable("worst")

    def combine(
        self, part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats], metric: Metric
    ) -> Floats:
        highest = (metric.better == "lower") == (self.name == "worst")
        return reduce(np.maximum if highest else np.minimum, _own_and_children(part, own, rolled))


class Best(Worst):
    name = translatable("best")


class Sum(Rollup):
    name = "sum"

    def combine(
        self, part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats], metric: Metric
    ) -> Floats:
        if part.id in self.hierarchy.entangled:
            return reduce(np.add, (own[node] for node in self.hierarchy.below(part.id) if node in own))
        return reduce(np.add, _own_and_children(part, own, rolled))

    def describe(self, part: Part) -> str:
        return tr("the sum of the values at and below this node, with a shared part counted once")


class WeightedMean(Rollup):
    name = "weighted_mean"
    reason = translatable("the weights of its children add up to 0")
    own_replaces = True

    def combine(
        self, part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats], metric: Metric
    ) -> Floats:
        children = [child for child in part.children if child in rolled]
        weights = [self.hierarchy.parts[child].weight for child in children]
        return _mean(weights, [rolled[child] for child in children])

    def describe(self, part: Part) -> str:
        weights = (f"{child} {plain_number(self.hierarchy.parts[child].weight)}" for child in part.children)
        return tr(
            "the mean of the children that have a value, by weight ({weights})", weights=listing(weights)
        )


class RateWeightedMean(Rollup):
    name = "rate_weighted_mean"
    reason = translatable("a node below it has no failure_rate, or all their rates are 0")
    own_replaces = True

    def combine(
        self, part: Part, own: Mapping[str, Floats], rolled: Mapping[str, Floats], metric: Metric
    ) -> Floats:
        nearest = self.hierarchy.nearest_below(part.id, own)
        # A shared part may be reached directly, and also be counted within another of them.
        within = {lower for upper in nearest for lower in self.hierarchy.below(upper)[1:]}
        nearest = [node for node in nearest if node not in within]
        if len(nearest) == 1:
            return own[nearest[0]]
        return _mean(self._weights(nearest), [own[node] for node in nearest])

    def _weights(self, nodes: list[str]) -> list[float]:
        """How often each node fails. Those that share a part divide its rate equally."""
        rates = self.hierarchy.failure_sources(*nodes)
        held = [rates.keys() & self.hierarchy.failure_sources(node) for node in nodes]
        holders = Counter(source for sources in held for source in sources)
        return [math.fsum(rates[source] / holders[source] for source in sources) for sources in held]

    def describe(self, part: Part) -> str:
        text = tr(
            "the mean of the nearest values below, by failure rate x duty, with a shared part counted once"
        )
        return "; ".join([text, *self.hierarchy.rate_doubts(*part.children)])


class Structural(Rollup):
    name = "structure"
    needs_every_leaf = True

    def __init__(self, hierarchy: Hierarchy, holders: frozenset[str]) -> None:
        super().__init__(hierarchy, holders)
        self.structure = Structure(hierarchy, holders)

    def apply(self, own: Mapping[str, Floats], metric: Metric) -> Mapping[str, Floats]:
        return self.structure.failure(own)

    def describe(self, part: Part) -> str:
        count = len(part.children)
        if part.needs_in and not count:
            return tr("the probability that it fails by the end of the last phase that needs it")
        if part.needs_in and not part.standby:
            event = self._event_in_phases(part)
        elif part.standby:
            event = tr(
                "a takeover fails, or all of {children} do, each running after the one before",
                children=listing(part.children),
            )
            if part.needs_in:
                event += tr(", by the end of the last phase that needs it")
        elif part.needs == count:
            event = tr("any child fails")
        elif part.needs == 1:
            event = tr("every child fails")
        else:
            event = tr("fewer than {needs} of its {count} children work", needs=part.needs, count=count)
        if part.id in self.hierarchy.time_dependent and self.hierarchy.phases:
            is_plainly_redundant = part.needs < count and not (part.standby or part.needs_in)
            if is_plainly_redundant:
                event += tr(" in one and the same phase")
        text = tr("the exact probability that {event}", event=event)
        if part.id in self.hierarchy.entangled:
            text += tr(", with each shared part counted once")
        return text

    def _event_in_phases(self, part: Part) -> str:
        needs = [
            tr("{needs} in {phase}", needs=part.needs_during(phase.name), phase=phase.name)
            for phase in self.hierarchy.phases
        ]
        count = len(part.children)
        return tr(
            "fewer of its {count} children work than a phase needs ({needs})",
            count=count,
            needs=listing(needs),
        )


BUILT_IN = (Worst, Best, Sum, WeightedMean, RateWeightedMean, Structural)
