"""The evaluator `network`."""

from collections.abc import Iterator, Sequence

import phmeval
from phmeval import Chart, Context, Hierarchy, Mark, Metric, Node, Value, View, show, translatable
from phmeval_bayes.beta import JEFFREYS, UNKNOWN, Beta
from phmeval_bayes.density_plot import density_plot
from phmeval_bayes.language import tr
from phmeval_bayes.network.inheritance import Inheritance, inherit
from phmeval_bayes.network.link import Link
from phmeval_bayes.network.moments import fuse
from phmeval_bayes.network.propagation import MOST_LINKED, TooLinked
from phmeval_bayes.network.rate_means import rate_mean, reweighted_posterior
from phmeval_bayes.network.structure import divisible_nodes, read_links
from phmeval_bayes.network.tables import NetworkSettings, NetworkTable
from phmeval_bayes.priors import confidence_of, give_beta, prior_terms

NetworkNode = Node[NetworkTable]
_FUSIONS = {"linear": translatable("linear"), "logarithmic": translatable("logarithmic")}
_NO_KNOWLEDGE = translatable("it has no network prior, trials or parents")


class Network(phmeval.Evaluator[NetworkTable, NetworkSettings]):
    """Detection rates from a hierarchical Bayes network."""

    name = "network"
    node_table = NetworkTable
    pack_table = NetworkSettings
    metrics = (
        Metric("inherited_alpha", "The alpha of the prior that the parents give", scope="model"),
        Metric("inherited_beta", "The beta of the prior that the parents give", scope="model"),
        Metric("prior_alpha", "The alpha of the fused prior", scope="model"),
        Metric("prior_beta", "The beta of the fused prior", scope="model"),
        Metric("alpha", "The posterior's alpha", scope="model"),
        Metric("beta", "The posterior's beta", scope="model"),
        Metric(
            "mean",
            "alpha / (alpha + beta)",
            scope="model",
            better="higher",
            headline=41,
            label="Detection rate",
            bounds=("lower", "upper"),
        ),
        Metric("lower", "The lower bound of Beta(alpha, beta) at the confidence", scope="model"),
        Metric("upper", "The upper bound of Beta(alpha, beta) at the confidence", scope="model"),
    )

    def prepare(self, context: Context[NetworkTable]) -> None:
        self.links, order = read_links(context)
        self._divisible = divisible_nodes(context, self.links)
        self._weighted_links: dict[str, Link] = {}
        """As inference needs them: each mean has its weights, and may reach past the parents as written."""
        self.priors: dict[str, Beta] = {}
        self.inherited: dict[str, Beta] = {}
        self.posteriors: dict[str, Beta] = {}
        for node in map(context.node, order):
            table = node.table if node.has_table else NetworkTable()
            prior_parameters = self._give_prior(node, table, context)
            parameters = self._give_posterior(node, table, prior_parameters)
            confidence = confidence_of(node, context.setting("confidence"))
            _give_estimates(node, self.posteriors[node.id], parameters, confidence)

    def _give_prior(
        self, node: NetworkNode, table: NetworkTable, context: Context[NetworkTable]
    ) -> list[Value]:
        own_terms = prior_terms(node, table.prior, "prior") if table.prior else []
        if node.id in self.links:
            terms = self._give_inherited(node, context)
            prior = self.inherited[node.id]
            method = tr("the inherited prior, as it has none of its own")
            if table.prior:
                prior = fuse(table.prior.distribution, prior, table.self_weight, table.fusion)
                fusion = tr(_FUSIONS[table.fusion])
                method = tr("{fusion} fusion of the own and the inherited prior", fusion=fusion)
                terms = [*own_terms, *terms, node.key("self_weight")]
        elif table.prior:
            prior = table.prior.distribution
            method = tr("the given prior")
            terms = own_terms
        else:
            prior = JEFFREYS if table.trials else UNKNOWN
            method = tr("Beta(1/2, 1/2), as it has no prior")
            terms = []
        self.priors[node.id] = prior
        return give_beta(node, "prior_", prior, method, terms, tr(_NO_KNOWLEDGE))

    def _give_posterior(self, node: NetworkNode, table: NetworkTable, terms: list[Value]) -> list[Value]:
        posterior = self.priors[node.id]
        method = tr("the prior, as there are no trials")
        if table.trials:
            detected = table.trials.tests - table.trials.failures
            posterior = posterior.updated(detected, table.trials.tests)
            method = tr("the prior plus the trials")
            terms = [*terms, node.key("trials", "tests"), node.key("trials", "failures")]
        self.posteriors[node.id] = posterior
        return give_beta(node, "", posterior, method, terms)

    def _give_inherited(self, node: NetworkNode, context: Context[NetworkTable]) -> list[Value]:
        link = self.links[node.id]
        terms = []
        for parent in link.parents:
            terms += [node.metric("network.alpha", parent), node.metric("network.beta", parent)]
        if link.table is None:
            rule = tr("the parents' mean by failure rate x duty, with a shared part counted once")
            terms += _rate_terms(link, context)
        else:
            rule = tr("the sum over rows of cpt x P(row)")
        cpt = tr("{rule}, for this many parents", rule=rule)
        terms.append(node.step("cpt", len(link.parents), cpt, uses=(), origin=node.origin("cpt")))
        method = tr("the Beta with the moments of {rule}", rule=rule)
        reason = tr("its cpt does not vary with its parents")
        try:
            self._add_link(node.id, context.hierarchy)
            inheritance = self._inherit(node.id)
        except TooLinked:
            inheritance = Inheritance(UNKNOWN)
            reason = tr(
                "its parents depend on each other through over {most} nodes at once",
                most=MOST_LINKED,
            )
        if inheritance.draws:
            method += tr(
                ", from {draws:,} seeded draws, as the parents depend on each other", draws=inheritance.draws
            )
        self.inherited[node.id] = inheritance.prior
        return give_beta(node, "inherited_", inheritance.prior, method, terms, reason)

    def _add_link(self, node: str, hierarchy: Hierarchy) -> None:
        link = self.links[node]
        if link.table is not None:
            self._weighted_links[node] = link
            return
        mean = rate_mean(node, link, hierarchy, self._divisible)
        for extra in mean.reweighted:
            self._weighted_links[extra.name] = extra.link
            self.posteriors[extra.name] = reweighted_posterior(
                self.posteriors[extra.parent], self.inherited[extra.parent], self._inherit(extra.name).prior
            )
        self._weighted_links[node] = mean.link

    def _inherit(self, node: str) -> Inheritance:
        return inherit(node, self._weighted_links, self.posteriors, self.settings.seed)

    def plots(self, context: Context[NetworkTable], asset: int | None) -> Iterator[Chart]:
        """Of the nodes that are no other node's parent."""
        if asset is not None:
            return
        parents = {parent for link in self.links.values() for parent in link.parents}
        for node, prior in self.priors.items():
            posterior = self.posteriors[node]
            if node in parents or not posterior.is_known:
                continue
            lower = float(context.node(node).metric("network.lower").data)
            title = tr("Detection rate of {node}, by the network", node=context.node(node).part.label)
            betas = {tr("Posterior"): posterior, tr("Prior"): prior}
            mark = Mark(tr("lower bound {lower:.4f}", lower=lower), lower)
            yield density_plot(title, tr("Detection rate"), betas, [mark])

    def views(self, context: Context[NetworkTable], asset: int) -> Sequence[View]:
        rows = [self._row(context.node(name)) for name in context.hierarchy.parts if name in self.posteriors]
        headers = [
            tr("Node"),
            tr("Inherited prior"),
            tr("Prior"),
            tr("Posterior"),
            tr("Mean"),
            tr("Lower"),
            tr("Upper"),
        ]
        return [View(tr("Detection rates from the network"), headers, rows)] if rows else []

    def _row(self, node: NetworkNode) -> list[str]:
        betas = [self.inherited.get(node.id, "-"), self.priors[node.id], self.posteriors[node.id]]
        estimates = [show(node.metric(f"network.{name}").plain()) for name in ("mean", "lower", "upper")]
        return [node.part.label, *map(str, betas), *estimates]


def _give_estimates(node: NetworkNode, posterior: Beta, parameters: list[Value], confidence: Value) -> None:
    level = float(confidence.data)
    node.give("mean", posterior.mean, uses=parameters)
    node.give("lower", posterior.lower_bound(level), uses=[*parameters, confidence])
    node.give("upper", posterior.upper_bound(level), uses=[*parameters, confidence])


def _rate_terms(link: Link, context: Context[NetworkTable]) -> list[Value]:
    """One for each parent of a mean. A single parent needs no rate."""
    if len(link.parents) == 1:
        return []
    hierarchy = context.hierarchy
    terms = []
    for parent in link.parents:
        uses = []
        for source in map(context.node, hierarchy.failure_sources(parent)):
            uses += [source.attribute("failure_rate"), source.attribute("duty")]
        method = tr("the sum of failure_rate x duty")
        terms.append(context.node(parent).step("rate", hierarchy.failure_rate(parent), method, uses=uses))
    return terms
