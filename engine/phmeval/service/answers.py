"""The answer to each question, as JSON's types."""

import io
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import phmeval.limits as limits
from phmeval import Model, Results
from phmeval.problems import Location, Problem, refusal, suggest
from phmeval.service.messages import (
    AdviseQuestion,
    AssignQuestion,
    EvaluateQuestion,
    ExplainQuestion,
    Question,
    ReportQuestion,
)

Json = dict[str, Any]


def identity(model: Model) -> Json:
    return {"pack": {"name": model.name, "fingerprint": model.fingerprint}}


def problem_entries(problems: Iterable[Problem]) -> list[Json]:
    return [{"location": str(each.location), "what": each.what, "remedy": each.remedy} for each in problems]


def _check_size(model: Model, question: Question, missions: int = 1) -> None:
    if question.fleet is None and missions == 1:
        return
    assets = len(model.assets)
    if question.fleet is not None:
        # Counted on the rows, before any array is made.
        assets = len({str(row.get("asset", index)) for index, row in enumerate(question.fleet)})
    if assets * len(model.hierarchy.parts) * missions > limits.SERVED_CELLS:
        if missions > 1:
            what = f"assets x nodes x missions is over {limits.SERVED_CELLS:,}"
            remedy = "use the command line"
        else:
            what = f"assets x nodes is over {limits.SERVED_CELLS:,}"
            remedy = "send the fleet in parts, or use the command line"
        raise refusal(Location("fleet"), what, remedy)


def _results(model: Model, question: Question, metrics: list[str] | None, **options: Any) -> Results:
    _check_size(model, question)
    return model.evaluate(
        question.fleet,
        metrics,
        mission=question.mission,
        readings=question.readings,
        keep_going=question.keep_going,
        **options,
    )


def evaluated(model: Model, question: EvaluateQuestion, log: Path | None = None) -> Results:
    return _results(model, question, question.metrics, keep="messages", log=log)


def reported(model: Model, question: ReportQuestion, log: Path | None = None) -> tuple[Results, bytes]:
    asset = None if question.asset is None else str(question.asset)
    if log and asset is not None:
        # A request that is refused must leave no run behind.
        _check_asset(_results(model, question, []), asset)
    results = _results(model, question, None, keep="headlines", log=log)
    _check_asset(results, asset)
    page = io.BytesIO()
    results.write(page, "html", asset=asset)
    return results, page.getvalue()


def _check_asset(results: Results, asset: str | None) -> None:
    if asset is not None and asset not in results.assets:
        raise refusal(Location("asset"), f"there is no asset '{asset}'", suggest(asset, results.assets))


def explained(model: Model, question: ExplainQuestion) -> Json:
    results = _results(model, question, [question.metric])
    asset = results.worst_first()[0] if question.asset is None else str(question.asset)
    try:
        steps = results.explain(question.metric, question.node, asset).to_dict()
    except KeyError as error:
        raise _not_found(error) from None
    return identity(model) | {"asset": asset, **steps, "warnings": list(map(vars, results.warnings))}


def advised(model: Model, question: AdviseQuestion) -> Json:
    # In one chunk, since advice needs the records of the whole fleet.
    results = _results(model, question, [], chunk_size=sys.maxsize)
    named = None if question.assets is None else dict.fromkeys(map(str, question.assets))
    try:
        triage = results.triage(named)
    except KeyError as error:
        raise _not_found(error) from None
    needy = triage.in_need
    if len(needy) > limits.SERVED_ADVICE:
        what = f"{len(needy):,} assets need advice, but one request gets it for {limits.SERVED_ADVICE}"
        raise refusal(Location("assets"), what, "name them in parts")
    advice = [asdict(triage.advise(asset)) for asset in needy]
    return identity(model) | {
        "advice": advice,
        "beyond_advice": triage.beyond_advice,
        "warnings": list(map(vars, results.warnings)),
    }


def assigned(model: Model, question: AssignQuestion) -> Json:
    _check_size(model, question, len(question.missions))
    assignment = model.assign(
        question.missions,
        question.fleet,
        allow=question.allow,
        mission=question.mission,
        readings=question.readings,
        keep_going=question.keep_going,
    )
    return assignment.to_dict()


def _not_found(error: KeyError) -> Exception:
    what, _, remedy = str(error.args[0]).rpartition("; ")
    return refusal(Location("body"), what, remedy)


def described(model: Model) -> Json:
    return {
        **identity(model),
        **model.describe(),
        "limits": {
            "body_bytes": limits.BODY_BYTES,
            "assets_x_nodes": limits.SERVED_CELLS,
            "advice": limits.SERVED_ADVICE,
        },
        "warnings": list(map(vars, model.warnings)),
    }
