"""The exact risk of each node where it matters when parts fail: with phases, standbys and common causes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from phmeval.numeric import Floats, has_nan
from phmeval.system.blocks import Block
from phmeval.system.gates import Event, name_behind
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.hierarchy_gates import COMMON
from phmeval.system.inoperative import Marks, Unknowns, Variants, as_known
from phmeval.system.lifetime import Lifetime, constant
from phmeval.system.mission_plan import MissionPlan
from phmeval.system.phase_trees import PhaseTree

_WHOLE_MISSION = (np.array(1.0),)
_NEVER = constant(0)
_FROM_THE_START = constant(1)

Chances = dict[Event, Floats]


class MissionStructure:
    """A hierarchy compiled for lifetimes. `Context.mission_structure` makes one."""

    def __init__(
        self, hierarchy: Hierarchy, with_own: Iterable[str], common_causes: Mapping[str, Sequence[str]]
    ) -> None:
        self._plans = Variants(hierarchy, with_own, partial(MissionPlan, hierarchy, dict(common_causes)))

    def solve(
        self,
        own: Mapping[str, Lifetime],
        causes: Mapping[str, Lifetime],
        phase_ends: Sequence[Floats] = (),
        inoperative: Marks | None = None,
        *,
        rough: bool = False,
    ) -> "MissionRisks":
        """`own` holds the lifetime of each node that can fail by itself, and `causes` each common cause's.

        `phase_ends` are shares of the mission. A node has failed from the start where `inoperative` is 1.
        With `rough`, a standby is worked out to about three digits, where it would have five.
        """
        marks = inoperative or {}
        plan = self._plans.for_marks(marks)
        return MissionRisks(plan, own, causes, phase_ends or _WHOLE_MISSION, marks, rough)


class MissionRisks:
    """One solution. What it has worked out serves the further questions."""

    def __init__(
        self,
        plan: MissionPlan,
        own: Mapping[str, Lifetime],
        causes: Mapping[str, Lifetime],
        phase_ends: Sequence[Floats],
        marks: Marks,
        rough: bool,
    ) -> None:
        self._plan = plan
        self._root = plan.hierarchy.root
        self._own = own
        self._ends = phase_ends
        self._rough = rough
        self._lifetimes = self._by_event(dict.fromkeys(plan.with_own, _NEVER) | dict(own), causes)
        for node, mark in marks.items():
            event = plan.own_event(node)
            self._lifetimes[event] = self._lifetimes[event].unless_marked(mark)
        self._chances: dict[tuple[Block, int], Chances] = {}
        self._weights: dict[tuple[Block, int], Chances] = {}
        self._with_gaps: list[tuple[str, Floats]] = []
        self._root_chances = self._tree_chances(plan.trees[0])
        solved = self._solved_nodes()
        self._unknowns = Unknowns(plan.hierarchy, self._with_gaps, marks)
        self._risks = {node: self._unknowns.masked(node, solved[node]) for node in plan.hierarchy.parts}

    @property
    def risks(self) -> Mapping[str, Floats]:
        """For each node, the probability that it lacks what a phase needs at that phase's end.

        It is NaN where a lifetime below is, or where a standby cannot be worked out closely enough.
        """
        return self._risks

    def by_phase(self) -> list[Floats]:
        """The probability that each phase is the first in which the root is lost. They add up to its risk."""
        lost_by = [self._tree_chances(tree)[tree.name] for tree in self._plan.earlier_trees]
        lost_by.append(self._risks[self._root])
        before = [np.array(0.0), *lost_by[:-1]]
        first_lost = (np.maximum(now - earlier, 0) for now, earlier in zip(lost_by, before, strict=True))
        return [self._unknowns.masked(self._root, np.asarray(each)) for each in first_lost]

    def change(self, own: Mapping[str, Lifetime], causes: Mapping[str, Lifetime] | None = None) -> Floats:
        """How far the root's risk rises with these lifetimes. Their nodes are then not inoperative."""
        rise = self._rise(self._by_event(own, causes or {}), {})
        for node in own:
            rise = self._unknowns.masked_if_repaired(node, rise)
        return rise

    def change_if(self, node: str, *, failed: bool) -> Floats | None:
        """The same, with a node failed from the start, or else with no failures of its own.

        An inner node with no lifetime is then perfect as a whole. That gives None if it shares a part, or
        lies below a standby, or has a `needs_in` at or below it.
        """
        lifetime = _FROM_THE_START if failed else _NEVER
        if node in self._own:
            return self.change({node: lifetime})
        chance = lifetime.at(self._ends[-1])
        if node == self._root:
            return np.asarray(chance - self._risks[node])
        block = self._plan.block_of.get(node)
        if block is None or node not in self._block_weights(block, self._asked(block)[0]):
            return None
        return self._rise({}, {node: chance})

    def _by_event(self, own: Mapping[str, Lifetime], causes: Mapping[str, Lifetime]) -> dict[Event, Lifetime]:
        lifetimes = {self._plan.own_event(node): lifetime for node, lifetime in own.items()}
        lifetimes.update({(name, COMMON): lifetime for name, lifetime in causes.items()})
        return lifetimes

    # The solution.

    def _solved_nodes(self) -> Chances:
        solved = dict(self._root_chances)
        for tree in self._plan.trees[1:]:
            chances = self._tree_chances(tree)
            solved.update({node: chances[node] for node in tree.nodes})
        for block in self._plan.reporting:
            solved.update(self._block_chances(block, self._plan.phases[-1]))
        return solved

    def _tree_chances(self, tree: PhaseTree) -> Chances:
        failed = {
            (top, phase): self._block_chances(self._plan.block(top), phase)[top]
            for top, phases in tree.asked.items()
            for phase in phases
        }
        return tree.tree.probabilities(tree.basic_events(failed))

    def _block_chances(self, block: Block, phase: int) -> Chances:
        """Of all its events, by the end of a phase."""
        if (block, phase) not in self._chances:
            share = self._ends[phase]
            basic = {event: self._lifetimes[event].at(share) for event in block.sources}
            for event, standby in block.standbys.items():
                basic[event] = standby.failed_by(self._lifetimes, share, rough=self._rough)
            for event in [event for event, chance in basic.items() if has_nan(chance)]:
                self._with_gaps += [(node, basic[event]) for node in self._struck_by(event)]
                basic[event] = as_known(basic[event])
            self._chances[block, phase] = block.tree.probabilities(basic)
        return self._chances[block, phase]

    def _struck_by(self, event: Event) -> Sequence[str]:
        name = name_behind(event)
        return self._plan.common_causes[name] if event == (name, COMMON) else [name]

    # Changes to it.

    def _rise(self, lifetimes: Mapping[Event, Lifetime], forced: Chances) -> Floats:
        """`forced` holds gates that are given a probability outright."""
        tree = self._plan.trees[0]
        block_of = self._plan.block_of
        pieces: Chances = {}
        for block in dict.fromkeys(block_of[event] for event in (*lifetimes, *forced) if event in block_of):
            failed = [self._changed_block(block, phase, lifetimes, forced) for phase in self._asked(block)]
            pieces |= tree.pieces(block.top, failed)
        rise = tree.tree.change(self._root_chances, self._root_weights, pieces) if pieces else np.array(0.0)
        return self._unknowns.masked(self._root, rise)

    def _changed_block(
        self, block: Block, phase: int, lifetimes: Mapping[Event, Lifetime], forced: Chances
    ) -> Floats:
        share = self._ends[phase]
        chances = self._block_chances(block, phase)
        changed = {event: lifetime.at(share) for event, lifetime in lifetimes.items() if event in chances}
        for event, standby in block.standbys.items():
            if any(source in lifetimes for below in standby.blocks() for source in below.sources):
                changed[event] = standby.failed_by({**self._lifetimes, **lifetimes}, share, rough=self._rough)
                # The standby itself takes an unknown lifetime as perfect.
                changed[event] = changed[event] + 0 * sum(each.at(share) for each in lifetimes.values())
        changed |= forced
        if block.top in changed:
            return changed[block.top]
        rise = block.tree.change(chances, self._block_weights(block, phase), changed)
        return np.asarray(np.clip(chances[block.top] + rise, 0, 1))

    def _asked(self, block: Block) -> list[int]:
        return self._plan.trees[0].asked[block.top]

    def _block_weights(self, block: Block, phase: int) -> Chances:
        if (block, phase) not in self._weights:
            self._weights[block, phase] = block.tree.weights(self._block_chances(block, phase))
        return self._weights[block, phase]

    @cached_property
    def _root_weights(self) -> Chances:
        return self._plan.trees[0].tree.weights(self._root_chances)
