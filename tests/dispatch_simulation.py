"""Missions played out from drawn failure times. It shares no code with phmeval, and uses no convolution.

It reads a pack and one asset's inputs as `dispatch_models` makes them. Times are shares of the mission, and
arrays have one entry for each trial along their last axis.
"""

from dataclasses import dataclass

import numpy as np

from dispatch_models import ROOT


@dataclass(frozen=True)
class Life:
    """The hazard h(t) = at_start + rise x (H(age + use x t) - H(age)), with H(x) = (x / scale)^shape."""

    at_start: float
    rise: float = 0
    use: float = 1
    shape: float = 1
    scale: float = 1
    age: float = 0

    def draw(self, random, trials, share=1):
        """Times at which `share` of the hazard reaches an exponential threshold."""
        left = random.exponential(size=trials) / share - self.at_start
        if not self.rise:
            return np.where(left <= 0, 0, np.inf)
        reached = (self.age / self.scale) ** self.shape + np.maximum(left, 0) / self.rise
        age_at_failure = self.scale * reached ** (1 / self.shape)
        return np.where(left <= 0, 0, (age_at_failure - self.age) / self.use)


@dataclass(frozen=True)
class Losses:
    by_node: dict
    """Whether it fails the mission."""
    first_in_phase: np.ndarray
    """Whether the root is first lost there, by phase."""
    by_common_cause: np.ndarray
    """Whether the root is lost, but would not have been without the shared events."""


def lives_of(pack, asset):
    """Of the nodes that can fail by themselves."""
    return {node: _life(table, asset, node) for node, table in pack["nodes"].items() if "life" in table}


def _life(table, asset, node):
    keys = table["life"]
    factor = keys.get("hazard_factor", 1)
    if "probability" in keys:
        return Life(at_start=-factor * np.log1p(-keys["probability"]))
    inputs = asset.get(node, {})
    unchecked = inputs.get("unchecked", 0)
    use = asset[ROOT][keys.get("clock", "duration")] * table.get("duty", 1)
    if "failure_rate" in table:
        rate = table["failure_rate"]
        return Life(at_start=rate * unchecked, rise=rate * factor, use=use)
    shape = keys["shape"]
    scale = keys["scale"]
    age = inputs["age"]
    hidden = (age / scale) ** shape - ((age - unchecked) / scale) ** shape
    return Life(hidden, factor, use, shape, scale, age)


def common_causes_of(pack):
    return list(pack.get("life", {}).get("common_cause", {}).values())


def phase_ends(pack, asset):
    """By name. A pack without phases has one."""
    phases = pack.get("phases", [{"name": "mission"}])
    duration = asset[ROOT]["duration"]
    rest = duration - sum(phase.get("duration", 0) for phase in phases)
    ends = np.cumsum([phase.get("duration", rest) for phase in phases]) / duration
    return {phase["name"]: end for phase, end in zip(phases, ends, strict=True)}


def simulate(pack, asset, trials, random):
    lives = lives_of(pack, asset)
    kept = {member: 1 - cause["beta"] for cause in common_causes_of(pack) for member in cause["members"]}
    own = {node: life.draw(random, trials, kept.get(node, 1)) for node, life in lives.items()}
    struck = {}
    for cause in common_causes_of(pack):
        # Hazards add up, so the first of these has beta x the mean of the members' hazards.
        share = cause["beta"] / len(cause["members"])
        event = np.min([lives[member].draw(random, trials, share) for member in cause["members"]], axis=0)
        struck |= dict.fromkeys(cause["members"], event)
    switches = {
        node: random.random((len(table["children"]) - 1, trials)) < table["standby"].get("switch_failure", 0)
        for node, table in pack["nodes"].items()
        if "standby" in table
    }
    return play(pack, asset, own, struck, switches)


def play(pack, asset, own, struck, failed_switches):
    """`own` and `struck` hold the times at which nodes fail by themselves, and by a common cause."""
    with_events = own | {node: np.minimum(own[node], times) for node, times in struck.items()}
    down = _Flight(pack, asset, with_events, failed_switches).down_at_phase_ends()
    lost_so_far = np.logical_or.accumulate(down[ROOT], axis=0)
    lost_anyway = lost_so_far[-1]
    if struck:
        lost_anyway = _Flight(pack, asset, own, failed_switches).down_at_phase_ends()[ROOT].any(axis=0)
    return Losses(
        by_node={node: by_phase.any(axis=0) for node, by_phase in down.items()},
        first_in_phase=np.diff(lost_so_far, axis=0, prepend=False),
        by_common_cause=lost_so_far[-1] & ~lost_anyway,
    )


class _Flight:
    def __init__(self, pack, asset, failure_times, failed_switches):
        self.nodes = pack["nodes"]
        self.ends = phase_ends(pack, asset)
        self.failed_switches = failed_switches
        never = np.full_like(next(iter(failure_times.values())), np.inf)
        self.failure_times = {node: failure_times.get(node, never) for node in self.nodes}
        for node, inputs in asset.items():
            if inputs.get("inoperative") == "yes":
                self.failure_times[node] = np.zeros_like(never)

    def down_at_phase_ends(self):
        """By node, phase and trial. The pack must list each node after its children."""
        ends = np.array(list(self.ends.values()))[:, None]
        down = {}
        for node, table in self.nodes.items():
            needs = np.array([self._needs(table, phase) for phase in self.ends])[:, None]
            if "standby" in table:
                is_down = self._running_time(node) <= ends
            else:
                is_down = self.failure_times[node] <= ends
                if "children" in table:
                    working = np.sum([~down[child] for child in table["children"]], axis=0, dtype=np.int8)
                    is_down |= working < needs
            down[node] = is_down & (needs > 0)
        return down

    def _needs(self, table, phase):
        return table.get("needs_in", {}).get(phase, table.get("needs", 1))

    def _running_time(self, node):
        """From when it is started until it is lost."""
        table = self.nodes[node]
        children = [self._running_time(child) for child in table.get("children", ())]
        if not children:
            return self.failure_times[node]
        if "standby" not in table:
            return np.minimum(self.failure_times[node], np.sort(children, axis=0)[-table["needs"]])
        total = children[0]
        is_stuck = False
        for spare, fails in zip(children[1:], self.failed_switches[node], strict=True):
            is_stuck = is_stuck | fails
            total = total + np.where(is_stuck, 0, spare)
        return np.minimum(self.failure_times[node], total)
