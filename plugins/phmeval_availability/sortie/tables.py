"""The keys of `sortie`."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from phmeval import Chain, Invalid, Table, compare, suggest
from phmeval_availability.keys import Amount, Positive, Probability
from phmeval_availability.language import tr
from phmeval_availability.sortie.model import PHM_KEYS


class Improvement(Table):
    limit: Probability = Field(description="The best value that the key can be given.")
    cost: Positive = Field(default=1, description="The cost of a change is this times its square.")


class SortieTable(Table):
    cycle_time: Positive = Field(description="The hours from one sortie to the next.")
    maintenance_time: Amount = Field(description="The hours of one full maintenance.")
    flight_time: Positive = Field(description="The hours of a sortie, out and home.")
    success_time: Positive | None = Field(
        default=None, description="The hours until it has succeeded; by default flight_time."
    )
    failure_rate: Amount | None = Field(default=None, description="Faults per flight hour.")
    fault_probability: Probability | None = Field(
        default=None, description="Of a fault in a sortie, in place of failure_rate."
    )
    ageing: Probability = Field(description="That a part has aged, after a sortie with no alarm.")
    life_missed: Probability = Field(description="That the life estimate misses an aged part.")
    life_false: Probability = Field(description="That the life estimate condemns a sound part.")
    coverage: Probability = Field(description="That a fault is one that the PHM system handles.")
    recovery: Probability = Field(description="That a noticed fault is recovered from in flight.")
    prognosis_missed: Probability = Field(description="That prognosis misses a fault.")
    prognosis_false: Probability = Field(description="That prognosis raises a false alarm.")
    diagnosis_missed: Probability = Field(description="That diagnosis misses a fault.")
    diagnosis_false: Probability = Field(description="That diagnosis raises a false alarm.")
    periodic: Annotated[list[Probability], Field(min_length=1)] | None = Field(
        default=None, description="Rates of periodic maintenance to compare with."
    )
    target: Probability | None = Field(default=None, description="An effectiveness to reach by `improve`.")
    improve: dict[str, Improvement] = Field(default_factory=dict, description="The PHM keys that may change.")

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if self.failure_rate is not None and self.fault_probability is not None:
            raise Invalid.mix("fault_probability", "failure_rate")
        if self.failure_rate is None and self.fault_probability is None:
            raise Invalid(
                tr("nothing says how often a fault occurs"), tr("add failure_rate or fault_probability")
            )
        for key in self.improve:
            if key not in PHM_KEYS:
                what = tr("'{key}' is not a PHM key", key=key)
                raise Invalid(what, suggest(key, PHM_KEYS), ("improve", key))
        has_target = self.target is not None
        if has_target != bool(self.improve):
            alone = "target" if has_target else "improve"
            raise Invalid(tr("target and improve go together"), tr("give both, or neither"), alone)
        return self

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        flight = _constant_hours(self.flight_time)
        maintenance = _constant_hours(self.maintenance_time)
        success = _constant_hours(self.success_time)
        busy = flight + maintenance
        if isinstance(self.cycle_time, float) and compare(np.greater, busy, self.cycle_time):
            what = tr("a flight and a maintenance take {hours:g} h, more than the cycle", hours=busy)
            remedy = tr("lengthen cycle_time, or shorten those")
            raise Invalid(what, remedy, "cycle_time", "flight_time", "maintenance_time")
        if flight and success > flight:
            what = tr("success comes after the flight has ended")
            raise Invalid(what, tr("keep it within flight_time"), "success_time", "flight_time")
        return self


def _constant_hours(time: float | Chain | None) -> float:
    """A time that differs by asset counts as 0 here, and is checked for each asset."""
    return time if isinstance(time, int | float) else 0
