"""The columns of life records, with the headers that people give them."""

import re
from dataclasses import replace

from phmeval import Column
from phmeval_weibull.records.words import FAILURE_HEADERS, YES_IS_RUNNING

SAYS_HOURS = re.compile(r"hour|hrs|tsn|\bf?h\b|小时|飞行时间")
_OTHER_NAMES = (
    ("landings", "起落", "起落次数", "起落数"),
    ("cycles", "csn", "循环", "循环数", "循环次数"),
    ("d", "days", "天", "天数"),
)
VAGUE_TIMES = ("time", "hours", "hrs", "duration", "时间", "小时")
"""They could as well be the time that a repair took."""
FAILURE_TIMES = ("ttf", "time to failure", "failure time", "failure times", "故障时间", "失效时间")
SUSPENSION_TIMES = (
    "suspension time", "suspension times", "suspended time", "suspension hours", "time to suspension",
    "censored time", "censored times", "right censored time", "survival time",
    "截尾时间", "删失时间", "中止时间",
)  # fmt: skip
_TIME = (
    *VAGUE_TIMES, *FAILURE_TIMES,
    "age", "life", "lifetime", "life hours", "time in service", "tsn", "operating hours", "operating time",
    "running hours", "run time", "flight hours", "service hours", "hours run",
    "工作时间", "工作时次", "工作小时", "工作时长", "使用时间", "使用小时", "运行时间", "运行小时",
    "飞行小时", "飞行时间", "寿命",
)  # fmt: skip
_INSTALLED = (
    "install", "installed at", "installed on", "installed hours", "install hours", "install date",
    "installed date", "installation date", "date installed", "hours at install", "hours installed",
    "装机时间", "装机小时", "装机时次", "装机日期", "安装时间", "安装日期",
)  # fmt: skip
_REMOVED = (
    "removal", "removed at", "removed on", "removed hours", "removal hours", "removal date", "removed date",
    "date removed", "hours at removal", "hours removed",
    "拆下时间", "拆下小时", "拆下时次", "拆下日期", "拆卸时间", "拆卸日期", "拆除日期",
)  # fmt: skip
_STATUS = (
    "state", "event", "event observed", "event type", "outcome", "censor", "censoring", "censoring type",
    "censor type", "f/s",
    "状态", "故障状态", "截尾类型", "删失类型",
)  # fmt: skip
_FAILURES = (
    *FAILURE_HEADERS,
    "number failed", "number of failures", "failure count", "n failed",
    "故障数", "失效数",
)  # fmt: skip
_SUSPENSIONS = (
    *YES_IS_RUNNING, *SUSPENSION_TIMES,
    "number suspended", "number censored", "number of suspensions", "suspension count", "n censored",
    "截尾数", "删失数", "中止数",
)  # fmt: skip
_COUNT = (
    "quantity", "qty", "frequency", "number of units", "number in state", "units",
    "数量", "台数", "件数",
)  # fmt: skip

COLUMNS = (
    Column("lower", ("left", "lower bound", "下限"), "h", essential=True, holds="numbers"),
    Column("upper", ("right", "upper bound", "上限"), "h", holds="numbers"),
    Column("time", _TIME, "h", essential=True, holds="numbers"),
    Column("installed", _INSTALLED, essential=True),
    Column("removed", _REMOVED),
    Column("current", ("current hours", "hours now", "now", "as of", "当前时间", "当前小时", "当前日期")),
    Column("status", _STATUS),
    Column("failures", _FAILURES),
    Column("suspensions", _SUSPENSIONS),
    Column("found", ("occasion", "found at", "found by", "how found", "发现时机")),
    Column("count", _COUNT, holds="numbers"),
    Column("entry", ("entry age", "entry time", "起始时间"), "h", holds="numbers"),
)


def names_of(unit: str) -> tuple[str, ...]:
    """The headers that a column of ages in this unit may have."""
    return next((names for names in _OTHER_NAMES if unit.casefold() in names), (unit,))


def columns_in(unit: str) -> tuple[Column, ...]:
    """For a part that ages in this unit. With another clock, a header that says hours is not its age."""
    if unit == "h":
        return COLUMNS
    columns = []
    for column in COLUMNS:
        aliases = tuple(alias for alias in column.aliases if not SAYS_HOURS.search(alias))
        if column.name == "time":
            aliases += names_of(unit)
        is_an_age = column.unit or column.name in ("installed", "removed", "current")
        columns.append(replace(column, aliases=aliases, unit=unit if is_an_age else ""))
    return tuple(columns)
