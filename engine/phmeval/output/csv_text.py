"""Results as a tidy table: one row for each asset, node and metric."""

import codecs
import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from phmeval.evaluation.results import Results
from phmeval.values import Plain

HEADERS = ("asset", "node", "metric", "value", "reason")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Row = tuple[Plain, ...]


def write_csv(results: Results, stream: BinaryIO) -> None:
    # Without the mark, Excel reads the file in the local code page.
    stream.write(codecs.BOM_UTF8)
    stream.writelines(piece.encode() for piece in csv_pieces(results))


def csv_pieces(results: Results) -> Iterator[str]:
    return map(csv_lines, _row_groups(results))


def csv_lines(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _row_groups(results: Results) -> Iterator[list[Row]]:
    """The model's rows have no asset. An asset's begin with its verdict and findings."""
    reasons = {(each.asset, each.node, each.metric): each.reason for each in results.unknowns}
    findings = defaultdict[str, list[Row]](list)
    for each in results.findings:
        findings[each.asset].append((each.asset, each.node, f"rule {each.rule}", each.verdict, each.message))

    def rows(asset: str, nodes: dict[str, dict[str, Plain]]) -> list[Row]:
        return [
            (asset, node, metric, value, reasons.get((asset, node, metric), "") if value is None else "")
            for node, metrics in nodes.items()
            for metric, value in metrics.items()
        ]

    sections, root = dict(results._sections()), results._evaluation.base.hierarchy.root
    yield [HEADERS, *rows("", sections["nodes"])]
    for asset, entry in sections["assets"]:
        yield [(asset, root, "verdict", entry["verdict"], ""), *findings[asset], *rows(asset, entry["nodes"])]


def _cell(value: Plain) -> Plain:
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
