"""An output format that a plugin adds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from phmeval.api.results import Results


@dataclass(frozen=True)
class Format:
    """`--format` chooses it by `name`, and `--out` by `extension`, such as ".json"."""

    name: str
    extension: str
    write: Callable[[Results, BinaryIO], None]
