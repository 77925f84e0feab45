"""Counts from a records file: a table of counts, or a log in which each row is one trial."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phmeval import NODE_COLUMN, Column, Context, InputError, Location, Node, Place, Range, Sheet
from phmeval_bayes.beta import Floats
from phmeval_bayes.language import tr
from phmeval_bayes.priors import MOST_TRIALS
from phmeval_bayes.verification.evidence import KINDS, Evidence, Tally, kind_in_words
from phmeval_bayes.verification.tables import Measure, VerificationSettings, VerificationTable

_KIND_WORDS = {"lab": ("lab", "laboratory", "实验室", "内场", "试验"), "field": ("field", "外场", "现场")}
_REPEATS = "count"
"""The column of a log that says how many trials a row stands for."""
_ALIASES = {
    "faults": ("injected", "faults injected", "注入故障数", "故障数", "故障样本", "故障样本数", "样本数"),
    "detected": ("faults detected", "detections", "检测", "检测数", "检测成功", "检测成功次数", "是否检测"),
    "isolated": ("faults isolated", "isolations", "隔离", "隔离数", "隔离成功", "隔离成功次数", "是否隔离"),
    "alarms": ("报警数", "告警数"),
    "false_alarms": ("false alarm", "虚警", "虚警数", "是否虚警"),
}


@dataclass(frozen=True)
class _Ratio:
    """One measure's count and trials in each row."""

    count: Floats
    trials: Floats

    @property
    def is_filled(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.count + self.trials)


def add_recorded_counts(
    evidence: Evidence,
    owner: Context[VerificationTable] | Node[VerificationTable],
    table: VerificationSettings | VerificationTable,
    default_node: str,
) -> None:
    """Read the files that the pack's or a node's `table` names. `default_node` is for rows that name none."""
    columns = _columns(evidence.count_names)
    files = {"lab": table.lab.records, "field": table.field.records, None: table.records}
    for kind, records in files.items():
        if not records:
            continue
        path = (kind, "records") if kind else ("records",)
        try:
            _add_sheet(evidence, owner.records(columns, *path), kind, default_node)
        except InputError as error:
            evidence.problems += error.problems


def _columns(count_names: list[str]) -> list[Column]:
    columns = [NODE_COLUMN, Column("kind", ("phase", "stage", "来源", "阶段"))]
    columns += [Column(name, _ALIASES.get(name, ()), essential=True) for name in count_names]
    if _REPEATS not in count_names:
        columns.append(Column(_REPEATS))
    return columns


def _add_sheet(evidence: Evidence, sheet: Sheet, file_kind: str | None, default_node: str) -> None:
    """`file_kind` is None for a file that may hold both lab and field counts."""
    present = [name for name in evidence.count_names if name in sheet]
    logged = _what_is_logged(sheet, present, evidence.measures.values())
    is_log = logged is not None
    if logged is None:
        counts = _table_counts(sheet, present)
        sheet.note(tr("each row holds counts"))
    else:
        counts = _log_counts(sheet, present, logged, evidence)
        sheet.note(tr("a log, with one row for each trial"))
    row_kinds = _row_kinds(sheet, file_kind, is_log)
    node_positions, nodes = sheet.nodes(evidence.hierarchy.parts, default_node)
    ratios = _ratios(sheet, counts, evidence.measures)
    _refuse_rows_without_ratio(sheet, counts, ratios.values())
    sheet.raise_problems()

    for name, ratio in ratios.items():
        for kind in KINDS:
            rows_by_node: dict[str, list[int]] = {}
            for row in np.flatnonzero((row_kinds == kind) & ratio.is_filled).tolist():
                rows_by_node.setdefault(nodes[node_positions[row]], []).append(row)
            for node, own_rows in rows_by_node.items():
                # A log lists each fault once, so an inner node's rows add to those of its parts.
                rows = _rows_of(evidence.hierarchy.below(node), rows_by_node) if is_log else own_rows
                place = Place(Location(sheet.name, int(sheet.lines[own_rows[0]])), sheet.source)
                tally = Tally(int(ratio.count[rows].sum()), int(ratio.trials[rows].sum()), place)
                evidence.add(kind, name, node, tally)


def _rows_of(nodes: Collection[str], rows_by_node: Mapping[str, list[int]]) -> list[int]:
    return [row for node in nodes for row in rows_by_node.get(node, ())]


def _what_is_logged(sheet: Sheet, present: list[str], measures: Collection[Measure]) -> str | None:
    """What each row of a log is one of, such as "faults": the trials that have no column.

    None for a table of counts, which has a column for them.
    """
    recorded = [measure for measure in measures if measure.count in present]
    if not recorded:
        sheet.require("detected")
    absent_trials = list(dict.fromkeys(measure.of for measure in recorded if measure.of not in present))
    if not absent_trials:
        return None
    logged = absent_trials[0]
    outcomes = {measure.count for measure in measures}
    can_be_log = len(absent_trials) == 1 and logged not in outcomes and outcomes.issuperset(present)
    if not can_be_log:
        sheet.require(*absent_trials)
    return logged


def _table_counts(sheet: Sheet, present: list[str]) -> dict[str, Floats]:
    counts = {name: sheet.numbers(name, Range(0, MOST_TRIALS)) for name in present}
    for name, values in counts.items():
        _refuse_percentages(sheet, name)
        sheet.refuse(values % 1 > 0, tr("{name} is not a whole number", name=name), tr("give a count"))
    return counts


def _refuse_percentages(sheet: Sheet, name: str) -> None:
    remedy = tr("give the number of trials, not their share")
    if re.search("[%％]|percent", sheet.headers[name].casefold()):
        sheet.problem(tr("'{header}' holds percentages", header=sheet.headers[name]), remedy)
    word_positions, words = sheet.words(name)
    is_percentage = np.array([word.endswith("%") for word in words], dtype=bool)
    sheet.refuse(is_percentage[word_positions], tr("{name} is a percentage", name=name), remedy, by=name)


def _log_counts(sheet: Sheet, present: list[str], logged: str, evidence: Evidence) -> dict[str, Floats]:
    flags: dict[str, Floats] = {logged: np.ones(len(sheet))}
    flags |= {name: sheet.flags(name) for name in present}
    for measure in evidence.measures.values():
        if measure.count not in present:
            continue
        # A fault that was not detected was not isolated either, so that cell may be empty.
        empty = sheet.is_empty(measure.count)
        what = tr("{column} is empty", column=measure.count)
        sheet.refuse(empty & (flags[measure.of] == 1), what, tr("write yes or no"))
        flags[measure.count][empty] = 0
    if _REPEATS in sheet and _REPEATS not in evidence.count_names:
        repeats = _repeats(sheet)
        return {name: values * repeats for name, values in flags.items()}
    _refuse_unread_repeats(sheet)
    return flags


def _repeats(sheet: Sheet) -> Floats:
    repeats = sheet.numbers(_REPEATS, Range(0, MOST_TRIALS))
    what = tr("{name} is not a whole number", name=_REPEATS)
    sheet.refuse(repeats % 1 > 0, what, tr("give the number of trials"))
    return np.where(sheet.is_empty(_REPEATS), 1, repeats)


def _refuse_unread_repeats(sheet: Sheet) -> None:
    for header in sheet.unused_counts():
        what = tr("'{header}' looks like a count, but each row is taken as one trial", header=header)
        naming = tr(
            'if a row stands for that many trials, set columns = {{ {repeats} = "{header}" }}',
            repeats=_REPEATS,
            header=header,
        )
        ignoring = tr('otherwise set ignore = ["{header}"] in the records table', header=header)
        sheet.problem(what, f"{naming}; {ignoring}")


def _row_kinds(sheet: Sheet, file_kind: str | None, is_log: bool) -> NDArray[np.str_]:
    """Whether each row is from the "lab" or the "field"."""
    if "kind" in sheet:
        return _read_kinds(sheet, file_kind)
    kind = file_kind or "field"
    if file_kind is None and not is_log:
        remedy = tr("add a column kind, or name the file as lab.records or field.records")
        sheet.problem(tr("the table does not say whether its counts are from the lab or the field"), remedy)
    else:
        _refuse_unread_kinds(sheet, kind)
    return np.full(len(sheet), kind)


def _read_kinds(sheet: Sheet, file_kind: str | None) -> NDArray[np.str_]:
    is_lab = sheet.is_among("kind", _KIND_WORDS["lab"])
    is_field = sheet.is_among("kind", _KIND_WORDS["field"])
    kinds = np.where(is_lab, "lab", "field")
    is_wrong = ~(is_lab | is_field)
    if file_kind:
        is_wrong |= kinds != file_kind

    def what(row: int) -> str:
        allowed = file_kind or tr("lab or field")
        return tr("kind is '{cell}', but must be {allowed}", cell=sheet.text("kind", row), allowed=allowed)

    remedy = tr("correct the cell, or choose rows with `where` in the records table")
    sheet.refuse(is_wrong, what, remedy, by="kind")
    return kinds


def _refuse_unread_kinds(sheet: Sheet, kind: str) -> None:
    other_kind = "field" if kind == "lab" else "lab"
    unread = sheet.unused()
    for header in unread.headers:
        if unread.is_among(header, _KIND_WORDS[other_kind]).any():
            remedy = tr(
                'set columns = {{ kind = "{header}" }}, or choose rows with `where`, in the records table',
                header=header,
            )
            what = tr(
                "'{header}' says that not all rows are from the {kind}",
                header=header,
                kind=kind_in_words(kind),
            )
            sheet.problem(what, remedy)


def _ratios(sheet: Sheet, counts: Mapping[str, Floats], measures: Mapping[str, Measure]) -> dict[str, _Ratio]:
    """Of the measures that have both their counts in the sheet."""
    ratios = {}
    for name, measure in measures.items():
        if measure.count in counts and measure.of in counts:
            ratio = _Ratio(counts[measure.count], counts[measure.of])
            what = tr("{count} is more than {denominator}", count=measure.count, denominator=measure.of)
            sheet.refuse(ratio.count > ratio.trials, what, tr("correct one of the two"))
            ratios[name] = ratio
    return ratios


def _refuse_rows_without_ratio(
    sheet: Sheet, counts: Mapping[str, Floats], ratios: Collection[_Ratio]
) -> None:
    has_ratio = np.any([ratio.is_filled for ratio in ratios], axis=0)
    # A cell that could not be read has been refused already.
    unreadable = [np.isnan(counts[name]) & ~sheet.is_empty(name) for name in counts if name in sheet]
    has_bad_cell = np.any(unreadable, axis=0)
    what = tr("the row has no pair of counts that make a ratio")
    sheet.refuse(~(has_ratio | has_bad_cell), what, tr("fill them in, or remove the row"))
