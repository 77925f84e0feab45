"""The columns of a fleet table: those that are read, and unused ones that must not be passed over."""

from collections.abc import Mapping
from typing import Literal

from phmeval.fleet.status import word_for_failed
from phmeval.language import tr
from phmeval.plugin_api.declarations import Input
from phmeval.tables.cells.states import mentions_a_fault
from phmeval.tables.headers import ASSET, FEW_WORDS, NODE, Column
from phmeval.tables.sheet import Sheet

_MOST_WORDS = 200


def fleet_columns(declared: Mapping[str, Input]) -> list[Column]:
    return [ASSET, NODE, *map(input_column, declared.values())]


def input_column(declared: Input) -> Column:
    holds: Literal["numbers", "few words"] = "numbers" if declared.sort == "number" else FEW_WORDS
    return Column(declared.name, declared.aliases, declared.unit, holds=holds)


def refuse_meaningful_columns(sheet: Sheet, *, reads_failures: bool) -> None:
    """A row is one unit, which works unless it is marked. A column that says otherwise would be overruled.

    `reads_failures` is False where the pack has its own use for the name `inoperative`.
    """
    for header in sheet.unused_counts():
        remedy = tr(
            "give each unit a row of its own; or if it does not matter, {ignoring}",
            ignoring=_ignoring(header),
        )
        sheet.problem(tr("'{header}' looks like a count, but each row is one unit", header=header), remedy)
    unused = sheet.unused()
    named = " ".join(warning.message for warning in sheet.warnings)
    for header in unused.headers:
        _, texts = unused.words(header)
        reading = tr("declare it under [inputs] and give it a rule")
        if reads_failures:
            naming = tr('columns = {{ inoperative = "{header}" }} and failed = [...]', header=header)
            reading = tr(
                "if it says which parts have failed, set {naming} with all values that mean so", naming=naming
            )
        remedy = tr(
            "{reading}; or if it does not matter, {ignoring}", reading=reading, ignoring=_ignoring(header)
        )
        if word := word_for_failed(header, texts[:_MOST_WORDS]):
            what = tr(
                "'{header}' holds '{word}', but nothing reads it, so every part would count as working",
                header=header,
                word=word,
            )
            sheet.problem(what, remedy)
        elif f"'{header}'" not in named and mentions_a_fault(" ".join([header, *texts])):
            # It looks like a remark or a date, and may tell of the past.
            message = tr(
                "nothing reads the column '{header}', which tells of faults; {remedy}",
                header=header,
                remedy=remedy,
            )
            sheet.warn("column-unused", message)


def _ignoring(header: str) -> str:
    return tr('set ignore = ["{header}"] in the records table', header=header)
