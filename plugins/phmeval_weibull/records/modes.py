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
            what = (
                tr("the mode of this failure is '{word}'", word=word)
                if word
                else tr("this failure has no mode")
            )
            remedy = tr("give its mode, or write unknown")
            if not has_status:
                remedy = tr(
                    "there is no status, so every row is a failure; add one, and name each failure's mode"
                )
            refuse(rows, what, remedy)
    modes = tuple(spellings.values())
    positions = {key: position for position, key in enumerate(spellings)}
    mode: Indices = np.full(len(sample.count), NO_MODE)
    mode[sample.failed] = np.array([positions.get(word.casefold(), NO_MODE) for word in words], np.intp)[
        word_of
    ]
    return LifeData(sample, modes, mode)


def why_not_modes(modes: Sequence[str]) -> tuple[str, str] | None:
    """What is wrong with them as a whole, and the remedy."""
    if len(modes) > MOST_MODES:
        what = tr(
            "there are {count:,} modes, such as {modes}", count=len(modes), modes=listing(modes, most=3)
        )
        return what, tr("group them into at most {most_modes}", most_modes=MOST_MODES)
    if modes and all(mode.casefold() in (*ANY_FAILURE, "1", "yes", "true", "是") for mode in modes):
        naming = tr('name yours with columns = { mode = "HEADER" } in the records table')
        return tr("no column gives the failures' modes"), tr("add a column mode, or {naming}", naming=naming)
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
    running_rows = np.setdiff1d(rows, failed_rows)
    odd = names_a_mode(words)[word_of[running_rows]]
    if odd.any() and column == "mode":
        row = int(running_rows[odd.argmax()])
        sheet.warn("failed-left-out", why_left_out(sheet.text(column, row)), row)
    elif odd.any():
        others = (f"'{words[each]}'" for each in np.unique(word_of[running_rows[odd]]))
        sheet.note(tr("{others} taken as still running", others=listing(others, most=5)), in_summary=True)
    return data


def names_a_mode(words: Sequence[str]) -> Flags:
    return np.array([word.casefold() not in ("", "0", *_NO_MODES, *RUNNING) for word in words], dtype=bool)


def why_left_out(mode: str) -> str:
    what = tr(
        "a unit with the mode '{mode}' does not count as failed, since its status does not say so", mode=mode
    )
    return tr("{what}; correct the status or the list failed, or empty the mode", what=what)
