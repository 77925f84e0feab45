"""What a plugin's command gives back, for the engine to show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phmeval.plugin_api.exhibits import Chart, View
from phmeval.problems import Notice


@dataclass(frozen=True)
class Answer:
    """`views` are shown as text, and `data` with --format json, where NaN becomes null."""

    views: Sequence[View]
    data: Mapping[str, Any]
    warnings: Sequence[Notice] = ()
    plot: Callable[[], Chart | None] | None = None
    """Called for --plot, which every command has. None means that there is nothing to plot."""
