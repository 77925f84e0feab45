"""The evaluator `verification`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import phmeval
from phmeval import Chart, Context, Hierarchy, Node, Value, View, listing
from phmeval_bayes.beta import Beta
from phmeval_bayes.priors import confidence_of, give_beta, prior_terms
from phmeval_bayes.verification.evidence import Evidence, Tally
from phmeval_bayes.verification.inference import (
    LabPrior,
    bound,
    classical_bound,
    lab_prior,
    meets,
    more_tests,
    tail_probability,
)
from phmeval_bayes.verification.metrics import metrics_of
from phmeval_bayes.verification.tables import BUILT_IN, Measure, VerificationSettings, VerificationTable
from phmeval_bayes.verification.view import Verified, verification_plots, verification_view

CONFLICT_TAIL = 0.05
_NO_TABLE = VerificationTable()

Nodes = Context[VerificationTable]


@dataclass
class _Case:
    """One measure at one node."""

    node: Node[VerificationTable]
    name: str
    measure: Measure
    table: VerificationTable
    confidence: Value
    lab: dict[str, Tally]
    field: dict[str, Tally]

    def warn(self, code: str, message: str) -> None:
        # Every level has results, but only those that someone decides on are worth a warning.
        if self.name in (self.table.require.model_extra or ()) or self.node.part.level == "system":
            self.node.warn(code, f"{self.node.id}, {self.name}: {message}")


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
        for node in context.nodes:
            for key, names in (
                ("require", node.table.require.model_extra or {}),
                ("prior", node.table.prior),
            ):
                for name in names.keys() - self.measures.keys():
                    node.problem(
                        f"there is no measure '{name}'", phmeval.suggest(name, self.measures), key, name
                    )
        self.tallies = Evidence(context, self.settings, self.measures).tallies
        self.verified: list[Verified] = []
        self._ratios: dict[tuple[str, str, str], Value] = {}
        hierarchy = context.hierarchy
        with_counts = {
            name: set(hierarchy.at_or_above(self.tallies["lab", name] | self.tallies["field", name]))
            for name in self.measures
        }
        for node in map(context.node, hierarchy.parts):
            table = node.table if node.has_table else _NO_TABLE
            for name, measure in self.measures.items():
                if (
                    node.id in with_counts[name]
                    or name in table.prior
                    or name in (table.require.model_extra or ())
                ):
                    lab, field = self.tallies["lab", name], self.tallies["field", name]
                    leaves = {
                        leaf: lab[leaf]
                        for leaf in hierarchy.leaves(node.id)
                        if leaf in lab and lab[leaf].trials
                    }
                    nearest = [node.id] if node.id in field else hierarchy.nearest_below(node.id, field)
                    confidence = confidence_of(node, context.setting("confidence"))
                    self._verify(
                        _Case(node, name, measure, table, confidence, leaves, {n: field[n] for n in nearest}),
                        context,
                    )

    def views(self, context: Nodes, asset: int) -> Sequence[View]:
        return verification_view(self.verified, context.hierarchy.root)

    def plots(self, context: Nodes, asset: int | None) -> Iterable[Chart]:
        return verification_plots(self.verified, context.hierarchy.root) if asset is None else ()

    def _verify(self, case: _Case, context: Nodes) -> None:
        node, name, better, level = case.node, case.name, case.measure.better, float(case.confidence.data)
        lab, lab_terms = self._lab(case, context)
        prior, prior_values = _give_prior(case, lab, lab_terms)
        count, trials = sum(t.count for t in case.field.values()), sum(t.trials for t in case.field.values())
        field = self._ratio_terms("field", case, case.field, context)
        posterior, method = (
            prior.updated(count, trials),
            f"the prior plus the field's {count} {case.measure.count} of {trials}",
        )
        parameters = give_beta(node, f"{name}.", posterior, method, prior_values + field)
        node.give(f"{name}.mean", posterior.mean, uses=parameters)
        node.give(f"{name}.variance", posterior.variance, uses=parameters)
        limit = node.give(
            f"{name}.bound", bound(posterior, level, better), uses=[*parameters, case.confidence]
        )
        pooled = bound(lab.pooled.updated(count, trials), level, better)
        node.give(f"{name}.pooled_bound", pooled, uses=[*lab_terms, *field, case.confidence])
        classical = classical_bound(count, trials, level, better)
        if trials:
            node.give(f"{name}.classical_bound", classical, uses=[*field, case.confidence])
        required, more = (case.table.require.model_extra or {}).get(name), None
        if required is not None:
            more = _give_verdict(case, posterior, limit, parameters, pooled)
            if trials and prior.is_known and tail_probability(prior, count, trials) < CONFLICT_TAIL:
                what = f"the field's {count} of {trials} is in the outer 5% of what the prior predicts"
                case.warn("prior-conflict", f"{what}; check whether the prior still describes this equipment")
        _warn_of_gaps(case, context.hierarchy)
        self.verified.append(
            Verified(node.id, name, better, count, trials, prior, posterior, level, classical, required, more)
        )

    def _ratio_terms(
        self, kind: str, case: _Case, tallies: Mapping[str, Tally], context: Nodes
    ) -> list[Value]:
        for node, tally in tallies.items():
            if (kind, case.name, node) not in self._ratios:
                method = f"{kind}: {tally.count} {case.measure.count} of {tally.trials} {case.measure.of}"
                step = context.node(node).step(
                    f"{kind} {case.measure.count}", tally.count, method, origin=tally.place
                )
                self._ratios[kind, case.name, node] = step
        return [self._ratios[kind, case.name, node] for node in tallies]

    def _lab(self, case: _Case, context: Nodes) -> tuple[LabPrior, list[Value]]:
        rates = [context.node(leaf).attribute("failure_rate") for leaf in case.lab]
        weights = [
            float(rate.data) * self._share(case.measure, leaf)
            for leaf, rate in zip(case.lab, rates, strict=True)
        ]
        lab = lab_prior([t.count for t in case.lab.values()], [t.trials for t in case.lab.values()], weights)
        if not case.lab:
            return lab, []
        terms, reason = (
            self._ratio_terms("lab", case, case.lab, context) + rates,
            "all its leaves' failure rates are 0",
        )
        mean = case.node.give(f"{case.name}.lab_mean", lab.mean, uses=terms, reason=reason)
        return lab, [mean, case.node.give(f"{case.name}.lab_variance", lab.variance, uses=[mean])]

    def _share(self, measure: Measure, leaf: str) -> float:
        """The share of a leaf's failures that become trials: only a detected fault can be isolated."""
        share, unused = 1.0, dict(self.measures)
        while earlier := next((name for name, each in unused.items() if each.count == measure.of), None):
            measure, tally = unused.pop(earlier), self.tallies["lab", earlier].get(leaf)
            share *= tally.count / tally.trials if tally and tally.trials else 1
        return share


def _give_prior(case: _Case, lab: LabPrior, terms: list[Value]) -> tuple[Beta, list[Value]]:
    prior, method = lab.prior, "the Beta with the lab's mean and variance, and at most its number of trials"
    if given := case.table.prior.get(case.name):
        prior, method, terms = (
            given.distribution,
            "the given prior",
            prior_terms(case.node, given, "prior", case.name),
        )
    elif not case.lab:
        method = "Beta(1/2, 1/2), as there are no lab counts and no prior"
    elif lab.is_pooled and prior.is_known:
        method = "all lab trials as one sample, on top of Beta(1/2, 1/2)"
        case.warn("prior-pooled", "the spread of the lab ratios fits no Beta, so the lab trials are pooled")
    return prior, give_beta(case.node, f"{case.name}.prior_", prior, method, terms)


def _give_verdict(
    case: _Case, posterior: Beta, limit: Value, parameters: list[Value], pooled: float
) -> int | None:
    node, name, better = case.node, case.name, case.measure.better
    requirement = node.key("require", name)
    required, uses = float(requirement.data), [*parameters, requirement]
    passed = meets(float(limit.data), required, better)
    node.give(f"{name}.passed", passed, uses=[limit, requirement])
    node.give(
        f"{name}.probability",
        posterior.above(required) if better == "higher" else posterior.below(required),
        uses=uses,
    )
    more = more_tests(posterior, required, float(case.confidence.data), better)
    reason = "no number of tests can prove that requirement"
    node.give(
        f"{name}.more_tests", math.nan if more is None else more, uses=[*uses, case.confidence], reason=reason
    )
    if passed + meets(pooled, required, better) == 1:
        what = f"with the pooled prior the bound is {pooled:.4f}, which {'fails' if passed else 'passes'}"
        case.warn("prior-decides", f"the verdict rests on the prior: {what}; test more, or justify the prior")
    return more


def _warn_of_gaps(case: _Case, hierarchy: Hierarchy) -> None:
    if case.lab and case.name not in case.table.prior:
        if left_out := [leaf for leaf in hierarchy.leaves(case.node.id) if leaf not in case.lab]:
            case.warn("leaves-left-out", f"the prior leaves out {listing(left_out)}, for lack of lab trials")
    elif not (case.lab or case.field or case.name in case.table.prior):
        case.warn(
            "no-counts", "there are no counts and no prior, so the bound says only that nothing is known"
        )
    within = [lower for upper in case.field for lower in hierarchy.below(upper)[1:] if lower in case.field]
    if within:
        case.warn(
            "counts-overlap", f"the field counts of {listing(within)} may also be within those of a parent"
        )
