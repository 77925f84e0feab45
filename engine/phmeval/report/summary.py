"""The top and the end of the report: why assets are not "go", and what the results rest on."""

from collections import Counter
from collections.abc import Sequence
from importlib import metadata

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.evaluation import Evaluation
from phmeval.knowledge.items import dotted
from phmeval.plugin_api.exhibits import View
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import counted, listing
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.tables.accounting import FileReading
from phmeval.values import of_asset

_MOST_NAMED = 5
_MOST_REASONS = 60


def causes(results: FleetResults, ranked: NDArray[np.intp]) -> list[dict[str, object]]:
    """One for each rule and verdict, with the message of the worst asset that it applies to."""
    groups = [
        (code, rule, assets)
        for rule, verdicts in results.held.items()
        for code in np.unique(verdicts[verdicts > 0]).tolist()
        if len(assets := ranked[verdicts[ranked] == code])
    ]
    if not groups:
        return []
    groups.sort(key=lambda group: (-group[0], -len(group[2]), int(np.argmax(ranked == group[2][0]))))
    evaluation, examples = results.live_job.detail([int(assets[0]) for _, _, assets in groups])
    rows = []
    for (code, rule, assets), example in zip(groups, examples, strict=True):
        outcomes = (
            x for x in evaluation.outcomes if x.rule.id == rule and of_asset(x.verdicts, example) == code
        )
        names = [results.assets[asset] for asset in assets.tolist()]
        message = next((f"{x.node}: {evaluation.message(x, example)}" for x in outcomes), "")
        row = {"verdict": VERDICTS[code], "rule": rule, "count": len(assets), "message": message}
        rows.append(row | {"example": names[0], "assets": listing(names, most=_MOST_NAMED)})
    return rows


def unknowns(evaluation: Evaluation, assets: Sequence[int]) -> View:
    """By reason, since one missing value makes many results unknown."""
    reported, found = evaluation.reported, dict[str, tuple[dict[str, None], Counter[str]]]()
    for section in (reported.common, reported.types, reported.by_asset):
        for metric, value in ((name, x) for name, values in section.items() for x in values.values()):
            lacking = np.broadcast_to(np.isnan(value.data), len(evaluation.assets))[list(assets)]
            for asset in np.array(assets)[lacking].tolist()[: None if section is reported.by_asset else 1]:
                for reason in evaluation.reasons.each(value, asset):
                    owners, metrics = found.setdefault(reason, ({}, Counter()))
                    owners.update({evaluation.assets[asset]: None} if section is reported.by_asset else {})
                    metrics[metric] += 1
    rows = [
        [reason, listing(owners, most=_MOST_NAMED) or "all", listing(metrics, most=4)]
        for reason, (owners, metrics) in list(found.items())[:_MOST_REASONS]
    ]
    notes = [f"And {counted(len(found) - len(rows), 'more reason')}."] if len(found) > len(rows) else []
    return View(
        "Unknowns", ["Reason", "Assets", "Metrics that it leaves unknown"], rows, notes if rows else ["None."]
    )


def methods(evaluation: Evaluation) -> View:
    """For each metric that has a column or decides a rule: what it means, and how it was found."""
    pack, rows = evaluation.pack, []
    for name in dict.fromkeys([*pack.headlines, *pack.ruled]):
        values = (evaluation.reported.by_asset.get(name) or evaluation.reported.common.get(name, {})).values()
        meaning = pack.catalogue.metrics[name].meaning
        used = Counter(value.method for value in values if value.method != meaning)
        if values:
            rows.append([name, meaning, "; ".join(method for method, _ in used.most_common(3))])
    return View("Methods", ["Metric", "Meaning", "Found as"], rows, [] if rows else ["None."])


def rules(pack: PreparedPack) -> View:
    rows = [[x.id, listing(x.nodes, most=3), x.when.text, VERDICTS[x.verdict]] for x in pack.rules]
    notes = [
        f"Only some of the evaluators in '{rule.id}' cover {listing(rule.absent)}. "
        "There it is skipped, unless their metrics make it true or are unknown."
        for rule in pack.rules
        if rule.absent
    ]
    return View("Rules", ["Rule", "At", "When", "Verdict"], rows, notes if rows else ["None."])


def sources(pack: PreparedPack) -> View:
    """Each `source` that the experts gave, and each file of knowledge and of records."""
    cited, pending = dict[str, list[str]](), [pack.document]
    while pending:
        item = pending.pop()
        if (source := item.entries.get("source")) and isinstance(source.value, str):
            cited.setdefault(source.value, []).append(dotted(item.path) or item.file.name)
        pending += reversed(item.value if isinstance(item.value, list) else item.entries.values())
    rows = [[source, listing(dict.fromkeys(keys), most=4)] for source, keys in cited.items()]
    files = [file.name for file in pack.document.files()]
    files += [name for name, _, _ in pack.files.by_key.values()] + [pack.fleet.name] * bool(pack.fleet.cells)
    return View(
        "Sources", ["Source", "Given for"], rows, [f"Files: {listing(dict.fromkeys(files), most=60)}."]
    )


def tables(readings: Sequence[FileReading]) -> View:
    rows = [[reading.name, reading.summary] for reading in readings]
    return View("How each table was read", ["File", "Read as"], rows, [] if rows else ["None."])


def versions(pack: PreparedPack) -> View:
    used: dict[str, list[str]] = {}
    for prepared in (prepared for prepared in pack.evaluators.values() if prepared.covered):
        used.setdefault(prepared.package, []).append(prepared.name)
    rows = [[package, ", ".join(names)] for package, names in used.items()]
    return View(
        "Software", ["Plugin", "Evaluators"], rows, [f"Engine: phmeval {metadata.version('phmeval')}."]
    )
