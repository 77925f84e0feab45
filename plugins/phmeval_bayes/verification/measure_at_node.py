"""One measure at one node."""

from collections.abc import Sequence
from dataclasses import dataclass

from phmeval import Node, Value
from phmeval_bayes.verification.evidence import Tally
from phmeval_bayes.verification.tables import Measure, VerificationTable


@dataclass(frozen=True)
class MeasureAtNode:
    node: Node[VerificationTable]
    name: str
    measure: Measure
    table: VerificationTable
    confidence: Value
    field: dict[str, Tally]
    """The field counts that make up the node's, by the node at which they are written."""

    @property
    def field_count(self) -> int:
        return sum(tally.count for tally in self.field.values())

    @property
    def field_trials(self) -> int:
        return sum(tally.trials for tally in self.field.values())

    @property
    def required(self) -> float | None:
        return (self.table.require.model_extra or {}).get(self.name)

    @property
    def has_given_prior(self) -> bool:
        return self.name in self.table.prior

    def give(
        self, metric: str, number: float, uses: Sequence[Value], reason: str = "", method: str = ""
    ) -> Value:
        return self.node.give(f"{self.name}.{metric}", number, method, uses=uses, reason=reason)

    def warn(self, code: str, message: str) -> None:
        # Every level has results, but only those that someone decides on are worth a warning.
        if self.required is not None or self.node.part.level == "system":
            self.node.warn(code, f"{self.node.id}, {self.name}: {message}")
