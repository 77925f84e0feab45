"""Remedies name a pack's keys. Without a pack, the options of `phmeval fit` do the same."""

import re

from phmeval_weibull.language import tr

_IN_THE_TABLE = "(?: in the records table)?"
_KEYS_AS_OPTIONS = (
    (
        r'move it to \[history\], with columns = \{ asset = "(.*?)", at = "(.*?)" \}',
        r'give --log --column "asset=\1" --column "at=\2"',
    ),
    (r"move it to \[history\]", "give --log"),
    (r"set starts_new = true under \[history\]", "give --starts-new"),
    (r"set as_of under \[history\]", "give --as-of"),
    (r"set hours_per_day under \[history\]", "give --hours-per-day"),
    (r"set now under \[history\]", "give --now with a file of asset and at"),
    (r"as since under \[history\]", "with --since"),
    (r"list the (word|node) in leave_out under \[history\]", r"give --leave-out with the \1"),
    (rf'set sheet = (".*?"){_IN_THE_TABLE}', r"give --sheet \1"),
    (rf"set day_first = true or false{_IN_THE_TABLE}", "give --day-first or --month-first"),
    (r"set as_of in the life table", "give --as-of"),
    (r"set hours_per_day in the life table", "give --hours-per-day"),
    (rf'set columns = \{{ (\w+) = "(.*?)" \}}{_IN_THE_TABLE}', r'give --column "\1=\2"'),
    (rf'columns = \{{ (\w+) = "(.*?)" \}}{_IN_THE_TABLE}', r'--column "\1=\2"'),
    (
        rf"set failed = \[\.\.\.\]{_IN_THE_TABLE} to the values that mean",
        "give --failed for each value that means",
    ),
    (rf'(set )?failed = \[("\w")\]{_IN_THE_TABLE}', r"give --failed \2"),
    (r"and failed = \[1\]", "--failed 1"),
    (r"set decimal = .* in the records table", "give --decimal . or --decimal ,"),
    (
        r'list it in \[life.occasions\], as "(.*)" = "unscheduled", or as .* for an inspection',
        r'give --unscheduled "\1", or --every "\1=HOURS" for an inspection',
    ),
    (r'write "(.*)" = \{ every = HOURS \} in \[life.occasions\]', r'give --every "\1=HOURS"'),
)
_IGNORE = re.compile(rf'set ignore = \[(".*?")\]{_IN_THE_TABLE}')


def in_options(remedy: str) -> str:
    for key, option in _KEYS_AS_OPTIONS:
        remedy = re.sub(key, option, remedy)
    return _IGNORE.sub(_ignore_options, remedy)


def _ignore_options(found: re.Match[str]) -> str:
    headers = re.findall(r'"(?:[^"\\]|\\.)*"', found[1])
    return "give " + " ".join(tr("--ignore {header}", header=header) for header in headers)
