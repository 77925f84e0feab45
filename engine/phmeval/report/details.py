"""The hierarchy, findings, plots and tables of the worst assets, for as many as the page has room for."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from phmeval.columns import show_column
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.report.rendering import figure, fragment
from phmeval.report.rule_rows import RuleRows
from phmeval.report.steps import Steps
from phmeval.results.circumstances import inputs_of, mission_of
from phmeval.results.node_tags import dispatch_tags, inoperative_nodes
from phmeval.rules.rule import VERDICTS
from phmeval.values import of_asset

MOST_BYTES = 3_000_000
MOST_PLOTS = 12
"""Of one evaluator."""
_MOST_RESULTS = 8_000
"""Of one asset. Beyond it, only the columns of the tree are explained."""


_BYTES_OF_A_NUMBER = 6
_NUMBERS_IN_A_ROW = 3
"""Roughly, for a rule or an input."""


class Details:
    def __init__(self, evaluation: Evaluation, metrics: Mapping[str, Metric], assets: Sequence[int]) -> None:
        self._evaluation = evaluation
        self._columns = self._tree_columns(metrics)
        self._keys = self._explained_results()
        self._values = [evaluation.value(name, node) for name, node in self._keys]
        self._steps = Steps(evaluation.reasons)
        self._rules = RuleRows(evaluation, self._steps.text)
        self._shared_rules = self._rules.shared()
        self._entries: list[dict[str, Any]] = []
        self.figures: list[list[Markup]] = []
        """For each asset that has room."""
        views = []
        size = 0
        for asset in assets:
            self._entries.append(self._entry(asset))
            figures = evaluation.plots(asset, MOST_PLOTS, figure)
            self.figures.append(figures)
            views.append([fragment("view", view) for view in evaluation.views(asset)])
            own_views = set(views[-1]) - set(views[0])
            size += sum(len(text) for text in (*figures, *own_views))
            if size + self._steps.size + self._size_of_entries() > MOST_BYTES:
                break
        self.common_views = [view for view in views[0] if all(view in each for each in views)]
        self.views = [[view for view in each if view not in self.common_views] for each in views]

    def _size_of_entries(self) -> int:
        """About how many bytes the assets so far take, beside the steps and texts that they refer to."""
        cells = len(self._columns) * len(self._evaluation.verdicts)
        rows = len(self._shared_rules) + len(self._entries[0]["inputs"])
        numbers = len(self._values) + cells + _NUMBERS_IN_A_ROW * rows
        return _BYTES_OF_A_NUMBER * numbers * len(self._entries)

    def _tree_columns(self, metrics: Mapping[str, Metric]) -> list[dict[str, Any]]:
        by_asset = self._evaluation.reported.by_asset
        bounds = {name: self._evaluation.pack.bounds_of(name) for name in metrics}
        columns = []
        for name, metric in metrics.items():
            if not any(name in pair for other, pair in bounds.items() if other != name):
                columns.append({"heading": metric.heading, "metrics": [name], "meaning": metric.meaning})
            if any(each in metrics and each in by_asset for each in bounds[name]):
                columns.append(
                    {"heading": tr("Bounds"), "metrics": bounds[name], "meaning": tr("Lower and upper")}
                )
        return columns

    def _explained_results(self) -> list[tuple[str, str]]:
        """The metric and the node of each."""
        evaluation = self._evaluation
        by_metric = [*evaluation.reported.by_asset.items(), *evaluation.reported.common.items()]
        if sum(len(values) for _, values in by_metric) > _MOST_RESULTS:
            shown = {name for column in self._columns for name in column["metrics"]}
            by_metric = [(name, values) for name, values in by_metric if name in shown]
        keys = [("verdict", node) for node in evaluation.verdicts]
        keys += [(name, node) for name, values in by_metric for node in values]
        return keys

    def _entry(self, asset: int) -> dict[str, Any]:
        held = [outcome for outcome in self._evaluation.outcomes if of_asset(outcome.verdicts, asset)]
        held.sort(key=lambda outcome: -of_asset(outcome.verdicts, asset))
        findings = []
        for outcome in held:
            verdict = VERDICTS[int(of_asset(outcome.verdicts, asset))]
            message = self._evaluation.message(outcome, asset)
            findings.append([verdict, self._steps.text(outcome.node), self._steps.text(message)])
        inoperative = inoperative_nodes(self._evaluation, asset)
        inputs = inputs_of(self._evaluation, asset)
        steps = self._steps.add([*self._values, *(value for _, value in inputs)], asset)
        pairs = zip(inputs, steps[len(self._values) :], strict=True)
        return {
            "steps": steps[: len(self._values)],
            "inputs": [[self._steps.text(node), step] for (node, _), step in pairs],
            "mission": self._steps.text(", ".join(mission_of(self._evaluation, asset))),
            "rules": self._rules.of_asset(asset),
            "cells": [self._cells(column["metrics"], asset) for column in self._columns],
            "findings": findings,
            "inoperative": inoperative,
        }

    def _cells(self, metrics: Sequence[str], asset: int) -> list[list[int]]:
        """For each metric of a column, the text at each node. They share one format."""
        evaluation = self._evaluation
        nodes = evaluation.pack.hierarchy.parts
        values = [[evaluation.reported.find(name, node) for node in nodes] for name in metrics]
        kind = evaluation.pack.catalogue.metrics[metrics[0]].kind
        texts = iter(show_column([each.plain(asset) for row in values for each in row if each], kind))
        return [[self._steps.text(next(texts)) if each else 0 for each in row] for row in values]

    def data(self) -> dict[str, Any]:
        parts = self._evaluation.pack.hierarchy.parts
        numbers = {node: number for number, node in enumerate(parts)}
        results: dict[str, dict[str, int]] = {node: {} for node in parts}
        for position, (name, node) in enumerate(self._keys):
            results[node][name] = position
        nodes = [
            {
                "id": node,
                "name": "" if part.name == node else part.name,
                "children": [numbers[child] for child in part.children],
                "needs": len(part.children) if part.standby else part.needs,
                "tags": dispatch_tags(self._evaluation.pack, part),
                "parents": part.parents if len(part.parents) > 1 else [],
                "results": results[node],
            }
            for node, part in parts.items()
        ]
        return {
            "nodes": nodes,
            "columns": self._columns,
            "rules": self._shared_rules,
            "assets": self._entries,
            **self._steps.data(),
        }
