"""The evaluator `environment`: experts' scores for the conditions of a mission."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

import phmeval
from phmeval import Band, Bars, Citation, Context, Hierarchy, Input, Match, Metric, Node, Value, translatable
from phmeval_environment.language import tr
from phmeval_environment.plot import score_plots
from phmeval_environment.scoring import costliest, look_up, weights_from_counts
from phmeval_environment.tables import SCORES, EnvironmentSettings, EnvironmentTable, Factor, GradeBand

NO_DRIVER = translatable("none")
"""It stays English in the data."""

EnvironmentNode = Node[EnvironmentTable]
Losses = dict[str, Value]
"""The score that each factor costs a node."""
KnownScores = dict[tuple[str, Value], Value]
"""By factor and input. Nodes that inherit one input share its value, and so its score."""


class Environment(phmeval.Evaluator[EnvironmentTable, EnvironmentSettings]):
    """Scores for how harsh the mission is."""

    name = "environment"
    node_table = EnvironmentTable
    pack_table = EnvironmentSettings

    def __init__(self, settings: EnvironmentSettings, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        self.grades = tuple(dict.fromkeys(band.grade for band in settings.grades or ()))
        self.inputs = [_input_of(name, factor) for name, factor in settings.factors.items()]
        self.metrics = _metrics(list(settings.factors), self.grades)

    def prepare(self, context: Context[EnvironmentTable]) -> None:
        self.weights = {node.id: self._read_weights(node) for node in context.nodes}
        self.score_rows = {name: self._cite_score_rows(context, name) for name in self.settings.factors}
        self.grade_rows = _cite_bands(context, self.settings.grades or [], "grades")
        weighted = {name for weights in self.weights.values() for name in weights}
        self.used_factors = [name for name in self.settings.factors if name in weighted]

    def review(self, context: Context[EnvironmentTable]) -> None:
        for name in self.settings.factors:
            if name not in self.used_factors:
                place = context.cite("", "factors", name).origin
                location = place.location if place else None
                message = tr(
                    "{location}: no node gives the factor '{name}' a weight", location=location, name=name
                )
                context.warn("unused-factor", message)

    def evaluate(self, context: Context[EnvironmentTable]) -> None:
        known_scores: KnownScores = {}
        losses = {node.id: self._give_score(node, known_scores) for node in context.nodes}
        for name, score in context.roll_up("score").items():
            node = context.node(name)
            if self.settings.grades and context.wants("grade"):
                self._give_grade(node, self.settings.grades, score)
            if context.wants("driver"):
                if name not in losses:
                    losses[name] = _mean_losses(node, context.hierarchy, losses)
                self._give_driver(node, losses[name], score)

    def plots(self, context: Context[EnvironmentTable], asset: int | None) -> Iterable[Bars]:
        return () if asset is None else score_plots(context, self.settings, self.used_factors, asset)

    def _read_weights(self, node: EnvironmentNode) -> dict[str, Value]:
        if node.table.weights:
            return self._read_by_factor(node, "weights", node.table.weights)
        fault_counts = node.table.fault_counts or {}
        terms = list(self._read_by_factor(node, "fault_counts", fault_counts).values())
        method = tr("its share of the fault counts")
        return {
            name: node.step(tr("weight of {name}", name=name), share, method, uses=terms)
            for name, share in weights_from_counts(fault_counts).items()
        }

    def _read_by_factor(self, node: EnvironmentNode, key: str, names: Collection[str]) -> dict[str, Value]:
        for name in names:
            if name not in self.settings.factors:
                adding = tr("add [environment.factors.{name}]", name=name)
                remedy = phmeval.suggest(name, self.settings.factors, adding)
                node.problem(tr("there is no factor '{name}'", name=name), remedy, key, name)
        return {name: node.key(key, name) for name in names}

    def _cite_score_rows(self, context: Context[EnvironmentTable], name: str) -> list[Citation]:
        factor = self.settings.factors[name]
        if factor.scores:
            return [context.cite(word, "factors", name, "scores", word) for word in factor.scores]
        return _cite_bands(context, factor.bands or [], "factors", name, "bands")

    def _give_score(self, node: EnvironmentNode, known_scores: KnownScores) -> Losses:
        """Give the score, and its part for each factor."""
        parts = []
        losses = {}
        for name, weight in self.weights[node.id].items():
            if not weight.data:
                continue
            given = node.input(self.settings.factors[name].input or name)
            if (name, given) not in known_scores:
                known_scores[name, given] = self._factor_score(node, name, given)
            score = known_scores[name, given]
            uses = [weight, score]
            method = f"{weight.name} x {score.name}"
            part = node.give(f"part.{name}", weight.data * score.data, method, uses=uses)
            parts.append(part)
            method = f"{weight.name} x (1 - {score.name})"
            loss = weight.data - part.data
            losses[name] = node.step(tr("loss to {name}", name=name), loss, method, uses=uses)
        for name in self.used_factors:
            if name not in losses:
                node.give(f"part.{name}", 0, tr("{name} has no weight here", name=name), uses=())
        method = " + ".join(part.name for part in parts)
        total = node.give("score", np.minimum(sum(part.data for part in parts), 1), method, uses=parts)
        node.give("worst", total.data, tr("its own score"), uses=[total])
        return losses

    def _factor_score(self, node: EnvironmentNode, name: str, given: Value) -> Value:
        factor = self.settings.factors[name]
        if factor.scores:
            # Another declaration of the input may list the words in another order.
            words = [word.casefold() for word in factor.scores]
            row_of_label = [words.index(label.casefold()) for label in given.labels]
            row = look_up(row_of_label, given.data)
            scores = list(factor.scores.values())
        elif factor.bands:
            row = Band.match(factor.bands, given.data)
            scores = [band.score for band in factor.bands]
        else:
            return given
        match = Match(row, self.score_rows[name])
        method = tr("from the factor's table")
        score = look_up(scores, row)
        return node.step(tr("score of {name}", name=name), score, method, uses=[given], match=match)

    def _give_grade(self, node: EnvironmentNode, bands: Sequence[GradeBand], score: Value) -> None:
        row = Band.match(bands, score.data)
        grade_of_row = [self.grades.index(band.grade) for band in bands]
        node.give("grade", look_up(grade_of_row, row), uses=[score], match=Match(row, self.grade_rows))

    def _give_driver(self, node: EnvironmentNode, losses: Losses, score: Value) -> None:
        position = costliest([losses[name].data if name in losses else 0 for name in self.settings.factors])
        # Adding 0 x score makes the driver unknown wherever the score is.
        node.give("driver", position + 0 * score.data, uses=[*losses.values(), score])


def _input_of(name: str, factor: Factor) -> Input:
    return Input(
        factor.input or name,
        factor.note,
        unit=factor.unit,
        range=factor.allowed,
        choices=tuple(factor.scores or ()),
        aliases=tuple(factor.aliases),
    )


def _metrics(factors: Sequence[str], grades: tuple[str, ...]) -> list[Metric]:
    metrics = [
        Metric(
            "score",
            translatable("The sum of the parts; 1 is benign"),
            rollup="weighted_mean",
            better="higher",
            headline=20,
            label=translatable("Environment"),
            range=SCORES,
        ),
        Metric(
            "worst",
            translatable("The lowest score at or below the node"),
            rollup="worst",
            better="higher",
            range=SCORES,
        ),
    ]
    if grades:
        meaning = tr("The score's band in the grades")
        metrics.append(Metric("grade", meaning, kind="text", choices=grades, headline=21))
    meaning = tr("The factor that costs the most score")
    metrics.append(Metric("driver", meaning, kind="text", choices=(*factors, NO_DRIVER)))
    for name in factors:
        meaning = tr("The weight x the score of {name}", name=name)
        metrics.append(Metric(f"part.{name}", meaning, rollup="weighted_mean", range=SCORES))
    return metrics


def _mean_losses(node: EnvironmentNode, hierarchy: Hierarchy, losses: dict[str, Losses]) -> Losses:
    """Those of a node that has no weights of its own, from the `losses` of its children."""
    weights = {child: hierarchy.parts[child].weight for child in node.part.children if child in losses}
    total_weight = sum(weights.values()) or np.nan
    factors = dict.fromkeys(name for child in weights for name in losses[child])
    means = {}
    for name in factors:
        terms = {child: losses[child][name] for child in weights if name in losses[child]}
        mean = sum(weights[child] * term.data for child, term in terms.items()) / total_weight
        method = tr("the mean of the children by weight")
        means[name] = node.step(tr("loss to {name}", name=name), mean, method, uses=list(terms.values()))
    return means


def _cite_bands(context: Context[EnvironmentTable], bands: Sequence[Band], *path: str) -> list[Citation]:
    return [context.cite(str(span), *path, index) for index, span in enumerate(Band.spans(bands))]
