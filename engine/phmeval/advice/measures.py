"""A rule's number and its limit, in words for a table."""

import math
from collections.abc import Sequence

from phmeval.columns import show_column
from phmeval.rules.comparisons import Measure
from phmeval.values import Kind, show

_MOST_DIGITS = 12


def value_cells(measures: Sequence[Measure | None]) -> list[str]:
    """All probabilities share one format, and so do the values of any other quantity."""
    groups: dict[tuple[Kind, str], dict[int, Measure]] = {}
    for position, each in enumerate(measures):
        if each and each.quantity:
            key = (each.kind, "" if each.kind == "probability" else each.quantity)
            groups.setdefault(key, {})[position] = each
    cells = ["-"] * len(measures)
    for (kind, _), group in groups.items():
        texts = show_column([each.value for each in group.values()], kind)
        for (position, each), text in zip(group.items(), texts, strict=True):
            cells[position] = _apart_from_limit(each, text)
    return cells


def limit_cell(measure: Measure | None) -> str:
    """A word, or yes or no, has no limit."""
    if not (measure and measure.quantity) or measure.kind in ("text", "flag"):
        return "-"
    limit = show(measure.limit, "number" if measure.kind == "count" else measure.kind, digits=6)
    return f"{measure.relation} {limit}" if measure.relation in ("==", "!=") else limit


def _apart_from_limit(measure: Measure, text: str) -> str:
    """With more digits, where the rounded number would seem to be at its limit or on the other side."""
    value = measure.value
    limit = measure.limit
    if not (isinstance(value, float) and isinstance(limit, float)):
        return text

    def side(number: float) -> int:
        if math.isclose(number, limit, rel_tol=1e-12):
            return 0
        return 1 if number > limit else -1

    for digits in range(4, _MOST_DIGITS):
        as_read = float(text.strip("<>%")) / (100 if text.endswith("%") else 1)
        if side(as_read) == side(value):
            break
        text = show(value, measure.kind, digits=digits)
    return text
