"""The lab and field counts of each node, wherever they are written."""

from collections.abc import Mapping
from dataclasses import dataclass

from phmeval import Hierarchy, Node, Place, Problem, Value
from phmeval_bayes.language import tr
from phmeval_bayes.verification.tables import Measure, VerificationTable

KINDS = ("lab", "field")


@dataclass(frozen=True)
class Tally:
    count: int
    trials: int
    place: Place

    def as_term(self, node: Node[VerificationTable], kind: str, measure: Measure) -> Value:
        """For explanations. `kind` is "lab" or "field"."""
        method = tr(
            "{kind}: {count} {outcome} of {trials} {denominator}",
            kind=kind_in_words(kind),
            count=self.count,
            outcome=measure.count,
            trials=self.trials,
            denominator=measure.of,
        )
        return node.step(f"{kind} {measure.count}", self.count, method, uses=(), origin=self.place)


class Evidence:
    """`lab[measure][node]` and `field[measure][node]` hold what is written for the node itself."""

    def __init__(self, hierarchy: Hierarchy, measures: Mapping[str, Measure]) -> None:
        self.hierarchy = hierarchy
        self.measures = measures
        self.count_names = _count_names(measures)
        self.lab: dict[str, dict[str, Tally]] = {name: {} for name in measures}
        self.field: dict[str, dict[str, Tally]] = {name: {} for name in measures}
        self.problems: list[Problem] = []

    def add(self, kind: str, measure: str, node: str, tally: Tally) -> None:
        tallies = self.lab[measure] if kind == "lab" else self.field[measure]
        if node in tallies:
            what = tr(
                "the {kind} counts of '{node}' are given here and at {location}",
                kind=kind_in_words(kind),
                node=node,
                location=tallies[node].place.location,
            )
            self.problems.append(Problem(tally.place.location, what, tr("keep only one")))
            return
        tallies[node] = tally
        if kind == "lab" and self.hierarchy.parts[node].children:
            what = tr("'{node}' has lab counts, but only a leaf can", node=node)
            remedy = tr("give them by part, or set its prior")
            if self.hierarchy.fails_by_itself(node):
                remedy += tr("; for its own failures, move its life and failure_rate to a new leaf")
            self.problems.append(Problem(tally.place.location, what, remedy))


def _count_names(measures: Mapping[str, Measure]) -> list[str]:
    """All that the measures count, such as "faults" and "detected", each once."""
    names = []
    for measure in measures.values():
        names += [measure.of, measure.count]
    return list(dict.fromkeys(names))


def kind_in_words(kind: str) -> str:
    return tr("lab") if kind == "lab" else tr("field")
