"""The answer to each question, as JSON's types."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import phmeval.limits as limits
from phmeval.advice.advice import Adviser
from phmeval.api.model import Model, checked_fleet
from phmeval.api.results import Results
from phmeval.fleet.checked import CheckedFleet
from phmeval.problems import Location, Problem, refusal
from phmeval.results.ranking import worst_first
from phmeval.rules.rule import VERDICTS
from phmeval.saved.writing import with_nulls
from phmeval.service.messages import AdviseQuestion, EvaluateQuestion, ExplainQuestion, Question

Json = dict[str, Any]


def identity(model: Model) -> Json:
    return {"pack": {"name": model.name, "fingerprint": model.fingerprint}}


def problem_entries(problems: Iterable[Problem]) -> list[Json]:
    return [{"location": str(x.location), "what": x.what, "remedy": x.remedy} for x in problems]


def _results(model: Model, question: Question, metrics: list[str] | None) -> Results:
    fleet: CheckedFleet | None = None
    if question.fleet is not None:
        # Counted on the rows, before any array is made.
        assets = len({str(row.get("asset", index)) for index, row in enumerate(question.fleet)})
        if assets * len(model.hierarchy.parts) > limits.SERVED_CELLS:
            what = f"assets x nodes is over {limits.SERVED_CELLS:,}"
            raise refusal(Location("fleet"), what, "send the fleet in parts, or use the command line")
        fleet = checked_fleet(question.fleet, model._pack, keep_going=question.keep_going)
    return model.evaluate(fleet, metrics, mission=question.mission)


def evaluated(model: Model, question: EvaluateQuestion) -> Json:
    return _results(model, question, question.metrics).to_dict()


def explained(model: Model, question: ExplainQuestion) -> Json:
    results = _results(model, question, [question.metric])
    asset = (
        results.assets[worst_first(results._evaluated)[0]] if question.asset is None else str(question.asset)
    )
    try:
        steps = results.explain(question.metric, question.node, asset).to_dict()
    except KeyError as error:
        raise _not_found(error) from None
    return identity(model) | {"asset": asset, **steps, "warnings": list(map(vars, results.warnings))}


def advised(model: Model, question: AdviseQuestion) -> Json:
    results = _results(model, question, [])
    try:
        named = (
            None
            if question.assets is None
            else [results._position(x) for x in dict.fromkeys(map(str, question.assets))]
        )
    except KeyError as error:
        raise _not_found(error) from None
    adviser = Adviser(results._evaluated.live_job.whole())
    asked = worst_first(results._evaluated).tolist() if named is None else named
    needy = adviser.in_need(asked)
    if len(needy) > limits.SERVED_ADVICE:
        what = f"{len(needy):,} assets need advice, but one request gets it for {limits.SERVED_ADVICE}"
        raise refusal(Location("assets"), what, "name them in parts")
    advice = [asdict(adviser.advise(asset)) for asset in needy]
    return identity(model) | {
        "advice": advice,
        "beyond_advice": adviser.beyond_advice(asked),
        "warnings": list(map(vars, results.warnings)),
    }


def _not_found(error: KeyError) -> Exception:
    what, _, remedy = str(error.args[0]).rpartition("; ")
    return refusal(Location("body"), what, remedy)


def described(model: Model) -> Json:
    pack = model._pack
    rules = {
        x.id: {"nodes": x.nodes, "when": x.when.text, "verdict": VERDICTS[x.verdict]} for x in pack.rules
    }
    return identity(model) | {
        "root": pack.hierarchy.root,
        "nodes": {name: vars(part) for name, part in pack.hierarchy.parts.items()},
        "inputs": {name: with_nulls(asdict(each)) for name, each in pack.catalogue.inputs.items()},
        "metrics": {
            name: with_nulls(asdict(metric))
            for each in pack.evaluators.values()
            if each.covered
            for name, metric in each.metrics.items()
        },
        "rules": rules,
        "limits": {
            "body_bytes": limits.BODY_BYTES,
            "assets_x_nodes": limits.SERVED_CELLS,
            "advice": limits.SERVED_ADVICE,
        },
        "warnings": list(map(vars, model.warnings)),
    }
