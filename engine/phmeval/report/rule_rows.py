"""Every rule of an asset, with its numbers and limits, whether it passed or not."""

from collections.abc import Callable

from phmeval.advice.measures import limit_cell, value_cells
from phmeval.evaluation.evaluation import Evaluation
from phmeval.rules.comparisons import comparisons
from phmeval.values import of_asset


class RuleRows:
    def __init__(self, evaluation: Evaluation, text: Callable[[str], int]) -> None:
        """`text` stores a text once, and gives its number."""
        self._outcomes = evaluation.outcomes
        self._comparisons = list(map(comparisons, self._outcomes))
        self._text = text

    def shared(self) -> list[list[object]]:
        """For each rule at each node: its id, the node, its condition, its verdict, and what it compares."""
        rows: list[list[object]] = []
        for outcome, compared in zip(self._outcomes, self._comparisons, strict=True):
            rule = outcome.rule
            quantities = [each.value.name for each in compared]
            rows.append([rule.id, outcome.node, self._text(rule.when.text), rule.verdict, quantities])
        return rows

    def of_asset(self, asset: int) -> list[list[int]]:
        """For each of those: the verdict, and then the value and the limit of each comparison."""
        measures = [[each.of_asset(asset) for each in compared] for compared in self._comparisons]
        values = iter(value_cells([each for compared in measures for each in compared]))
        rows = []
        for outcome, compared in zip(self._outcomes, measures, strict=True):
            texts = (text for each in compared for text in (next(values), limit_cell(each)))
            rows.append([int(of_asset(outcome.verdicts, asset)), *map(self._text, texts)])
        return rows
