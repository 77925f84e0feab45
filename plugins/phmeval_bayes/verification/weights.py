"""How often a leaf has trials in service, which is its weight in the lab's mean."""

from collections.abc import Mapping
from dataclasses import dataclass

from phmeval_bayes.language import tr
from phmeval_bayes.verification.evidence import Tally
from phmeval_bayes.verification.tables import BUILT_IN, Measure

_FAR = BUILT_IN["far"]
_TRUE_ALARMS = BUILT_IN["fdr"].count


@dataclass(frozen=True)
class Factor:
    number: float
    text: str
    """As it is written in a formula, with its sign of multiplication or division."""


def trials_per_failure(
    counted: str, measures: Mapping[str, Measure], lab: Mapping[str, Tally]
) -> list[Factor]:
    """The factors that turn a leaf's rate of failures into its rate of `counted`, such as "alarms".

    `lab` holds the leaf's lab counts by measure. A step for which it has none counts as 1.
    """
    factors = []
    # Each measure is used once at most, since a pack's own measures may form a circle.
    unused = dict(measures)
    while True:
        if counted == _FAR.of:
            counted = _TRUE_ALARMS
            name = _measure_that_counts(_FAR.count, measures)
            if name in lab and measures[name].of == _FAR.of:
                factors.append(_alarms_per_true_alarm(lab[name]))
        name = _measure_that_counts(counted, unused)
        if not name:
            return factors
        counted = unused.pop(name).of
        if name in lab:
            factors.append(_lab_ratio(name, lab[name]))


def _lab_ratio(name: str, tally: Tally) -> Factor:
    count: float = tally.count
    trials = tally.trials
    if count == 0:
        # Taken as it is, a ratio of 0 would give no weight to a leaf that has been seen to have trials.
        count += 0.5
        trials += 1
    text = tr("x its lab {name} of {count:.10g}/{trials}", name=name, count=count, trials=trials)
    return Factor(count / trials, text)


def _measure_that_counts(count: str, measures: Mapping[str, Measure]) -> str:
    """The name of the first, or "" if there is none."""
    return next((name for name, measure in measures.items() if measure.count == count), "")


def _alarms_per_true_alarm(tally: Tally) -> Factor:
    false_alarms: float = tally.count
    alarms = tally.trials
    if false_alarms == alarms:
        # Taken as it is, a ratio of 1 would give the leaf an infinite weight.
        false_alarms += 0.5
        alarms += 1
    text = tr(
        "/ (1 - its share of false alarms, {false_alarms:.10g}/{alarms})",
        false_alarms=false_alarms,
        alarms=alarms,
    )
    return Factor(alarms / (alarms - false_alarms), text)
