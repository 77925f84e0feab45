"""The JSON of the contract as text, written chunk by chunk, with one asset on each line."""

import json
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np
from pydantic_core import to_json

from phmeval.results.fleet_results import FleetResults
from phmeval.saved.document import after_unknowns, before_assets, verdicts_not_go
from phmeval.scheduling.chunk import Chunk, Finding, Messages, Unknown, listed
from phmeval.unicode_text import encodable_json
from phmeval.values import Value

_ON_ONE_LINE = ("format", "pack", "outline", "run")
_NEXT_ENTRY = b",\n  "
_RECORDS_AT_ONCE = 1 << 14
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)

Encode = Callable[[Any], bytes]


def write_json(results: FleetResults, chunks: Iterable[Chunk], stream: BinaryIO, *, ascii_only: bool) -> None:
    """`chunks` have their messages. The warnings of `results` are read once the last chunk is written."""
    encode = partial(_encoded, ascii_only=ascii_only)
    remaining = iter(chunks)
    first = next(remaining)
    findings = _HeldRecords(encode)
    unknowns = _HeldRecords(encode)
    unknowns.add((first.messages or Messages()).common)

    def assets() -> Iterator[bytes]:
        for chunk in chain([first], remaining):
            findings.add(finding for _, finding in (chunk.messages or Messages()).findings)
            unknowns.add(chunk.unknowns())
            yield from _asset_entries(chunk, encode)

    def sections() -> Iterator[tuple[str, Iterable[bytes]]]:
        yield from _small_sections(before_assets(results, first), encode)
        yield "assets", _block(b"{", assets(), b"}")
        yield "findings", _block(b"[", findings.entries(), b"]")
        yield "unknowns", _block(b"[", unknowns.entries(), b"]")
        yield from _small_sections(after_unknowns(results, first), encode)

    separator = b"{"
    for key, pieces in sections():
        stream.write(b"%s\n %s: " % (separator, encode(key)))
        stream.writelines(pieces)
        separator = b","
    stream.write(b"\n}\n")


def _encoded(data: Any, *, ascii_only: bool) -> bytes:
    return encodable_json(_ENCODER.encode(data), ascii_only=ascii_only).encode()


def _block(opening: bytes, entries: Iterable[bytes], closing: bytes) -> Iterator[bytes]:
    """Each entry on a line of its own. One of `entries` may be several that are joined already."""
    yield opening
    is_empty = True
    for entry in entries:
        yield b"\n  " if is_empty else _NEXT_ENTRY
        yield entry
        is_empty = False
    yield closing if is_empty else b"\n " + closing


def _small_sections(sections: Mapping[str, Any], encode: Encode) -> Iterator[tuple[str, Iterable[bytes]]]:
    for key, content in sections.items():
        if key in _ON_ONE_LINE:
            yield key, [encode(content)]
        elif isinstance(content, list):
            yield key, _block(b"[", map(encode, content), b"]")
        else:
            pairs = (b"%s: %s" % (encode(name), encode(entry)) for name, entry in content.items())
            yield key, _block(b"{", pairs, b"}")


class _HeldRecords:
    """Findings or unknowns, which must wait for the last asset. Their text is kept compressed."""

    def __init__(self, encode: Encode) -> None:
        self._encode = encode
        self._packed: list[bytes] = []

    def add(self, records: Iterable[Finding | Unknown]) -> None:
        remaining = iter(records)
        while batch := [vars(record) for record in islice(remaining, _RECORDS_AT_ONCE)]:
            # Most texts come again and again.
            encode = cache(self._encode)
            template = b"{%s}" % b", ".join(encode(key) + b": %s" for key in batch[0])
            entries = (template % tuple(map(encode, record.values())) for record in batch)
            self._packed.append(zlib.compress(_NEXT_ENTRY.join(entries), level=1))

    def entries(self) -> Iterator[bytes]:
        return map(zlib.decompress, self._packed)


def _asset_entries(chunk: Chunk, encode: Encode) -> Iterator[bytes]:
    """Every asset has the same keys, so one template serves all."""
    root = next(iter(chunk.verdicts))
    nodes, varying = _nodes_template(chunk, encode)
    template = b'%s: {"verdict": "%s", "nodes": ' + nodes + b', "not_go": %s}'
    not_go = verdicts_not_go(chunk)
    for span in chunk.spans(len(varying)):
        ids = map(encode, chunk.assets[span])
        verdicts = (by_node.get(root, "go").encode() for by_node in not_go[span])
        columns = _columns(varying, span, encode)
        rows = zip(ids, verdicts, *columns, map(encode, not_go[span]), strict=True)
        yield _NEXT_ENTRY.join(template % row for row in rows)


def _nodes_template(chunk: Chunk, encode: Encode) -> tuple[bytes, list[Value]]:
    """With "%s" for each value that may differ by asset; and those values, in order."""
    varying = []
    by_node: dict[str, list[bytes]] = {}
    for node, metric, value in listed(chunk.reported.by_asset, chunk.verdicts):
        if value.data.size > 1:
            varying.append(value)
            cell = b"%s"
        else:
            cell = _literal(_cells(value, slice(None), encode)[0])
        by_node.setdefault(node, []).append(b"%s: %s" % (_literal(encode(metric)), cell))
    nodes = (b"%s: {%s}" % (_literal(encode(node)), b", ".join(pairs)) for node, pairs in by_node.items())
    return b"{%s}" % b", ".join(nodes), varying


def _literal(text: bytes) -> bytes:
    return text.replace(b"%", b"%%")


def _columns(values: Sequence[Value], assets: slice, encode: Encode) -> Iterator[list[bytes]]:
    """Many are equal, as those of like parts are, or a risk and bounds that rest on no fit."""
    by_content: dict[Hashable, list[bytes]] = {}
    for value in values:
        content = (value.data[assets].tobytes(), value.kind, value.labels)
        if content not in by_content:
            by_content[content] = _cells(value, assets, encode)
        yield by_content[content]


def _cells(value: Value, assets: slice, encode: Encode) -> list[bytes]:
    data = np.atleast_1d(value.data)[assets]
    if value.kind == "text":
        words = np.array([*map(encode, value.labels), b"null"], dtype=object)
        return list(words[np.nan_to_num(data, nan=-1).astype(np.intp)])
    plain = data if value.kind in ("number", "probability") else np.atleast_1d(value.objects(assets))
    # It gives the same shortest digits as Python does, several times as fast.
    return to_json(plain.tolist(), inf_nan_mode="null")[1:-1].split(b",")
