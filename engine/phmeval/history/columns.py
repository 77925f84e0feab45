"""The columns of a log and of its table `now`, with the headers that people give them."""

from collections.abc import Mapping
from dataclasses import replace

from phmeval.tables.headers import ASSET, FEW_WORDS, NODE, Column
from phmeval.tables.sheet import Sheet

_HOURS = (
    "hours", "asset hours", "aircraft hours", "airframe hours", "flight hours", "total hours", "a/c hours",
    "meter", "hour meter", "meter reading", "fh", "tah",
    "飞机小时", "飞行小时", "总飞行小时", "飞机时间", "飞行时间", "累计小时", "总小时",
)  # fmt: skip
_TODAY = ("current hours", "hours now", "now", "当前小时", "当前飞机小时")
_DATE = (
    "event date", "work date", "order date", "work order date", "datum",
    "日期", "发生日期", "工作日期", "更换日期", "故障日期", "维修日期",
)  # fmt: skip
_STATUS = (
    "reason", "removal reason", "reason for removal", "removal type", "cause",
    "拆下原因", "拆卸原因", "更换原因", "原因", "状态",
)  # fmt: skip
_SERIAL = ("serial number", "serial no", "s/n", "sn", "序号", "序列号", "串号", "出厂编号")
_SERIAL_WORDS = ("serial", "serial number", "serial no", "s/n", "sn")


def _serials_that_go(*directions: str) -> tuple[str, ...]:
    pairs = [(word, direction) for word in _SERIAL_WORDS for direction in directions]
    names = [" ".join(order) for pair in pairs for order in (pair, pair[::-1])]
    return tuple(name for name in names if name not in ("serial on", "serial off"))


_SERIAL_ON = (
    *_serials_that_go("on", "in", "installed", "fitted", "new"),
    *("装上序号", "装上件序号", "装机序号", "装上件序列号", "新件序号", "新件序列号"),
)
_SERIAL_OFF = (
    *_serials_that_go("off", "out", "removed", "old"),
    *("拆下序号", "拆下件序号", "拆下件序列号", "旧件序号", "旧件序列号"),
)
_AGE = ("age at installation", "age when installed", "tsn at installation", "装机时已用小时", "已用小时")
_INSTALLED = (
    "installed at", "installed hours", "hours installed", "hours at install",
    "装机小时", "装机时间", "安装时间",
)  # fmt: skip
_REMOVED = (
    "removed at", "removed hours", "hours removed", "hours at removal",
    "拆下小时", "拆下时间", "拆卸时间",
)  # fmt: skip
_INSTALLED_ON = (
    "installed date", "install date", "installation date", "date installed",
    "装机日期", "安装日期",
)  # fmt: skip
_REMOVED_ON = ("removed date", "removal date", "date removed", "拆下日期", "拆卸日期")
_CLOCKS = {"landings": ("起落", "起落次数", "起落数"), "cycles": ("循环", "循环次数", "循环数")}
_LOCATION = ("location", "place", "functional location", "安装位置", "装机位置", "部位")

_ASSET = replace(
    ASSET, aliases=(*ASSET.aliases, "equipment", "equipment id", "machine", "machine id", "设备")
)

MODE = Column("mode", ("failure mode", "fault mode", "故障模式", "失效模式"), holds=FEW_WORDS)


def _aliases(clock: str, unit: str) -> tuple[str, ...]:
    return tuple(name for name in (unit, *_CLOCKS.get(unit, ())) if name != clock)


def log_columns(clocks: Mapping[str, str]) -> list[Column]:
    """`clocks` holds the unit of each clock that some part has."""
    columns = [
        replace(_ASSET, essential=False, holds=FEW_WORDS),
        replace(NODE, aliases=NODE.aliases + _LOCATION),
        Column("at", _HOURS, "h", essential=True, holds="numbers"),
        Column("date", _DATE, essential=True, holds=FEW_WORDS),
        Column("action", ("event", "action taken", "操作", "动作", "装拆", "拆装"), holds=FEW_WORDS),
        Column("installed", _INSTALLED, "h", essential=True, holds="numbers"),
        Column("removed", _REMOVED, "h", holds="numbers"),
        Column("installed_on", _INSTALLED_ON, essential=True, holds=FEW_WORDS),
        Column("removed_on", _REMOVED_ON, essential=True, holds=FEW_WORDS),
        Column("status", _STATUS, holds=FEW_WORDS),
        MODE,
        Column("serial", _SERIAL),
        Column("serial_on", _SERIAL_ON),
        Column("serial_off", _SERIAL_OFF),
        Column("age", _AGE, "" if clocks else "h", holds="numbers"),
    ]
    for clock, unit in clocks.items():
        columns.append(Column(clock, _aliases(clock, unit), unit, holds="numbers"))
        for end in ("installed", "removed"):
            columns.append(Column(f"{end}_{clock}", (f"{clock} {end}",), unit, holds="numbers"))
    return columns


def is_of_stays(sheet: Sheet) -> bool:
    """Whether each row of a log is one stay, and not a replacement or an event."""
    return "installed" in sheet or "installed_on" in sheet


def now_columns(clocks: Mapping[str, str]) -> list[Column]:
    return [
        replace(_ASSET, essential=False),
        Column("at", (*_HOURS, *_TODAY), "h", essential=True, holds="numbers"),
        Column("date", ("as of", "日期", "截止日期", "统计日期")),
        Column("since", ("in service since", "entry into service", "启用日期", "服役日期"), essential=True),
        *(
            Column(name, _aliases(name, unit), unit, essential=True, holds="numbers")
            for name, unit in clocks.items()
        ),
    ]


LOG_COLUMNS = tuple(log_columns({}))
"""Those of a log whose parts all age in hours."""
