"""All that a log has told, as arrays: for life records, for today's ages, and for their explanations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phmeval.history.entry_ages import Entries
from phmeval.history.hours import MeterReadings
from phmeval.history.ledger import Ledger
from phmeval.history.meters import spread
from phmeval.history.pairing import NO_ROW, LoggedStays
from phmeval.history.places import Position
from phmeval.history.rows import Columnar
from phmeval.history.timeline import Timeline
from phmeval.numeric import Flags, Floats, Indices
from phmeval.problems import Location, Problem


@dataclass(frozen=True)
class Spans(Columnar):
    """Stays from the reading of a meter to another, which is today's for one that has not ended."""

    asset: NDArray[np.int32]
    node: NDArray[np.int32]
    meter: Indices
    rate: Floats
    """The age that it gains for each step of the meter."""
    start: Floats
    end: Floats
    start_date: Floats
    """-inf for a part that the asset has had since it was new."""
    end_date: Floats
    """inf for one that has not ended."""
    entry: Floats
    failed: Flags
    end_row: Indices

    def age_at(self, reading: Floats) -> Floats:
        ages = reading - self.start
        np.maximum(ages, 0, out=ages)
        ages *= self.rate
        ages += self.entry
        return ages


@dataclass(frozen=True, eq=False)
class Book:
    name: str
    lines: NDArray[np.int32]
    """Of each row of the sheet."""
    assets: Sequence[str]
    nodes: Mapping[str, Position]
    serials: Sequence[str]
    stays: LoggedStays
    """With the start of a first part filled in, if the assets started new."""
    entries: Entries
    timeline: Timeline
    readings: MeterReadings
    starts_new: Location | None
    """Where the pack says so, if it does."""
    now: Location
    """Where today's readings are given."""
    faults: Mapping[str, Problem]
    """Where faulty rows were passed over: the first problem of each such asset."""
    ledger: Ledger
    mode: NDArray[np.int32]
    """For each row of the sheet, its position in `modes`."""
    modes: Sequence[str]

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    @cached_property
    def asset_numbers(self) -> dict[str, int]:
        return {asset: number for number, asset in enumerate(self.assets)}

    @cached_property
    def _last_stays(self) -> list[Indices]:
        """For each node, the last stay of each asset that has a row there."""
        last = np.flatnonzero(self.stays.is_last)
        nodes = self.stays.node[last]
        ends = np.cumsum(np.bincount(nodes, minlength=len(self.nodes)))
        return np.split(last[np.argsort(nodes, kind="stable")], ends[:-1])

    @property
    def has_an_age(self) -> Flags:
        """For each stay, whether its node has a life of its own."""
        return spread(np.array([each.has_an_age for each in self.nodes.values()]), self.stays.node)

    def last_stays(self, node: str) -> Indices:
        return self._last_stays[self.node_numbers[node]]

    def dates_fitted(self, node: str, assets: Sequence[str]) -> Floats:
        """For each of these assets, when the unit that is now at the node went on; NaN if no row tells."""
        last = self.last_stays(node)
        dates = np.full(len(self.assets) + 1, np.nan)
        dates[self.stays.asset[last]] = self.stays.start_date[last]
        return dates[np.array([self.asset_numbers.get(asset, -1) for asset in assets], dtype=np.intp)]

    def spans(self, nodes: Iterable[str]) -> Spans:
        """All at these nodes, with those of the places that have no row."""
        named = list(nodes)
        is_chosen = np.zeros(len(self.nodes), dtype=bool)
        is_chosen[[self.node_numbers[node] for node in named]] = True
        is_at_one = is_chosen.take(self.stays.node)
        chosen = slice(None) if is_at_one.all() else np.flatnonzero(is_at_one)
        pieces = [self.logged(chosen)]
        if self.starts_new:
            first_parts = map(self.never_replaced, named)
            pieces += [spans for spans in first_parts if len(spans.asset)]
        if len(pieces) == 1:
            return pieces[0]
        return Spans(
            **{name: np.concatenate([vars(each)[name] for each in pieces]) for name in vars(pieces[0])}
        )

    def logged(self, chosen: Indices | slice) -> Spans:
        stays = self.stays
        meters = self.timeline.meters
        asset = stays.asset[chosen]
        node = stays.node[chosen]
        meter = spread(meters.of_node, node)
        still_on = np.flatnonzero(stays.is_open[chosen])
        end = stays.end[chosen].copy()
        end[still_on] = self.timeline.today[meter[still_on], asset[still_on]]
        end_date = stays.end_date[chosen].copy()
        end_date[still_on] = np.inf
        return Spans(
            asset=asset,
            node=node,
            meter=meter,
            rate=spread(meters.rates, node),
            start=stays.start[chosen],
            end=end,
            start_date=stays.start_date[chosen],
            end_date=end_date,
            entry=self.entries.ages[chosen],
            failed=stays.failed[chosen],
            end_row=stays.end_row[chosen],
        )

    def never_replaced(self, node: str) -> Spans:
        """The places at a node that have no row. If the assets started new, each still has its first part."""
        number = self.node_numbers[node]
        timeline = self.timeline
        has_no_row = np.ones(len(self.assets), dtype=bool)
        has_no_row[self.stays.asset[self.last_stays(node)]] = False
        has_no_row[[self.asset_numbers[asset] for asset in self.faults]] = False
        asset = np.flatnonzero(has_no_row).astype(np.int32)
        meter = timeline.meters.of_node[number]
        count = len(asset)
        return Spans(
            asset=asset,
            node=np.full(count, number, dtype=np.int32),
            meter=np.full(count, meter),
            rate=np.full(count, timeline.meters.rates[number]),
            start=timeline.zero[meter, asset],
            end=timeline.today[meter, asset],
            start_date=np.full(count, -np.inf),
            end_date=np.full(count, np.inf),
            entry=np.zeros(count),
            failed=np.zeros(count, dtype=bool),
            end_row=np.full(count, NO_ROW),
        )

    def ages(self, node: str) -> Floats:
        """Today's, for each asset; NaN where it is not known, or the place is empty."""
        ages = np.full(len(self.assets), np.nan)
        last = self.last_stays(node)
        in_place = [self.logged(last[self.stays.is_open[last]])]
        if self.starts_new:
            in_place.append(self.never_replaced(node))
        for spans in in_place:
            ages[spans.asset] = spans.age_at(spans.end)
        return ages

    def empty_places(self, node: str) -> Indices:
        """The assets in which the node's unit was removed, and not replaced."""
        last = self.last_stays(node)
        return self.stays.asset[last[~self.stays.is_open[last]]].astype(np.intp)
