"""Availability against the number of sensors. The formulas are reconstructed from a paper's prose."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from phmeval_availability.arrays import Floats, Number

Objective = Literal["inherent", "operational", "achieved", "readiness"]

_LOG_UNCOVERED = math.log(0.01)
"""As many sensors as fault modes leave 1% uncovered."""


@dataclass(frozen=True)
class Equipment:
    """`mtbf` and `repair_time` are those without PHM. Each number may be an array over assets.

    >>> round(float(Equipment(mtbf=50, repair_time=0.5, fault_modes=50, accuracy=0.95).availability(34)), 6)
    0.994025
    """

    mtbf: Number
    repair_time: Number
    fault_modes: Number
    accuracy: Number
    objective: Objective = "inherent"
    repair_ratio: Number = 0.4
    false_alarm_limit: Number = 0.08
    false_alarm_scale: Number | None = None
    sensor_burden: Number = 0.1
    operating_time: Number = math.nan
    calendar_time: Number = 8760
    out_of_service: Number = 0
    delay: Number = 0
    predictable: Number = 0
    service_interval: Number = math.nan
    service_time: Number = math.nan
    mission_time: Number = math.nan
    turnaround_time: Number = math.nan

    @property
    def coverage_base(self) -> Floats:
        return np.asarray(np.exp(_LOG_UNCOVERED / self.fault_modes))

    @property
    def alarm_scale(self) -> Number:
        if self.false_alarm_scale is not None:
            return self.false_alarm_scale
        return self.false_alarm_limit / (1 - self.false_alarm_limit) * self.accuracy * 0.99 * self.fault_modes

    @property
    def servicing(self) -> Number:
        """The year's time in scheduled maintenance, without PHM."""
        return self.operating_time / self.service_interval * self.service_time

    @property
    def standby_time(self) -> Number:
        down = self.operating_time / self.mtbf * (self.repair_time + self.delay) + self.servicing
        return self.calendar_time - self.operating_time - self.out_of_service - down

    def coverage(self, count: Number) -> Floats:
        return np.asarray(-np.expm1(_LOG_UNCOVERED * count / self.fault_modes))

    def false_alarm_rate(self, count: Number) -> Floats:
        """The share of alarms that are false: the same for any count, and 0 where there are none."""
        false_alarms = self.alarm_scale / self.fault_modes * self.coverage(count)
        alarms = false_alarms + self.accuracy * self.coverage(count)
        return np.asarray(false_alarms / np.where(alarms == 0, 1, alarms))

    def availability(self, count: Number) -> Floats:
        return 1 - self.unavailability(count)

    def events(self, count: Number) -> Floats:
        """Maintenance events for each fault: the fault itself, sensors' failures, and false alarms."""
        return 1 + (self.sensor_burden * count + self.alarm_scale * self.coverage(count)) / self.fault_modes

    def repairing(self, count: Number) -> Floats:
        """The hours of repair for each fault."""
        shortened = (1 - self.repair_ratio) * self.accuracy * self.coverage(count)
        return self.repair_time * (self.events(count) - shortened)

    def unavailability(self, count: Number) -> Floats:
        """Computed for itself, so that counts can be told apart even where availability is nearly 1."""
        events = self.events(count)
        repairing = self.repairing(count)
        if self.objective == "inherent":
            return np.asarray(repairing / (self.mtbf + repairing))
        if self.objective == "readiness":
            with np.errstate(divide="ignore"):
                unrepaired = np.exp(-self.turnaround_time * events / repairing)
            return np.asarray(-np.expm1(-self.mission_time * events / self.mtbf) * unrepaired)
        evaluated = self.accuracy * self.coverage(count)
        waiting: Number = 0
        if self.objective == "operational":
            waiting = events * (1 - self.predictable * evaluated) * self.delay
        down = self.operating_time / self.mtbf * (repairing + waiting) + (1 - evaluated) * self.servicing
        return np.asarray(down / (self.operating_time + self.standby_time + down))
