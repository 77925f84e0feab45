"""Advice for the assets that are not "go" on risk."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from phmeval.advice.fleet_effects import needing_the_fleet
from phmeval.advice.goals import Goals
from phmeval.advice.mission import Durations, Mission, longest_mission
from phmeval.advice.obstacles import obstacles
from phmeval.advice.replacement import Candidates, best_replacement
from phmeval.advice.search import Effort
from phmeval.advice.trials import Trials
from phmeval.advice.what_if import AssetState, Changes, WhatIf
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr, translatable
from phmeval.numeric import Flags, nan_as_none, plain_number
from phmeval.problems import listing
from phmeval.rules.comparisons import Deciding, Measure, comparisons
from phmeval.rules.rule import GO
from phmeval.values import Plain

_MOST_PART_TRIES = 1 << 22
"""Sets x nodes to try in order of cost, so that a larger hierarchy gets fewer sets."""
_QUICK_PART_TRIES = 1 << 16
_FEWEST_SETS = 256
_MOST_SETS = 1 << 16
_FEWEST_SETS_IN_THE_FLEET = 32
_MOST_SETS_IN_THE_FLEET = 1024
"""Where each set takes an evaluation of the real fleet."""
_OVERHEAD_IN_ASSETS = 256
"""Even in a small fleet, an evaluation takes as long as so many assets do in a large one."""
STILL = translatable("still, ")
STILL_ON_THE_MISSION = translatable("on the longest mission still, ")
"""How the notes begin that give a rule which advice leaves holding."""


@dataclass(frozen=True)
class Advice:
    """How one asset can meet the rules on its risk."""

    asset: str
    verdict: str
    replace: tuple[str, ...] | None
    """The parts to renew; None if no set was found."""
    proven: bool
    """Whether no cheaper set can exist, or with None that no set at all can. False with `no_remedy`."""
    cost: float | None
    """None where costs are not given for all the parts, and the set is the smallest."""
    risk: float | None
    risk_after: float | None
    verdict_after: str | None
    """By all the rules, since those that are not on risk may still hold."""
    longest_mission: float | None
    """The duration at `mission_node`, with nothing replaced; None if no mission was found short enough."""
    notes: tuple[str, ...]
    no_remedy: tuple[str, ...] = ()
    """Why replacing parts does not meet a rule on risk, where the cause is one that advice cannot act on."""
    mission_node: str | None = None
    """The root, or where no part flies the root's duration, the node that is given the longest."""
    mission_durations: dict[str, float] = field(default_factory=dict, hash=False)
    """The longest mission as it is flown: each duration given for the asset, by node, rounded down."""
    mission_verdict: str | None = None
    """By all the rules, with `mission_durations`."""
    measure: Measure | None = None
    """The number that holds it back, among the rules on risk."""
    value_after: Plain = None
    """That number after the replacement."""
    to_measure: tuple[str, ...] = ()
    """The new parts that are unknown until they have a first reading."""


class Adviser:
    """Advises on the assets of one evaluation. If a rule needs the whole fleet, it must be of that."""

    def __init__(self, evaluation: Evaluation, *, quick: bool = False) -> None:
        """`quick` gives up on a proof sooner."""
        self._evaluation = evaluation
        self._most_part_tries = _QUICK_PART_TRIES if quick else _MOST_PART_TRIES
        offered = (
            Goals(evaluation, name, prepared.evaluator.remedies)
            for name, prepared in evaluation.pack.evaluators.items()
            if prepared.evaluator.remedies
        )
        self._goals = next((goals for goals in offered if goals.rules), None)
        self.rules = self._goals.rules if self._goals else []
        """The rules on risk: those that a replacement or a shorter mission could change."""

    @cached_property
    def _needing_the_fleet(self) -> set[str]:
        pack = self._evaluation.pack
        store = self._evaluation.workspace.store
        has_risk = self._goals is not None and self._goals.risk in store.by_asset
        if has_risk and all(pack.catalogue.metrics[name].scope != "fleet" for name in store.common):
            # All that advice needs has just been worked out without any metric of the fleet.
            return set()
        return needing_the_fleet(pack, self._evaluation.fleet)

    @cached_property
    def _deciding(self) -> Deciding:
        outcomes = [outcome for outcome in self._evaluation.outcomes if outcome.rule in self.rules]
        return Deciding(outcomes, len(self._evaluation.assets))

    def in_need(self, assets: Iterable[int]) -> list[int]:
        """Those of `assets` for which a rule on risk holds, or cannot be decided."""
        return [asset for asset in assets if self._needs_advice[asset]]

    def beyond_advice(self, assets: Iterable[int]) -> list[str]:
        """The ids of those that are not "go" by other rules alone."""
        evaluation = self._evaluation
        is_beyond = (evaluation.verdicts[evaluation.pack.hierarchy.root] > GO) & ~self._needs_advice
        return [evaluation.assets[asset] for asset in assets if is_beyond[asset]]

    @cached_property
    def _needs_advice(self) -> Flags:
        needy = np.zeros(len(self._evaluation.assets), dtype=bool)
        for outcome in self._evaluation.outcomes:
            if outcome.rule in self.rules:
                needy |= outcome.verdicts > GO
        faults = self._evaluation.fleet.faults
        # Nothing is known of an asset with a faulty row, so nothing can be promised for it.
        return needy if faults is None else np.asarray(needy & (faults == ""))

    def advise(self, asset: int) -> Advice:
        """For an asset that is in need."""
        goals = self._goals
        assert goals
        what_if = WhatIf(AssetState(self._evaluation, asset), goals.risk, self._needing_the_fleet)
        advice = self._with_replacement(self._as_it_is(what_if, goals), what_if, goals)
        trials = Trials(what_if, goals.of_mission)
        if not trials.unmet:
            return advice
        mission = longest_mission(trials, what_if, Durations(what_if, goals.remedies.duration))
        return _with_mission(advice, mission) if mission else advice

    def _as_it_is(self, what_if: WhatIf, goals: Goals) -> Advice:
        now = what_if.now
        root = self._evaluation.pack.hierarchy.root
        unchanged = Changes({}, 1)
        has_risk = self._evaluation.workspace.store.find(goals.risk, root) is not None
        with_risk = now if has_risk else what_if.carried_out(unchanged)
        return Advice(
            asset=now.id,
            verdict=now.verdict,
            replace=None,
            proven=False,
            cost=None,
            risk=nan_as_none(with_risk.number(goals.risk, root)),
            risk_after=None,
            verdict_after=None,
            longest_mission=None,
            notes=(),
            measure=self._deciding.of_asset(now.position),
        )

    def _with_replacement(self, advice: Advice, what_if: WhatIf, goals: Goals) -> Advice:
        now = what_if.now
        trials = Trials(what_if, goals.of_replacing)
        if not trials.unmet:
            held = dict.fromkeys(outcome.rule.id for outcome in now.holding() if outcome.rule in self.rules)
            unchanging = tuple(tr("no replacement changes the rule '{rule}'", rule=rule) for rule in held)
            return replace(advice, no_remedy=unchanging, notes=(*unchanging, *_notes_on_rules_left(now)))
        candidates = Candidates(what_if, goals)
        found = best_replacement(trials, candidates, goals.dependence, self._effort(trials))
        no_remedy: tuple[str, ...] = ()
        if found.missed:
            renewed = what_if.carried_out(candidates.all_replaced())
            missed = [goal.outcome for goal in found.missed]
            if found.chosen is None:
                # A rule that only new parts break stands in the way too.
                missed += [outcome for outcome in renewed.holding() if outcome.rule in self.rules]
            no_remedy = tuple(obstacles(missed, renewed, goals.evaluator, goals.remedies))
        is_proven = found.proven and not no_remedy and not what_if.crashed
        advice = replace(advice, no_remedy=no_remedy, proven=is_proven)
        if found.chosen is None:
            return replace(advice, notes=(*no_remedy, *_notes_on_rules_left(now)))
        after = what_if.carried_out(candidates.replaced(found.chosen[None]))
        parts = candidates.named(found.chosen)
        return replace(
            advice,
            replace=parts,
            cost=None if candidates.unpriced.any() else float(candidates.costs[found.chosen].sum()),
            risk_after=nan_as_none(after.number(goals.risk, self._evaluation.pack.hierarchy.root)),
            verdict_after=after.verdict,
            to_measure=tuple(part for part in parts if part in candidates.measured),
            value_after=_value_of(advice.measure, after),
            notes=(*_notes_on_set(candidates, found.chosen), *_notes_on_rules_left(after), *no_remedy),
        )

    def _effort(self, trials: Trials) -> Effort:
        nodes = len(self._evaluation.pack.hierarchy.parts)
        if not trials.needs_the_fleet:
            tries = int(np.clip(self._most_part_tries // nodes, _FEWEST_SETS, _MOST_SETS))
            # In a large hierarchy, a first batch that held only a few parts would seldom end the search.
            return Effort(tries, first_batch=max(Effort.first_batch, nodes // 8))
        assets = len(self._evaluation.assets) + _OVERHEAD_IN_ASSETS
        affordable = self._most_part_tries // (nodes * assets)
        tries = int(np.clip(affordable, _FEWEST_SETS_IN_THE_FLEET, _MOST_SETS_IN_THE_FLEET))
        return Effort(tries, most_greedy=tries, first_batch=1, largest_batch=4)


def _value_of(measure: Measure | None, state: AssetState) -> Plain:
    for outcome in state.evaluation.outcomes:
        if measure and (outcome.rule.id, outcome.node) == (measure.rule, measure.node):
            values = {each.value.name: each.value for each in comparisons(outcome)}
            if measure.quantity in values:
                return values[measure.quantity].plain(state.position)
    return None


def _notes_on_rules_left(state: AssetState) -> list[str]:
    return [tr(STILL) + finding for finding in state.findings()]


def _notes_on_set(candidates: Candidates, chosen: Flags) -> list[str]:
    replaced = candidates.named(chosen)
    notes = []
    if candidates.unpriced.any() and not candidates.unpriced.all():
        unpriced = listing(candidates.named(candidates.unpriced))
        notes.append(tr("the set is the smallest, as no cost is given for {unpriced}", unpriced=unpriced))
    by_input: dict[str, list[str]] = {}
    for part in replaced:
        for name in candidates.lacking[part]:
            by_input.setdefault(name, []).append(part)
    for name, parts in by_input.items():
        subject = tr("the age of") if name == "age" else tr("'{name}' for", name=name)
        notes.append(tr("finding {subject} {parts} may do instead", subject=subject, parts=listing(parts)))
    unread = [part for part in replaced if part in candidates.unmeasured and not candidates.lacking[part]]
    if unread:
        notes.append(tr("a new reading of {unread} may do instead", unread=listing(unread)))
    measured = [part for part in replaced if part in candidates.measured]
    if measured:
        notes.append(
            tr(
                "then take a first reading of {measured}, as a monitored part is unknown without one",
                measured=listing(measured),
            )
        )
    return notes


def _with_mission(advice: Advice, mission: Mission) -> Advice:
    notes = []
    if list(mission.durations) != [mission.flown.evaluation.pack.hierarchy.root]:
        durations = [
            tr("{hours} h at {node}", hours=plain_number(hours), node=node)
            for node, hours in mission.durations.items()
        ]
        notes.append(
            tr(
                "the longest mission is the duration at {node}, "
                "with every duration cut in proportion: {durations}",
                node=mission.node,
                durations=listing(durations),
            )
        )
    if mission.has_minimum:
        notes.append(tr("some missions that are shorter than the longest do not pass"))
    notes += [tr(STILL_ON_THE_MISSION) + finding for finding in mission.flown.findings()]
    return replace(
        advice,
        longest_mission=mission.hours,
        mission_node=mission.node,
        mission_durations=dict(mission.durations),
        mission_verdict=mission.flown.verdict,
        notes=(*advice.notes, *notes),
    )
