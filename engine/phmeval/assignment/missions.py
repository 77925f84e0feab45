"""A table of missions: their ids, their priorities, and the inputs that each sets."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from phmeval.evaluation.phase_ends import DURATION
from phmeval.fleet.columns import input_column
from phmeval.fleet.from_table import SheetColumn
from phmeval.fleet.input_check import checked_values
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.numeric import Floats, Range
from phmeval.plugin_api.declarations import Input
from phmeval.problems import InputError, Notice, listing
from phmeval.tables.accounting import FileReading
from phmeval.tables.headers import ASSET, Column
from phmeval.tables.reading import OpenedSheet, Source, open_grid, open_sheet
from phmeval.tables.sheet import Sheet

_MISSION = Column(
    "mission",
    (
        "mission id",
        "mission name",
        "sortie",
        "flight",
        "任务",
        "任务名称",
        "任务编号",
        "任务号",
        "航班",
        "航班号",
    ),
    essential=True,
)
_PRIORITY = Column("priority", ("优先级", "优先次序", "优先顺序"), holds="numbers")
_OF_THE_FLEET = (replace(ASSET, essential=False), Column("node"))
_LENGTHS = ("hours", "flight hours", "flight time", "length", "飞行时间", "飞行小时", "时长")
"""In a fleet some of these are the age. A mission has none."""


@dataclass(frozen=True)
class Missions:
    ids: tuple[str, ...]
    priorities: Floats
    """1 is first. NaN where none is given, which is last."""
    inputs: Mapping[str, Floats]
    """NaN where a mission leaves the asset's own."""
    reading: FileReading
    warnings: tuple[Notice, ...]


def read_missions(missions: object, declared: Mapping[str, Input]) -> Missions:
    """From a path, Records, a data frame or a list of records. Raises InputError."""
    settable = {name: each for name, each in declared.items() if not each.gives_way and name != "mission"}
    try:
        return _read(_opened(missions, settable), settable)
    except InputError as error:
        problems = [replace(problem, remedy=_without_a_pack(problem.remedy)) for problem in error.problems]
        raise InputError(problems) from None


def _read(opened: OpenedSheet, settable: Mapping[str, Input]) -> Missions:
    sheet = opened.sheet
    sheet.require("mission")
    if not len(sheet):
        sheet.problem(tr("there are no missions"), tr("add a row for each"))
    ids = _ids(sheet)
    priorities = np.full(len(sheet), np.nan)
    if "priority" in sheet:
        priorities = sheet.numbers("priority", Range(1))
    inputs = {
        name: checked_values(SheetColumn(sheet, name), declared)
        for name, declared in settable.items()
        if name in sheet
    }
    _refuse_other_meanings(sheet)
    sheet.raise_problems()
    _warn_of_gaps(sheet, ids, inputs)
    warnings = tuple(replace(each, message=_without_a_pack(each.message)) for each in sheet.warnings)
    return Missions(ids, priorities, inputs, opened.account.reading(), warnings)


def _opened(missions: object, settable: Mapping[str, Input]) -> OpenedSheet:
    columns = [_MISSION, _PRIORITY, *_OF_THE_FLEET]
    for name, each in settable.items():
        aliases = each.aliases if each.inherited else ()
        if name == DURATION:
            aliases += _LENGTHS
        if name != _PRIORITY.name:
            columns.append(replace(input_column(each), aliases=aliases))
    if isinstance(missions, str | os.PathLike):
        missions = Records(file=os.fspath(missions))
    if isinstance(missions, Records):
        source = Source(missions)
        return open_sheet(source, source.content(), columns)
    from phmeval.tables.formats.frames import read_frame

    return open_grid(read_frame(missions, "missions"), Source(Records(file="missions")), columns)


def _ids(sheet: Sheet) -> tuple[str, ...]:
    word_of, words = sheet.words("mission")
    ids = tuple(words[word] for word in word_of)
    counts = Counter(ids)
    sheet.refuse(sheet.is_empty("mission"), tr("the row names no mission"), tr("fill it in on every row"))
    sheet.refuse(
        np.array([bool(name) and counts[name] > 1 for name in ids], dtype=bool),
        lambda row: tr("the mission '{name}' is listed {count} times", name=ids[row], count=counts[ids[row]]),
        tr("give each row a name of its own; a row takes one asset"),
        by="mission",
    )
    return ids


def _refuse_other_meanings(sheet: Sheet) -> None:
    ignoring = tr("or if it does not matter, leave it out with --ignore")
    for header in sheet.unused_counts():
        what = tr("'{header}' looks like a count, but each mission takes one asset", header=header)
        sheet.problem(what, tr("write a row for each asset that is wanted; {ignoring}", ignoring=ignoring))
    for column in _OF_THE_FLEET:
        if column.name in sheet and not sheet.is_empty(column.name).all():
            what = tr(
                "'{header}' cannot be heeded: a mission is open to every whole asset",
                header=sheet.headers[column.name],
            )
            remedy = tr(
                "take such a mission and its asset out of the two files; {ignoring}", ignoring=ignoring
            )
            sheet.problem(what, remedy)


def _warn_of_gaps(sheet: Sheet, ids: tuple[str, ...], inputs: Mapping[str, Floats]) -> None:
    """An empty cell leaves the asset's own value, which is seldom what is meant."""
    if not inputs:
        message = tr("no column gives an input, so all missions are the same; add a duration")
        sheet.warn("missions-alike", message)
    for name, values in inputs.items():
        gaps = np.flatnonzero(np.isnan(values)).tolist()
        if gaps:
            what = tr("no {name} is given for {names}", name=name, names=listing(ids[row] for row in gaps))
            message = tr("{what}, so that of the asset or the pack holds", what=what)
            sheet.warn("mission-without-input", message, gaps[0])


def _without_a_pack(text: str) -> str:
    """The missions are named in no pack, so they have no records table."""
    return text.replace(tr(" in the records table"), tr(" in Records, or use the option of that name"))
