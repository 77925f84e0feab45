"""What a log has to know of the nodes that its rows name."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Position:
    """A node that holds one unit at a time."""

    name: str = ""
    type: str = ""
    """Serial numbers tell apart only the units of one type."""
    duty: float = 1.0
    clock: str = ""
    """What it ages in, if not hours."""
    clock_unit: str = ""
    has_an_age: bool = True
    """False for a subsystem that has no life of its own."""
    copies: tuple[str, ...] = ()
    """If it is a group of copies, a row must name one of these."""


@dataclass(frozen=True)
class Positions:
    """Without a pack there are none, and the log's own nodes stand in."""

    by_node: Mapping[str, Position] = field(default_factory=dict)
    default: str | None = ""
    """The node of a log that has no such column; None if it must have one."""
    copied: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The ids that a quantity has replaced by their copies."""

    @property
    def clocks(self) -> dict[str, str]:
        """The unit of each."""
        return {each.clock: each.clock_unit for each in self.by_node.values() if each.clock}
