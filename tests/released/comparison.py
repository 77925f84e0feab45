"""Today's results beside those that release 0.1.0 saved."""

import json
import math
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

RELEASE = Path(__file__).with_name("0.1.0")
PACKS = sorted(path.name for path in (RELEASE / "knowledge").iterdir())


class Result(NamedTuple):
    metric: str
    node: str
    asset: str = ""


class Move(NamedTuple):
    before: Any
    after: Any


def saved(name):
    return json.loads((RELEASE / f"results/{name}.json").read_text(encoding="utf-8"))


def metric_values(document):
    values = {}
    for node, metrics in document["nodes"].items():
        values |= {Result(metric, node): value for metric, value in metrics.items()}
    for part_type, metrics in document["types"].items():
        values |= {Result(metric, f"type {part_type}"): value for metric, value in metrics.items()}
    for asset, entry in document["assets"].items():
        for node, metrics in entry["nodes"].items():
            values |= {Result(metric, node, asset): value for metric, value in metrics.items()}
    return values


def is_same(before, after):
    if isinstance(before, float) and isinstance(after, float):
        # The last digits of a fit differ between machines.
        return math.isclose(before, after, rel_tol=1e-8, abs_tol=1e-15)
    return before == after


def moves(released, today):
    """The values that differ, by metric and node. A metric that is new is no difference."""
    values = metric_values(today)
    moved = defaultdict(list)
    for result, before in metric_values(released).items():
        after = values.get(result, "no longer given")
        if not is_same(before, after):
            moved[result.metric, result.node].append(Move(before, after))
    return dict(moved)


def verdicts(document):
    return {asset: (entry["verdict"], entry["not_go"]) for asset, entry in document["assets"].items()}


def findings(document):
    """Without their messages, which quote corrected numbers."""
    return [(each["asset"], each["node"], each["rule"], each["verdict"]) for each in document["findings"]]
