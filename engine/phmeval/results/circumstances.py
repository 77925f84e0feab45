"""What a run was about: its time, its place in a logbook, and an asset's mission and inputs."""

from datetime import datetime

import numpy as np

from phmeval.evaluation.evaluation import Evaluation
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.language import tr
from phmeval.problems import Location
from phmeval.results.fleet_results import FleetResults
from phmeval.values import Place, Value, show


def time_in_words(time: datetime | str) -> str:
    moment = datetime.fromisoformat(time) if isinstance(time, str) else time
    return moment.isoformat(" ", "minutes").replace("+", " +")


def logbook_notes(results: FleetResults) -> list[str]:
    """Whether it was read from a logbook, and whether it was written to one."""
    notes = []
    if stored := results.live_job.pack.stored_run:
        notes.append(
            tr(
                "This evaluates {run} again, which was logged at {time}.",
                run=stored.name,
                time=time_in_words(stored.time),
            )
        )
        if stored.difference is None:
            notes.append(tr("With its stored inputs, today's software gives the results that were stored."))
        else:
            notes.append(tr("TODAY'S RESULTS DIFFER FROM THOSE THAT WERE STORED; see the warnings."))
        if stored.is_changed:
            notes.append(tr("Some inputs have been changed here, so these are not the results of that run."))
    if logged := results.logged_as:
        notes.append(tr("Logged as {book}@{number}.", book=logged.logbook, number=logged.number))
    return notes


def mission_of(evaluation: Evaluation, asset: int) -> list[str]:
    """The inputs that hold for the whole asset, and the phases."""
    hierarchy = evaluation.pack.hierarchy
    declared = evaluation.pack.catalogue.inputs
    read = evaluation.pack.inputs_read
    names = [name for name in declared if name in read and declared[name].inherited]
    values = [evaluation.workspace.look_up(name, hierarchy.root) for name in names]
    known = [value for value in values if value.plain(asset) is not None]
    texts = []
    for value in known:
        unit = "" if value.unit == value.name else value.unit
        text = f"{value.name} {show(value.plain(asset), value.kind, digits=6)} {unit}".rstrip()
        others = (each.plain(asset) for each in evaluation.workspace.given(value.name).values())
        is_for_all = all(each == value.plain(asset) for each in others)
        texts.append(text if is_for_all else tr("{input} (some parts have their own)", input=text))
    if hierarchy.phases:
        texts.append(tr("phases {names}", names=" > ".join(phase.name for phase in hierarchy.phases)))
    return texts


def inputs_of(evaluation: Evaluation, asset: int) -> list[tuple[str, Value]]:
    """Each input that the pack reads, at each node for which it is given, and the latest readings."""
    pack = evaluation.pack
    inputs = evaluation.workspace.inputs
    assert inputs
    root = pack.hierarchy.root
    read = pack.inputs_read | {INOPERATIVE.name}
    found = []
    for name, declared in pack.catalogue.inputs.items():
        if name not in read:
            continue
        by_node = {root: inputs.at(name, root)} | inputs.given(name)
        for node, value in by_node.items():
            number = value.plain(asset)
            is_lacking = number is None and not declared.inherited and node != root
            is_set = bool(number) if declared.flag else number is not None
            if is_lacking or is_set:
                found.append((node, value))
    found += _latest_readings(evaluation, asset)
    order = {node: position for position, node in enumerate(pack.hierarchy.parts)}
    return sorted(found, key=lambda pair: order[pair[0]])


def _latest_readings(evaluation: Evaluation, asset: int) -> list[tuple[str, Value]]:
    series = evaluation.fleet.series
    if series is None or series.numbers[asset] < 0:
        return []
    found = []
    for node, whole in series.table.by_node.items():
        rows = whole.of_assets(series.numbers[asset : asset + 1])
        for signal, numbers in rows.values.items():
            given = np.flatnonzero(~np.isnan(numbers))
            if len(given):
                last = given[-1]
                place = Place(Location(series.table.name, int(rows.lines[signal][last])))
                method = tr(
                    "the last of {count:,} readings, at the age {age}",
                    count=len(given),
                    age=show(float(rows.ages[last]), digits=6),
                )
                reading = Value(signal, node, np.array(numbers[last]), method=method, origin=place)
                found.append((node, reading))
    return found
