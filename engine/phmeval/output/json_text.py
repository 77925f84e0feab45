"""Results as the JSON of the contract, written one asset at a time."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO

from phmeval.evaluation.results import Results


def write_json(results: Results, stream: BinaryIO) -> None:
    stream.writelines(piece.encode() for piece in json_pieces(results, ascii_only=False))


def json_pieces(results: Results, *, ascii_only: bool) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False).encode

    def block(opening: str, entries: Iterable[str], closing: str) -> Iterator[str]:
        separator = ""
        yield opening
        for entry in entries:
            yield f"{separator}\n  {entry}"
            separator = ","
        yield f"\n {closing}" if separator else closing

    for index, (key, part) in enumerate(results._sections()):
        yield f"{',' if index else '{'}\n {encode(key)}: "
        if isinstance(part, list):
            yield from block("[", map(encode, part), "]")
        elif key in ("format", "pack"):
            yield encode(part)
        else:
            pairs = part.items() if isinstance(part, dict) else part
            yield from block("{", (f"{encode(name)}: {encode(entry)}" for name, entry in pairs), "}")
    yield "\n}\n"


def with_nulls(data: Any) -> Any:
    """`data` with None for each NaN or infinity, which JSON lacks."""
    if isinstance(data, Mapping):
        return {key: with_nulls(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [with_nulls(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
