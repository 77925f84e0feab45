"""The column `found`: what the occasion on which a failure came to light says of when it happened."""

import math
from collections.abc import Mapping

import numpy as np

from phmeval import Sheet, listing, suggest, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.fitting.sample import Flags, Indices, Sample
from phmeval_weibull.language import tr

Occasions = Mapping[str, str | float]
"""By word: "unscheduled", "scheduled", or the interval of an inspection."""

NO_COLUMN_FOUND = translatable(
    "occasions are given, but no records have a column 'found', so every failure is taken as exact; "
    'add it, or name yours with columns = { found = "HEADER" }'
)
_HIDDEN_FOR = {"unscheduled": 0, "scheduled": math.inf}
_NEGLIGIBLE_SHARE = 0.02


def last_seen_working(sheet: Sheet, time: Floats, failed: Flags, occasions: Occasions | None) -> Floats:
    """For each row, the last age at which the unit is known to have worked."""
    if occasions is not None:
        _check_words(sheet, failed, occasions)
    return np.where(failed, np.maximum(time - _hidden_for(sheet, occasions), 0), time)


def warn_of_occasions(
    sheet: Sheet, sample: Sample, rows: Indices, occasions: Occasions | None, fit: Distribution
) -> None:
    """`rows` holds the sheet's row for each of the sample's. The `fit` may have parameters for each too."""
    if "found" not in sheet:
        return
    hidden_for = _hidden_for(sheet, occasions)[rows]
    since_new = rows[sample.failed & (sample.count > 0) & np.isinf(hidden_for)]
    if len(since_new):
        sheet.warn("since-new", _since_new(sheet, since_new), int(since_new[0]))
    if message := _unchecked_survivors(sample, hidden_for, fit):
        sheet.warn("unchecked-survivors", message)


def _since_new(sheet: Sheet, rows: Indices) -> str:
    word_of, words = sheet.words("found")
    found = [words[word] for word in np.unique(word_of[rows])]
    return tr(
        "a failure found at {occasions} is taken to have happened at any time since new; "
        "that is right only for a first inspection, and otherwise pulls the shape down; "
        'write "{first}" = {{ every = HOURS }} in [life.occasions]',
        occasions=listing(found),
        first=found[0],
    )


def _unchecked_survivors(sample: Sample, hidden_for: Floats, fit: Distribution) -> str:
    """A unit that has not been inspected lately may have failed unseen, yet it counts as working."""
    inspected = sample.failed & (hidden_for > 0) & np.isfinite(hidden_for)
    is_unchecked = ~sample.failed & (hidden_for == 0)
    if not inspected.any():
        return ""
    # On average, half an interval has passed since the last inspection that could find a failure.
    unseen_for = float((sample.count[inspected] * hidden_for[inspected]).sum()) / sample.failures / 2
    since = np.maximum(sample.lower - unseen_for, sample.entry)
    hazards = fit.added_hazard(since, sample.lower - since)
    unseen = float(np.nansum(sample.count * hazards, where=is_unchecked))
    if not unseen > _NEGLIGIBLE_SHARE * sample.failures:
        return ""
    return tr(
        "about {count:.2g} of the running units may have failed unseen since their last inspection, "
        "so the risk is too low; "
        "give each its age at that inspection, and name the inspection in its column found",
        count=unseen,
    )


def _hidden_for(sheet: Sheet, occasions: Occasions | None) -> Floats:
    """For each row, the longest that a failure can have gone unseen."""
    hidden = np.zeros(len(sheet))
    for word, occasion in _with_built_in_words(occasions).items():
        rows = sheet.is_among("found", [word])
        hidden[rows] = _HIDDEN_FOR[occasion] if isinstance(occasion, str) else occasion
    return hidden


def _with_built_in_words(occasions: Occasions | None) -> Occasions:
    """A cell may also say "scheduled" or "unscheduled" itself."""
    return {word: word for word in _HIDDEN_FOR} | dict(occasions or {})


def _check_words(sheet: Sheet, failed: Flags, occasions: Occasions) -> None:
    # A running unit was not found failed, so it may leave the cell empty.
    is_empty = sheet.is_empty("found")
    sheet.refuse(failed & is_empty, tr("found is empty"), tr("say on what occasion the failure was found"))

    def remedy(row: int) -> str:
        word = sheet.text("found", row)
        listed = tr('list it in [life.occasions], as "{word}" = "unscheduled"', word=word)
        listed += tr(", or as { every = HOURS } for an inspection")
        close = suggest(word, occasions)
        # Nothing is close to the empty word, so for that the suggestion is the whole list.
        is_misspelt = close != suggest("", occasions)
        return tr("{listed}; or {suggestion}", listed=listed, suggestion=close) if is_misspelt else listed

    unlisted = ~(sheet.is_among("found", _with_built_in_words(occasions)) | is_empty)
    sheet.refuse(
        unlisted,
        lambda row: tr("found is '{cell}', which is no known occasion", cell=sheet.text("found", row)),
        remedy,
        by="found",
    )
