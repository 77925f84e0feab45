"""The results of one evaluation."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phmeval.export.formats import writer_for
from phmeval.export.replacing import replacing
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Notice, counted, suggest
from phmeval.results.explanation import Explanation
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.saved.writing import sections
from phmeval.scheduling.chunk import Finding, Unknown
from phmeval.values import Value

if TYPE_CHECKING:
    import polars as pl


class Results:
    """Metrics, verdicts and their reasons, for every asset of a fleet."""

    def __init__(self, evaluated: FleetResults) -> None:
        self._evaluated = evaluated

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Results":
        """Read results that were saved as JSON. They cannot be explained. Raises InputError."""
        from phmeval.saved.reading import read_saved

        return cls(read_saved(Path(path)))

    @cached_property
    def assets(self) -> list[str]:
        """The ids, in the order in which they first appear in the fleet."""
        return list(self._evaluated.assets)

    @property
    def fingerprint(self) -> str:
        """That of the Model which gave them."""
        return self._evaluated.fingerprint

    def values(self, metric: str, node: str) -> NDArray[Any]:
        """A metric at a node, for each asset. "verdict" works as a metric.

        Numbers are float64, with NaN where unknown. Text and yes/no are objects, with None where unknown.
        Raises KeyError for a metric that was not computed there.
        """
        value = self._find(metric, node)
        data = value.objects() if value.kind in ("text", "flag") else value.data
        return np.array(np.broadcast_to(data, len(self._evaluated.assets)))

    def explain(self, metric: str, node: str, asset: str | None = None) -> Explanation:
        """How a result came about. `asset` may be left out where all assets share the value."""
        data, run = self._find(metric, node).data, self._evaluated.live_job
        if asset is None and len(np.unique(data)) > 1:
            raise KeyError(f"{metric} differs by asset; name one")
        position = 0 if asset is None else self._position(asset)
        if metric != "verdict" and run.pack.catalogue.metrics[metric].scope == "fleet":
            evaluation = run.fleet_wide()
        else:
            evaluation, (position,) = run.detail([position])
        return Explanation(evaluation.value(metric, node), position, evaluation.reasons, {})

    @cached_property
    def verdicts(self) -> dict[str, str]:
        """Each asset's verdict: "go", "caution", "unknown" or "no-go"."""
        words = np.array(VERDICTS, dtype=object)[self._evaluated.verdicts(self._evaluated.root)]
        return dict(zip(self._evaluated.assets, words.tolist(), strict=True))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Why assets are not "go": by asset, then in the order of the rules."""
        return tuple(self._evaluated.findings())

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        """Every null among the metrics: those of the model first, then by asset."""
        return tuple(self._evaluated.unknowns())

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What a reader should know, though it did not stop the evaluation."""
        return self._evaluated.warnings

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """The plugins that raised an exception. Their results are unknown."""
        return self._evaluated.crashes

    def to_dict(self) -> dict[str, Any]:
        """The results as JSON's types, as `phmeval run --format json` writes them."""
        return {key: dict(part) if key == "assets" else part for key, part in sections(self._evaluated)}

    def to_frame(self) -> "pl.DataFrame":
        """The tidy table, as a polars frame: asset, node, metric, value, text and reason."""
        from phmeval.export.tidy import tidy_frame

        return tidy_frame(self._evaluated.with_messages())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .parquet, .xlsx, .html or .txt file, or nothing. Raises InputError."""
        write = writer_for(Path(path))
        with replacing(Path(path)) as stream:
            write(self._evaluated, stream)

    def __repr__(self) -> str:
        tally = ", ".join(
            f"{count:,} {verdict}" for verdict, count in self._evaluated.tally().items() if count
        )
        return (
            f"<Results of {self._evaluated.name}: {counted(len(self._evaluated.assets), 'asset')}, {tally}>"
        )

    def _repr_html_(self) -> str:
        from phmeval.report.notebook import notebook_html

        return notebook_html(self._evaluated)

    def _position(self, asset: str) -> int:
        assets, asset = self._evaluated.assets, str(asset)
        if asset not in assets:
            raise KeyError(f"there is no asset '{asset}'; {suggest(asset, assets)}")
        return assets.index(asset)

    def _find(self, metric: str, node: str) -> Value:
        evaluated, first = self._evaluated, self._evaluated.chunks[0]
        if node not in first.verdicts:
            raise KeyError(f"there is no node '{node}'; {suggest(node, first.verdicts)}")
        if metric == "verdict":
            return Value(metric, node, evaluated.verdicts(node).astype(np.float64), "text", VERDICTS)
        if value := evaluated.find(metric, node):
            return value
        there = [
            m for m in (*first.reported.by_asset, *first.reported.common) if first.reported.find(m, node)
        ]
        raise KeyError(f"{metric} was not computed at '{node}'; {suggest(metric, there, 'no metric was')}")
