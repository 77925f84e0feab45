"""The keys of `condition`, at a node and for the whole pack."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from phmeval import Invalid, Range, Records, Table, Whole
from phmeval_condition.language import tr

Positive = Annotated[float, Range(0, open_low=True)]
Confidence = Annotated[float, Range(0.5, 0.999, open_low=True)]

_ONLY_FOR = {
    "trend": ("signal", "limit", "falls", "log", "drift", "diffusion", "reading_noise"),
    "learned": ("signals", "conditions"),
}
_REQUIRED = {"trend": ("signal", "limit"), "learned": ("signals", "histories")}
_OTHER_COLUMNS = ("asset", "node", "age", "date", "unit", "status")


class Drift(Table):
    mean: float = Field(description="Its mean over units, for each hour. Toward the limit is positive.")
    sd: Annotated[float, Range(0)] = Field(description="Its standard deviation over units.")

    @model_validator(mode="after")
    def _toward_the_limit(self) -> Self:
        if self.mean < 0:
            remedy = tr("write it without the minus, and set falls = true if the signal falls")
            raise Invalid(tr("the drift counts toward the limit, so it cannot be negative"), remedy, "mean")
        return self


class ConditionTable(Table):
    method: Literal["trend", "learned"] = Field(default="trend", description="How the readings are used.")
    horizon: Positive = Field(description="The longest remaining life that is told apart from a longer one.")
    signal: str | None = Field(default=None, description="For a trend: the column of the readings.")
    limit: float | None = Field(default=None, description="The value at which the part has failed.")
    falls: bool = Field(default=False, description="Whether the signal falls toward its limit.")
    log: bool = Field(default=False, description="Whether the trend is in the signal's natural logarithm.")
    drift: Annotated[Drift, Whole()] | None = Field(default=None, description="How fast it nears the limit.")
    diffusion: Positive | None = Field(
        default=None, description="How far it wanders from its trend in one hour, as a standard deviation."
    )
    reading_noise: Annotated[float, Range(0)] | None = Field(
        default=None,
        description="The standard deviation of a reading's error. By default it is fitted, or 0.",
    )
    histories: Records | None = Field(default=None, description="Earlier units' readings, by unit and age.")
    signals: list[str] = Field(default_factory=list, description="To learn from: the columns that show wear.")
    conditions: list[str] = Field(default_factory=list, description="The columns that say how it was run.")
    stale_after: Annotated[float, Range(0)] | None = Field(
        default=None, description="The longest that the part may have run since its last reading."
    )
    lead_time: Positive | None = Field(
        default=None, description="The warning that is needed, for the failures missed and the false alarms."
    )
    confidence: Confidence | None = Field(default=None, description="Of the bounds; by default the pack's.")
    clock: str | None = Field(
        default=None, description="The input that gives its use on the mission, in place of duration."
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        self._check_method()
        if self.method == "trend":
            self._check_trend()
        self._check_columns()
        if self.lead_time:
            self._check_lead_time(self.lead_time)
        return self

    def _check_method(self) -> None:
        for method, keys in _ONLY_FOR.items():
            for key in keys:
                if key in self.model_fields_set and method != self.method:
                    what = tr("{key} is for the method {method}", key=key, method=method)
                    raise Invalid(what, tr('remove it, or set method = "{method}"', method=method), key)
        for key in _REQUIRED[self.method]:
            if getattr(self, key) in (None, []):
                what = tr("the method {method} needs {key}", method=self.method, key=key)
                raise Invalid(what, tr("add it"))

    def _check_lead_time(self, lead_time: float) -> None:
        if self.histories is None:
            what = tr("only histories can show how often an alarm is right")
            raise Invalid(what, tr("add them, or remove it"), "lead_time")
        if lead_time >= self.horizon:
            what = tr("lead_time is not below the horizon")
            raise Invalid(what, tr("make the horizon longer"), "lead_time", "horizon")

    def _check_trend(self) -> None:
        for key in ("drift", "diffusion"):
            if key in self.model_fields_set and self.histories:
                raise Invalid.mix(key, "histories")
            if not (key in self.model_fields_set or self.histories):
                raise Invalid(
                    tr("the trend has no {key}", key=key),
                    tr("give drift and diffusion, or histories to fit them to"),
                )
        if self.log and not (self.limit or 0) > 0:
            raise Invalid(
                tr("the limit has no logarithm"), tr("make it above 0, or remove log"), "limit", "log"
            )

    def _check_columns(self) -> None:
        key = "signal" if self.signal is not None else "signals"
        names = [name.strip().casefold() for name in self.columns]
        for name, written in zip(names, self.columns, strict=True):
            if not name or name in _OTHER_COLUMNS:
                remedy = tr('call it otherwise, and name its header with columns = { NAME = "HEADER" }')
                raise Invalid(tr("a signal cannot be called '{written}'", written=written), remedy, key)
            if names.count(name) > 1:
                raise Invalid(tr("'{written}' is listed twice", written=written), tr("list it once"), key)

    @property
    def columns(self) -> list[str]:
        """Those of the readings."""
        return [self.signal] if self.signal is not None else [*self.signals, *self.conditions]


class ConditionSettings(Table):
    confidence: Confidence = Field(default=0.9, description="Of the one-sided bounds on the remaining life.")
