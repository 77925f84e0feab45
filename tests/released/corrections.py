"""The only results of the released packs that may differ today, each under its row of docs/tasks/upgrading.md."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

# The first cells of the rows.
RISK_UPPER = "`life.risk_upper`"
RISK_LOWER = "`life.risk_lower`"
BOUND = "`verification`: `bound`, `passed`, `probability`, `more_tests`"
POOLED_BOUND = "`verification`: `pooled_bound`"
LAB_MEAN = "`verification`: `lab_mean`, and all that follows from it"


@dataclass(frozen=True)
class Correction:
    """Each of the metrics moves at each of the nodes."""

    pack: str
    row: str
    metrics: list[str]
    nodes: list[str]
    direction: Literal["up", "down", "mostly up", "mostly down", "either way"]

    @property
    def places(self):
        return list(product(self.metrics, self.nodes))


def fdr(*names):
    return [f"verification.fdr.{name}" for name in names]


def fir(*names):
    return [f"verification.fir.{name}" for name in names]


def both_rates(name):
    return [*fdr(name), *fir(name)]


AIRCRAFT = "aircraft-power"
FIELD = "field-verification"
STARTER = "starter"

CHANNELS = ["channel1", "channel2", "channel3", "channel4"]
ALTERNATORS = ["alternator1", "alternator2", "alternator3", "alternator4"]
# The inverter is the one part with a duty.
ABOVE_STANDBY = ["essential_source", "essential_supply", "power"]
ABOVE_INVERTER = ["standby", *ABOVE_STANDBY]
# The alternators and the pumps are the parts with a fitted life.
WITH_ALTERNATORS = [*ALTERNATORS, *CHANNELS, "generation", "main_supply", *ABOVE_STANDBY]
WITH_PUMPS = ["left", "right", "pumps", "hydraulics"]
WITH_UNEVEN_TRIALS = [*CHANNELS, "generation", *ABOVE_INVERTER]

FROM_LAB_MEAN = ["lab_mean", "lab_variance", "prior_alpha", "prior_beta", "alpha", "beta", "mean", "variance"]
FROM_POOLED_PRIOR = ["prior_alpha", "alpha", "mean", "variance"]
CHAINED_FROM_VERIFICATION = [
    "test_plan.minimum_n",
    "test_plan.producer_risk",
    "test_plan.consumer_risk",
    "sensors.availability",
    "sensors.evaluation_rate",
    "sensors.false_alarm_scale",
    "sortie.alarm",
    "sortie.healthy",
    "sortie.maintenance_probability",
    "sortie.availability",
    "sortie.reliability",
    "sortie.effectiveness",
    "sortie.periodic.effectiveness",
    "sortie.gradient.life_missed",
    "sortie.gradient.life_false",
    "sortie.gradient.coverage",
    "sortie.gradient.recovery",
    "sortie.gradient.prognosis_missed",
    "sortie.gradient.prognosis_false",
    "sortie.gradient.diagnosis_missed",
    "sortie.gradient.diagnosis_false",
]

CORRECTIONS = [
    Correction(STARTER, RISK_UPPER, ["life.risk_upper"], WITH_PUMPS, "up"),
    Correction(STARTER, RISK_LOWER, ["life.risk_lower"], WITH_PUMPS, "mostly down"),
    Correction(FIELD, BOUND, both_rates("bound"), ["system"], "down"),
    Correction(FIELD, BOUND, both_rates("probability"), ["system"], "down"),
    Correction(FIELD, BOUND, both_rates("more_tests"), ["system"], "up"),
    Correction(FIELD, POOLED_BOUND, fdr("pooled_bound"), ["system"], "down"),
    # The one bound here for which the row needs its "mostly".
    Correction(FIELD, POOLED_BOUND, fir("pooled_bound"), ["system"], "up"),
    Correction(AIRCRAFT, RISK_UPPER, ["life.risk_upper"], WITH_ALTERNATORS, "mostly up"),
    Correction(AIRCRAFT, RISK_LOWER, ["life.risk_lower"], WITH_ALTERNATORS, "down"),
    Correction(AIRCRAFT, BOUND, both_rates("bound"), WITH_UNEVEN_TRIALS, "down"),
    Correction(AIRCRAFT, BOUND, fir("probability"), ["power"], "down"),
    Correction(
        AIRCRAFT, POOLED_BOUND, both_rates("pooled_bound"), [*WITH_UNEVEN_TRIALS, "main_supply"], "down"
    ),
    # Where the lab had no miss, the pooled prior takes the place of the moment prior.
    Correction(AIRCRAFT, POOLED_BOUND, fdr(*FROM_POOLED_PRIOR), ["channel1", "channel3"], "either way"),
    Correction(AIRCRAFT, POOLED_BOUND, fir(*FROM_POOLED_PRIOR), ["standby"], "either way"),
    Correction(AIRCRAFT, LAB_MEAN, fdr(*FROM_LAB_MEAN), ABOVE_INVERTER, "either way"),
    Correction(AIRCRAFT, LAB_MEAN, fir(*FROM_LAB_MEAN), ABOVE_STANDBY, "either way"),
    # The higher lab mean outweighs the more cautious prior.
    Correction(AIRCRAFT, LAB_MEAN, fdr("probability"), ["power"], "either way"),
    Correction(AIRCRAFT, LAB_MEAN, CHAINED_FROM_VERIFICATION, ["power"], "either way"),
]


def corrected(pack):
    """Each metric and node at which a pack's results may differ."""
    return {place for each in CORRECTIONS if each.pack == pack for place in each.places}
