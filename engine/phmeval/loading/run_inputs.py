"""All that a run was given, held in memory, so that it can be stored and evaluated again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from phmeval.fleet.checked import Fleet
from phmeval.tables.files import RecordsKey
from phmeval.tables.reading import HeldTable


@dataclass(frozen=True)
class Arguments:
    """Those of `load` or of `evaluate`. None stands for the pack's own."""

    fleet: HeldTable | Fleet | None = None
    readings: HeldTable | None = None
    mission: Mapping[str, Any] = field(default_factory=dict)
    keep_going: bool = False

    @classmethod
    def held(
        cls, fleet: object, readings: object, mission: Mapping[str, Any] | None, keep_going: bool
    ) -> "Arguments":
        """From any of their forms. Raises InputError."""
        return cls(
            fleet if isinstance(fleet, Fleet | None) else HeldTable.of(fleet, "fleet"),
            None if readings is None else HeldTable.of(readings, "readings"),
            dict(mission or {}),
            keep_going,
        )

    def over(self, earlier: "Arguments") -> "Arguments":
        return Arguments(
            self.fleet or earlier.fleet,
            self.readings or earlier.readings,
            {**earlier.mission, **self.mission},
            self.keep_going or earlier.keep_going,
        )


@dataclass(frozen=True)
class RunInputs:
    name: str
    """For a pack that states none."""
    layers: Sequence[Mapping[str, bytes]]
    """The TOML files of the pack and of its bases, by path. The one that wins is last."""
    document: Mapping[str, Any] | None
    """A pack that was given as a dict. It lies over the layers."""
    records: Mapping[RecordsKey, HeldTable]
    overrides: Mapping[str, Any]
    at_load: Arguments
    at_run: Arguments = field(default_factory=Arguments)
