"""What a plugin's command gives back, for the engine to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phmeval.evaluation.declarations import View
from phmeval.problems import Notice


@dataclass(frozen=True)
class Answer:
    """`views` are shown as text, and `data` with --format json, where NaN becomes null."""

    views: Sequence[View]
    data: Mapping[str, Any]
    warnings: Sequence[Notice] = ()
