"""The evaluator `environment`: experts' scores for the conditions of a mission."""

from collections.abc import Iterable, Sequence

import numpy as np

import phmeval
from phmeval import Band, Bars, Citation, Context, Hierarchy, Input, Match, Metric, Node, Value
from phmeval_environment.plot import score_plots
from phmeval_environment.scoring import costliest, picked, weights_from_counts
from phmeval_environment.tables import SCORES, EnvironmentSettings, EnvironmentTable

NO_DRIVER = "none"

Nodes = Context[EnvironmentTable]
EnvironmentNode = Node[EnvironmentTable]


class Environment(phmeval.Evaluator[EnvironmentTable, EnvironmentSettings]):
    """Scores for how harsh the mission is."""

    name = "environment"
    node_table = EnvironmentTable
    pack_table = EnvironmentSettings

    def __init__(self, settings: EnvironmentSettings, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        factors = settings.factors
        self.grades = tuple(dict.fromkeys(band.grade for band in settings.grades or ()))
        self.inputs = [
            Input(
                each.input or name,
                each.note,
                unit=each.unit,
                range=each.allowed,
                choices=tuple(each.scores or ()),
                aliases=tuple(each.aliases),
            )
            for name, each in factors.items()
        ]
        grade = Metric(
            "grade", "The score's band in the grades", kind="text", choices=self.grades, headline=21
        )
        self.metrics = [
            Metric(
                "score",
                "The sum of the parts; 1 is benign",
                rollup="weighted_mean",
                better="higher",
                headline=20,
                label="Environment",
                range=SCORES,
            ),
            Metric(
                "worst",
                "The lowest score at or below the node",
                rollup="worst",
                better="higher",
                range=SCORES,
            ),
            *([grade] if self.grades else []),
            Metric(
                "driver", "The factor that costs the most score", kind="text", choices=(*factors, NO_DRIVER)
            ),
            *(
                Metric(
                    f"part.{name}", f"The weight x the score of {name}", rollup="weighted_mean", range=SCORES
                )
                for name in factors
            ),
        ]

    def prepare(self, context: Nodes) -> None:
        self.weights: dict[str, dict[str, Value]] = {}
        for node in context.nodes:
            key = "weights" if node.table.weights else "fault_counts"
            given = node.table.weights or node.table.fault_counts or {}
            for name in given:
                if name not in self.settings.factors:
                    remedy = phmeval.suggest(name, self.settings.factors, f"add [environment.factors.{name}]")
                    node.problem(f"there is no factor '{name}'", remedy, key, name)
            values = {name: node.key(key, name) for name in given}
            if key == "fault_counts":
                counts, method = list(values.values()), "its share of the fault counts"
                shares = weights_from_counts(given).items()
                values = {
                    name: node.step(f"weight of {name}", share, method, uses=counts) for name, share in shares
                }
            self.weights[node.id] = values
        self.rows = {name: self._rows(context, name) for name in self.settings.factors}
        self.grade_rows = _band_rows(context, self.settings.grades or [], "grades")
        self.used = [
            name for name in self.settings.factors if any(name in each for each in self.weights.values())
        ]

    def review(self, context: Nodes) -> None:
        for name in (name for name in self.settings.factors if name not in self.used):
            place = context.cite("", "factors", name).origin
            context.warn(
                "unused-factor", f"{place and place.location}: no node gives the factor '{name}' a weight"
            )

    def _rows(self, context: Nodes, name: str) -> list[Citation]:
        factor = self.settings.factors[name]
        if factor.scores:
            return [context.cite(word, "factors", name, "scores", word) for word in factor.scores]
        return _band_rows(context, factor.bands or [], "factors", name, "bands")

    def evaluate(self, context: Nodes) -> None:
        scores: dict[tuple[str, Value], Value] = {}
        losses = {node.id: self._give_parts(node, scores) for node in context.nodes}
        for name, score in context.roll_up("score").items():
            node = context.node(name)
            if self.settings.grades and context.wants("grade"):
                band = Band.match(self.settings.grades, score.data)
                grade = picked([self.grades.index(each.grade) for each in self.settings.grades], band)
                node.give("grade", grade, uses=[score], match=Match(band, self.grade_rows))
            if context.wants("driver"):
                if name not in losses:
                    losses[name] = _mean_losses(node, context.hierarchy, losses)
                self._give_driver(node, losses[name], score)

    def plots(self, context: Nodes, asset: int | None) -> Iterable[Bars]:
        return () if asset is None else score_plots(context, self.settings, self.used, asset)

    def _give_parts(self, node: EnvironmentNode, scores: dict[tuple[str, Value], Value]) -> dict[str, Value]:
        """Give the node's parts and score. Returns the score that each factor costs."""
        parts, losses = [], {}
        for name, weight in self.weights[node.id].items():
            if weight.data:
                given = node.input(self.settings.factors[name].input or name)
                # Nodes that inherit one input share its value, and so its score.
                score = scores.get((name, given)) or scores.setdefault(
                    (name, given), self._score(node, name, given)
                )
                parts.append(
                    node.give(
                        f"part.{name}",
                        weight.data * score.data,
                        f"{weight.name} x {score.name}",
                        uses=[weight, score],
                    )
                )
                losses[name] = node.step(
                    f"loss to {name}",
                    weight.data - parts[-1].data,
                    f"{weight.name} x (1 - {score.name})",
                    uses=[weight, score],
                )
        for name in self.used:
            if name not in losses:
                node.give(f"part.{name}", 0, f"{name} has no weight here", uses=())
        total = node.give(
            "score",
            np.minimum(sum(part.data for part in parts), 1),
            " + ".join(part.name for part in parts),
            uses=parts,
        )
        node.give("worst", total.data, "its own score", uses=[total])
        return losses

    def _score(self, node: EnvironmentNode, name: str, given: Value) -> Value:
        factor = self.settings.factors[name]
        if factor.scores:
            # Another declaration of the input may list the words in another order.
            words = [word.casefold() for word in factor.scores]
            row = picked([words.index(label.casefold()) for label in given.labels], given.data)
            options = list(factor.scores.values())
        elif factor.bands:
            row, options = Band.match(factor.bands, given.data), [band.score for band in factor.bands]
        else:
            return given
        match = Match(row, self.rows[name])
        return node.step(
            f"score of {name}", picked(options, row), "from the factor's table", uses=[given], match=match
        )

    def _give_driver(self, node: EnvironmentNode, losses: dict[str, Value], score: Value) -> None:
        position = costliest([losses[name].data if name in losses else 0 for name in self.settings.factors])
        node.give("driver", position + 0 * score.data, uses=[*losses.values(), score])


def _mean_losses(
    node: EnvironmentNode, hierarchy: Hierarchy, losses: dict[str, dict[str, Value]]
) -> dict[str, Value]:
    children = {child: hierarchy.parts[child].weight for child in node.part.children if child in losses}
    total, means = sum(children.values()) or np.nan, {}
    for name in dict.fromkeys(name for child in children for name in losses[child]):
        terms = {child: losses[child][name] for child in children if name in losses[child]}
        mean = sum(children[child] * term.data for child, term in terms.items()) / total
        means[name] = node.step(
            f"loss to {name}", mean, "the mean of the children by weight", uses=list(terms.values())
        )
    return means


def _band_rows(context: Nodes, bands: Sequence[Band], *path: str) -> list[Citation]:
    return [context.cite(str(span), *path, index) for index, span in enumerate(Band.spans(bands))]
