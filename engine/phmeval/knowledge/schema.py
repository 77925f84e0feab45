"""The pydantic models of a pack's own tables, and the pieces that evaluators build theirs from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from phmeval.language import ENGLISH, Language, tr
from phmeval.numeric import Range, plain_number

FORMAT = 1
LATER_KEYS = ("phases", "needs_in", "standby", "parts", "history", "readings", "mtbf", "quantity", "required")
"""Keys that came after the first release. An installed evaluator that has one of these names keeps it."""
NEGLIGIBLE_SUM_ERROR = 1e-9


class Table(BaseModel):
    """A TOML table with fixed keys. Unknown keys are refused, and `true` or `nan` is not a number."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    source: str = Field(default="", description="Where these values come from.")
    note: str = Field(default="", description="A remark for readers.")


def value_at(table: Table, path: Sequence[str | int]) -> Any:
    value: Any = table
    for key in path:
        if isinstance(value, Table):
            value = vars(value) | (value.model_extra or {})
        value = value[key]
    return value


class Invalid(ValueError):
    """Raise it in a validator. The problem is placed at the first of `keys`, and names the others' places.

    A key is a name or a path, relative to the value being validated.
    """

    def __init__(self, what: str, remedy: str, *keys: str | int | tuple[str | int, ...]) -> None:
        super().__init__(what, remedy)
        self.what = what
        self.remedy = remedy
        self.paths = [key if isinstance(key, tuple) else (key,) for key in keys]

    @classmethod
    def mix(cls, first: str, second: str) -> "Invalid":
        """Two keys that have no meaning together."""
        what = tr("'{first}' cannot be used together with '{second}'", first=first, second=second)
        remedy = tr(
            'remove one, or drop an inherited one with unset = ["{second}"] or ["{first}"]',
            second=second,
            first=first,
        )
        return cls(what, remedy, first, second)


@dataclass(frozen=True)
class Whole:
    """`Annotated[dict[str, float], Whole()]` marks values that belong together: overrides replace all."""


class Chain(Table):
    """A number taken from other results. A key typed `float | Chain` may differ by asset."""

    expression: str = Field(alias="from", description="An expression over metrics and inputs.")
    node: str | None = Field(default=None, description="Where to read it; by default this node.")


class Records(Table):
    """A table of data to read: a path, or a TOML table that also says how to read it."""

    file: str = Field(description="The path of a CSV, TSV, xlsx, xls, ods, Parquet or SQLite file.")
    sheet: str | None = Field(
        default=None, description="The sheet of a workbook, or the table of a database."
    )
    columns: dict[str, str] = Field(default_factory=dict, description="Our name = their header.")
    where: dict[str, str | int | float | bool] = Field(
        default_factory=dict, description="Their header = the value of the rows to keep."
    )
    failed: list[str | int | float | bool] | None = Field(
        default=None, description="The status values that mean a failure."
    )
    ignore: list[str] = Field(default_factory=list, description="The headers of columns that are not needed.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where the file leaves it unclear."
    )
    day_first: bool | None = Field(default=None, description="Whether 01/02/2024 is the first of February.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


def _as_range(limits: list[float]) -> list[float]:
    if len(limits) != 2 or not limits[0] <= limits[1]:
        raise Invalid(tr("a range is two numbers, the lower first"), tr("write it as range = [0, 100]"))
    return limits


Limits = Annotated[list[Annotated[float, Field(allow_inf_nan=True)]], AfterValidator(_as_range)]
"""A `range` key: [low, high], where either may be inf."""


def _add_up_to_100(modes: dict[str, float]) -> dict[str, float]:
    total = math.fsum(modes.values())
    if abs(total - 100) > 100 * NEGLIGIBLE_SUM_ERROR:
        raise Invalid(
            tr("the failure modes add up to {total}%", total=plain_number(total)),
            tr("make them add up to 100"),
        )
    return modes


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class PackTable(Table):
    format: Literal[1] = Field(description="The version of the pack format.")
    name: str = Field(default="", description="Shown in reports.")
    language: Language = Field(default=ENGLISH, description="That of the results: en, or zh for Chinese.")
    extends: Annotated[list[str], BeforeValidator(_listed)] = Field(
        default_factory=list, description="Base packs, whose values this pack overrides."
    )
    requires: Annotated[list[str], BeforeValidator(_listed)] = Field(
        default_factory=list, description="Plugins that the pack needs, as in phmeval-corrosion>=1.2."
    )


class RecordsTable(Table):
    records: Records = Field(description="The table to read.")


class InputTable(Table):
    range: Limits | None = Field(default=None, description="The lowest and highest value.")
    unit: str = Field(default="", description="A label, such as h.")
    inherited: bool = Field(default=True, description="Whether it flows down the hierarchy.")
    aliases: list[str] = Field(default_factory=list, description="Other headers for it in a fleet file.")
    choices: Annotated[list[str], Field(min_length=1)] | None = Field(
        default=None, description="The words that it may be, in place of numbers."
    )

    @model_validator(mode="after")
    def _numbers_or_words(self) -> Self:
        if self.range and self.choices:
            raise Invalid.mix("choices", "range")
        return self


class PhaseTable(Table):
    name: Annotated[str, Field(min_length=1)] = Field(description="What needs_in calls it.")
    duration: Annotated[float, Range(0)] | None = Field(
        default=None, description="Its length. Exactly one phase has none, and takes the rest of the mission."
    )


class StandbyTable(Table):
    switch_failure: Annotated[float, Range(0, 1)] = Field(
        default=0, description="The probability that a takeover fails."
    )


Needs = Literal["all", "any"] | Annotated[int, Range(1)]
NeedsInPhase = Literal["all", "any"] | Annotated[int, Range(0)]


class NodeTable(Table):
    name: str = Field(default="", description="Shown beside the id.")
    type: str | None = Field(default=None, description="The type to take defaults from.")
    children: list[str] = Field(default_factory=list, description="The ids of its parts.")
    needs: Needs = Field(default="all", description="How many of its children must work.")
    needs_in: dict[str, NeedsInPhase] = Field(
        default_factory=dict, description="Phase = how many must work in it. With 0 the node is not needed."
    )
    standby: StandbyTable | None = Field(
        default=None, description="Its children run one at a time, in their order, and wait cold."
    )
    weight: Annotated[float, Range(0)] = Field(default=1, description="Its weight in its parent's mean.")
    failure_rate: Annotated[float, Range(0)] | None = Field(default=None, description="Failures per hour.")
    mtbf: Annotated[float, Range(0, open_low=True)] | None = Field(
        default=None, description="The mean hours between failures, in place of failure_rate."
    )
    quantity: Annotated[int, Range(1)] = Field(default=1, description="Makes it a group of so many copies.")
    required: Annotated[int, Range(1)] | None = Field(
        default=None, description="How many of the copies must work; by default all."
    )
    duty: Annotated[float, Range(0, 1)] = Field(default=1, description="The share of the time that it runs.")
    failure_modes: Annotated[
        dict[str, Annotated[float, Range(0, 100)]], AfterValidator(_add_up_to_100), Whole()
    ] = Field(default_factory=dict, description="Name = percent, adding up to 100.")
    inputs: dict[str, Any] = Field(default_factory=dict, description="Values of inputs at this node.")

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.mtbf is not None and self.failure_rate is not None:
            raise Invalid(
                tr("'mtbf' and 'failure_rate' say the same thing twice"),
                tr("remove one"),
                "mtbf",
                "failure_rate",
            )
        return self

    @property
    def rate(self) -> float | None:
        """Failures per hour, whichever way it is given."""
        return self.failure_rate if self.mtbf is None else 1 / self.mtbf


class HistoryTable(Table):
    records: Records = Field(description="The log of removals and installations.")
    now: Records | None = Field(default=None, description="A table of asset and at: each one's hours today.")
    as_of: float | datetime | date | None = Field(
        default=None,
        description="The date up to which the log is complete; or the hours of every asset today.",
    )
    hours_per_day: Annotated[float, Range(0, 24, open_low=True)] | None = Field(
        default=None, description="For a log by dates: the hours that an asset runs in a day."
    )
    starts_new: bool = Field(
        default=False, description="Whether the first part in each place was new at 0 hours."
    )
    since: datetime | date | None = Field(
        default=None, description="With starts_new: the date on which the assets had 0 hours."
    )
    renewed: list[str | int | float | bool] = Field(
        default_factory=list, description="The statuses, besides failures, after which a unit is as new."
    )
    leave_out: list[str] = Field(
        default_factory=list, description="The nodes, actions and statuses whose rows are not needed."
    )

    @model_validator(mode="after")
    def _one_present(self) -> Self:
        if self.now and isinstance(self.as_of, float):
            raise Invalid.mix("as_of", "now")
        return self


class RuleTable(Table):
    id: Annotated[str, Field(min_length=1)] = Field(description="A name of its own.")
    node: str | None = Field(default=None, description="Apply it to this node.")
    level: Literal["system", "subsystem", "component"] | None = Field(
        default=None, description="Apply it to every node of this level."
    )
    type: str | None = Field(default=None, description="Apply it to every node of this type.")
    when: str = Field(description="The condition, such as life.risk > 0.01.")
    verdict: Literal["caution", "no-go"] = Field(description="The verdict when the condition holds.")
    message: str = Field(default="", description="Text, with metrics such as {life.risk:.2%}.")

    @model_validator(mode="after")
    def _one_selector(self) -> Self:
        given = [key for key in ("node", "level", "type") if getattr(self, key) is not None]
        if not given:
            raise Invalid(tr("the rule does not say where it applies"), tr("add one of node, level and type"))
        if len(given) > 1:
            raise Invalid.mix(given[0], given[1])
        return self
