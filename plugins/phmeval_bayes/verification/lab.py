"""What the lab trials of the leaves say of a node."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from phmeval import Context, Value, translatable
from phmeval_bayes.language import tr
from phmeval_bayes.verification.evidence import Evidence, Tally
from phmeval_bayes.verification.inference import LabPrior, effective_trials, lab_prior
from phmeval_bayes.verification.measure_at_node import MeasureAtNode
from phmeval_bayes.verification.tables import VerificationTable
from phmeval_bayes.verification.weights import trials_per_failure

_NO_WEIGHT = translatable(
    "none of its leaves has trials in service: each has a rate or a duty of 0, or detects nothing"
)


@dataclass(frozen=True)
class LabLeaf:
    """One leaf's lab trials of one measure."""

    tally: Tally
    count: Value
    weight: Value


@dataclass(frozen=True)
class LabResult:
    priors: LabPrior
    moment_terms: list[Value]
    pooled_terms: list[Value]


def lab_leaves(context: Context[VerificationTable], name: str, evidence: Evidence) -> dict[str, LabLeaf]:
    """The leaves that have lab trials of the measure `name`."""
    measure = evidence.measures[name]
    leaves = {}
    for leaf, tally in evidence.lab[name].items():
        if not tally.trials:
            continue
        node = context.node(leaf)
        factors = trials_per_failure(measure.of, evidence.measures, _tallies_of(leaf, evidence))
        weight = node.step(
            tr("rate of {denominator}", denominator=measure.of),
            context.hierarchy.failure_rate(leaf) * math.prod(factor.number for factor in factors),
            " ".join([tr("failure_rate x duty"), *(factor.text for factor in factors)]),
            uses=[node.attribute("failure_rate"), node.attribute("duty")],
        )
        leaves[leaf] = LabLeaf(tally, tally.as_term(node, "lab", measure), weight)
    return leaves


def _tallies_of(leaf: str, evidence: Evidence) -> dict[str, Tally]:
    """The leaf's lab counts of each measure that it has trials of."""
    tallies = {}
    for name, by_leaf in evidence.lab.items():
        if leaf in by_leaf and by_leaf[leaf].trials:
            tallies[name] = by_leaf[leaf]
    return tallies


def give_lab(subject: MeasureAtNode, leaves: Mapping[str, LabLeaf]) -> LabResult:
    successes = [leaf.tally.count for leaf in leaves.values()]
    trials = [leaf.tally.trials for leaf in leaves.values()]
    weights = [float(leaf.weight.data) for leaf in leaves.values()]
    priors = lab_prior(successes, trials, weights)
    if not leaves:
        return LabResult(priors, [], [])
    terms = []
    for leaf in leaves.values():
        terms += [leaf.count, leaf.weight]
    mean = subject.give("lab_mean", priors.mean, terms, tr(_NO_WEIGHT))
    variance = subject.give("lab_variance", priors.variance, [mean])
    effective = subject.give("effective_trials", effective_trials(trials, weights), terms, tr(_NO_WEIGHT))
    pooled_terms = [mean, effective]
    moment_terms = pooled_terms if priors.is_pooled else [mean, variance]
    return LabResult(priors, moment_terms, pooled_terms)
