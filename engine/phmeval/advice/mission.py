"""The longest mission that one asset can fly as it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

import numpy as np

from phmeval.advice.trials import Trials
from phmeval.advice.what_if import AssetState, Changes, WhatIf
from phmeval.evaluation.phase_ends import fixed_time
from phmeval.numeric import Flags, Floats, plain_number

_SHARES_TRIED = np.concatenate([np.geomspace(1e-9, 1 / 64, 48, endpoint=False), np.linspace(1 / 64, 1, 64)])
_FEW_SHARES_TRIED = np.concatenate([[1e-9, 1e-6, 1e-3, 1e-2], np.linspace(1 / 16, 1, 16)])
_PRECISION = 5e-7
"""Of the longest mission, as a share of it."""
_THREE_DIGITS_DOWN = Context(prec=3, rounding=ROUND_FLOOR)
_MOST_ROUNDINGS = 4
"""How often to search again, below a mission that fails once it is rounded down."""


@dataclass(frozen=True)
class Mission:
    node: str
    """The node whose duration `hours` is."""
    hours: float
    durations: Mapping[str, float]
    """What to fly: each duration that is given for the asset, by node, rounded down."""
    flown: AssetState
    """The asset with these durations, by all the rules."""
    has_minimum: bool
    """Whether some shorter missions do not pass."""


def rounded_down(hours: float) -> float:
    """To three significant digits. Float noise does not turn 40 into 39.9."""
    return float(_THREE_DIGITS_DOWN.create_decimal(plain_number(hours)))


class Durations:
    """Every duration that is given for one asset. A shorter mission cuts them all in proportion."""

    def __init__(self, what_if: WhatIf, name: str) -> None:
        now = what_if.now
        pack = now.evaluation.pack
        self._name = name
        self._allowed = pack.catalogue.inputs[name].range
        places = {pack.hierarchy.root, *what_if.cells(name), *pack.defaults.get(name, ())}
        found = {node: now.number(name, node) for node in pack.hierarchy.parts if node in places}
        self.given = {node: hours for node, hours in found.items() if not math.isnan(hours)}
        self.node = self._leading_node(now)
        """The one whose duration stands for the mission; None if no duration is given."""
        at_root = self.given.get(pack.hierarchy.root)
        self.least_share = fixed_time(pack.hierarchy) / at_root if at_root else 0.0
        """Below it, the mission has no room for its fixed phases."""

    def _leading_node(self, now: AssetState) -> str | None:
        """The root, unless no part flies its duration. Then the node with the longest that a part flies."""
        hierarchy = now.evaluation.pack.hierarchy
        flown = {now.number(self._name, node) for node, part in hierarchy.parts.items() if not part.children}
        in_use = {node: hours for node, hours in self.given.items() if hours in flown and hours > 0}
        if hierarchy.root in in_use:
            return hierarchy.root
        choices = in_use or self.given
        return max(choices, key=lambda node: choices[node], default=None)

    def cut_to(self, shares: Floats) -> Changes:
        cut = {node: hours * shares for node, hours in self.given.items()}
        return Changes({self._name: cut}, len(shares))

    def as_shown(self, share: float) -> Changes:
        rounded = {node: np.array([rounded_down(hours * share)]) for node, hours in self.given.items()}
        return Changes({self._name: rounded}, 1)

    def of(self, changes: Changes) -> Mapping[str, Floats]:
        return changes.by_input[self._name]

    def are_allowed(self, changes: Changes) -> Flags:
        """A pack may narrow the range of the duration, and would then refuse a shorter mission."""
        excluded = [self._allowed.excludes(hours) for hours in self.of(changes).values()]
        return np.asarray(~np.any(excluded, axis=0))


def longest_mission(trials: Trials, what_if: WhatIf, durations: Durations) -> Mission | None:
    """The longest that meets every goal; or else that which meets all but those beyond its reach."""
    if mission := _Search(trials, what_if, durations).mission():
        return mission
    beyond_reach = trials.to_set_aside()
    if beyond_reach:
        return _Search(trials.setting_aside(beyond_reach), what_if, durations).mission()
    return None


class _Search:
    """It works in shares of the planned mission, which itself does not pass."""

    def __init__(self, trials: Trials, what_if: WhatIf, durations: Durations) -> None:
        self._trials = trials
        self._what_if = what_if
        self._durations = durations
        self._has_minimum = False

    def mission(self) -> Mission | None:
        node = self._durations.node
        if node is None or not self._durations.given[node]:
            return None
        planned = self._durations.given[node]
        failing_share = 1.0
        for _ in range(_MOST_ROUNDINGS):
            share = self._longest_share(planned, failing_share)
            if share is None:
                return None
            # People fly the figure that they read, and a rule need not favour the shorter of two missions.
            shown = self._durations.as_shown(share)
            flown = self._what_if.carried_out(shown)
            if self._durations.are_allowed(shown)[0] and self._trials.are_met_by(flown):
                to_fly = {each: float(hours[0]) for each, hours in self._durations.of(shown).items()}
                return Mission(node, max(planned * share, to_fly[node]), to_fly, flown, self._has_minimum)
            failing_share = rounded_down(planned * share) / planned
        return None

    def _passes(self, shares: Floats) -> Flags:
        changes = self._durations.cut_to(shares)
        return self._trials.attempt(changes).passes & self._durations.are_allowed(changes)

    def _longest_share(self, planned: float, failing_share: float) -> float | None:
        """The end of the first run of lengths that pass."""
        # In the real fleet each length is an evaluation of its own, so fewer are tried.
        is_slow = self._trials.needs_the_fleet
        least = self._durations.least_share
        if least >= failing_share:
            return None
        shares = least + (failing_share - least) * (_FEW_SHARES_TRIED if is_slow else _SHARES_TRIED)
        passes = self._passes(shares[:-1])
        if not passes.any():
            return None
        start = int(passes.argmax())
        self._has_minimum = start > 0
        end = start + _leading_run(passes[start:])
        passing = shares[end - 1]
        failing = shares[end]
        steps = 2 if is_slow else 64
        while failing - passing > _PRECISION * passing:
            shares = np.linspace(passing, failing, steps + 1)
            end = 1 + _leading_run(self._passes(shares[1:-1]))
            passing = shares[end - 1]
            failing = shares[end]
        # A limit on the duration itself is a round number, which the steps above only close in on.
        round_share = rounded_down(planned * failing) / planned
        if round_share > passing and self._passes(np.array([round_share]))[0]:
            return round_share
        return float(passing)


def _leading_run(passes: Flags) -> int:
    """How many pass before the first that does not."""
    return len(passes) if passes.all() else int(passes.argmin())
