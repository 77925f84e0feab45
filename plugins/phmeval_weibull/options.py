"""Remedies name a pack's keys. Without a pack, the options of `phmeval fit` do the same."""

import re

from phmeval import translatable
from phmeval_weibull.language import tr

_IN_THE_TABLE = "(?: in the records table)?"
# For English: each pattern of a remedy, and the words that replace it.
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
_HEADERS = r'"(?:[^"\\]|\\.)*"'
_IGNORE_OPTION = "--ignore {}"

_WITH_OPTIONS = translatable("{remedy} (on the command line: {options})")
_CODE_AS_OPTIONS = (
    (r"^(?!.*\b(starts_new|as_of|hours_per_day|now|since|leave_out)\b).*\[history\]", "--log"),
    (r'columns = \{ asset = "([^"]*)", at = "([^"]*)" \}', r'--column "asset=\1" --column "at=\2"'),
    (r'columns = \{ (\w+) = "([^"]*)" \}', r'--column "\1=\2"'),
    (r"\bstarts_new\b", "--starts-new"),
    (r"\bas_of\b", "--as-of"),
    (r"\bhours_per_day\b", "--hours-per-day"),
    (r"^(?=.*\[history\]).*\b(now)\b", "--now"),
    (r"^(?=.*\[history\]).*\b(since)\b", "--since"),
    (r"\bleave_out\b", "--leave-out"),
    (r'\bsheet = ("[^"]*")', r"--sheet \1"),
    (r"\bday_first\b", "--day-first, --month-first"),
    (r'\bfailed = \[(\.\.\.|1|"\w")\]', r"--failed \1"),
    (r"\bdecimal = ", "--decimal"),
    (r'("[^"]*") = "unscheduled"', r"--unscheduled \1"),
    (r"\{ every = HOURS \}", '--every "VALUE=HOURS"'),
)
"""A translation words a remedy in its own way, but keeps the keys and the TOML in it as they are."""
_IGNORE_CODE = re.compile(r'ignore = \[(".*?")\]')


def in_options(remedy: str) -> str:
    """In English the remedy is reworded. A translated one is kept, with the options added after it."""
    is_translated = tr(_WITH_OPTIONS) != _WITH_OPTIONS
    return _with_options_added(remedy) if is_translated else _reworded(remedy)


def _reworded(remedy: str) -> str:
    for key, option in _KEYS_AS_OPTIONS:
        remedy = re.sub(key, option, remedy)
    return _IGNORE.sub(lambda found: "give " + _ignore_options(found), remedy)


def _with_options_added(remedy: str) -> str:
    options = []
    for code, option in _CODE_AS_OPTIONS:
        options += [found.expand(option) for found in re.finditer(code, remedy, re.ASCII)]
    options += map(_ignore_options, _IGNORE_CODE.finditer(remedy))
    if not options:
        return remedy
    return tr(_WITH_OPTIONS, remedy=remedy, options="; ".join(dict.fromkeys(options)))


def _ignore_options(found: re.Match[str]) -> str:
    return " ".join(map(_IGNORE_OPTION.format, re.findall(_HEADERS, found[1])))
