"""The bodies of requests and answers, from which the OpenAPI document is made."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from phmeval.advice.advice import Advice
from phmeval.problems import Notice
from phmeval.saved.reading import PackIdentity, Verdict
from phmeval.values import Plain


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    # The cells are checked against the pack's inputs, which gives better messages than a type could.
    fleet: list[dict[str, Any]] | None = Field(
        default=None,
        description="The rows of a fleet file, by default the pack's own. Null is a value that is not given.",
        examples=[[{"asset": "A", "node": "gen1", "age": 1000}]],
    )
    mission: dict[str, Any] | None = Field(
        default=None, description="Inputs, in place of those of [mission].", examples=[{"duration": 50}]
    )
    readings: list[dict[str, Any]] | None = Field(
        default=None,
        description="The rows of a table of readings, by default the pack's own.",
        examples=[[{"asset": "A", "node": "pump", "age": 950, "vibration": 2.4}]],
    )
    keep_going: bool = Field(
        default=False,
        description="Whether a faulty row of `fleet` or `readings` only makes its asset unknown.",
    )


class EvaluateQuestion(Question):
    metrics: list[str] | None = Field(
        default=None, description="Only these, and what they and the rules need."
    )


class ReportQuestion(Question):
    asset: str | int | None = Field(
        default=None, description="The one that it opens on; by default the worst."
    )


class ExplainQuestion(Question):
    node: str
    metric: str = Field(description="A metric, or verdict.")
    asset: str | int | None = Field(default=None, description="By default, the worst.")


class AdviseQuestion(Question):
    assets: list[str | int] | None = Field(default=None, description="Only these.")


class AssignQuestion(Question):
    missions: list[dict[str, Any]] = Field(
        description="The rows of a missions file.", examples=[[{"mission": "ferry", "duration": 30}]]
    )
    allow: Literal["go", "caution"] = Field(default="go", description="The worst verdict that may fly.")


class Answer(BaseModel):
    pack: PackIdentity


class ProblemEntry(BaseModel):
    location: str
    what: str
    remedy: str


class Refusal(BaseModel):
    problems: list[ProblemEntry]


class Health(Answer):
    status: Literal["ok", "stale"] = Field(
        description="Stale: the files are wrong, and the last good model serves."
    )
    problems: list[ProblemEntry]


class Step(BaseModel):
    name: str
    node: str
    value: Plain
    kind: str
    unit: str
    method: str
    formula: str
    matched: str
    reason: str
    source: str
    file: str | None = None
    line: int | None = None
    terms: list[int] = Field(description="Positions in steps.")


class Explained(Answer):
    asset: str
    steps: list[Step] = Field(description="The first is the result that was asked for.")
    warnings: list[Notice]


class Advised(Answer):
    advice: list[Advice]
    beyond_advice: list[str] = Field(description="The assets that are not go by other rules alone.")
    warnings: list[Notice]


class Pair(BaseModel):
    verdict: Verdict
    risk: float | None


class Assigned(Answer):
    allow: Literal["go", "caution"]
    assignment: dict[str, str | None] = Field(description="Each mission's asset.")
    unassigned: dict[str, str] = Field(description="Why a mission has none.")
    risk: float | None = Field(description="That any of the missions that are flown fails.")
    grid: dict[str, dict[str, Pair]] = Field(description="By mission, and then by asset.")
    warnings: list[Notice]


class ModelDescription(Answer):
    root: str
    nodes: dict[str, dict[str, Any]]
    inputs: dict[str, dict[str, Any]]
    metrics: dict[str, dict[str, Any]]
    rules: dict[str, dict[str, Any]]
    limits: dict[str, int]
    warnings: list[Notice]
