"""Read results that were saved as JSON."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ValidationError

from phmeval.decoding import shown_path
from phmeval.knowledge.schema import FORMAT
from phmeval.language import tr
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.store import ByMetric, ValueStore
from phmeval.problems import Location, Notice, refusal
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk, Finding, Messages, Unknown
from phmeval.values import Kind, Plain, Value

Verdict = Literal["go", "caution", "unknown", "no-go"]
MetricsByName = dict[str, dict[str, Plain]]


class PackIdentity(BaseModel):
    name: str
    fingerprint: str


class RunIdentity(BaseModel):
    fingerprint: str = ""


class AssetResults(BaseModel):
    verdict: Verdict
    nodes: MetricsByName
    not_go: dict[str, Verdict]


class MetricKind(BaseModel):
    kind: Kind
    unit: str
    units: dict[str, str] = {}


class ResultsDocument(BaseModel):
    """The results as JSON. Unknown is null."""

    format: Literal[1]
    pack: PackIdentity
    nodes: MetricsByName
    types: MetricsByName
    assets: dict[str, AssetResults]
    findings: list[Finding]
    unknowns: list[Unknown]
    warnings: list[Notice]
    crashes: list[Crash]
    outline: list[str]
    metrics: dict[str, MetricKind]
    run: RunIdentity = RunIdentity()


def read_saved(path: Path) -> FleetResults:
    name = shown_path(path)
    location = Location(name)
    remedy = tr("name a file that 'phmeval run --out' or Results.save wrote")
    try:
        data = json.loads(path.read_bytes())
        if not _is_of_a_newer_format(data):
            return _fleet_results(ResultsDocument.model_validate(data))
        what = tr(
            "the results have format {found}, but this phmeval reads format {known}",
            found=data["format"],
            known=FORMAT,
        )
        remedy = tr("upgrade phmeval")
    except OSError as error:
        what = tr("cannot read the file ({reason})", reason=error.strerror)
    except json.JSONDecodeError as error:
        location = Location(name, error.lineno)
        what = tr("this is not valid JSON ({reason})", reason=error.msg)
    except UnicodeDecodeError:
        what = tr("the text is not in UTF-8")
        remedy = tr("save it as UTF-8")
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or tr("the document")
        what = tr("these are not saved results ({place}: {reason})", place=place, reason=fault["msg"])
    except (LookupError, ValueError, TypeError, RecursionError) as error:
        what = tr("the parts of these results do not agree ({error})", error=error)
    raise refusal(location, what, remedy)


def _is_of_a_newer_format(data: object) -> bool:
    return isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > FORMAT


def _fleet_results(saved: ResultsDocument) -> FleetResults:
    assets = list(saved.assets)
    entries = list(saved.assets.values())
    root = saved.outline[0]
    if any(each.not_go.get(root, "go") != each.verdict for each in entries):
        raise ValueError("a verdict differs from that of the root")
    verdicts = {
        node: np.array([VERDICTS.index(each.not_go.get(node, "go")) for each in entries], dtype=np.int8)
        for node in saved.outline
    }
    store = ValueStore(
        _section(saved, [saved.nodes], by_asset=False),
        _section(saved, [each.nodes for each in entries], by_asset=True),
        _section(saved, [saved.types], by_asset=False),
    )
    messages = _messages(saved, store.by_asset)
    chunk = Chunk(assets, store, verdicts, warnings=saved.warnings, crashes=saved.crashes, messages=messages)
    return FleetResults(
        saved.pack.name, saved.pack.fingerprint, [chunk], saved_run_fingerprint=saved.run.fingerprint
    )


def _messages(saved: ResultsDocument, by_asset: ByMetric) -> Messages:
    positions = {asset: index for index, asset in enumerate(saved.assets)}
    messages = Messages([(positions[each.asset], each) for each in saved.findings])
    messages.findings.sort(key=lambda pair: pair[0])
    order = ((node, metric) for node in saved.outline for metric in by_asset)
    lacking = {(each.node, each.metric) for each in saved.unknowns if each.asset in positions}
    messages.reasons = {key: np.full(len(positions), "", dtype=object) for key in order if key in lacking}
    for each in saved.unknowns:
        if each.asset in positions:
            messages.reasons[each.node, each.metric][positions[each.asset]] = each.reason
        else:
            messages.common.append(each)
    return messages


def _section(saved: ResultsDocument, holders: Sequence[MetricsByName], *, by_asset: bool) -> ByMetric:
    section: ByMetric = {metric: {} for metric in saved.metrics}
    for node, metrics in holders[0].items():
        for metric in metrics:
            cells: list[Any] = [each[node][metric] for each in holders]
            declared = saved.metrics[metric]
            labels: tuple[str, ...] = ()
            if declared.kind == "text":
                labels = tuple(dict.fromkeys(cell for cell in cells if cell is not None))
                cells = [None if cell is None else labels.index(cell) for cell in cells]
            data = np.array(cells if by_asset else cells[0], dtype=np.float64)
            unit = declared.units.get(node, declared.unit)
            section[metric][node] = Value(metric, node, data, declared.kind, labels, unit)
    return {metric: values for metric, values in section.items() if values}
