"""The keys of `sensors`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from phmeval import Chain, Invalid, Range, Table
from phmeval_availability.keys import Amount, Positive, Probability
from phmeval_availability.language import tr
from phmeval_availability.sensors.model import Objective

_YEAR = ("operating_time", "service_interval", "service_time")
NEEDED: dict[Objective, tuple[str, ...]] = {
    "inherent": (),
    "operational": (*_YEAR, "delay", "predictable"),
    "achieved": _YEAR,
    "readiness": ("mission_time", "turnaround_time"),
}


class SensorsTable(Table):
    objective: Objective = Field(default="inherent", description="The kind of availability to maximise.")
    mtbf: Positive | None = Field(
        default=None, description="Hours between failures without PHM; by default from the parts."
    )
    repair_time: Positive = Field(description="The mean hours of a repair without PHM.")
    fault_modes: Annotated[float | Chain, Range(1, 1e9)] | None = Field(
        default=None, description="The number of fault modes; by default from the parts."
    )
    accuracy: Probability = Field(description="The share of monitored faults that are judged rightly.")
    repair_ratio: Amount = Field(
        default=0.4, description="The repair time of a fault that PHM found, over repair_time."
    )
    false_alarm_limit: Annotated[float | Chain, Range(0, 1, open_high=True)] = Field(
        default=0.08, description="The share of false alarms that the design allows."
    )
    false_alarm_scale: Amount | None = Field(
        default=None, description="In place of false_alarm_limit; it does not follow accuracy."
    )
    sensor_burden: Amount = Field(
        default=0.1, description="The sensors' failure rate over the equipment's, at one for each mode."
    )
    target: Probability | None = Field(
        default=None, description="An availability to find the least count for."
    )
    operating_time: Positive | None = Field(default=None, description="Hours of operation in calendar_time.")
    calendar_time: Positive = Field(default=8760, description="The hours of the period; a year by default.")
    out_of_service: Amount = Field(
        default=0, description="Hours of the period that count neither as up nor as down."
    )
    delay: Amount | None = Field(
        default=None, description="The hours that an unpredicted repair waits for support."
    )
    predictable: Probability | None = Field(
        default=None, description="The share of monitored faults that are predicted."
    )
    service_interval: Positive | None = Field(
        default=None, description="Operating hours between scheduled services."
    )
    service_time: Amount | None = Field(default=None, description="The hours of one scheduled service.")
    mission_time: Positive | None = Field(default=None, description="The hours of a mission, for readiness.")
    turnaround_time: Positive | None = Field(
        default=None, description="The hours until the next mission, for readiness."
    )

    @model_validator(mode="after")
    def _objective_has_its_keys(self) -> Self:
        missing = [key for key in NEEDED[self.objective] if getattr(self, key) is None]
        if missing:
            keys = ", ".join(missing)
            what = tr("the objective '{objective}' lacks {keys}", objective=self.objective, keys=keys)
            raise Invalid(what, tr("add them"), "objective")
        if {"false_alarm_limit", "false_alarm_scale"} <= self.model_fields_set:
            raise Invalid.mix("false_alarm_scale", "false_alarm_limit")
        return self
