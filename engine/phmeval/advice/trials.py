"""Judge what-ifs by whether they meet the goals of advice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phmeval.advice.goals import Goal
from phmeval.advice.what_if import AssetState, Batch, Changes, WhatIf
from phmeval.numeric import Flags, Floats
from phmeval.rules.rule import GO

_LEAST_RISK = 1e-300
_NOT_MET = 700
"""More than minus the log of the least risk, so that a goal that is not met always counts."""
_GO = np.array(GO, dtype=np.int8)


@dataclass(frozen=True)
class Tried:
    """One entry for each what-if."""

    passes: Flags
    risk: Floats
    """At the root."""
    log_risk: Floats
    """Summed over the nodes of the unmet goals, so it falls as those come nearer to being met."""
    shortfall: Floats
    """The same, but a goal stops counting once the what-if meets it."""


Attempt = Callable[[Flags], Tried]
"""Takes one row for each set, which says of each part whether it is replaced."""


class Trials:
    def __init__(self, what_if: WhatIf, goals: Sequence[Goal]) -> None:
        self.goals = goals
        self._what_if = what_if
        self._rules = list(dict.fromkeys(goal.outcome.rule for goal in goals))
        self.needs_the_fleet = what_if.needs_the_fleet(self._rules)
        self.unmet = [goal for goal in goals if what_if.now.verdict_of(goal.outcome) > goal.allowed]
        """As things are."""
        self._ever_met: set[Goal] = set()

    @property
    def never_met(self) -> list[Goal]:
        """The unmet goals that no what-if has met so far."""
        return [goal for goal in self.unmet if goal not in self._ever_met]

    @property
    def in_the_way(self) -> list[Goal]:
        """After a search that failed: the goals that were never met, or if each was, all the unmet."""
        return self.never_met or self.unmet

    def to_set_aside(self) -> list[Goal]:
        """After a search that failed: the goals to do without, if that leaves any to meet.

        A rule on the fleet's spares, say, must not cost the asset the advice on its own risk.
        """
        goals = [goal for goal in self.in_the_way if not goal.is_own_risk]
        return goals if len(goals) < len(self.unmet) else []

    def setting_aside(self, goals: Sequence[Goal]) -> "Trials":
        """Trials in which these goals only must not get worse."""
        now = self._what_if.now
        eased = {goal: replace(goal, allowed=now.verdict_of(goal.outcome)) for goal in goals}
        return Trials(self._what_if, [eased.get(goal, goal) for goal in self.goals])

    def are_met_by(self, state: AssetState) -> bool:
        return bool(self._judge(Batch(state.evaluation, slice(state.position, state.position + 1))).passes[0])

    def attempt(self, changes: Changes) -> Tried:
        judged = [self._judge(batch) for batch in self._what_if.batches(changes, self._rules)]
        return Tried(
            passes=np.concatenate([each.passes for each in judged]),
            risk=np.concatenate([each.risk for each in judged]),
            log_risk=np.concatenate([each.log_risk for each in judged]),
            shortfall=np.concatenate([each.shortfall for each in judged]),
        )

    def _judge(self, batch: Batch) -> Tried:
        evaluation = batch.evaluation

        def risk_at(node: str) -> Floats:
            return batch.take(evaluation.workspace.look_up(self._what_if.risk, node).data)

        verdicts = {(outcome.rule.id, outcome.node): outcome.verdicts for outcome in evaluation.outcomes}
        risk = risk_at(evaluation.pack.hierarchy.root)
        passes = np.ones(len(risk), dtype=bool)
        is_met: dict[Goal, Flags] = {}
        for goal in self.goals:
            # A built-in rule has no outcome at a node that only other assets mark.
            verdict = verdicts.get((goal.outcome.rule.id, goal.outcome.node), _GO)
            is_met[goal] = batch.take(verdict) <= goal.allowed
            passes &= is_met[goal]
            if is_met[goal].any():
                self._ever_met.add(goal)
        nodes = dict.fromkeys(goal.outcome.node for goal in self.unmet)
        log_risks = {node: np.log(np.nan_to_num(risk_at(node), nan=1) + _LEAST_RISK) for node in nodes}
        log_risk = sum(log_risks.values(), np.zeros(len(risk)))
        shortfall = np.zeros(len(risk))
        for goal in self.unmet:
            shortfall += np.where(is_met[goal], 0, _NOT_MET + log_risks[goal.outcome.node])
        return Tried(passes, risk, log_risk, shortfall)
