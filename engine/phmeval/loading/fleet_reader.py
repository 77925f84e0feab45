"""The fleet and the readings of a pack that is being loaded: its own, or those given in their place."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, cast

from phmeval.fleet.checked import CheckedFleet, Fleet
from phmeval.fleet.from_readings import with_series
from phmeval.fleet.from_table import read_fleet
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.loading.given_fleet import fitting_the_pack, read_given
from phmeval.loading.readings import given_series, read_series
from phmeval.loading.tables import PackTables
from phmeval.prepared.pack import PreparedPack
from phmeval.progress import Progress
from phmeval.series.table import SeriesTable
from phmeval.tables.reading import HeldTable, Source


@dataclass
class StandIns:
    """What the caller gives in place of the pack's own fleet and readings. A file is read only once."""

    fleet: Path | HeldTable | Fleet | None
    readings: Path | HeldTable | None

    @cached_property
    def held_fleet(self) -> HeldTable | Fleet | None:
        return HeldTable.of(self.fleet, "fleet") if isinstance(self.fleet, Path) else self.fleet

    @cached_property
    def held_readings(self) -> HeldTable | None:
        return HeldTable.of(self.readings, "readings") if self.readings else None


class FleetReader:
    """For one load of a pack. Its methods raise InputError."""

    def __init__(
        self,
        pack: PreparedPack,
        tables: PackTables,
        stand_ins: StandIns,
        memory: dict[Hashable, Any],
        keep_going: bool,
    ) -> None:
        """`memory` holds what earlier loads have read."""
        self._pack = pack
        self._tables = tables
        self._stand_ins = stand_ins
        self._memory = memory
        self._keep_going = keep_going

    def fleet_for_evaluators(self) -> CheckedFleet | None:
        """The one that an evaluator may read while it prepares. Here the pack's own comes first."""
        return self._own_fleet() or self._given_fleet()

    def add_fleet(self) -> None:
        pack = self._pack
        fleet = self._given_fleet() or self._own_fleet()
        if fleet is None and pack.history:
            fleet = CheckedFleet(tuple(pack.history.assets) or pack.fleet.assets, name=pack.history.name)
        pack.fleet = fitting_the_pack(fleet or pack.fleet, pack, keep_going=self._keep_going)
        pack.fleet_alone = pack.fleet

    def add_readings(self, progress: Progress) -> None:
        """Call it after `add_fleet`. Where nothing else lists the assets, the readings do."""
        pack = self._pack
        stand_ins = self._stand_ins
        pack.readings_records = self._tables.readings.records if self._tables.readings else None
        if not (stand_ins.readings or pack.readings_records):
            return
        progress(tr("Reading the readings"), None)
        self._watch(stand_ins.readings)
        key = ("readings", repr(pack.signals), repr(pack.readings_records), self._nodes, pack.book)
        if key not in self._memory:
            self._memory[key] = self._read_series(pack.readings_records)
        series: SeriesTable = self._memory[key]
        pack.series = series
        if not (self._tables.fleet or stand_ins.fleet or pack.history) and series.assets:
            pack.fleet_alone = CheckedFleet(tuple(sorted(series.assets)), name=series.name)
        belong_together = bool(stand_ins.readings) or not stand_ins.fleet
        pack.fleet = with_series(pack.fleet_alone, series, is_for_this_fleet=belong_together)

    @property
    def _nodes(self) -> tuple[str, ...]:
        return tuple(self._pack.hierarchy.parts)

    def _read_series(self, own: Records | None) -> SeriesTable:
        pack = self._pack
        if self._stand_ins.readings or own is None:
            return given_series(self._stand_ins.held_readings, pack, self._keep_going)
        source = Source(own, pack.document.nearest("readings", "records"))
        return read_series(source, pack.files.fleet_data(source), pack, self._keep_going)

    def _own_source(self) -> Source | None:
        """That of the pack's own fleet. Its file need not exist where another stands in for it."""
        pack = self._pack
        if not self._tables.fleet:
            return None
        source = Source(self._tables.fleet.records, pack.document.nearest("fleet", "records"))
        pack.fleet_columns = source.records.columns
        pack.fleet_ignore = source.records.ignore
        pack.fleet_failed = source.records.failed
        return source if self._stand_ins.fleet is None or pack.files.exists(source) else None

    def _own_fleet(self) -> CheckedFleet | None:
        pack = self._pack
        source = self._own_source()
        if source is None:
            return None
        content = pack.files.content(source)
        read = partial(read_fleet, source, content, pack.catalogue.inputs, pack.hierarchy, self._keep_going)
        return self._remembered_fleet("own", read)

    def _given_fleet(self) -> CheckedFleet | None:
        if self._stand_ins.fleet is None:
            return None
        if source := self._own_source():
            # The pack's own is part of its fingerprint all the same.
            self._pack.files.content(source)
        self._watch(self._stand_ins.fleet)
        read = partial(read_given, self._stand_ins.held_fleet, self._pack, keep_going=self._keep_going)
        return self._remembered_fleet("given", read)

    def _remembered_fleet(
        self, which: Literal["own", "given"], read: Callable[[], CheckedFleet]
    ) -> CheckedFleet:
        inputs = tuple(self._pack.catalogue.inputs.values())
        fleet_table = self._tables.fleet and self._tables.fleet.model_dump_json()
        key = ("fleet", which, inputs, self._nodes, fleet_table)
        if key not in self._memory:
            self._memory[key] = read()
        return cast(CheckedFleet, self._memory[key])

    def _watch(self, stand_in: object) -> None:
        """A file that stands in for the pack's own is among its sources, but no part of its fingerprint."""
        if isinstance(stand_in, Path):
            self._pack.files.digests.setdefault(os.path.realpath(stand_in), "")
