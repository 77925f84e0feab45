"""The routes."""

import io
import json
from collections.abc import Callable
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from phmeval import Model, Results
from phmeval.decoding import shown_path
from phmeval.problems import InputError, Location, Problem, suggest_key
from phmeval.saved.reading import ResultsDocument
from phmeval.service import answers, messages
from phmeval.service.guard import Guard
from phmeval.service.messages import (
    AdviseQuestion,
    AssignQuestion,
    EvaluateQuestion,
    ExplainQuestion,
    Question,
    ReportQuestion,
)
from phmeval.service.watching import WatchedPack
from phmeval.unicode_text import encodable_json

FINGERPRINT = "Phmeval-Fingerprint"
RUN = "Phmeval-Run"
_MOST_PROBLEMS = 100
_REFUSALS: dict[int | str, dict[str, Any]] = {
    413: {"model": messages.Refusal, "description": "The body is over the limit that /model states."},
    422: {"model": messages.Refusal, "description": "The input is wrong."},
}
_REFUSALS_OF_A_PAGE: dict[int | str, dict[str, Any]] = {
    status: {
        "description": refusal["description"],
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}},
    }
    for status, refusal in _REFUSALS.items()
}


def _json(model: Model, body: answers.Json, status: int = 200) -> Response:
    text = json.dumps(body, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    content = encodable_json(text, ascii_only=True)
    return Response(content, status, {FINGERPRINT: model.fingerprint}, "application/json")


def _with_run(response: Response, results: Results) -> Response:
    if results.run_number:
        response.headers[RUN] = str(results.run_number)
    return response


def _refused(model: Model, problems: list[Problem], status: int = 422) -> Response:
    entries = answers.problem_entries(problems[:_MOST_PROBLEMS])
    return _json(model, answers.identity(model) | {"problems": entries}, status)


def _problem(error: Any) -> Problem:
    place = Location("body" if error["type"] == "json_invalid" else ".".join(map(str, error["loc"])))
    if error["type"] == "extra_forbidden":
        keys = {key for each in Question.__subclasses__() for key in each.model_fields} - {error["loc"][-1]}
        return Problem(
            place, "this route takes no such key", suggest_key(str(error["loc"][-1]), sorted(keys))
        )
    return Problem(
        place, error["msg"], "send JSON, as application/json, in the form that /openapi.json gives"
    )


def make_app(
    pack: WatchedPack,
    *,
    on_loopback: bool,
    token: str,
    is_stopping: Callable[[], bool],
    log: Path | None = None,
) -> FastAPI:
    # FastAPI's own pages would load scripts from the network.
    app = FastAPI(title="phmeval", version=metadata.version("phmeval"), docs_url=None, redoc_url=None)
    app.add_middleware(Guard, on_loopback=on_loopback, token=token, is_stopping=is_stopping)

    def respond(work: Callable[[Model], Response]) -> Response:
        model = pack.current().model
        try:
            return work(model)
        except InputError as error:
            is_the_logbooks = log is not None and error.problems[0].location.file == shown_path(log)
            return _refused(model, list(error.problems), 503 if is_the_logbooks else 422)

    def answer(work: Callable[[Model], answers.Json]) -> Response:
        return respond(lambda model: _json(model, work(model)))

    @app.post("/evaluate", response_model=ResultsDocument, responses=_REFUSALS)
    def evaluate(question: EvaluateQuestion | None = None) -> Response:
        """The results, as `phmeval run --format json` gives them."""

        def work(model: Model) -> Response:
            results = answers.evaluated(model, question or EvaluateQuestion(), log)
            return _with_run(_json(model, results.to_dict()), results)

        return respond(work)

    @app.post("/report", response_class=HTMLResponse, responses=_REFUSALS_OF_A_PAGE)
    def posted_report(question: ReportQuestion | None = None) -> Response:
        """The report on a fleet."""

        def work(model: Model) -> Response:
            results, html = answers.reported(model, question or ReportQuestion(), log)
            return _with_run(HTMLResponse(html, headers={FINGERPRINT: model.fingerprint}), results)

        return respond(work)

    @app.post("/explain", response_model=messages.Explained, responses=_REFUSALS)
    def explain(question: ExplainQuestion) -> Response:
        """How one result came about."""
        return answer(lambda model: answers.explained(model, question))

    @app.post("/advise", response_model=messages.Advised, responses=_REFUSALS)
    def advise(question: AdviseQuestion | None = None) -> Response:
        """What to replace in each asset that is not go on risk."""
        return answer(lambda model: answers.advised(model, question or AdviseQuestion()))

    @app.post("/assign", response_model=messages.Assigned, responses=_REFUSALS)
    def assign(question: AssignQuestion) -> Response:
        """Which asset to send on which mission."""
        return answer(lambda model: answers.assigned(model, question))

    @app.head("/model", include_in_schema=False)
    @app.get("/model", response_model=messages.ModelDescription)
    def model() -> Response:
        """The nodes, inputs, metrics and rules, and the limits on a request."""
        return answer(answers.described)

    @app.head("/health", include_in_schema=False)
    @app.get("/health", response_model=messages.Health)
    def health() -> Response:
        """Whether the model that serves is that of the files as they are now."""
        served = pack.current()
        state = {
            "status": "stale" if served.problems else "ok",
            "problems": answers.problem_entries(served.problems),
        }
        return _json(served.model, state | answers.identity(served.model))

    @lru_cache(maxsize=1)
    def page(model: Model) -> bytes:
        stream = io.BytesIO()
        model.evaluate(keep="headlines").write(stream, "html")
        return stream.getvalue()

    @app.head("/", include_in_schema=False)
    @app.get("/", response_class=HTMLResponse)
    def report() -> Response:
        """The report on the pack's own fleet."""
        model = pack.current().model
        return HTMLResponse(page(model), headers={FINGERPRINT: model.fingerprint})

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        return _refused(pack.current().model, list(map(_problem, error.errors())))

    @app.exception_handler(404)
    @app.exception_handler(405)
    def no_route(request: Request, error: HTTPException) -> Response:
        what = f"there is no route {request.method} {request.url.path}"
        problem = Problem(Location("request"), what, "see /openapi.json")
        response = _refused(pack.current().model, [problem], error.status_code)
        response.headers.update(error.headers or {})
        if response.headers.get("Allow") == "GET":
            # The router names only the first route that has the path.
            response.headers["Allow"] = "GET, HEAD"
        return response

    @app.exception_handler(400)
    def unreadable(_: Request, __: Exception) -> Response:
        return _refused(
            pack.current().model, [Problem(Location("body"), "it cannot be read", "send JSON in UTF-8")]
        )

    return app
