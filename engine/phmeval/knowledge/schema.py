"""The pydantic models of a pack's own tables, and the pieces that evaluators build theirs from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from phmeval.numeric import Range, plain_number

FORMAT = 1
NEGLIGIBLE_SUM_ERROR = 1e-9


class Table(BaseModel):
    """A TOML table with fixed keys. Unknown keys are refused, and `true` or `nan` is not a number."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    source: str = ""
    note: str = ""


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
        remedy = f'remove one, or drop an inherited one with unset = ["{second}"] or ["{first}"]'
        return cls(f"'{first}' cannot be used together with '{second}'", remedy, first, second)


@dataclass(frozen=True)
class Whole:
    """`Annotated[dict[str, float], Whole()]` marks values that belong together: overrides replace all."""


class Chain(Table):
    """A number taken from other results. A key typed `float | Chain` may differ by asset."""

    expression: str = Field(alias="from")
    node: str | None = None


class Records(Table):
    """A table of data to read: a path, or a TOML table that also says how to read it."""

    file: str
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str | int | float | bool] = Field(default_factory=dict)
    failed: list[str | int | bool] | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


def _as_range(limits: list[float]) -> list[float]:
    if len(limits) != 2 or not limits[0] <= limits[1]:
        raise Invalid("a range is two numbers, the lower first", "write it as range = [0, 100]")
    return limits


Limits = Annotated[list[Annotated[float, Field(allow_inf_nan=True)]], AfterValidator(_as_range)]
"""A `range` key: [low, high], where either may be inf."""


def _add_up_to_100(modes: dict[str, float]) -> dict[str, float]:
    total = math.fsum(modes.values())
    if abs(total - 100) > 100 * NEGLIGIBLE_SUM_ERROR:
        raise Invalid(f"the failure modes add up to {plain_number(total)}%", "make them add up to 100")
    return modes


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class PackTable(Table):
    format: Literal[1]
    name: str = ""
    extends: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)


class RecordsTable(Table):
    records: Records


class InputTable(Table):
    range: Limits | None = None
    unit: str = ""
    inherited: bool = True
    choices: Annotated[list[str], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _numbers_or_words(self) -> Self:
        if self.range and self.choices:
            raise Invalid.mix("choices", "range")
        return self


class NodeTable(Table):
    name: str = ""
    type: str | None = None
    children: list[str] = Field(default_factory=list)
    needs: Literal["all", "any"] | Annotated[int, Range(1)] = "all"
    weight: Annotated[float, Range(0)] = 1
    failure_rate: Annotated[float, Range(0)] | None = None
    duty: Annotated[float, Range(0, 1)] = 1
    failure_modes: Annotated[
        dict[str, Annotated[float, Range(0, 100)]], AfterValidator(_add_up_to_100), Whole()
    ] = Field(default_factory=dict)
    inputs: dict[str, Any] = Field(default_factory=dict)


class RuleTable(Table):
    id: Annotated[str, Field(min_length=1)]
    node: str | None = None
    level: Literal["system", "subsystem", "component"] | None = None
    type: str | None = None
    when: str
    verdict: Literal["caution", "no-go"]
    message: str = ""

    @model_validator(mode="after")
    def _one_selector(self) -> Self:
        given = [key for key in ("node", "level", "type") if getattr(self, key) is not None]
        if not given:
            raise Invalid("the rule does not say where it applies", "add one of node, level and type")
        if len(given) > 1:
            raise Invalid.mix(given[0], given[1])
        return self
