"""The mode of each failure, from the words that the records give."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from phmeval import LOG_COLUMNS, Sheet, listing
from phmeval_weibull.fitting.life_data import NO_MODE, LifeData
from phmeval_weibull.fitting.sample import Flags, Indices, Sample
from phmeval_weibull.language import tr
from phmeval_weibull.records.words import ANY_FAILURE, NO, OPEN_ENDS, REASONS_FOR_REMOVAL, RUNNING

MODE = next(column for column in LOG_COLUMNS if column.name == "mode")
MOST_MODES = 30
_UNPLANNED = ("unscheduled", "unplanned", "corrective", "非计划", "计划外")
_NO_MODES = {*OPEN_ENDS, *NO, *RUNNING, *REASONS_FOR_REMOVAL} - {*_UNPLANNED, "c", "s", "n", "right"}
"""A single letter or a side may well be a mode's name."""
_MARKS_OF_RUNNING = ("0", "c", "s")

Refuse = Callable[[Flags, str, str], None]
"""Records a problem for some of the failures: which, what is wrong, and the remedy."""


def with_modes(
    sample: Sample, word_of: NDArray[np.int32], words: Sequence[str], refuse: Refuse, *, has_status: bool
) -> LifeData:
    """`word_of` holds each failure's position among `words`. Case does not tell modes apart."""
    spellings: dict[str, str] = {}
    for word in sorted(words[position] for position in np.unique(word_of)):
        spellings.setdefault(word.casefold(), word)
    not_modes = _NO_MODES if has_status else {*_NO_MODES, *_MARKS_OF_RUNNING}
    for key, word in spellings.items():
        if not key or key in not_modes:
            rows = np.array([each.casefold() == key for each in words], dtype=bool)[word_of]
            _refuse_word(rows, word, refuse, has_status=has_status)
    modes = tuple(spellings.values())
    positions = {key: position for position, key in enumerate(spellings)}
    mode: Indices = np.full(len(sample.count), NO_MODE)
    mode_of_word = np.array([positions.get(word.casefold(), NO_MODE) for word in words], np.intp)
    mode[sample.failed] = mode_of_word[word_of]
    return LifeData(sample, modes, mode)


def _refuse_word(failures: Flags, word: str, refuse: Refuse, *, has_status: bool) -> None:
    what = tr("the mode of this failure is '{word}'", word=word) if word else tr("this failure has no mode")
    if has_status:
        remedy = tr("give its mode, or write unknown")
    else:
        remedy = tr("there is no status, so every row is a failure; add one, and name each failure's mode")
    refuse(failures, what, remedy)


def why_not_modes(modes: Sequence[str]) -> tuple[str, str] | None:
    """What is wrong with them as a whole, and the remedy."""
    if len(modes) > MOST_MODES:
        examples = listing(modes, most=3)
        what = tr("there are {count:,} modes, such as {examples}", count=len(modes), examples=examples)
        return what, tr("group them into at most {most}", most=MOST_MODES)
    if modes and all(mode.casefold() in (*ANY_FAILURE, "1", "yes", "true", "是") for mode in modes):
        remedy = tr(
            'add a column mode, or name yours with columns = { mode = "HEADER" } in the records table'
        )
        return tr("no column gives the failures' modes"), remedy
    return None


def read_modes(sheet: Sheet, sample: Sample, rows: Indices, status: str) -> LifeData:
    """From the column mode, or else from the `status`. `rows` are the sheet's, for each of the sample's."""
    column = "mode" if "mode" in sheet else status
    if not column:
        sheet.require("mode")
    word_of, words = sheet.words(column)
    failed_rows = rows[sample.failed]

    def refuse(failures: Flags, what: str, remedy: str) -> None:
        sheet.refuse(np.isin(np.arange(len(sheet)), failed_rows[failures]), what, remedy, by=column)

    has_status = bool(status) or not sample.failed.all()
    data = with_modes(sample, word_of[failed_rows], words, refuse, has_status=has_status)
    if fault := why_not_modes(data.modes):
        sheet.problem(*fault)
    _report_running_with_a_mode(sheet, column, np.setdiff1d(rows, failed_rows))
    return data


def _report_running_with_a_mode(sheet: Sheet, column: str, running_rows: Indices) -> None:
    word_of, words = sheet.words(column)
    rows = running_rows[_names_a_mode(words)[word_of[running_rows]]]
    if not len(rows):
        return
    if column == "mode":
        row = int(rows[0])
        sheet.warn("failed-left-out", _why_left_out(sheet.text(column, row)), row)
    else:
        statuses = listing((f"'{words[each]}'" for each in np.unique(word_of[rows])), most=5)
        sheet.note(tr("{statuses} taken as still running", statuses=statuses), in_summary=True)


def _names_a_mode(words: Sequence[str]) -> Flags:
    return np.array([word.casefold() not in ("", "0", *_NO_MODES, *RUNNING) for word in words], dtype=bool)


def _why_left_out(mode: str) -> str:
    return tr(
        "a unit with the mode '{mode}' does not count as failed, since its status does not say so; "
        "correct the status or the list failed, or empty the mode",
        mode=mode,
    )
