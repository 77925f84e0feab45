"""The results of one evaluation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.binding import Crash
from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.explanation import Explanation
from phmeval.evaluation.store import ByMetric
from phmeval.knowledge.schema import FORMAT
from phmeval.problems import Notice, suggest
from phmeval.rules.rule import VERDICTS
from phmeval.values import Value

_VALUES_AT_ONCE = 1_000_000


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


class Results:
    """Metrics, verdicts and their reasons, for every asset of a fleet."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self.assets: list[str] = list(evaluation.assets)
        """The ids, in the order in which they first appear in the fleet."""

    def values(self, metric: str, node: str) -> NDArray[Any]:
        """A metric at a node, for each asset. "verdict" works as a metric.

        Numbers are float64, with NaN where unknown. Text and yes/no are objects, with None where unknown.
        Raises KeyError for a metric that was not computed there.
        """
        value = self._find(metric, node)
        data = value.objects() if value.kind in ("text", "flag") else value.data
        return np.array(np.broadcast_to(data, len(self.assets)))

    def explain(self, metric: str, node: str, asset: str | None = None) -> Explanation:
        """How a result came about. `asset` may be left out where all assets share the value."""
        value = self._find(metric, node)
        if asset is None and value.data.ndim and len(self.assets) > 1:
            raise KeyError(f"{metric} differs by asset; name one")
        position = 0 if asset is None else self._position(asset)
        return Explanation(value, position, self._evaluation.reasons, {})

    @cached_property
    def verdicts(self) -> dict[str, str]:
        """Each asset's verdict: "go", "caution", "unknown" or "no-go"."""
        codes = self._evaluation.verdicts[self._evaluation.base.hierarchy.root]
        words = np.array(VERDICTS, dtype=object)[np.broadcast_to(codes, len(self.assets))]
        return dict(zip(self.assets, words.tolist(), strict=True))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """By asset, then in the order of the rules."""
        evaluation, found = self._evaluation, []
        for outcome in evaluation.outcomes:
            verdicts = np.broadcast_to(outcome.verdicts, len(self.assets))
            for asset in np.flatnonzero(verdicts).tolist():
                verdict, message = VERDICTS[verdicts[asset]], evaluation.message(outcome, asset)
                found.append(
                    (asset, Finding(self.assets[asset], outcome.node, outcome.rule.id, verdict, message))
                )
        return tuple(finding for _, finding in sorted(found, key=lambda pair: pair[0]))

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        """Every null among the metrics: those of the model first, then by asset."""
        reported, reasons, found = self._evaluation.reported, self._evaluation.reasons, []
        for node, metric, value in (*self._listed(reported.common), *self._listed(reported.types)):
            if value.plain() is None:
                found.append((-1, Unknown("", node, metric, reasons.text(value))))
        for node, metric, value in self._listed(reported.by_asset):
            if (unknown := np.isnan(value.data)).any():
                texts = reasons.texts(value)
                for asset in np.flatnonzero(np.broadcast_to(unknown, len(self.assets))).tolist():
                    found.append((asset, Unknown(self.assets[asset], node, metric, texts[asset])))
        return tuple(unknown for _, unknown in sorted(found, key=lambda pair: pair[0]))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._evaluation.diagnostics.warnings

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """The plugins that raised an exception. Their results are unknown."""
        return tuple(self._evaluation.crashes)

    def to_dict(self) -> dict[str, Any]:
        """The results as JSON's types, as `phmeval run --format json` writes them."""
        return {key: dict(part) if key == "assets" else part for key, part in self._sections()}

    def _sections(self) -> Iterator[tuple[str, Any]]:
        base, reported = self._evaluation.base, self._evaluation.reported
        yield "format", FORMAT
        yield "pack", {"name": base.name, "fingerprint": base.fingerprint}
        for key, section in (("nodes", reported.common), ("types", reported.types)):
            holders: dict[str, dict[str, Any]] = {}
            for holder, metric, value in self._listed(section):
                holders.setdefault(holder, {})[metric] = value.plain()
            yield key, holders
        yield "assets", self._asset_entries()
        for key in ("findings", "unknowns", "warnings"):
            yield key, [dict(vars(entry)) for entry in getattr(self, key)]

    def _asset_entries(self) -> Iterator[tuple[str, dict[str, Any]]]:
        listed, count = self._listed(self._evaluation.reported.by_asset), len(self.assets)
        step = max(_VALUES_AT_ONCE // max(len(listed), 1), 1)
        for start in range(0, count, step):
            assets = self.assets[start : start + step]
            cells = np.empty((len(assets), len(listed)), dtype=object)
            for column, (_, _, value) in enumerate(listed):
                cells[:, column] = value.objects(slice(start, start + step))
            for asset, row in zip(assets, cells.tolist(), strict=True):
                nodes: dict[str, dict[str, Any]] = {}
                for (node, metric, _), cell in zip(listed, row, strict=True):
                    nodes.setdefault(node, {})[metric] = cell
                yield asset, {"verdict": self.verdicts[asset], "nodes": nodes}

    def _listed(self, section: ByMetric) -> list[tuple[str, str, Value]]:
        """Node, metric and value, by node in outline order."""
        order = {node: index for index, node in enumerate(self._evaluation.base.hierarchy.parts)}
        listed = [
            (node, metric, value) for metric, values in section.items() for node, value in values.items()
        ]
        return sorted(listed, key=lambda entry: order.get(entry[0], 0))

    def _position(self, asset: str) -> int:
        if asset not in self.assets:
            raise KeyError(f"there is no asset '{asset}'; {suggest(asset, self.assets)}")
        return self.assets.index(asset)

    def _find(self, metric: str, node: str) -> Value:
        evaluation = self._evaluation
        if node not in evaluation.verdicts:
            raise KeyError(f"there is no node '{node}'; {suggest(node, evaluation.verdicts)}")
        if metric == "verdict":
            return evaluation.verdict_values[node]
        if value := evaluation.reported.find(metric, node):
            return value
        there = [name for name in evaluation.base.catalogue.metrics if evaluation.reported.find(name, node)]
        raise KeyError(f"{metric} was not computed at '{node}'; {suggest(metric, there, 'no metric was')}")
