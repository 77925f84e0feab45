"""What-ifs for one asset. Each is evaluated as an asset of a made-up fleet, by the pack's own rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phmeval.evaluation.agenda import agenda_for
from phmeval.evaluation.declarations import Remedies
from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.fleet import Cells, CheckedFleet
from phmeval.numeric import Flags, Floats
from phmeval.rules.rule import Outcome, Rule
from phmeval.values import Value, of_asset


@dataclass(frozen=True)
class Tried:
    passes: Flags
    risk: Floats
    """At the root."""
    distress: Floats
    """Falls as the rules that do not hold come nearer to holding."""


class Trials:
    def __init__(
        self, evaluation: Evaluation, asset: int, evaluator: str, remedies: Remedies, rules: Sequence[Rule]
    ) -> None:
        self._evaluation = evaluation
        self._asset = asset
        self._remedies = remedies
        self._rules = list(rules)
        self._risk = f"{evaluator}.{remedies.risk}"
        self._cells = {
            name: {
                node: Cells(np.array(x), True)
                for node, each in cells.items()
                if not np.isnan(x := of_asset(each.data, asset))
            }
            for name, cells in evaluation.fleet.cells.items()
        }
        outcomes = [outcome for outcome in evaluation.outcomes if outcome.rule in rules]
        self.failing = [outcome for outcome in outcomes if of_asset(outcome.verdicts, asset)]
        self.ages = self._ages_behind([outcome.condition for outcome in outcomes])
        """The age of each part whose replacement could change a rule; NaN if it is not known."""

    def parts_behind(self, outcome: Outcome) -> list[str]:
        return list(self._ages_behind([outcome.condition]))

    def _ages_behind(self, values: list[Value]) -> dict[str, float]:
        ages, seen = {}, set(values)
        while values:
            value = values.pop()
            if value.name == self._remedies.age and value.node:
                # Its own terms are the other places where an age was looked for.
                ages[value.node] = of_asset(value.data, self._asset)
                continue
            values += [term for term in value.terms if term not in seen]
            seen.update(value.terms)
        return {node: ages[node] for node in self._evaluation.base.hierarchy.parts if ages.get(node, 0) != 0}

    def replacing(self, sets: Flags) -> Tried:
        """Each row of `sets` says which of `ages` are new."""
        return self._tried(self.evaluate(self._new_ages(sets), len(sets), self._rules))

    def after(self, chosen: Flags) -> Evaluation:
        """With all of the pack's rules but those on the fleet as a whole."""
        metrics = self._evaluation.base.catalogue.metrics
        rules = [
            r
            for r in self._evaluation.base.rules
            if all(n not in metrics or metrics[n].scope != "fleet" for n in r.names)
        ]
        return self.evaluate(self._new_ages(chosen[None]), 1, rules)

    def shortened(self, shares: Floats) -> Tried:
        """With every duration that is given for the asset cut to each of `shares`."""
        name, base = self._remedies.duration, self._evaluation.base
        nodes = {base.hierarchy.root, *self._cells.get(name, ()), *filter(None, base.defaults.get(name, ()))}
        durations = {
            node: of_asset(self._evaluation.scene.look_up(name, node).data, self._asset) * shares
            for node in nodes
        }
        return self._tried(self.evaluate({name: durations}, len(shares), self._rules))

    def _new_ages(self, sets: Flags) -> dict[str, dict[str, Floats]]:
        return {
            self._remedies.age: {
                node: np.where(new, 0, age)
                for (node, age), new in zip(self.ages.items(), sets.T, strict=True)
            }
        }

    def evaluate(
        self, changes: Mapping[str, Mapping[str, Floats]], count: int, rules: list[Rule]
    ) -> Evaluation:
        cells = dict(self._cells)
        for name, by_node in changes.items():
            cells[name] = cells.get(name, {}) | {
                node: Cells(x, not np.isnan(x).any()) for node, x in by_node.items()
            }
        fleet = CheckedFleet((self._evaluation.assets[self._asset],) * count, cells)
        base = replace(self._evaluation.base, rules=rules)
        return Evaluation(base, fleet, agenda_for(base, fleet, [self._risk]))

    def _tried(self, evaluation: Evaluation) -> Tried:
        root, count = evaluation.base.hierarchy.root, len(evaluation.assets)
        distress = np.zeros(count)
        for node in dict.fromkeys(outcome.node for outcome in self.failing):
            distress += np.log(np.nan_to_num(evaluation.scene.look_up(self._risk, node).data, nan=1) + 1e-300)
        risk = np.broadcast_to(evaluation.scene.look_up(self._risk, root).data, count)
        return Tried(np.broadcast_to(evaluation.verdicts[root] == 0, count), risk, distress)
