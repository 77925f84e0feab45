"""The results of one evaluation."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from phmeval.api.triage import Triage
from phmeval.export import formats
from phmeval.export.replacing import replacing
from phmeval.language import ENGLISH, Language, in_its_language, tr, translatable
from phmeval.plugin_api.format import EXTENSIONS
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Location, Notice, counted, refusal, suggest_key
from phmeval.results.explanation import Explanation
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import worst_first
from phmeval.rules.comparisons import Measure
from phmeval.rules.rule import VERDICTS
from phmeval.saved.document import as_document
from phmeval.scheduling.chunk import Finding, Unknown

if TYPE_CHECKING:
    import polars as pl
    from rich.console import Console

_KEEP_ALL = translatable('call evaluate with keep="numbers" or "messages"')


class Results:
    """Metrics, verdicts and their reasons, for every asset of a fleet."""

    def __init__(self, results: FleetResults, *, is_whole: bool = True) -> None:
        self._results = results
        self._is_whole = is_whole
        """False where most numbers were dropped to save memory."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Results":
        """Read results that were saved as JSON. They cannot be explained. Raises InputError."""
        from phmeval.saved.reading import read_saved

        return cls(read_saved(Path(path)))

    @cached_property
    def assets(self) -> list[str]:
        """The ids, in the order in which they first appear in the fleet."""
        return list(self._results.assets)

    @property
    def fingerprint(self) -> str:
        """That of the Model which gave them."""
        return self._results.fingerprint

    @property
    def run_fingerprint(self) -> str:
        """Of the knowledge, the fleet, the readings and the mission together; "" if saved by release 0.1."""
        return self._results.run_fingerprint

    @property
    def language(self) -> Language:
        """That of its text for people."""
        return self._results.job.pack.language if self._results.job else ENGLISH

    @property
    def run_number(self) -> int | None:
        """That of the run in the logbook, if it was logged."""
        return self._results.logged_as.number if self._results.logged_as else None

    def deciding(self, asset: str) -> Measure | None:
        """The number that decided its verdict, or for "go" that of the sternest rule. Not if saved."""
        return self._results.deciding(self._results.position(asset))

    def values(self, metric: str, node: str) -> NDArray[Any]:
        """A metric at a node, for each asset. "verdict" works as a metric.

        Numbers are float64, with NaN where unknown. Text and yes/no are objects, with None where unknown.
        Raises KeyError for a metric that was not computed there.
        """
        try:
            value = self._results.value(metric, node)
        except KeyError:
            if self._is_whole:
                raise
            raise KeyError(f"{metric} at '{node}' is not in the summary that was kept; {_KEEP_ALL}") from None
        data = value.objects() if value.kind in ("text", "flag") else value.data
        return np.array(np.broadcast_to(data, len(self._results.assets)))

    @in_its_language
    def explain(self, metric: str, node: str, asset: str | None = None) -> Explanation:
        """How a result came about. `asset` may be left out where all assets share the value."""
        return self._results.explain(metric, node, asset)

    @cached_property
    def verdicts(self) -> dict[str, str]:
        """Each asset's verdict: "go", "caution", "unknown" or "no-go"."""
        words = np.array(VERDICTS, dtype=object)[self._results.verdicts(self._results.root)]
        return dict(zip(self._results.assets, words.tolist(), strict=True))

    @property
    def tally(self) -> dict[str, int]:
        """How many assets have each verdict, from "go" to "no-go"."""
        return self._results.tally()

    def worst_first(self) -> list[str]:
        """The ids by verdict, and then by the headline metrics at the root. Not for saved results."""
        assets = self._results.assets
        return [assets[position] for position in worst_first(self._results).tolist()]

    @in_its_language
    def triage(self, assets: Iterable[str] | None = None) -> Triage:
        """Sort `assets` by whether they need advice; by default all, with the worst first.

        Results in several chunks are evaluated again, in one. Raises KeyError for an unknown id.
        """
        if assets is None:
            return Triage(self._results, worst_first(self._results).tolist())
        named = [assets] if isinstance(assets, str) else assets
        return Triage(self._results, [self._results.position(asset) for asset in named])

    @cached_property
    @in_its_language
    def findings(self) -> tuple[Finding, ...]:
        """Why assets are not "go": by asset, then in the order of the rules."""
        return tuple(self._whole.findings())

    @cached_property
    @in_its_language
    def unknowns(self) -> tuple[Unknown, ...]:
        """Every null among the metrics: those of the model first, then by asset."""
        return tuple(self._whole.unknowns())

    @property
    @in_its_language
    def warnings(self) -> tuple[Notice, ...]:
        """What a reader should know, though it did not stop the evaluation."""
        return self._results.warnings

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """The plugins that raised an exception. Their results are unknown."""
        return self._results.crashes

    @in_its_language
    def to_dict(self) -> dict[str, Any]:
        """The results as JSON's types, as `phmeval run --format json` writes them."""
        return as_document(self._whole)

    @in_its_language
    def to_frame(self) -> "pl.DataFrame":
        """The tidy table, as a polars frame: asset, node, metric, value, text and reason."""
        from phmeval.export.tidy import tidy_frame

        return tidy_frame(self._whole.with_messages())

    @in_its_language
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv, .parquet, .xlsx, .html or .txt file, or nothing. Raises InputError."""
        name = formats.format_of(Path(path))
        with replacing(Path(path)) as stream:
            self.write(stream, name)

    @in_its_language
    def write(
        self,
        stream: BinaryIO,
        format: str,
        *,
        asset: str | None = None,
        full: bool = False,
        ascii_only: bool = False,
    ) -> None:
        """Write "json", "csv", "parquet", "xlsx", "html" or "text" to a binary stream. Raises InputError.

        `asset` and `full` are those of `show`, for text; the report opens on `asset`.
        `ascii_only` escapes other characters in JSON.
        """
        formats.check_stream(stream)
        if format not in EXTENSIONS:
            raise refusal(
                Location("format"),
                tr("there is no format '{format}'", format=format),
                suggest_key(format, EXTENSIONS),
            )
        if format == "text":
            formats.write_text(self._results, stream, self._focus(asset), full)
        elif format == "html":
            formats.write_html(self._results, stream, self._focus(asset))
        else:
            formats.write_data(format, self._whole, stream, ascii_only=ascii_only)

    @in_its_language
    def show(self, console: "Console | None" = None, *, asset: str | None = None, full: bool = False) -> None:
        """Print what `phmeval run` prints: the fleet and its worst asset, or `asset` alone.

        `console` is one of the library rich. `full` lifts the limits that keep the text short.
        """
        formats.show_text(self._results, console, self._focus(asset), full)

    def __repr__(self) -> str:
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in self.tally.items() if count)
        return f"<Results of {self._results.name}: {counted(len(self._results.assets), 'asset')}, {tally}>"

    @in_its_language
    def _repr_html_(self) -> str:
        from phmeval.report.notebook import notebook_html

        return notebook_html(self._results)

    @property
    def _whole(self) -> FleetResults:
        """For what claims to list everything, and so must not pass off a summary as the whole."""
        if not self._is_whole:
            what = tr("only a summary of these results was kept")
            raise refusal(Location("results"), what, tr(_KEEP_ALL))
        return self._results

    def _focus(self, asset: str | None) -> int | None:
        return None if asset is None else self._results.position(asset)
