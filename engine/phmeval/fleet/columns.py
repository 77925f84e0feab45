"""The columns of a fleet table: those that are read, and unused ones that must not be passed over."""

import re
from collections.abc import Mapping

from phmeval.decoding import NO, YES, folded
from phmeval.plugin_api.declarations import Input
from phmeval.tables.headers import NODE, Column
from phmeval.tables.sheet import Sheet
from phmeval.tables.vocabulary import header_words, names_a_remark

_ASSET = Column(
    "asset",
    (
        *("asset id", "asset no", "tail", "tail number", "tail no"),
        *("aircraft", "aircraft id", "registration"),
        *("机号", "飞机号", "飞机编号", "飞机", "装备", "装备编号", "资产", "资产编号", "设备编号"),
    ),
    essential=True,
)
_FAILED = re.compile(
    r"fail(ed|ure)?|fault[y]?|broken|defective|inop(erative|erable)?|u/s|unserviceable|out of service"
    r"|deferred|grounded|aog|not working|defekt|已?故障|已?失效|损坏|停飞|不可用|不工作|保留故障|故障保留"
)
_FAILED_AS_A_STATUS = ("f", "us", "down", "removed", "missing", "ng", "坏", "拆下", "缺件")
_STATUS_HEADER = re.compile(r"\b(status|state|condition|zustand)\b|状态|状况")
_YES_IS_FAILED = re.compile(
    r"^(is |has )?(fail(ed|ure)?|fault[y]?|broken|inop\w*|unserviceable|u s|deferred|grounded|aog)( flag)?$"
    r"|^(是否)?(故障|失效|停飞)(标志)?$"
)
_NO_IS_FAILED = re.compile(
    r"^(is )?(serviceable|working|operative|operational|airworthy)$|^(是否)?(完好|可用|正常)$"
)
_MENTIONS_A_FAULT = re.compile(
    r"(?<!\bno )(?<!\bnot )\b(fail|fault|defe[ck]t|broken|inop|u/s|unserviceable|deferred|grounded)"
    r"|\b(aog|mel)\b|(?<![无未])(故障|失效)|损坏|停飞|待修"
)
_MOST_WORDS = 200


def fleet_columns(declared: Mapping[str, Input]) -> list[Column]:
    inputs = (
        Column(x.name, x.aliases, x.unit, holds="few words" if x.choices else "numbers")
        for x in declared.values()
    )
    return [_ASSET, NODE, *inputs]


def refuse_meaningful_columns(sheet: Sheet) -> None:
    """Every part is evaluated as one working unit. A column that says otherwise would be overruled."""
    for header in sheet.unused_counts():
        remedy = f"give each unit a row of its own; or if it does not matter, {_ignoring(header)}"
        sheet.problem(f"'{header}' looks like a count, but each row is one unit", remedy)
    unused = sheet.unused()
    named = " ".join(warning.message for warning in sheet.warnings)
    for header in unused.headers:
        _, texts = unused.words(header)
        remedy = (
            f"declare it under [inputs] and give it a rule; or if it does not matter, {_ignoring(header)}"
        )
        if word := _word_for_failed(header, texts[:_MOST_WORDS]):
            what = f"'{header}' holds '{word}', but nothing reads it, so every part would count as working"
            sheet.problem(what, remedy)
        elif f"'{header}'" not in named and _MENTIONS_A_FAULT.search(folded(" ".join([header, *texts]))):
            # It looks like a remark or a date, and may tell of the past.
            sheet.warn(
                "column-unused", f"nothing reads the column '{header}', which tells of faults; {remedy}"
            )


def _word_for_failed(header: str, texts: list[str]) -> str:
    words = header_words(header)
    marks: tuple[str, ...] = ()
    if _YES_IS_FAILED.search(words):
        marks = (*YES, "1", "1.0", "t", "x", "√")
    elif _NO_IS_FAILED.search(words):
        marks = (*NO, "0", "0.0", "f")
    elif _STATUS_HEADER.search(words):
        marks = _FAILED_AS_A_STATUS
    elif names_a_remark(header):
        return ""
    return next((text for text in texts if folded(text) in marks or _FAILED.fullmatch(folded(text))), "")


def _ignoring(header: str) -> str:
    return f'set ignore = ["{header}"] in the records table'
