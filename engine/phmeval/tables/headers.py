"""Match the headers that people write to the columns that a reader wants."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Final, Literal

from phmeval.decoding import folded

_UNIT = re.compile(r"\s*(?:[(\[【]([^()\[\]【】]*)[)\]】]|/\s*([\w%]{1,8}))\s*$")
FEW_WORDS: Final = "few words"
HOURS = {
    "h:mm",
    "h:mm:ss",
    "hh:mm",
    "hh:mm:ss",
    "h",
    "hr",
    "hrs",
    "hour",
    "hours",
    "fh",
    "小时",
    "时",
    "飞行小时",
}


@dataclass(frozen=True)
class Column:
    """A column to read. Headers match `name` or an alias, whatever their case, spaces or unit."""

    name: str
    aliases: tuple[str, ...] = ()
    unit: str = ""
    """A cell may repeat it. With hours, or with none, a cell may also be a duration such as 1752:30."""
    essential: bool = False
    """Whether it marks the table: a workbook's sheet is taken only if it has such a column."""
    holds: Literal["numbers", "few words"] | None = None
    """A hint that makes a large file quicker to read."""


ASSET = Column(
    "asset",
    (
        *("asset id", "asset no", "tail", "tail number", "tail no"),
        *("aircraft", "aircraft id", "registration"),
        *("机号", "飞机号", "飞机编号", "飞机", "装备", "装备编号", "资产", "资产编号", "设备编号"),
    ),
    essential=True,
)
NODE = Column(
    "node",
    (
        "node id",
        "part",
        "component",
        "position",
        "lru",
        "节点",
        "部件",
        "部件名称",
        "机件",
        "节点编号",
        "位置",
        "单元",
    ),
    holds=FEW_WORDS,
)


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without its unit, spaces and marks."""
    text = folded(header)
    return re.sub(r"[\s_\-.:*?#]", "", _UNIT.sub("", text) or text)


def other_unit(header: str, unit: str) -> str | None:
    """The unit in a header, if it is not `unit`."""
    found = _UNIT.search(folded(header))
    written = (found[1] or found[2] or "").strip(" .") if found else ""
    same = written == folded(unit) or (written in HOURS and folded(unit) in HOURS)
    return written if written and unit and not same else None


def find_header(header: str, headers: Sequence[str]) -> list[int]:
    """The positions of the headers that are closest to being `header`."""
    for simplified in (str.strip, folded, header_key):
        wanted = simplified(header)
        if found := [index for index, each in enumerate(headers) if each and simplified(each) == wanted]:
            return found
    return []


def match_columns(
    headers: Sequence[str], columns: Sequence[Column], renamed: Mapping[str, str], ignored: Sequence[str]
) -> dict[str, list[int]]:
    """For each column found, the positions of its candidates. More than one is an ambiguity."""
    found = {name: find_header(header, headers) for name, header in renamed.items()}
    found = {name: positions for name, positions in found.items() if positions}
    keys = [header_key(header) for header in headers]
    set_aside = {position for header in ignored for position in find_header(header, headers)}
    for by_alias in (False, True):
        taken = set_aside | {position for positions in found.values() for position in positions}
        for column in columns:
            wanted = set(map(header_key, column.aliases if by_alias else [column.name]))
            positions = [index for index, key in enumerate(keys) if key in wanted and index not in taken]
            exact = [index for index in positions if headers[index].strip() == column.name]
            # Two columns may differ only by what header_key drops; then the exact name tells them apart.
            twins = sum(header_key(other.name) in wanted for other in columns) > 1
            if positions and column.name not in found:
                found[column.name] = exact if twins and exact else positions
    return found
