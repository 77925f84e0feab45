"""The evaluator `verification`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import phmeval
from phmeval import Chart, Context, Hierarchy, Value, View
from phmeval_bayes.beta import Beta
from phmeval_bayes.priors import confidence_of, give_beta, prior_terms
from phmeval_bayes.verification.case import Case
from phmeval_bayes.verification.evidence import Evidence
from phmeval_bayes.verification.gaps import warn_of_field_gaps, warn_of_lab_gaps
from phmeval_bayes.verification.inference import Posteriors, bound, classical_bound, meets, tail_probability
from phmeval_bayes.verification.lab import LabLeaf, LabResult, give_lab, lab_leaves
from phmeval_bayes.verification.metrics import metrics_of
from phmeval_bayes.verification.tables import BUILT_IN, VerificationSettings, VerificationTable
from phmeval_bayes.verification.view import Verified, verification_plots, verification_view

CONFLICT_TAIL = 0.05
_NO_TABLE = VerificationTable()

Nodes = Context[VerificationTable]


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
        self.metrics = [
            m for name, each in self.measures.items() for m in metrics_of(name, each, 40 * (name in BUILT_IN))
        ]

    def prepare(self, context: Nodes) -> None:
        self._check_names(context)
        hierarchy = context.hierarchy
        tallies = Evidence(context, self.settings, self.measures).tallies
        lab_tallies = {name: tallies["lab", name] for name in self.measures}
        self.verified: list[Verified] = []
        for name, measure in self.measures.items():
            lab = lab_leaves(context, name, self.measures, lab_tallies)
            field = tallies["field", name]
            field_terms = {
                at: tally.as_term(context.node(at), "field", measure) for at, tally in field.items()
            }
            with_counts = set(hierarchy.at_or_above(lab_tallies[name] | field))
            for node in map(context.node, hierarchy.parts):
                table = node.table if node.has_table else _NO_TABLE
                is_named = name in table.prior or name in (table.require.model_extra or ())
                if not (is_named or node.id in with_counts):
                    continue
                nearest = [node.id] if node.id in field else hierarchy.nearest_below(node.id, field)
                confidence = confidence_of(node, context.setting("confidence"))
                case = Case(node, name, measure, table, confidence, {at: field[at] for at in nearest})
                leaves = {leaf: lab[leaf] for leaf in hierarchy.leaves(node.id) if leaf in lab}
                self.verified.append(_verify(case, leaves, [field_terms[at] for at in nearest]))
                warn_of_lab_gaps(case, leaves, hierarchy)
                warn_of_field_gaps(case, field, hierarchy)
        outline = {node: position for position, node in enumerate(hierarchy.parts)}
        self.verified.sort(key=lambda each: outline[each.node])

    def _check_names(self, context: Nodes) -> None:
        for node in context.nodes:
            named = {"require": node.table.require.model_extra or {}, "prior": node.table.prior}
            for key, names in named.items():
                for name in names.keys() - self.measures.keys():
                    remedy = phmeval.suggest(name, self.measures)
                    node.problem(f"there is no measure '{name}'", remedy, key, name)

    def views(self, context: Nodes, asset: int) -> Sequence[View]:
        return verification_view(self.verified, context.hierarchy.root)

    def plots(self, context: Nodes, asset: int | None) -> Iterable[Chart]:
        return verification_plots(self.verified, context.hierarchy.root) if asset is None else ()


def _verify(case: Case, leaves: Mapping[str, LabLeaf], field: list[Value]) -> Verified:
    count = case.field_count
    trials = case.field_trials
    confidence = float(case.confidence.data)
    lab = give_lab(case, leaves)
    prior = _give_prior(case, lab)
    posteriors = Posteriors(
        moment=prior.distribution.updated(count, trials),
        pooled=lab.priors.pooled.updated(count, trials),
        better=case.measure.better,
        prior_is_given=case.has_given_prior,
    )
    bounds = _give_bounds(case, posteriors, prior, lab, field)
    classical = classical_bound(count, trials, confidence, case.measure.better)
    if trials:
        case.give("classical_bound", classical, [*field, case.confidence])
    more_tests = None
    if case.required is not None:
        more_tests = posteriors.more_tests(case.required, confidence)
        _give_verdict(case, posteriors, bounds, more_tests)
        _warn_of_conflict(case, prior.distribution)
    return Verified(
        node=case.node.id,
        measure=case.name,
        count=count,
        trials=trials,
        prior=prior.distribution,
        pooled_prior=lab.priors.pooled,
        posteriors=posteriors,
        confidence=confidence,
        classical=classical,
        required=case.required,
        more_tests=more_tests,
    )


def _give_prior(case: Case, lab: LabResult) -> _Prior:
    prior = lab.priors.prior
    terms = lab.moment_terms
    if given := case.table.prior.get(case.name):
        prior = given.distribution
        terms = prior_terms(case.node, given, "prior", case.name)
        method = "the given prior"
    elif not terms:
        method = "Beta(1/2, 1/2), as there are no lab counts and no prior"
    elif lab.priors.is_pooled and prior.is_known:
        method = "effective_trials at lab_mean, on top of Beta(1/2, 1/2)"
        case.warn("prior-pooled", "the spread of the lab ratios fits no Beta, so the lab trials are pooled")
    else:
        method = "the Beta with the lab's mean and variance, and at most its number of trials"
    return _Prior(prior, give_beta(case.node, f"{case.name}.prior_", prior, method, terms))


def _give_bounds(
    case: Case, posteriors: Posteriors, prior: _Prior, lab: LabResult, field: list[Value]
) -> _Bounds:
    confidence = float(case.confidence.data)
    better = case.measure.better
    method = f"the prior plus the field's {case.field_count} {case.measure.count} of {case.field_trials}"
    parameters = give_beta(case.node, f"{case.name}.", posteriors.moment, method, prior.parameters + field)
    case.give("mean", posteriors.moment.mean, parameters)
    case.give("variance", posteriors.moment.variance, parameters)
    moment = case.give(
        "moment_bound", bound(posteriors.moment, confidence, better), [*parameters, case.confidence]
    )
    pooled = case.give(
        "pooled_bound",
        bound(posteriors.pooled, confidence, better),
        [*lab.pooled_terms, *field, case.confidence],
        method=f"the bound of {posteriors.pooled}, from the field and the pooled prior {lab.priors.pooled}",
    )
    if case.has_given_prior:
        terms = [moment]
        method = "moment_bound, as a given prior decides alone"
    else:
        terms = [moment, pooled]
        method = f"the {'lower' if better == 'higher' else 'higher'} of moment_bound and pooled_bound"
    return _Bounds(moment, pooled, case.give("bound", posteriors.bound(confidence), terms, method=method))


def _give_verdict(case: Case, posteriors: Posteriors, bounds: _Bounds, more_tests: int | None) -> None:
    requirement = case.node.key("require", case.name)
    required = float(requirement.data)
    better = case.measure.better
    terms = [bounds.deciding, requirement]
    case.give("passed", meets(float(bounds.deciding.data), required, better), terms)
    case.give("probability", posteriors.probability(required), terms)
    reason = "no number of tests can prove that requirement"
    case.give("more_tests", math.nan if more_tests is None else more_tests, terms, reason)

    moment = float(bounds.moment.data)
    pooled = float(bounds.pooled.data)
    moment_passes = meets(moment, required, better)
    pooled_passes = meets(pooled, required, better)
    if {moment_passes, pooled_passes} != {0, 1}:
        return
    what = f"with the pooled prior the bound is {pooled:.4f}, which {'passes' if pooled_passes else 'fails'}"
    if case.has_given_prior:
        remedy = "test more, or justify the prior"
    else:
        what += f", but with the moment prior {moment:.4f}, and both must pass"
        remedy = "test more"
    case.warn("prior-decides", f"the verdict rests on the prior: {what}; {remedy}")


def _warn_of_conflict(case: Case, prior: Beta) -> None:
    count = case.field_count
    trials = case.field_trials
    if trials and prior.is_known and tail_probability(prior, count, trials) < CONFLICT_TAIL:
        what = f"the field's {count} of {trials} is in the outer 5% of what the prior predicts"
        case.warn("prior-conflict", f"{what}; check whether the prior still describes this equipment")
