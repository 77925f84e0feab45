"""The words that operators use for a part that has failed or works, and for yes and no."""

import re
from collections.abc import Sequence

from phmeval.decoding import NO, YES, folded

_FAILED = re.compile(
    r"fail(ed|ure)?|fault[y]?|broken|defective|inop(erative|erable)?|u/s|unserviceable|out of service"
    r"|deferred|grounded|aog|not working|defekt|已?故障|已?失效|损坏|停飞|不可用|不工作|保留故障|故障保留"
    r"|有故障|不正常|异常|待修|坏了|no-?go|not ok|nmc|unserv"
)
_WORKING = re.compile(
    r"ok(ay)?|good|normal|healthy|working|running|serviceable|operative|operational|in service|airworthy"
    r"|正常|完好|良好|可用|在用|无故障"
)
_MENTIONS_A_FAULT = re.compile(
    r"(?<!\bno )(?<!\bnot )\b(fail|fault|defe[ck]t|broken|inop|u/s|unserviceable|deferred|grounded)"
    r"|\b(aog|mel)\b|(?<![无未])(故障|失效)|损坏|停飞|待修"
    r"|not work|\bremoved\b|不工作|坏了|已拆"
)
_YES = (*YES, "1", "1.0", "t", "x", "√", "✓", "有")
_NO = (*NO, "0", "0.0", "f", "无")


def means_failed(word: str) -> bool:
    """Whether it says so under any header."""
    return bool(_FAILED.fullmatch(folded(word)))


def mentions_a_fault(text: str) -> bool:
    """Whether free text tells of one, which may be of the past."""
    return bool(_MENTIONS_A_FAULT.search(folded(text)))


def means_working(word: str) -> bool:
    return bool(_WORKING.fullmatch(folded(word)))


def yes_or_no(word: str) -> bool | None:
    """None if it is neither."""
    if folded(word) in _YES:
        return True
    return False if folded(word) in _NO else None


def flags_of(words: Sequence[str]) -> list[bool | None]:
    """`yes_or_no` for the words of one column, with None also for those that could be either."""
    keys = [folded(word) for word in words]
    unclear = set()
    if "t" not in keys:
        # It may as well stand for failed as for false.
        unclear.add("f")
    if "x" in keys and not {"√", "✓"}.isdisjoint(keys):
        # Beside a tick, a cross is the opposite. But which of the two says yes is a matter of habit.
        unclear.update(("x", "√", "✓"))
    return [None if key in unclear else yes_or_no(key) for key in keys]


def failures_of(words: Sequence[str], yes_is_failed: bool | None = True) -> list[bool | None]:
    """Whether each word of a column says failed; None where that is not clear.

    `yes_is_failed` is None where the header does not tell what yes would mean.
    """
    failures: list[bool | None] = []
    for word, flag in zip(words, flags_of(words), strict=True):
        if means_failed(word) or means_working(word):
            failures.append(means_failed(word))
        elif flag is None or yes_is_failed is None:
            failures.append(None)
        else:
            failures.append(flag == yes_is_failed)
    return failures
