"""The results for some assets as bare numbers: small to keep, and fit to send between processes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.evaluation import Evaluation
from phmeval.numeric import Flags, has_nan
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.store import ByMetric, ValueStore
from phmeval.problems import Notice
from phmeval.rules.comparisons import Deciding
from phmeval.rules.rule import VERDICTS, Verdicts
from phmeval.values import Value

_OBJECTS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Finding:
    """A rule that held, or could not be decided, at one node of one asset."""

    asset: str
    node: str
    rule: str
    verdict: str
    message: str


@dataclass(frozen=True)
class Unknown:
    """A metric that is null, and why. `asset` is "" for a metric of the model or the whole fleet."""

    asset: str
    node: str
    metric: str
    reason: str


@dataclass
class Messages:
    """What results say beside their numbers. It takes a loop over assets, so it is made only on demand."""

    findings: list[tuple[int, Finding]] = field(default_factory=list)
    """Each with its asset's position; by asset, then in the order of the rules."""
    reasons: dict[tuple[str, str], NDArray[np.object_]] = field(default_factory=dict)
    """By node and metric: for each asset why it is unknown, or ""."""
    common: list[Unknown] = field(default_factory=list)

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Messages":
        messages = cls(_findings(evaluation))
        reported = evaluation.reported
        nodes = evaluation.verdicts
        for node, metric, value in (*listed(reported.common, nodes), *listed(reported.types, nodes)):
            if value.plain() is None:
                messages.common.append(Unknown("", node, metric, evaluation.reasons.text(value)))
        for node, metric, value in listed(reported.by_asset, nodes):
            if has_nan(value.data):
                messages.reasons[node, metric] = evaluation.reasons.texts(value)
        return messages


@dataclass
class Chunk:
    assets: Sequence[str]
    reported: ValueStore
    verdicts: Mapping[str, Verdicts]
    """By node, in outline order."""
    held: Mapping[str, Verdicts] = field(default_factory=dict)
    """By rule: the worst verdict that it gives at any node."""
    headlines: Collection[str] = ()
    """The metrics that are worth a column in a summary."""
    warnings: Sequence[Notice] = ()
    crashes: Sequence[Crash] = ()
    messages: Messages | None = None
    deciding: Deciding | None = None
    """Only where the evaluation itself is not kept."""

    @classmethod
    def of(cls, evaluation: Evaluation, *, with_messages: bool) -> "Chunk":
        held: dict[str, Verdicts] = {}
        for outcome in evaluation.outcomes:
            held[outcome.rule.id] = np.maximum(held.get(outcome.rule.id, outcome.verdicts), outcome.verdicts)
        return cls(
            evaluation.assets,
            evaluation.reported,
            evaluation.verdicts,
            held,
            _headlines(evaluation),
            evaluation.diagnostics.warnings,
            evaluation.crashes,
            Messages.of(evaluation) if with_messages else None,
        )

    def without_records(self) -> "Chunk":
        return replace(self, reported=self.reported.changed(bare))

    def summarised(self, metrics: Collection[str], nodes: Collection[str]) -> "Chunk":
        """Of the assets' own results, only these metrics at these nodes."""
        by_asset = {
            metric: {node: values[node] for node in nodes if node in values}
            for metric, values in self.reported.by_asset.items()
            if metric in metrics
        }
        verdicts = {node: codes for node, codes in self.verdicts.items() if node in nodes}
        return replace(
            self, reported=replace(self.reported, by_asset=by_asset), verdicts=verdicts, messages=None
        )

    def spans(self, objects_of_each: int) -> list[slice]:
        """Of the assets, so that few of their values are Python objects at any time."""
        step = max(_OBJECTS_AT_ONCE // max(objects_of_each, 1), 1)
        return [slice(start, start + step) for start in range(0, len(self.assets), step)]

    def unknowns(self) -> Iterator[Unknown]:
        """Of the assets, by asset."""
        reasons = self.messages.reasons if self.messages else {}
        keys = list(reasons)
        texts = np.array(list(reasons.values()), dtype=object).T
        unknown: Flags = texts != ""
        for asset, key in np.argwhere(unknown).tolist():
            node, metric = keys[key]
            yield Unknown(self.assets[asset], node, metric, texts[asset, key])


def bare(value: Value) -> Value:
    return Value(value.name, value.node, value.data, value.kind, value.labels, value.unit)


def listed(section: ByMetric, nodes: Collection[str]) -> list[tuple[str, str, Value]]:
    """Node, metric and value, in the order of `nodes`."""
    order = {node: index for index, node in enumerate(nodes)}
    entries = [(node, metric, value) for metric, values in section.items() for node, value in values.items()]
    return sorted(entries, key=lambda entry: order.get(entry[0], 0))


def _findings(evaluation: Evaluation) -> list[tuple[int, Finding]]:
    findings = []
    for outcome in evaluation.outcomes:
        if not np.count_nonzero(outcome.verdicts):
            continue
        verdicts = np.broadcast_to(outcome.verdicts, len(evaluation.assets))
        for asset in np.flatnonzero(verdicts).tolist():
            verdict = VERDICTS[verdicts[asset]]
            message = evaluation.message(outcome, asset)
            finding = Finding(evaluation.assets[asset], outcome.node, outcome.rule.id, verdict, message)
            findings.append((asset, finding))
    findings.sort(key=lambda pair: pair[0])
    return findings


def _headlines(evaluation: Evaluation) -> list[str]:
    """Those that are known somewhere, or that a rule asks for."""
    reported = evaluation.reported
    pack = evaluation.pack
    ruled = pack.ruled
    headlines = pack.headlines
    shown = []
    for name in headlines:
        by_node = reported.by_asset.get(name, {})
        estimates = [other for other in headlines if other != name and name in pack.bounds_of(other)]
        if by_node and any(_repeats(by_node, reported.by_asset.get(other, {})) for other in estimates):
            continue
        values = (*by_node.values(), *reported.common.get(name, {}).values())
        if any(name in ruled or not np.isnan(value.data).all() for value in values):
            shown.append(name)
    return shown


def _repeats(bound: Mapping[str, Value], estimate: Mapping[str, Value]) -> bool:
    """Whether a bound is its estimate at every node, so that it would only repeat a column."""
    return all(node in estimate and value.data is estimate[node].data for node, value in bound.items())
