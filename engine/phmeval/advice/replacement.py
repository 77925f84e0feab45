"""Which parts of one asset to replace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phmeval.advice.dependence import MEASURED, Dependence
from phmeval.advice.goals import Goal, Goals
from phmeval.advice.search import Effort, Found, cheapest_set
from phmeval.advice.trials import Trials
from phmeval.advice.what_if import AssetState, Changes, WhatIf
from phmeval.numeric import Flags, Floats
from phmeval.results.node_tags import inoperative_nodes

_AFTER_ALL_OTHERS = 1e-200
_EFFORT_DIVISOR = 32
"""By how much a search is cut short that will probably fail."""
_FEWEST_SETS = 32


@dataclass(frozen=True)
class Replacement:
    chosen: Flags | None
    """For each candidate, whether to replace it. None if no set was found."""
    proven: bool
    missed: Sequence[Goal] = ()
    """The goals that were set aside, or with no set those that stood in the way."""


class Candidates:
    """The parts whose replacement could change a goal. One that is new already cannot."""

    def __init__(self, what_if: WhatIf, goals: Goals) -> None:
        now = what_if.now
        self._what_if = what_if
        self._age = goals.remedies.age
        self._gain = goals.gain
        self._when_new = goals.dependence.when_new
        self._cells = {name: what_if.cells(name) for name in self._when_new}

        conditions = [goal.outcome.condition for goal in goals.of_replacing]
        read_by_goals = goals.dependence.states(*conditions)
        self.measured = {part for part, names in read_by_goals.items() if MEASURED in names}
        """The parts with a measured result that a replacement clears."""
        self.unmeasured = {part for part in self.measured if self._has_unknown_risk(part)}
        """Those of them whose risk is unknown."""

        self._resets: dict[str, list[str]] = {}
        """For each part, the inputs that are not as they would be if it were new."""
        self.lacking: dict[str, list[str]] = {}
        """For each part, the inputs that it needs and does not have."""
        inoperative = inoperative_nodes(now.evaluation, now.position)
        for part, names in read_by_goals.items():
            inputs = [name for name in names if name != MEASURED]
            self._add_unless_new(part, inputs, is_inoperative=part in inoperative)
        self.parts = list(self._resets)
        is_unknown = [bool(self.lacking[part]) or part in self.unmeasured for part in self.parts]
        self.is_unknown = np.array(is_unknown, dtype=bool)

        prices = np.array([now.number(goals.cost, part) for part in self.parts])
        self.unpriced = np.isnan(prices)
        self.costs = np.ones(len(prices)) if self.unpriced.any() else prices
        """With any price missing, each part counts as 1."""

    def _has_unknown_risk(self, part: str) -> bool:
        return math.isnan(self._what_if.now.number(self._what_if.risk, part))

    def _add_unless_new(self, part: str, inputs: Sequence[str], *, is_inoperative: bool) -> None:
        """`inputs` are those of the part's state that the goals depend on."""
        state = {name: self._what_if.now.number(name, part) for name in self._when_new}
        lacking = [name for name in inputs if math.isnan(state[name])]
        if not self._has_unknown_risk(part):
            # The risk did without them, so only the age counts as missing.
            lacking = [name for name in lacking if name == self._age]
        # Unlike !=, this is false for an input that is not given.
        worn = [name for name, new in self._when_new.items() if abs(state[name] - new) > 0]
        if lacking or part in self.measured or not set(worn).isdisjoint(inputs):
            self._resets[part] = list(dict.fromkeys([self._age, *worn, *lacking]))
            # No missing value would bring a part back that is inoperative.
            self.lacking[part] = [] if is_inoperative else lacking

    def named(self, chosen: Flags) -> tuple[str, ...]:
        return tuple(part for part, is_chosen in zip(self.parts, chosen, strict=True) if is_chosen)

    def replaced(self, sets: Flags) -> Changes:
        """One what-if for each row of `sets`."""
        by_input: dict[str, dict[str, Floats]] = {}
        renewed = {}
        for part, is_new in zip(self.parts, sets.T, strict=True):
            for name in self._resets[part]:
                as_it_is = self._cells[name].get(part, np.nan)
                by_input.setdefault(name, {})[part] = np.where(is_new, self._when_new[name], as_it_is)
            if part in self.measured:
                renewed[part] = is_new
        return Changes(by_input, len(sets), renewed)

    def gains(self, chosen: Flags) -> Floats:
        """How far each would lower the root's risk, once those `chosen` are new.

        That is 0 or unknown where the root is sure to fail, or is unknown itself. Such parts come after all
        others, in the order of how far their own risk falls.
        """
        what_if = self._what_if
        state = what_if.with_metrics(self.replaced(chosen[None]), [self._gain] if self._gain else [])
        gains = np.nan_to_num(self._numbers(state, self._gain)) if self._gain else np.zeros(len(self.parts))
        is_silent = (gains == 0) & ~chosen
        if not is_silent.any():
            return gains
        renewed = what_if.with_metrics(self.all_replaced(), [])
        fall = np.nan_to_num(self._numbers(state, what_if.risk) - self._numbers(renewed, what_if.risk))
        return np.where(is_silent, fall * _AFTER_ALL_OTHERS, gains)

    def _numbers(self, state: AssetState, metric: str) -> Floats:
        return np.array([state.number(metric, part) for part in self.parts])

    def all_replaced(self) -> Changes:
        return self.replaced(np.ones((1, len(self.parts)), dtype=bool))


def best_replacement(
    trials: Trials, candidates: Candidates, dependence: Dependence, effort: Effort
) -> Replacement:
    """The cheapest set that meets every goal; or else that which meets all but those beyond its reach."""
    found = _search(trials, candidates, dependence, _fitting_effort(trials, candidates, effort))
    if found.chosen is not None:
        return Replacement(found.chosen, found.proven)
    beyond_reach = trials.to_set_aside()
    if beyond_reach:
        partial = _search(trials.setting_aside(beyond_reach), candidates, dependence, effort)
        if partial.chosen is not None:
            return Replacement(partial.chosen, proven=False, missed=beyond_reach)
    return Replacement(None, found.proven, trials.in_the_way)


def _fitting_effort(trials: Trials, candidates: Candidates, effort: Effort) -> Effort:
    """Less, where trying sets in order of cost is unlikely to end the search."""
    if len(candidates.parts) > effort.most_in_order and not trials.needs_the_fleet:
        # Not even every single part would get its turn.
        effort = replace(effort, most_in_order=min(effort.first_batch, effort.most_in_order))
    if all(goal.is_own_risk for goal in trials.unmet):
        return effort
    trials.attempt(candidates.all_replaced())
    if all(goal.is_own_risk for goal in trials.never_met):
        return effort
    # A goal that may be set aside is not met even with all parts new.
    fewer = max(effort.most_in_order // _EFFORT_DIVISOR, _FEWEST_SETS)
    return replace(effort, most_in_order=min(fewer, effort.most_in_order))


def _search(trials: Trials, candidates: Candidates, dependence: Dependence, effort: Effort) -> Found:
    replaceable = set(candidates.parts)
    forced = []
    bearing_on_unmet: set[str] = set()
    for goal in trials.unmet:
        behind = [part for part in dependence.states(goal.outcome.condition) if part in replaceable]
        if not behind:
            # So that the goals which new parts do meet are not blamed.
            trials.attempt(candidates.all_replaced())
            return Found(None, proven=True)
        if len(behind) == 1:
            forced += behind
        bearing_on_unmet.update(behind)

    def gains(chosen: Flags) -> Floats | None:
        # In the real fleet, each of the many sets that gains lead to would be an evaluation of its own.
        if trials.needs_the_fleet:
            return None
        return np.where(np.isin(candidates.parts, list(bearing_on_unmet)), candidates.gains(chosen), 0)

    return cheapest_set(
        lambda sets: trials.attempt(candidates.replaced(sets)),
        candidates.costs,
        np.isin(candidates.parts, forced),
        candidates.is_unknown,
        effort,
        gains,
    )
