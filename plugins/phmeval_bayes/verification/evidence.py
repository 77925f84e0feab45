"""The lab and field counts of each node, from TOML and from records."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import phmeval
from phmeval import (
    NODE_COLUMN,
    Column,
    Context,
    InputError,
    Location,
    Node,
    Place,
    Problem,
    Range,
    Sheet,
    Value,
)
from phmeval_bayes.beta import Floats
from phmeval_bayes.priors import MOST_TRIALS
from phmeval_bayes.verification.tables import Measure, VerificationSettings, VerificationTable

KINDS = {"lab": ("lab", "laboratory", "实验室", "内场", "试验"), "field": ("field", "外场", "现场")}
_TIMES = "count"
"""The column of a log that says how many trials a row stands for."""
_ALIASES = {
    "faults": ("injected", "faults injected", "注入故障数", "故障数", "故障样本", "故障样本数", "样本数"),
    "detected": ("faults detected", "detections", "检测", "检测数", "检测成功", "检测成功次数", "是否检测"),
    "isolated": ("faults isolated", "isolations", "隔离", "隔离数", "隔离成功", "隔离成功次数", "是否隔离"),
    "alarms": ("报警数", "告警数"),
    "false_alarms": ("false alarm", "虚警", "虚警数", "是否虚警"),
}


@dataclass(frozen=True)
class Tally:
    count: int
    trials: int
    place: Place

    def as_term(self, node: Node[VerificationTable], kind: str, measure: Measure) -> Value:
        """For explanations. `kind` is "lab" or "field"."""
        method = f"{kind}: {self.count} {measure.count} of {self.trials} {measure.of}"
        return node.step(f"{kind} {measure.count}", self.count, method, uses=(), origin=self.place)


class Evidence:
    """`tallies[kind, measure]` holds what is written for each node itself. Raises InputError."""

    def __init__(
        self,
        context: Context[VerificationTable],
        settings: VerificationSettings,
        measures: Mapping[str, Measure],
    ) -> None:
        self._hierarchy = context.hierarchy
        self._measures = measures
        self._names = list(
            dict.fromkeys(name for each in measures.values() for name in (each.of, each.count))
        )
        self._problems: list[Problem] = []
        self.tallies: dict[tuple[str, str], dict[str, Tally]] = {
            (k, name): {} for k in KINDS for name in measures
        }
        for node in context.nodes:
            for kind in KINDS:
                self._from_table(node, kind, context.settings_are_whole)
        self._from_files(context, settings, None)
        for node in context.nodes:
            self._from_files(node, node.table, node.id)
        if self._problems:
            raise InputError(self._problems)

    def _add(self, kind: str, measure: str, node: str, tally: Tally) -> None:
        other = self.tallies[kind, measure].setdefault(node, tally)
        if other is not tally:
            what = f"the {kind} counts of '{node}' are given here and at {other.place.location}"
            self._problems.append(Problem(tally.place.location, what, "keep only one"))
        elif kind == "lab" and self._hierarchy.parts[node].children:
            what = f"'{node}' has lab counts, but only a leaf can"
            remedy = "give them by part, or set its prior"
            if self._hierarchy.fails_by_itself(node):
                remedy += "; for its own failures, move its life and failure_rate to a new leaf"
            self._problems.append(Problem(tally.place.location, what, remedy))

    def _from_table(self, node: Node[VerificationTable], kind: str, check_names: bool) -> None:
        counts: dict[str, int] = getattr(node.table, kind).model_extra
        used, origin = set[str](), node.origin(kind)
        for name, measure in self._measures.items():
            if measure.count in counts and measure.of in counts:
                count, trials = counts[measure.count], counts[measure.of]
                used.update((measure.count, measure.of))
                if count > trials:
                    node.problem(
                        f"{count} is more than the {trials} {measure.of}", "correct one", kind, measure.count
                    )
                else:
                    self._add(
                        kind, name, node.id, Tally(count, trials, Place(origin.location, origin.source))
                    )
        strays = [name for name in counts if name not in self._names]
        for name in strays:
            node.problem(f"no measure counts '{name}'", phmeval.suggest(name, self._names), kind, name)
        for name in () if strays or not check_names else counts.keys() - used:
            partners = [
                m.of if m.count == name else m.count
                for m in self._measures.values()
                if name in (m.count, m.of)
            ]
            node.problem(f"{name} alone makes no ratio", f"add {' or '.join(partners)}", kind, name)

    def _from_files(
        self,
        reader: Context[VerificationTable] | Node[VerificationTable],
        table: VerificationSettings | VerificationTable,
        node: str | None,
    ) -> None:
        columns = [NODE_COLUMN, Column("kind", ("phase", "stage", "来源", "阶段"))]
        columns += [Column(name, _ALIASES.get(name, ()), essential=True) for name in self._names]
        if _TIMES not in self._names:
            columns.append(Column(_TIMES))
        for kind, records in (
            ("lab", table.lab.records),
            ("field", table.field.records),
            (None, table.records),
        ):
            if records:
                try:
                    path = (kind, "records") if kind else ("records",)
                    self._from_sheet(reader.records(columns, *path), kind, node)
                except InputError as error:
                    self._problems += error.problems

    def _from_sheet(self, sheet: Sheet, kind: str | None, holder: str | None) -> None:
        counts, is_log = self._columns(sheet)
        sheet.note("a log, with one row for each trial" if is_log else "each row holds counts")
        kinds = _kinds(sheet, kind, is_log)
        node_of, names = sheet.nodes(self._hierarchy.parts, holder or self._hierarchy.root)
        pairs = {
            name: (counts[m.count], counts[m.of])
            for name, m in self._measures.items()
            if {m.count, m.of} <= set(counts)
        }
        for name, (count, trials) in pairs.items():
            measure = self._measures[name]
            sheet.refuse(
                count > trials, f"{measure.count} is more than {measure.of}", "correct one of the two"
            )
        counted = np.any([~np.isnan(count + trials) for count, trials in pairs.values()], axis=0)
        faulty = np.any(
            [np.isnan(counts[name]) & ~sheet.is_empty(name) for name in counts if name in sheet], axis=0
        )
        sheet.refuse(
            ~(counted | faulty),
            "the row has no pair of counts that make a ratio",
            "fill them in, or remove the row",
        )
        sheet.raise_problems()
        for name, (count, trials) in pairs.items():
            for each in KINDS:
                rows = np.flatnonzero((kinds == each) & ~np.isnan(count + trials))
                by_node: dict[str, list[int]] = {}
                for row in rows.tolist():
                    by_node.setdefault(names[node_of[row]], []).append(row)
                for node, own in by_node.items():
                    # A log lists each fault once, so an inner node's rows add to those of its parts.
                    taken = (
                        [row for lower in self._hierarchy.below(node) for row in by_node.get(lower, ())]
                        if is_log
                        else own
                    )
                    place = Place(Location(sheet.name, int(sheet.lines[own[0]])), sheet.source)
                    self._add(
                        each, name, node, Tally(int(count[taken].sum()), int(trials[taken].sum()), place)
                    )

    def _columns(self, sheet: Sheet) -> tuple[dict[str, Floats], bool]:
        """The counts of each row, and whether the table is a log, in which each row is one trial."""
        measures = self._measures.values()
        given = [name for name in self._names if name in sheet]
        implied = list({m.of: None for m in measures if m.count in given and m.of not in given})
        if not any(m.count in given for m in measures):
            sheet.require("detected")
        if implied and (
            len(implied) > 1
            or any(m.count == implied[0] for m in measures)
            or not _all_outcomes(given, self._measures)
        ):
            sheet.require(*implied)
        if not implied:
            counts = {name: sheet.numbers(name, Range(0, MOST_TRIALS)) for name in given}
            for name, values in counts.items():
                _refuse_percentages(sheet, name)
                sheet.refuse(values % 1 > 0, f"{name} is not a whole number", "give a count")
            return counts, False
        counts = {implied[0]: np.ones(len(sheet))} | {name: sheet.flags(name) for name in given}
        for measure in (m for m in measures if m.count in given):
            # A fault that was not detected was not isolated either, so that cell may be empty.
            empty = sheet.is_empty(measure.count)
            sheet.refuse(empty & (counts[measure.of] == 1), f"{measure.count} is empty", "write yes or no")
            counts[measure.count][empty] = 0
        times = self._times_logged(sheet)
        return {name: values * times for name, values in counts.items()}, True

    def _times_logged(self, sheet: Sheet) -> Floats:
        times = np.ones(len(sheet))
        if _TIMES in sheet and _TIMES not in self._names:
            times = sheet.numbers(_TIMES, Range(0, MOST_TRIALS))
            sheet.refuse(times % 1 > 0, f"{_TIMES} is not a whole number", "give the number of trials")
            return np.where(sheet.is_empty(_TIMES), 1, times)
        for header in sheet.unused_counts():
            naming = f'if a row stands for that many trials, set columns = {{ {_TIMES} = "{header}" }}'
            ignoring = f'otherwise set ignore = ["{header}"] in the records table'
            sheet.problem(
                f"'{header}' looks like a count, but each row is taken as one trial", f"{naming}; {ignoring}"
            )
        return times


def _refuse_percentages(sheet: Sheet, name: str) -> None:
    remedy = "give the number of trials, not their share"
    if re.search("[%％]|percent", sheet.headers[name].casefold()):
        sheet.problem(f"'{sheet.headers[name]}' holds percentages", remedy)
    word_of, words = sheet.words(name)
    is_percentage = np.array([word.endswith("%") for word in words], dtype=bool)
    sheet.refuse(is_percentage[word_of], f"{name} is a percentage", remedy, by=name)


def _refuse_unread_kinds(sheet: Sheet, kind: str) -> None:
    others = sheet.unused()
    other_kind = [word for each, words in KINDS.items() if each != kind for word in words]
    for header in others.headers:
        if others.is_among(header, other_kind).any():
            naming = (
                f'set columns = {{ kind = "{header}" }}, or choose rows with `where`, in the records table'
            )
            sheet.problem(f"'{header}' says that not all rows are from the {kind}", naming)


def _all_outcomes(names: list[str], measures: Mapping[str, Measure]) -> bool:
    return set(names) <= {measure.count for measure in measures.values()}


def _kinds(sheet: Sheet, kind: str | None, is_log: bool) -> np.typing.NDArray[np.str_]:
    if "kind" not in sheet:
        if kind is None and not is_log:
            remedy = "add a column kind, or name the file as lab.records or field.records"
            sheet.problem("the table does not say whether its counts are from the lab or the field", remedy)
        else:
            _refuse_unread_kinds(sheet, kind or "field")
        return np.full(len(sheet), kind or "field")
    lab, field = (sheet.is_among("kind", words) for words in KINDS.values())
    kinds = np.where(lab, "lab", "field")
    sheet.refuse(
        ~(lab | field) | (kinds != (kind or kinds)),
        lambda row: f"kind is '{sheet.text('kind', row)}', but must be {kind or 'lab or field'}",
        "correct the cell, or choose rows with `where` in the records table",
        by="kind",
    )
    return kinds
