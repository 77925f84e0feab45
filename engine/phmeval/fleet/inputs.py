"""An input at a node: the first found of its fleet cell, its `inputs`, its ancestors', and [mission]."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phmeval.fleet.checked import FROM_THE_LOG, CheckedFleet
from phmeval.fleet.faulty_rows import soundness
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.plugin_api.declarations import Input
from phmeval.problems import Location
from phmeval.system.hierarchy import Hierarchy
from phmeval.values import Place, Value

MISSION = ""
Defaults = Mapping[str, Mapping[str, Value]]
"""The inputs that the pack gives: by input, then by node or MISSION."""


@dataclass(eq=False, slots=True)
class _FromFleet(Value):
    file: str = ""
    lines: NDArray[np.int32] | None = None
    from_the_log: Callable[[Value, int], Value] | None = None

    def for_asset(self, asset: int) -> Value:
        line = None if self.lines is None else int(self.lines[asset])
        if line == FROM_THE_LOG and self.from_the_log:
            return self.from_the_log(self, asset)
        return replace(self, origin=Place(Location(self.file, line if line and line > 0 else None)))


@dataclass(eq=False, slots=True)
class _FirstFound(Value):
    options: Sequence[Value] = ()
    disputed: Flags | None = None
    """Where it is unknown because parents disagree, rather than because it is not given."""

    def for_asset(self, asset: int) -> Value:
        found: Value = self
        while isinstance(found, _FirstFound) and found.plain(asset) is not None:
            found = next(option for option in found.options if option.plain(asset) is not None)
        return self if found is self else found.for_asset(asset)


@dataclass(eq=False, slots=True)
class _Default(Value):
    """A flag that nothing sets, or a value of the pack in a node's own unit."""


def is_input(value: Value, defaults: Defaults) -> bool:
    """Its name alone does not tell, since a plugin's key or step may be called as an input is."""
    if isinstance(value, _FromFleet | _FirstFound | _Default):
        return True
    return defaults.get(value.name, {}).get(value.node) is value


class Inputs:
    """The inputs of one fleet. A node that adds nothing shares its parent's value."""

    def __init__(
        self,
        declared: Mapping[str, Input],
        defaults: Defaults,
        fleet: CheckedFleet,
        hierarchy: Hierarchy,
        units: Mapping[tuple[str, str], str] | None = None,
        from_the_log: Callable[[Value, int], Value] | None = None,
    ) -> None:
        """`units` holds, by input and node, those that are not the declared one.

        `from_the_log` gives the record of one asset's value, where the pack's history has supplied it.
        """
        self._from_the_log = from_the_log
        self._units = units
        self._declared = declared
        self._defaults = defaults
        self._fleet = fleet
        self._parts = hierarchy.parts
        self._found: dict[str, dict[str, Value]] = {name: {} for name in declared}
        self.soundness = soundness(fleet)

    def given_anywhere(self, name: str) -> Flags:
        """For each asset, whether any node has the input."""
        given = np.array(name in self._defaults)
        if not given:
            for cells in self._fleet.cells.get(name, {}).values():
                given = given | ~np.isnan(cells.data)
        if self.soundness and name in self._fleet.cells:
            # A faulty asset may well give it, and has its own reason for being unknown.
            return np.asarray(given | np.isnan(self.soundness.data))
        return given

    def given(self, name: str) -> dict[str, Value]:
        """At each node for which the fleet or the pack gives it, in outline order."""
        nodes = {*self._fleet.cells.get(name, ()), *self._defaults.get(name, ())}
        return {node: self.at(name, node) for node in self._parts if node in nodes} if nodes else {}

    def at(self, name: str, node: str) -> Value:
        found = self._found[name]
        if node in found:
            return found[node]
        declared = self._declared[name]
        if not declared.inherited:
            found[node] = self._resolve(declared, node, ())
            return found[node]
        # Not by recursion, since a hierarchy may be thousands of levels deep.
        pending = [node]
        while pending:
            parents = self._parts[pending[-1]].parents
            above = [found[parent] for parent in parents if parent in found]
            if len(above) < len(parents):
                pending += [parent for parent in parents if parent not in found]
            elif (each := pending.pop()) not in found:
                found[each] = self._resolve(declared, each, above)
        return found[node]

    def _resolve(self, declared: Input, node: str, above: Sequence[Value]) -> Value:
        name = declared.name
        if self._units and (name, node) in self._units:
            declared = replace(declared, unit=self._units[name, node])
        cells = self._fleet.cells.get(name, {}).get(node)
        if cells is None:
            return self._fallback(declared, node, above)
        given = _FromFleet(name, node, cells.data, declared.sort, declared.choices, declared.unit)
        given.method = tr("given in the fleet for {node}", node=node)
        given.file = self._fleet.name
        given.lines = cells.lines
        given.from_the_log = self._from_the_log
        if cells.complete:
            return given
        fallback = self._fallback(declared, node, above)
        missing = np.isnan(cells.data)
        value = _first_found(declared, node, np.where(missing, fallback.data, cells.data), [given, fallback])
        value.terms = [fallback]
        value.disputed = missing & _disputed(fallback)
        return value

    def _fallback(self, declared: Input, node: str, above: Sequence[Value]) -> Value:
        defaults = self._defaults.get(declared.name, {})
        if node in defaults:
            return self._unless_faulty(declared, _in_unit(defaults[node], declared.unit))
        if not above:
            default = defaults.get(MISSION) or _not_given(declared, node)
            return self._unless_faulty(declared, default)
        if len(above) == 1 or all(value is above[0] for value in above):
            return above[0]
        data = above[0].data
        disputed = _disputed(above[0])
        for value in above[1:]:
            disputed = disputed | _disputed(value) | (data < value.data) | (data > value.data)
            data = np.where(np.isnan(data), value.data, data)
        agreed = _first_found(declared, node, np.where(disputed, np.nan, data), above)
        reason = tr(
            "its parents ({parents}) do not agree on {name}",
            parents=", ".join(self._parts[node].parents),
            name=declared.name,
        )
        agreement = Value(
            tr("agreement of the parents"), node, np.where(disputed, np.nan, 1), "flag", reason=reason
        )
        agreed.terms = [agreement, self.soundness] if self.soundness else [agreement]
        agreed.disputed = disputed
        return agreed

    def _unless_faulty(self, declared: Input, default: Value) -> Value:
        """No default may stand in for a cell that could not be read."""
        if self.soundness is None:
            return default
        value = _first_found(declared, default.node, default.data + self.soundness.data, [default])
        value.terms = [self.soundness]
        return value


def _in_unit(value: Value, unit: str) -> Value:
    if value.unit == unit:
        return value
    return _Default(value.name, value.node, value.data, unit=unit, method=value.method, origin=value.origin)


def _not_given(declared: Input, node: str) -> Value:
    if declared.flag:
        return _Default(declared.name, node, np.array(0.0), "flag", method=tr("not given"))
    return _first_found(declared, node, np.array(np.nan), [])


def _first_found(declared: Input, node: str, data: Floats, options: Sequence[Value]) -> _FirstFound:
    value = _FirstFound(declared.name, node, data, declared.sort, declared.choices, declared.unit)
    value.options = options
    value.reason = tr("no {name} is given", name=declared.name)
    return value


def _disputed(value: Value) -> Flags:
    if isinstance(value, _FirstFound) and value.disputed is not None:
        return value.disputed
    return np.array(False)
