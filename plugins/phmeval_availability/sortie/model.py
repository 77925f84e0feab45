"""The two decision trees of a sortie: on the ground before it, and in flight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phmeval_availability.arrays import Floats, Number

PHM_KEYS = (
    "life_missed",
    "life_false",
    "coverage",
    "recovery",
    "prognosis_missed",
    "prognosis_false",
    "diagnosis_missed",
    "diagnosis_false",
)


@dataclass(frozen=True)
class Sortie:
    """Each number may be an array over assets.

    `maintenance_share` is maintenance_time / cycle_time, and `success_share` is success_time / flight_time.
    """

    fault_probability: Number
    maintenance_share: Number
    ageing: Number
    life_missed: Number
    life_false: Number
    coverage: Number
    recovery: Number
    prognosis_missed: Number
    prognosis_false: Number
    diagnosis_missed: Number
    diagnosis_false: Number
    success_share: Number = 1

    @cached_property
    def saved(self) -> Number:
        """That a fault in flight is covered, noticed and recovered from."""
        return self.coverage * self.recovery * (1 - self.prognosis_missed * self.diagnosis_missed)

    @cached_property
    def returns(self) -> Number:
        return 1 - self.fault_probability * (1 - self.saved)

    @cached_property
    def quiet(self) -> Floats:
        """That a sortie which returns has raised no alarm."""
        no_alarm = (1 - self.fault_probability) * (1 - self.prognosis_false) * (1 - self.diagnosis_false)
        return np.asarray(np.divide(no_alarm, self.returns))

    @property
    def alarm(self) -> Floats:
        return 1 - self.quiet

    @cached_property
    def healthy(self) -> Floats:
        """At take-off."""
        return 1 - self.quiet * self.ageing * self.life_missed

    @cached_property
    def maintenance_probability(self) -> Floats:
        return self.healthy - self.quiet * (1 - self.ageing) * (1 - self.life_false)

    @cached_property
    def availability(self) -> Floats:
        return 1 - self.maintenance_probability * self.maintenance_share

    @cached_property
    def fault_before_success(self) -> Number:
        if np.all(np.equal(self.success_share, 1)):
            return self.fault_probability
        with np.errstate(divide="ignore"):
            shorter = -np.expm1(np.log1p(np.negative(self.fault_probability)) * self.success_share)
        return np.where(np.equal(self.success_share, 1), self.fault_probability, shorter)

    @cached_property
    def succeeds(self) -> Number:
        """Given a healthy take-off."""
        return 1 - self.fault_before_success * (1 - self.saved)

    @cached_property
    def reliability(self) -> Floats:
        return self.healthy * self.succeeds

    @cached_property
    def effectiveness(self) -> Floats:
        return self.availability * self.reliability

    @cached_property
    def gradient(self) -> dict[str, Floats]:
        """The derivative of effectiveness by each of the eight PHM keys, by the chain rule.

        Each `by_x` is its derivative by x.
        """
        by_maintenance = -self.maintenance_share * self.reliability
        by_healthy = self.availability * self.succeeds + by_maintenance
        through_healthy = -by_healthy * self.ageing * self.life_missed
        by_quiet = through_healthy - by_maintenance * (1 - self.ageing) * (1 - self.life_false)
        through_succeeds = self.availability * self.healthy * self.fault_before_success
        by_saved = through_succeeds - by_quiet * self.quiet * self.fault_probability / self.returns
        by_no_false_alarm = by_quiet * (1 - self.fault_probability) / self.returns
        by_handled = by_saved * (1 - self.prognosis_missed * self.diagnosis_missed)
        by_noticed = by_saved * self.coverage * self.recovery
        return {
            "life_missed": -by_healthy * self.quiet * self.ageing,
            "life_false": by_maintenance * self.quiet * (1 - self.ageing),
            "coverage": by_handled * self.recovery,
            "recovery": by_handled * self.coverage,
            "prognosis_missed": -by_noticed * self.diagnosis_missed,
            "prognosis_false": -by_no_false_alarm * (1 - self.diagnosis_false),
            "diagnosis_missed": -by_noticed * self.prognosis_missed,
            "diagnosis_false": -by_no_false_alarm * (1 - self.prognosis_false),
        }

    def periodic(self, rate: Number) -> "Sortie":
        """The same equipment with no PHM, maintained before this share of its sorties."""
        return Sortie(
            fault_probability=self.fault_probability,
            maintenance_share=self.maintenance_share,
            ageing=self.ageing,
            life_missed=1 - rate,
            life_false=rate,
            coverage=0,
            recovery=0,
            prognosis_missed=1,
            prognosis_false=0,
            diagnosis_missed=1,
            diagnosis_false=0,
            success_share=self.success_share,
        )
