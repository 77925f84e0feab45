"""The risks of a pack in which it matters when parts fail: one with phases, standbys or common causes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phmeval import Lifetime, MissionRisks, MissionStructure, Value, listing
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.common_causes import KEY, CommonCause, Lifetimes, lost_nodes, split_hazards
from phmeval_weibull.evaluator.conditions import marks_of
from phmeval_weibull.evaluator.extra import when_new, with_extras
from phmeval_weibull.evaluator.hazards import WHOLE_MISSION, Hazard, column
from phmeval_weibull.evaluator.metrics import COMMON_CAUSE_RISK, phase_metric
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.risks import LIMITS, OwnLife, OwnRisk, give_limit, give_risk
from phmeval_weibull.language import tr


@dataclass(frozen=True)
class TimedModel:
    """What is worked out once for such a pack."""

    structure: MissionStructure
    causes: Sequence[CommonCause]


def timed_model(context: LifeContext, causes: Sequence[CommonCause]) -> TimedModel | None:
    """None for a pack that needs only each part's risk over the whole mission."""
    hierarchy = context.hierarchy
    if not (causes or hierarchy.phases or hierarchy.time_dependent):
        return None
    return TimedModel(context.mission_structure({cause.name: cause.members for cause in causes}), causes)


class TimedRisks:
    """For one fleet."""

    def __init__(
        self,
        context: LifeContext,
        model: TimedModel,
        lives: Mapping[str, OwnLife],
        extras: Mapping[str, Value],
    ) -> None:
        self._context = context
        self._structure = model.structure
        self.causes = model.causes
        self.hazards = {node: life.hazard() for node, life in lives.items()}
        self.ends = [end.data for end in context.phase_ends] or [WHOLE_MISSION]
        self.marks = marks_of(context)
        self._lost = lost_nodes(context.hierarchy, self.marks) if self.causes else {}
        self.extras = extras
        self._extra_risks = {node: extra.data for node, extra in extras.items()}
        self.lifetimes = split_hazards(self.hazards, self.causes, self._lost, self._extra_risks)
        self.events: dict[str, Value] = {}
        """Each common cause's, by its name."""

    @cached_property
    def solution(self) -> MissionRisks:
        return self._solved(self.lifetimes)

    def _solved(self, lifetimes: Lifetimes) -> MissionRisks:
        return self._structure.solve(lifetimes.own, lifetimes.causes, self.ends, self.marks)

    def risks_with(self, hazards: Mapping[str, Hazard], extras: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """With these in place of the nodes' own."""
        return self._solved(split_hazards({**self.hazards, **hazards}, self.causes, self._lost, extras)).risks

    def drawn_risks(
        self, hazards: Mapping[str, Hazard], extras: Mapping[str, Floats], assets: slice
    ) -> Mapping[str, Floats]:
        """By asset and draw. `hazards` are those of all nodes, as columns for these assets."""
        lost = {node: column(flags, assets) for node, flags in self._lost.items()}
        marks = {node: column(mark, assets) for node, mark in self.marks.items()}
        ends = [column(end, assets) for end in self.ends]
        extra_risks = {node: column(extra, assets) for node, extra in extras.items()}
        lifetimes = split_hazards(hazards, self.causes, lost, extra_risks)
        return self._structure.solve(lifetimes.own, lifetimes.causes, ends, marks, rough=True).risks

    def gain(self, node: str, as_new: Hazard) -> Floats:
        """How far the root's risk falls if the node has this hazard, and is not inoperative."""
        groups = [cause for cause in self.causes if node in cause.members]
        of_members = {member: self.hazards[member] for cause in groups for member in cause.members}
        extras = {node: when_new(self.extras[node])} if node in self.extras else {}
        changed = split_hazards(of_members | {node: as_new}, groups, self._lost, extras)
        return np.asarray(0 - self.solution.change({node: changed.own[node]}, changed.causes))

    def give_risks(self, alone: Mapping[str, OwnRisk]) -> dict[str, Value]:
        """At every node. Returns the own risks: over the whole mission, and with the common causes."""
        context = self._context
        own = {node: self._if_long_enough(risk) for node, risk in alone.items()}
        for cause in self.causes:
            own |= self._with_common_cause(cause, own)
        own = with_extras(context, own, self.extras)
        given = {node: give_risk(context.node(node), risk) for node, risk in own.items()}
        risks = context.roll_up("risk", self.solution.risks)
        if context.wants(*(phase_metric(phase.name) for phase in context.hierarchy.phases)):
            self._give_by_phase(risks[context.hierarchy.root])
        if self.causes and context.wants(COMMON_CAUSE_RISK.name):
            self._give_common_cause_risks(risks)
        return given

    def _if_long_enough(self, risk: OwnRisk) -> OwnRisk:
        """A mission that has no room for its phases has no risk either."""
        if not np.isnan(self.ends[-1]).any():
            return risk
        end = self._context.phase_ends[-1]
        return risk._replace(data=risk.data + 0 * end.data, uses=[*risk.uses, end])

    def _with_common_cause(self, cause: CommonCause, own: Mapping[str, OwnRisk]) -> dict[str, OwnRisk]:
        context = self._context
        beta = context.setting(KEY, cause.name, "beta")
        alone = {}
        for member in cause.members:
            risk = own[member]
            node = context.node(member)
            alone[member] = node.step(
                tr("risk alone"), risk.data, risk.method, uses=risk.uses, reason=risk.reason
            )
        chance = self.lifetimes.causes[cause.name].at(self.ends[-1])
        method = tr(
            "1 - exp(-beta x the mean hazard of {members}), each from its risk alone",
            members=listing(cause.members),
        )
        if any(member in self._lost for member in cause.members):
            method += tr("; the largest stands in for one that is inoperative and unknown")
        terms = [beta, *alone.values()]
        origin = context.origin(KEY, cause.name)
        name = tr("common cause {name}", name=cause.name)
        event = Value(name, "", chance, "probability", method=method, terms=terms, origin=origin)
        self.events[cause.name] = event
        without_extras = self.lifetimes
        if not self.extras.keys().isdisjoint(cause.members):
            hazards = {member: self.hazards[member] for member in cause.members}
            without_extras = split_hazards(hazards, [cause], self._lost, {})
        risks = {}
        for member, step in alone.items():
            step.kind = "probability"
            by_itself = without_extras.own[member].at(self.ends[-1])
            method = f"1 - (1 - {step.name})^(1 - beta) x (1 - {event.name})"
            risks[member] = OwnRisk(by_itself + (1 - by_itself) * chance, method, [step, beta, event])
        return risks

    def _give_by_phase(self, risk: Value) -> None:
        """They become the terms of the root's risk."""
        context = self._context
        hierarchy = context.hierarchy
        root = context.node(hierarchy.root)
        of_phases = {end.name for end in context.phase_ends}
        of_phases |= {f"needs_in.{phase.name}" for phase in hierarchy.phases}
        below = [term for term in risk.terms if term.name not in of_phases]
        given = []
        for phase, end, chance in zip(
            hierarchy.phases, context.phase_ends, self.solution.by_phase(), strict=True
        ):
            with_needs = [node for node, part in hierarchy.parts.items() if phase.name in part.needs_in]
            needs = [context.node(node).attribute("needs_in", phase.name) for node in with_needs]
            method = tr(
                "the exact probability that it lacks what {name} needs, and did not before", name=phase.name
            )
            uses = [end, *needs, *below]
            given.append(root.give(phase_metric(phase.name), chance, method, uses=uses, origin=end.origin))
        method = " + ".join(each.name.removeprefix("life.") for each in given)
        root.give("risk", risk.data, method, uses=given, origin=risk.origin)

    def _give_common_cause_risks(self, risks: Mapping[str, Value]) -> None:
        context = self._context
        never = Lifetime(lambda _: np.array(0.0))
        without = self._solved(Lifetimes(self.lifetimes.own, dict.fromkeys(self.events, never))).risks
        struck = {member for cause in self.causes for member in cause.members}
        for name in context.hierarchy.at_or_above(struck):
            node = context.node(name)
            risk = risks[name]
            method = tr("the risk with each member's own share of its hazard alone")
            step = node.step(tr("risk without common causes"), without[name], method, uses=[risk])
            step.kind = "probability"
            part = np.maximum(risk.data - without[name], 0)
            method = tr("what the risk has above the {name}", name=step.name)
            node.give(COMMON_CAUSE_RISK.name, part, method, uses=[risk, step])

    def give_limits(self, own_risks: Mapping[str, Value]) -> None:
        context = self._context
        has_gaps = any(np.isnan(risk.data).any() for risk in own_risks.values())
        for metric, assumed in LIMITS.items():
            if not context.wants(metric):
                continue
            solved = self.solution.risks
            if has_gaps:
                if_unknown = np.inf if assumed else 0.0
                lifetimes = split_hazards(
                    self.hazards, self.causes, self._lost, self._extra_risks, if_unknown
                )
                solved = self._solved(lifetimes).risks
            struck = {member for cause in self.causes for member in cause.members} if has_gaps else set()
            for name, risk in own_risks.items():
                if name in struck:
                    method = tr(
                        "the risk, with {assumed} for that of each unknown member of its group",
                        assumed=assumed,
                    )
                    data = np.where(np.isnan(risk.data), solved[name], risk.data)
                    context.node(name).give(metric, data, method, uses=[risk])
                else:
                    give_limit(context.node(name), metric, risk)
            context.roll_up(metric, solved)
