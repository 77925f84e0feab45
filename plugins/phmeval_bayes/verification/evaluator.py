"""The evaluator `verification`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import phmeval
from phmeval import Chart, Context, Hierarchy, InputError, Metric, Value, View
from phmeval_bayes.beta import Beta
from phmeval_bayes.language import tr
from phmeval_bayes.priors import confidence_of, give_beta, prior_terms
from phmeval_bayes.verification.evidence import KINDS, Evidence
from phmeval_bayes.verification.gaps import warn_of_field_gaps, warn_of_lab_gaps
from phmeval_bayes.verification.inference import Posteriors, bound, classical_bound, meets, tail_probability
from phmeval_bayes.verification.inline_counts import add_inline_counts
from phmeval_bayes.verification.lab import LabLeaf, LabResult, give_lab, lab_leaves
from phmeval_bayes.verification.measure_at_node import MeasureAtNode
from phmeval_bayes.verification.metrics import metrics_of
from phmeval_bayes.verification.recorded_counts import add_recorded_counts
from phmeval_bayes.verification.tables import BUILT_IN, VerificationSettings, VerificationTable
from phmeval_bayes.verification.view import MeasureResult, verification_plots, verification_view

CONFLICT_TAIL = 0.05
_NO_TABLE = VerificationTable()


@dataclass(frozen=True)
class _Prior:
    distribution: Beta
    parameters: list[Value]


@dataclass(frozen=True)
class _Bounds:
    moment: Value
    pooled: Value
    deciding: Value


class Verification(phmeval.Evaluator[VerificationTable, VerificationSettings]):
    """Whether diagnostics meet their specification, from lab and field counts."""

    name = "verification"
    node_table = VerificationTable
    pack_table = VerificationSettings

    def __init__(self, settings: VerificationSettings, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        self.measures = BUILT_IN | settings.measures
        metrics: list[Metric] = []
        for name, measure in self.measures.items():
            metrics += metrics_of(name, measure, headline=40 if name in BUILT_IN else 0)
        self.metrics = metrics

    def prepare(self, context: Context[VerificationTable]) -> None:
        self._check_names(context)
        evidence = self._read_evidence(context)
        self.results: list[MeasureResult] = []
        for name in self.measures:
            self.results += _verify_measure(context, name, evidence)
        outline = {node: position for position, node in enumerate(context.hierarchy.parts)}
        self.results.sort(key=lambda result: outline[result.node])

    def _read_evidence(self, context: Context[VerificationTable]) -> Evidence:
        evidence = Evidence(context.hierarchy, self.measures)
        for node in context.nodes:
            for kind in KINDS:
                add_inline_counts(evidence, node, kind, all_measures_known=context.settings_are_whole)
        add_recorded_counts(evidence, context, self.settings, context.hierarchy.root)
        for node in context.nodes:
            add_recorded_counts(evidence, node, node.table, node.id)
        if evidence.problems:
            raise InputError(evidence.problems)
        return evidence

    def _check_names(self, context: Context[VerificationTable]) -> None:
        for node in context.nodes:
            named = {"require": node.table.require.model_extra or {}, "prior": node.table.prior}
            for key, names in named.items():
                for name in names.keys() - self.measures.keys():
                    remedy = phmeval.suggest(name, self.measures)
                    node.problem(tr("there is no measure '{name}'", name=name), remedy, key, name)

    def views(self, context: Context[VerificationTable], asset: int) -> Sequence[View]:
        return verification_view(self.results, context.hierarchy.root)

    def plots(self, context: Context[VerificationTable], asset: int | None) -> Iterable[Chart]:
        return verification_plots(self.results, context.hierarchy.root) if asset is None else ()


def _verify_measure(
    context: Context[VerificationTable], name: str, evidence: Evidence
) -> list[MeasureResult]:
    """At each node that has counts at or below it, or a requirement or a prior of its own."""
    hierarchy = context.hierarchy
    measure = evidence.measures[name]
    lab = lab_leaves(context, name, evidence)
    field = evidence.field[name]
    field_terms = {at: tally.as_term(context.node(at), "field", measure) for at, tally in field.items()}
    with_counts = set(hierarchy.at_or_above(evidence.lab[name] | field))
    results = []
    for node in map(context.node, hierarchy.parts):
        table = node.table if node.has_table else _NO_TABLE
        is_named = name in table.prior or name in (table.require.model_extra or ())
        if not (is_named or node.id in with_counts):
            continue
        counted_at = [node.id] if node.id in field else hierarchy.nearest_below(node.id, field)
        confidence = confidence_of(node, context.setting("confidence"))
        subject = MeasureAtNode(node, name, measure, table, confidence, {at: field[at] for at in counted_at})
        leaves = {leaf: lab[leaf] for leaf in hierarchy.leaves(node.id) if leaf in lab}
        results.append(_verify(subject, leaves, [field_terms[at] for at in counted_at]))
        warn_of_lab_gaps(subject, leaves, hierarchy)
        warn_of_field_gaps(subject, field, hierarchy)
    return results


def _verify(subject: MeasureAtNode, leaves: Mapping[str, LabLeaf], field_terms: list[Value]) -> MeasureResult:
    count = subject.field_count
    trials = subject.field_trials
    confidence = float(subject.confidence.data)
    lab = give_lab(subject, leaves)
    prior = _give_prior(subject, lab)
    posteriors = Posteriors(
        moment=prior.distribution.updated(count, trials),
        pooled=lab.priors.pooled.updated(count, trials),
        better=subject.measure.better,
        prior_is_given=subject.has_given_prior,
    )
    bounds = _give_bounds(subject, posteriors, prior, lab, field_terms)
    classical = classical_bound(count, trials, confidence, subject.measure.better)
    if trials:
        subject.give("classical_bound", classical, [*field_terms, subject.confidence])
    more_tests = None
    if subject.required is not None:
        more_tests = posteriors.more_tests(subject.required, confidence)
        _give_verdict(subject, posteriors, bounds, more_tests)
        _warn_of_conflict(subject, prior.distribution)
    return MeasureResult(
        node=subject.node.id,
        label=subject.node.part.label,
        measure=subject.name,
        count=count,
        trials=trials,
        prior=prior.distribution,
        pooled_prior=lab.priors.pooled,
        posteriors=posteriors,
        confidence=confidence,
        classical=classical,
        required=subject.required,
        more_tests=more_tests,
    )


def _give_prior(subject: MeasureAtNode, lab: LabResult) -> _Prior:
    prior = lab.priors.prior
    terms = lab.moment_terms
    if subject.has_given_prior:
        given = subject.table.prior[subject.name]
        prior = given.distribution
        terms = prior_terms(subject.node, given, "prior", subject.name)
        method = tr("the given prior")
    elif not terms:
        method = tr("Beta(1/2, 1/2), as there are no lab counts and no prior")
    elif lab.priors.is_pooled and prior.is_known:
        method = tr("effective_trials at lab_mean, on top of Beta(1/2, 1/2)")
        subject.warn(
            "prior-pooled", tr("the spread of the lab ratios fits no Beta, so the lab trials are pooled")
        )
    else:
        method = tr("the Beta with the lab's mean and variance, and at most its number of trials")
    return _Prior(prior, give_beta(subject.node, f"{subject.name}.prior_", prior, method, terms))


def _give_bounds(
    subject: MeasureAtNode, posteriors: Posteriors, prior: _Prior, lab: LabResult, field_terms: list[Value]
) -> _Bounds:
    confidence = float(subject.confidence.data)
    better = subject.measure.better
    method = tr(
        "the prior plus the field's {count} {outcome} of {trials}",
        count=subject.field_count,
        outcome=subject.measure.count,
        trials=subject.field_trials,
    )
    terms = prior.parameters + field_terms
    parameters = give_beta(subject.node, f"{subject.name}.", posteriors.moment, method, terms)
    subject.give("mean", posteriors.moment.mean, parameters)
    subject.give("variance", posteriors.moment.variance, parameters)
    terms = [*parameters, subject.confidence]
    moment = subject.give("moment_bound", bound(posteriors.moment, confidence, better), terms)

    method = tr(
        "the bound of {posterior}, from the field and the pooled prior {prior}",
        posterior=posteriors.pooled,
        prior=lab.priors.pooled,
    )
    terms = [*lab.pooled_terms, *field_terms, subject.confidence]
    pooled = subject.give("pooled_bound", bound(posteriors.pooled, confidence, better), terms, method=method)

    if subject.has_given_prior:
        terms = [moment]
        method = tr("moment_bound, as a given prior decides alone")
    else:
        terms = [moment, pooled]
        method = tr("the higher of moment_bound and pooled_bound")
        if better == "higher":
            method = tr("the lower of moment_bound and pooled_bound")
    deciding = subject.give("bound", posteriors.bound(confidence), terms, method=method)
    return _Bounds(moment, pooled, deciding)


def _give_verdict(
    subject: MeasureAtNode, posteriors: Posteriors, bounds: _Bounds, more_tests: int | None
) -> None:
    requirement = subject.node.key("require", subject.name)
    required = float(requirement.data)
    better = subject.measure.better
    terms = [bounds.deciding, requirement]
    subject.give("passed", meets(float(bounds.deciding.data), required, better), terms)
    subject.give("probability", posteriors.probability(required), terms)
    reason = tr("no number of tests can prove that requirement")
    subject.give("more_tests", math.nan if more_tests is None else more_tests, terms, reason)
    _warn_if_prior_decides(subject, bounds, required)


def _warn_if_prior_decides(subject: MeasureAtNode, bounds: _Bounds, required: float) -> None:
    better = subject.measure.better
    moment = float(bounds.moment.data)
    pooled = float(bounds.pooled.data)
    moment_passes = meets(moment, required, better)
    pooled_passes = meets(pooled, required, better)
    if math.isnan(moment) or math.isnan(pooled) or moment_passes == pooled_passes:
        return
    outcome = tr("passes") if pooled_passes else tr("fails")
    what = tr(
        "with the pooled prior the bound is {pooled:.4f}, which {outcome}", pooled=pooled, outcome=outcome
    )
    if subject.has_given_prior:
        remedy = tr("test more, or justify the prior")
    else:
        what += tr(", but with the moment prior {moment:.4f}, and both must pass", moment=moment)
        remedy = tr("test more")
    message = tr("the verdict rests on the prior: {what}; {remedy}", what=what, remedy=remedy)
    subject.warn("prior-decides", message)


def _warn_of_conflict(subject: MeasureAtNode, prior: Beta) -> None:
    count = subject.field_count
    trials = subject.field_trials
    if trials and prior.is_known and tail_probability(prior, count, trials) < CONFLICT_TAIL:
        message = tr(
            "the field's {count} of {trials} is in the outer 5% of what the prior predicts; "
            "check whether the prior still describes this equipment",
            count=count,
            trials=trials,
        )
        subject.warn("prior-conflict", message)
