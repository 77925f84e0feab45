"""Columns of a log that are not read, or not as they are headed, and that would change its meaning."""

import re

from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.tables.sheet import Sheet

_SAYS_SERIAL = re.compile(r"serial|\bs/?n\b|序列号|串号|件序号")
_OF_SOMETHING_ELSE = re.compile(r"aircraft|a/c|airframe|asset|\bmsn\b|飞机|order|工单")
_SAYS_AGE = re.compile(r"\b(ts[nor]|cs[no])\b|since (new|overhaul|repair)|已用|自新|翻修后")
_SAYS_OFF = re.compile(r"\b(off|out|old)\b|remov|fail|拆|卸|旧|故障")


def refuse_misleading_columns(sheet: Sheet) -> None:
    """Call it once all columns have been read."""
    for header in sheet.unused_counts():
        _refuse(sheet, header, tr("a count"), tr("give each unit a row and a place of its own"))
    for header in sheet.unused().headers:
        words = folded(header).replace("_", " ")
        if _SAYS_SERIAL.search(words) and not _OF_SOMETHING_ELSE.search(words):
            column = "serial_off" if _SAYS_OFF.search(words) else "serial_on"
            if column not in sheet:
                naming = tr('set columns = {{ {column} = "{header}" }}', column=column, header=header)
                _refuse(sheet, header, tr("the unit's serial number"), naming)
        elif _SAYS_AGE.search(words) and "age" not in sheet:
            naming = tr(
                'if that is its age when it went on, set columns = {{ age = "{header}" }}', header=header
            )
            _refuse(sheet, header, tr("the age of a unit"), naming)
    for column, remedy in (
        ("age", tr("give the age of the unit that goes on")),
        ("serial", tr('name it with columns = { serial_off = "HEADER" }')),
    ):
        header = sheet.headers.get(column, "")
        if _SAYS_OFF.search(folded(header)) and not sheet.is_named(column):
            what = tr("'{header}' is of the unit that comes off", header=header)
            sheet.problem(what, _or_ignore(remedy, header))


def _refuse(sheet: Sheet, header: str, meaning: str, remedy: str) -> None:
    what = tr("'{header}' looks like {meaning}, but nothing reads it", header=header, meaning=meaning)
    sheet.problem(what, _or_ignore(remedy, header))


def _or_ignore(remedy: str, header: str) -> str:
    return tr(
        '{remedy}; otherwise set ignore = ["{header}"] in the records table', remedy=remedy, header=header
    )
