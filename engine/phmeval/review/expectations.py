"""A case's inputs as a fleet, and its expected values against the results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np

from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import layout_of
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import shown, validate
from phmeval.language import Language, current_language, in_its_language, tr
from phmeval.numeric import Range, plain_number
from phmeval.prepared.defaults import read_defaults
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, Location, refusal, suggest, suggest_metric
from phmeval.results.fleet_results import FleetResults
from phmeval.values import Plain

UNKNOWN = "unknown"
_DEFAULT_RELATIVE = 1e-6
_ROUNDING = 1e-9
"""So that a difference of just the tolerance passes."""
_LONGEST_REASON = 200


@dataclass(frozen=True)
class Tolerance:
    absolute: float | None
    relative: float | None

    def allowed(self, expected: float) -> float:
        if self.absolute is None and self.relative is None:
            return _DEFAULT_RELATIVE * abs(expected)
        return max(self.absolute or 0, (self.relative or 0) * abs(expected))


@dataclass(frozen=True)
class CaseFailure:
    """One value of a case that did not come out as expected. `subject` says which."""

    location: Location
    subject: str
    expected: str
    got: str
    language: Language = field(default_factory=current_language, repr=False, compare=False)

    @in_its_language
    def __str__(self) -> str:
        return tr(
            "{location}: {subject}: expected {expected}, got {got}",
            location=self.location,
            subject=self.subject,
            expected=self.expected,
            got=self.got,
        )


class _Mismatch(NamedTuple):
    """In words."""

    expected: str
    got: str


class _Expected(Table):
    value: Any
    tolerance: Annotated[float, Range(0)] | None = None
    relative: Annotated[float, Range(0)] | None = None


def case_fleet(inputs: Item, pack: PreparedPack) -> CheckedFleet:
    """One asset, or one for each item of the lists. An input outside a node's table is the root's."""
    found = Diagnostics()
    given = [(pack.hierarchy.root, name, item) for name, item in inputs.entries.items() if not item.is_table]
    for node, table in inputs.entries.items():
        if table.is_table and node not in pack.hierarchy.parts:
            what = tr("there is no node '{node}'", node=node)
            found.problem(table.location, what, suggest(node, pack.hierarchy.parts))
        given += [(node, name, item) for name, item in table.entries.items()]
    lengths = [len(item.value) for _, _, item in given if isinstance(item.value, list)]
    count = max([1, *lengths])
    cells: dict[str, dict[str, Cells]] = {}
    for node, name, item in given:
        with found.gathering():
            cells.setdefault(name, {})[node] = _cells(node, name, _one_for_each(item, count), pack, found)
    found.raise_problems()
    return CheckedFleet(tuple(str(number + 1) for number in range(count)), cells, inputs.file.name)


def _cells(node: str, name: str, items: list[Item], pack: PreparedPack, found: Diagnostics) -> Cells:
    """One input at one node, with an item for each asset."""
    data = np.full(len(items), np.nan)
    for index, item in enumerate(items):
        if item.value == UNKNOWN:
            continue
        if read := read_defaults({node: item.holding({name: item})}, pack.catalogue, found):
            data[index] = read[name][node].data
    lines = np.array([item.location.line or 0 for item in items], dtype=np.int32)
    return Cells(data, not np.isnan(data).any(), lines)


def _one_for_each(item: Item, count: int) -> list[Item]:
    if not isinstance(item.value, list):
        return [item] * count
    if len(item.value) != count:
        what = tr("the list has {count} values for {assets} assets", count=len(item.value), assets=count)
        raise refusal(item.location, what, tr("give one for each"))
    return item.value


def compare_all(
    case: Item, results: FleetResults, assets: Sequence[str], tolerance: Tolerance
) -> tuple[int, list[CaseFailure]]:
    """The number of checks, and those that failed. Raises InputError for a name that cannot be."""
    pack = results.live_job.pack
    expected = [
        (node, metric, item)
        for node, table in case.table("expect").entries.items()
        for metric, item in _flattened(table, "")
    ]
    if verdict := case.find("verdict"):
        expected.append((pack.hierarchy.root, "verdict", verdict))
    found = Diagnostics()
    failures = []
    for node, metric, item in expected:
        with found.gathering():
            _check_names(node, metric, item.location, pack)
            values, own_tolerance = _with_tolerance(item, tolerance)
            for asset, each in zip(assets, _one_for_each(values, len(assets)), strict=True):
                if mismatch := _mismatch(results, metric, node, asset, each, own_tolerance):
                    whose = tr(" of asset {asset}", asset=asset) if len(results.assets) > 1 else ""
                    subject = tr("{metric} at {node}{whose}", metric=metric, node=node, whose=whose)
                    failures.append(CaseFailure(each.location, subject, mismatch.expected, mismatch.got))
    found.raise_problems()
    return len(expected) * len(assets), failures


def _check_names(node: str, metric: str, place: Location, pack: PreparedPack) -> None:
    if node not in pack.hierarchy.parts:
        raise refusal(place, tr("there is no node '{node}'", node=node), suggest(node, pack.hierarchy.parts))
    if metric != "verdict" and metric not in pack.catalogue.metrics:
        what = tr("there is no metric '{metric}'", metric=metric)
        raise refusal(place, what, suggest_metric(metric, pack.catalogue.metrics))


def _flattened(table: Item, prefix: str) -> Iterator[tuple[str, Item]]:
    for key, item in table.entries.items():
        if item.entries and "value" not in item.entries:
            yield from _flattened(item, f"{prefix}{key}.")
        elif prefix or key not in ("source", "note"):
            yield prefix + key, item


def _with_tolerance(item: Item, default: Tolerance) -> tuple[Item, Tolerance]:
    if not item.is_table:
        return item, default
    checked = validate(_Expected, item, layout_of(_Expected))
    if checked.table is None or checked.problems:
        raise InputError(checked.problems)
    own = Tolerance(checked.table.tolerance, checked.table.relative)
    return item.entries["value"], default if own == Tolerance(None, None) else own


def _mismatch(
    results: FleetResults, metric: str, node: str, asset: str, expected: Item, tolerance: Tolerance
) -> _Mismatch | None:
    words = shown(expected)
    wanted = expected.value
    if not _can_be_a_result(wanted):
        what = tr("{value} cannot be a result", value=words)
        remedy = tr('write a number, true, false, text or "{unknown}"', unknown=UNKNOWN)
        raise refusal(expected.location, what, remedy)
    try:
        step = results.explain(metric, node, asset)
    except KeyError:
        return _Mismatch(words, tr("nothing, as it is not computed there"))
    got: Plain = UNKNOWN if step.value is None else step.value
    if type(got) in (int, float) and type(wanted) in (int, float):
        number = float(got or 0)
        allowed = 0 if step.kind == "count" else tolerance.allowed(float(wanted))
        if abs(number - float(wanted)) <= allowed * (1 + _ROUNDING):
            return None
        if allowed:
            words += tr(" within {allowed:.2g}", allowed=allowed)
        return _Mismatch(words, plain_number(number))
    if got == wanted and type(got) is type(wanted):
        return None
    why = step.reason
    if not why and metric == "verdict":
        why = "; ".join(each.message for each in results.findings() if each.asset == asset)[:_LONGEST_REASON]
    got_words = str(got).lower() if isinstance(got, bool) else str(got)
    return _Mismatch(words, f"{got_words} ({why})" if why else got_words)


def _can_be_a_result(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, bool | int | str)
