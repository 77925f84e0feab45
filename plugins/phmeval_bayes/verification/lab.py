"""What the lab trials of the leaves say of a node."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from phmeval import Context, Value
from phmeval_bayes.verification.case import Case
from phmeval_bayes.verification.evidence import Tally
from phmeval_bayes.verification.inference import LabPrior, effective_trials, lab_prior
from phmeval_bayes.verification.tables import Measure, VerificationTable
from phmeval_bayes.verification.weights import trials_per_failure

_NO_WEIGHT = "none of its leaves has trials in service: each has a rate or a duty of 0, or detects nothing"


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


def lab_leaves(
    context: Context[VerificationTable],
    name: str,
    measures: Mapping[str, Measure],
    tallies: Mapping[str, Mapping[str, Tally]],
) -> dict[str, LabLeaf]:
    """The leaves that have trials of the measure `name`. `tallies` are the lab's, by measure and leaf."""
    measure = measures[name]
    leaves = {}
    for leaf, tally in tallies[name].items():
        if not tally.trials:
            continue
        node = context.node(leaf)
        tried = {each: of[leaf] for each, of in tallies.items() if leaf in of and of[leaf].trials}
        factors = trials_per_failure(measure.of, measures, tried)
        weight = node.step(
            f"rate of {measure.of}",
            context.hierarchy.failure_rate(leaf) * math.prod(factor.number for factor in factors),
            " ".join(["failure_rate x duty", *(factor.text for factor in factors)]),
            uses=[node.attribute("failure_rate"), node.attribute("duty")],
        )
        leaves[leaf] = LabLeaf(tally, tally.as_term(node, "lab", measure), weight)
    return leaves


def give_lab(case: Case, leaves: Mapping[str, LabLeaf]) -> LabResult:
    successes = [leaf.tally.count for leaf in leaves.values()]
    trials = [leaf.tally.trials for leaf in leaves.values()]
    weights = [float(leaf.weight.data) for leaf in leaves.values()]
    priors = lab_prior(successes, trials, weights)
    if not leaves:
        return LabResult(priors, [], [])
    terms = [term for leaf in leaves.values() for term in (leaf.count, leaf.weight)]
    mean = case.give("lab_mean", priors.mean, terms, _NO_WEIGHT)
    variance = case.give("lab_variance", priors.variance, [mean])
    effective = case.give("effective_trials", effective_trials(trials, weights), terms, _NO_WEIGHT)
    pooled_terms = [mean, effective]
    return LabResult(priors, pooled_terms if priors.is_pooled else [mean, variance], pooled_terms)
