"""A hierarchy with its phases, standbys and common causes, compiled into blocks and the trees above them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from phmeval.system.blocks import Block, Standby
from phmeval.system.gates import Event, modules_of
from phmeval.system.hierarchy import Hierarchy
from phmeval.system.hierarchy_gates import CHILDREN, COMMON, OWN, gates_of
from phmeval.system.phase_trees import PhaseLogic, PhaseTree


class MissionPlan:
    """What is needed alike in all phases, and shares nothing, is one block, however many parts it has."""

    def __init__(
        self, hierarchy: Hierarchy, common_causes: Mapping[str, Sequence[str]], with_own: frozenset[str]
    ) -> None:
        """Raises TooEntangled."""
        self.hierarchy = hierarchy
        self.common_causes = common_causes
        self.with_own = with_own
        self.phases = tuple(range(len(hierarchy.phases) or 1))
        parts = hierarchy.parts
        timed = set(hierarchy.at_or_above({node for node, part in parts.items() if part.needs_in}))
        standbys = [node for node in hierarchy.bottom_up if parts[node].standby]
        causes: dict[str, Event] = {
            member: (name, COMMON) for name, members in common_causes.items() for member in members
        }
        self._gates = gates_of(hierarchy, with_own, causes, apart=timed.union(standbys))
        self._standbys: dict[Event, Standby] = {}
        for node in standbys:
            del self._gates[node, CHILDREN]
            children = [Block(child, self._gates, self._standbys) for child in parts[node].children]
            self._standbys[node, CHILDREN] = Standby(children, parts[node].switch_failure)
        self._logic = PhaseLogic(hierarchy, self._gates, timed)
        self._block_tops = self._possible_blocks(timed)
        self._blocks: dict[Event, Block] = {}
        """By their tops. Those below a standby are not among them."""
        self.trees: list[PhaseTree] = []
        """The root's comes first. The others give the nodes that it does not."""
        self.reporting: list[Block] = []
        """The blocks that hold a node, and so are worked out for the whole mission."""
        self._cover_every_node()

    def _possible_blocks(self, timed: set[str]) -> set[Event]:
        root = self.hierarchy.root
        if not timed:
            return {root}
        basic = {each for gate in self._gates.values() for each in gate.inputs if each not in self._gates}
        in_phases = {*timed, *((node, CHILDREN) for node in timed)}
        return basic | (modules_of(self._gates, root).keys() - in_phases)

    def _cover_every_node(self) -> None:
        covered: set[Event] = set()
        for node in self.hierarchy.parts:
            if node in covered:
                continue
            tree = PhaseTree(self._logic, self._block_tops, node, self.phases)
            self.trees.append(tree)
            covered.update(tree.nodes)
            for top in [top for top in tree.asked if top not in covered]:
                for block in self.within(top):
                    covered.update(block.events)
                    if any(isinstance(event, str) for event in block.events):
                        self.reporting.append(block)

    def block(self, top: Event) -> Block:
        if top not in self._blocks:
            self._blocks[top] = Block(top, self._gates, self._standbys)
        return self._blocks[top]

    def within(self, top: Event) -> Iterator[Block]:
        """A block, and all those below its standbys."""
        block = self.block(top)
        yield block
        for standby in block.standbys.values():
            yield from standby.blocks()

    def own_event(self, node: str) -> Event:
        """The event that a node fails by itself."""
        return (node, OWN) if node in self._gates else node

    @cached_property
    def earlier_trees(self) -> list[PhaseTree]:
        """The root's, for the mission cut short after each phase but the last."""
        root = self.hierarchy.root
        return [
            PhaseTree(self._logic, self._block_tops, root, self.phases[:count], top_only=True)
            for count in range(1, len(self.phases))
        ]

    @cached_property
    def block_of(self) -> dict[Event, Block]:
        """For each event that matters to the root: the block, among those of its tree, that holds it."""
        return {
            event: self.block(top)
            for top in self.trees[0].asked
            for block in self.within(top)
            for event in block.events
        }
