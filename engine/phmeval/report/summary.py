"""The top and the end of the report: why assets are not "go", and what the results rest on."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.evaluation import Evaluation
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inputs import MISSION
from phmeval.knowledge.items import dotted
from phmeval.language import tr
from phmeval.plugin_api.exhibits import View
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import counted, listing
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.tables.accounting import FileReading
from phmeval.values import of_asset

_MOST_NAMED = 5
_MOST_REASONS = 60


@dataclass(frozen=True)
class _Cause:
    """The assets to which one rule gives one verdict, worst first."""

    rule: str
    verdict: int
    assets: NDArray[np.intp]


@dataclass
class _LeftUnknown:
    """What one reason leaves unknown. Both are sets that keep their order."""

    assets: dict[str, None] = field(default_factory=dict)
    metrics: dict[str, None] = field(default_factory=dict)


def _view(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str] = ()
) -> View:
    """One that says so if it has no rows."""
    return View(title, headers, rows, list(notes) if rows else [tr("None.")])


def causes(results: FleetResults, ranked: NDArray[np.intp]) -> list[dict[str, object]]:
    """One for each rule and verdict, with the message of the worst asset that it applies to."""
    found = []
    for rule, verdicts in results.held.items():
        for verdict in np.unique(verdicts[verdicts > 0]).tolist():
            assets = ranked[verdicts[ranked] == verdict]
            if len(assets):
                found.append(_Cause(rule, verdict, assets))
    if not found:
        return []

    def urgency(cause: _Cause) -> tuple[int, int, int]:
        rank_of_worst = int(np.argmax(ranked == cause.assets[0]))
        return -cause.verdict, -len(cause.assets), rank_of_worst

    found.sort(key=urgency)
    evaluation, examples = results.live_job.detail([int(cause.assets[0]) for cause in found])
    rows: list[dict[str, object]] = []
    for cause, example in zip(found, examples, strict=True):
        names = [results.assets[asset] for asset in cause.assets.tolist()]
        rows.append(
            {
                "verdict": VERDICTS[cause.verdict],
                "rule": cause.rule,
                "count": len(names),
                "message": _message(cause, evaluation, example),
                "example": names[0],
                "assets": listing(names, most=_MOST_NAMED),
            }
        )
    return rows


def _message(cause: _Cause, evaluation: Evaluation, asset: int) -> str:
    for outcome in evaluation.outcomes:
        if outcome.rule.id == cause.rule and of_asset(outcome.verdicts, asset) == cause.verdict:
            place = evaluation.pack.hierarchy.parts[outcome.node].label
            return f"{place}: {evaluation.message(outcome, asset)}"
    return ""


def unknowns(evaluation: Evaluation, assets: Sequence[int]) -> View:
    """By reason, since one missing value makes many results unknown."""
    by_reason = _unknown_by_reason(evaluation, assets)
    rows = [
        [reason, listing(unknown.assets, most=_MOST_NAMED) or tr("all"), listing(unknown.metrics, most=4)]
        for reason, unknown in list(by_reason.items())[:_MOST_REASONS]
    ]
    left_out = len(by_reason) - len(rows)
    notes = [tr("And {more_reasons}.", more_reasons=counted(left_out, "more reason"))] if left_out else []
    headers = [tr("Reason"), tr("Assets"), tr("Metrics that it leaves unknown")]
    return _view(tr("Unknowns"), headers, rows, notes)


def _unknown_by_reason(evaluation: Evaluation, assets: Sequence[int]) -> dict[str, _LeftUnknown]:
    reported = evaluation.reported
    positions = np.array(assets, dtype=np.intp)
    by_reason: dict[str, _LeftUnknown] = defaultdict(_LeftUnknown)
    for section in (reported.common, reported.types, reported.by_asset):
        is_by_asset = section is reported.by_asset
        entries = ((metric, value) for metric, values in section.items() for value in values.values())
        for metric, value in entries:
            is_unknown = np.broadcast_to(np.isnan(value.data), len(evaluation.assets))
            lacking = positions[is_unknown[positions]].tolist()
            for asset in lacking if is_by_asset else lacking[:1]:
                for reason in evaluation.reasons.each(value, asset):
                    by_reason[reason].metrics[metric] = None
                    if is_by_asset:
                        by_reason[reason].assets[evaluation.assets[asset]] = None
    return by_reason


def methods(evaluation: Evaluation) -> View:
    """For each metric that has a column or decides a rule: what it means, and how it was found."""
    pack = evaluation.pack
    rows = []
    for name in dict.fromkeys([*pack.headlines, *pack.ruled]):
        values = (evaluation.reported.by_asset.get(name) or evaluation.reported.common.get(name, {})).values()
        meaning = pack.catalogue.metrics[name].meaning
        used = Counter(value.method for value in values if value.method != meaning)
        if values:
            rows.append([name, meaning, "; ".join(method for method, _ in used.most_common(3))])
    return _view(tr("Methods"), [tr("Metric"), tr("Meaning"), tr("Found as")], rows)


def rules(evaluation: Evaluation) -> View:
    pack = evaluation.pack
    applied = dict.fromkeys(outcome.rule for outcome in evaluation.outcomes)
    built_in = [rule for rule in applied if rule in pack.built_in_rules.values()]
    rows = [
        [
            rule.id,
            listing((pack.hierarchy.parts[node].label for node in rule.nodes), most=3),
            rule.when.text,
            verdict_word(rule.verdict),
        ]
        for rule in (*pack.rules, *built_in)
    ]
    notes = [
        tr(
            "Only some of the evaluators in '{rule}' cover {absent}. There it is skipped, "
            "unless their metrics make it true or are unknown.",
            rule=rule.id,
            absent=listing(rule.absent),
        )
        for rule in pack.rules
        if rule.absent
    ]
    return _view(tr("Rules"), [tr("Rule"), tr("At"), tr("When"), tr("Verdict")], rows, notes)


def overrides(pack: PreparedPack) -> View:
    """Values that were set for this run, and are not in the pack's files."""
    values = dict(pack.overrides)
    for name, places in pack.defaults.items():
        given = places.get(MISSION)
        if given and given.origin is not pack.document.find("mission", name):
            values[f"mission.{name}"] = given.plain()
    rows = [[key, json.dumps(value, ensure_ascii=False, default=str)] for key, value in values.items()]
    return _view(tr("Values set for this run"), [tr("Key"), tr("Value")], rows)


def sources(pack: PreparedPack, fleet: CheckedFleet) -> View:
    """Each `source` that the experts gave, and each file of knowledge and of records."""
    cited: dict[str, list[str]] = {}
    pending = [pack.document]
    while pending:
        item = pending.pop()
        source = item.entries.get("source")
        if source and isinstance(source.value, str):
            cited.setdefault(source.value, []).append(dotted(item.path) or item.file.name)
        pending += reversed(item.value if isinstance(item.value, list) else item.entries.values())
    rows = [[source, listing(dict.fromkeys(keys), most=4)] for source, keys in cited.items()]
    files = [file.name for file in pack.document.files() if file.text is not None]
    # The pack's own fleet is in its fingerprint even where another has stood in for it.
    files += [name for key, (name, _, _) in pack.files.by_key.items() if key[:1] != ("fleet",)]
    files += [reading.name for reading in pack.readings(fleet)]
    return View(
        tr("Sources"),
        [tr("Source"), tr("Given for")],
        rows,
        [tr("Files: {names}.", names=listing(dict.fromkeys(files), most=60))],
    )


def tables(readings: Sequence[FileReading]) -> View:
    rows = [[reading.name, reading.summary] for reading in readings]
    return _view(tr("How each table was read"), [tr("File"), tr("Read as")], rows)


def versions(pack: PreparedPack) -> View:
    used: dict[str, list[str]] = {}
    for prepared in pack.evaluators.values():
        if prepared.covered:
            used.setdefault(prepared.package, []).append(prepared.name)
    rows = [[package, ", ".join(names)] for package, names in used.items()]
    return View(
        tr("Software"),
        [tr("Plugin"), tr("Evaluators")],
        rows,
        [tr("Engine: phmeval {version}.", version=metadata.version("phmeval"))],
    )
