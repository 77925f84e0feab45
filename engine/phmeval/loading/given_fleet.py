"""A fleet that a caller gives, in any of its forms, checked against a pack."""

import os

from phmeval.decoding import folded
from phmeval.fleet.checked import CheckedFleet, Fleet
from phmeval.fleet.excess import without_excess
from phmeval.fleet.from_arrays import check_fleet
from phmeval.fleet.from_readings import with_series
from phmeval.fleet.from_records import plain_fleet
from phmeval.fleet.from_table import frame_fleet, read_fleet
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.loading.history import with_history
from phmeval.loading.readings import given_series
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location
from phmeval.tables.reading import HeldTable, Source


def checked_fleet(
    fleet: object, pack: PreparedPack, *, readings: object = None, keep_going: bool = False
) -> CheckedFleet:
    """With its readings. For either, None is the pack's own. Raises InputError, with the problems of both."""
    if isinstance(fleet, CheckedFleet) and readings is None:
        return fleet
    if fleet is None and readings is None:
        return pack.fleet
    found = Diagnostics()
    alone = fleet if isinstance(fleet, CheckedFleet) else pack.fleet_alone
    table = pack.series
    if not isinstance(fleet, CheckedFleet | None):
        with found.gathering():
            given = read_given(fleet, pack, keep_going=keep_going)
            alone = fitting_the_pack(given, pack, keep_going=keep_going)
    if readings is not None:
        with found.gathering():
            table = given_series(readings, pack, keep_going)
    found.raise_problems()
    return with_series(alone, table, is_for_this_fleet=readings is not None)


def fitting_the_pack(fleet: CheckedFleet, pack: PreparedPack, *, keep_going: bool) -> CheckedFleet:
    """With what the pack's log tells of its assets, and checked together with the pack's own inputs."""
    _refuse_hours_for_a_clock(fleet, pack)
    fleet = with_history(fleet, pack)
    return without_excess(fleet, pack.catalogue.inputs, pack.defaults, pack.hierarchy, keep_going=keep_going)


def _refuse_hours_for_a_clock(fleet: CheckedFleet, pack: PreparedPack) -> None:
    found = Diagnostics()
    units = pack.units if fleet.in_hours else {}
    for (name, node), line in fleet.in_hours.items():
        if (name, node) in units:
            unit = units[name, node]
            what = tr(
                "{name} is written in hours, but {node} ages in {unit}", name=name, node=node, unit=unit
            )
            remedy = tr("give its {unit}, as a bare number", unit=unit)
            found.problem(Location(fleet.name, line), what, remedy)
    found.raise_problems()


def read_given(fleet: object, pack: PreparedPack, *, keep_going: bool) -> CheckedFleet:
    declared = pack.catalogue.inputs
    if isinstance(fleet, Fleet):
        return check_fleet(fleet, declared, pack.hierarchy, keep_going=keep_going)
    # Another export of the same fleet is likely to have the same headers as the pack's own.
    held = HeldTable.of(fleet, "fleet") if isinstance(fleet, str | os.PathLike | HeldTable) else None
    file = held.path if held else "fleet"
    records = Records(
        file=file, columns=pack.fleet_columns, ignore=pack.fleet_ignore, failed=pack.fleet_failed
    )
    source = Source(records, lenient=True)
    if held:
        return read_fleet(source, held.content, declared, pack.hierarchy, keep_going)
    named = (*pack.fleet_columns.values(), *pack.fleet_ignore)
    is_renamed = any(folded(header) in ("asset", "node", *declared) for header in named)
    plain = None if is_renamed else plain_fleet(fleet, declared, pack.hierarchy)
    return plain or frame_fleet(fleet, source, declared, pack.hierarchy, keep_going)
