"""The evaluator `network`."""

from collections.abc import Iterator, Sequence

import phmeval
from phmeval import Chart, Context, Mark, Metric, Node, Value, View, show
from phmeval_bayes.beta import JEFFREYS, UNKNOWN, Beta
from phmeval_bayes.density_plot import density_plot
from phmeval_bayes.network.inheritance import MOST_LINKED, TooLinked, inherited_moments
from phmeval_bayes.network.links import read_links
from phmeval_bayes.network.moments import fuse
from phmeval_bayes.network.tables import NetworkSettings, NetworkTable
from phmeval_bayes.priors import confidence_of, give_beta, prior_terms

NetworkNode = Node[NetworkTable]
_NO_KNOWLEDGE = "it has no network prior, trials or parents"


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
        ),
        Metric("lower", "The lower bound of Beta(alpha, beta) at the confidence", scope="model"),
        Metric("upper", "The upper bound of Beta(alpha, beta) at the confidence", scope="model"),
    )

    def prepare(self, context: Context[NetworkTable]) -> None:
        self.links, order = read_links(context)
        self.priors: dict[str, Beta] = {}
        self.inherited: dict[str, Beta] = {}
        self.posteriors: dict[str, Beta] = {}
        for node in map(context.node, order):
            table = node.table if node.has_table else NetworkTable()
            prior, terms = self._give_prior(node, table)
            method = "the prior, as there are no trials"
            if table.trials:
                method, terms = (
                    "the prior plus the trials",
                    [*terms, *(node.key("trials", k) for k in ("tests", "failures"))],
                )
            tests, failures = (table.trials.tests, table.trials.failures) if table.trials else (0, 0)
            self.priors[node.id], posterior = prior, prior.updated(tests - failures, tests)
            self.posteriors[node.id] = posterior
            parameters = give_beta(node, "", posterior, method, terms)
            confidence = confidence_of(node, context.setting("confidence"))
            node.give("mean", posterior.mean, uses=parameters)
            node.give("lower", posterior.lower_bound(float(confidence.data)), uses=[*parameters, confidence])
            node.give("upper", posterior.upper_bound(float(confidence.data)), uses=[*parameters, confidence])

    def _give_prior(self, node: NetworkNode, table: NetworkTable) -> tuple[Beta, list[Value]]:
        own = prior_terms(node, table.prior, "prior") if table.prior else []
        if node.id in self.links:
            prior, terms = self._give_inherited(node)
            method = "the inherited prior, as it has none of its own"
            if table.prior:
                prior = fuse(table.prior.distribution, prior, table.self_weight, table.fusion)
                method, terms = (
                    f"{table.fusion} fusion of the own and the inherited prior",
                    [*own, *terms, node.key("self_weight")],
                )
        elif table.prior:
            prior, method, terms = table.prior.distribution, "the given prior", own
        else:
            prior, method, terms = (
                JEFFREYS if table.trials else UNKNOWN,
                "Beta(1/2, 1/2), as it has no prior",
                [],
            )
        return prior, give_beta(node, "prior_", prior, method, terms, _NO_KNOWLEDGE)

    def _give_inherited(self, node: NetworkNode) -> tuple[Beta, list[Value]]:
        link, inherited = self.links[node.id], UNKNOWN
        rule = (
            "the parents' mean by failure rate" if link.table is None else "the sum over rows of cpt x P(row)"
        )
        method, reason = f"the Beta with the moments of {rule}", "its cpt does not vary with its parents"
        if all(self.posteriors[parent].is_known for parent in link.parents):
            try:
                mean, variance, draws = inherited_moments(
                    node.id, self.links, self.posteriors, self.settings.seed
                )
                inherited = Beta.from_moments(mean, variance) if variance > 1e-24 else UNKNOWN
                method += (
                    f", from {draws:,} seeded draws, as the parents depend on each other" if draws else ""
                )
            except TooLinked:
                reason = f"its parents depend on each other through over {MOST_LINKED} nodes at once"
        terms = [
            node.metric(f"network.{name}", parent) for parent in link.parents for name in ("alpha", "beta")
        ]
        terms.append(
            node.step(
                "cpt", len(link.parents), f"{rule}, for this many parents", uses=(), origin=node.origin("cpt")
            )
        )
        self.inherited[node.id] = inherited
        return inherited, give_beta(node, "inherited_", inherited, method, terms, reason)

    def plots(self, context: Context[NetworkTable], asset: int | None) -> Iterator[Chart]:
        """Of the nodes that are no other node's parent."""
        parents = {parent for link in self.links.values() for parent in link.parents}
        for node, posterior in self.posteriors.items():
            if asset is None and node not in parents and posterior.is_known:
                lower = float(context.node(node).metric("network.lower").data)
                betas = {"Posterior": posterior, "Prior": self.priors[node]}
                title, marks = (
                    f"Detection rate of {node}, by the network",
                    [Mark(f"lower bound {lower:.4f}", lower)],
                )
                yield density_plot(title, "Detection rate", betas, marks)

    def views(self, context: Context[NetworkTable], asset: int) -> Sequence[View]:
        rows = []
        for node in (context.node(name) for name in context.hierarchy.parts if name in self.posteriors):
            numbers = (show(node.metric(f"network.{name}").plain()) for name in ("mean", "lower", "upper"))
            betas = (self.inherited.get(node.id, "-"), self.priors[node.id], self.posteriors[node.id])
            rows.append([node.id, *map(str, betas), *numbers])
        headers = ["Node", "Inherited prior", "Prior", "Posterior", "Mean", "Lower", "Upper"]
        return [View("Detection rates from the network", headers, rows)] if rows else []
