"""Seeded random models that mix all that describes equipment as it is dispatched.

A pack is a dict for `phmeval.load`, whose root is `ROOT`. A fleet is a dict of inputs by asset and then by
node, which `records` turns into rows. Every asset has every input that it needs, also for inoperative parts.
"""

import random
from dataclasses import dataclass
from pathlib import Path

ROOT = "top"
ASSETS = ("A", "B", "C", "D")
FEATURES = frozenset({"standby", "phases", "common causes"})
"""Those that can be left out. All models may have inoperative and hidden parts, and a second clock."""

_PHASES = ("takeoff", "climb", "cruise", "landing")
_FITTED_TYPES = ("pump", "valve")
_SHORTEST_MISSION = 10


@dataclass
class Scenario:
    pack: dict
    fleet: dict

    @property
    def nodes(self):
        return self.pack["nodes"]

    @property
    def aged(self):
        return [node for node, table in self.nodes.items() if has_age(table)]

    @property
    def phases(self):
        return [phase["name"] for phase in self.pack.get("phases", ())]


def random_scenario(seed, features=FEATURES, *, leaves=9, severity=1, folder=None):
    """`severity` multiplies every hazard. With a `folder` for their records, some parts are fitted."""
    chance = random.Random(seed)
    pack = {
        "pack": {"format": 1, "name": f"random {seed}"},
        "inputs": {"landings": {"unit": "landings"}},
    }
    if folder:
        pack["types"] = {
            name: {"life": {"records": _write_records(chance, Path(folder, f"{name}-{seed}.csv"))}}
            for name in _FITTED_TYPES
        }
    tree = _Tree(chance, severity, has_standbys="standby" in features, has_fits=bool(folder))
    tree.grow(leaves, shareable=[], is_cold=False, name=ROOT)
    pack["nodes"] = tree.nodes
    if "phases" in features:
        pack["phases"] = _phases(chance)
        for node in tree.running:
            _add_needs_in(chance, tree.nodes[node], [phase["name"] for phase in pack["phases"]])
    if "common causes" in features:
        running_leaves = [node for node in tree.running if "children" not in tree.nodes[node]]
        pack["life"] = {"common_cause": _common_causes(chance, running_leaves)}
    fleet = {asset: _asset(chance, tree.nodes, marks=number) for number, asset in enumerate(ASSETS)}
    return Scenario(pack, fleet)


def records(fleet):
    return [
        {"asset": asset, "node": node, **inputs}
        for asset, nodes in fleet.items()
        for node, inputs in nodes.items()
    ]


def changed(asset, node, **inputs):
    """A copy of an asset's inputs. None empties a cell."""
    return asset | {node: asset.get(node, {}) | inputs}


def renewed(scenario, asset, nodes):
    """A copy of an asset's inputs, after these nodes have been replaced."""
    for node in nodes:
        asset = changed(asset, node, inoperative="no")
        if has_age(scenario.nodes[node]):
            asset = changed(asset, node, age=0)
        if "unchecked" in asset[node]:
            asset = changed(asset, node, unchecked=0)
    return asset


def has_age(table):
    return "type" in table or "scale" in table.get("life", {})


def at_or_above_a_standby(nodes):
    def has_standby(node):
        return "standby" in nodes[node] or any(map(has_standby, nodes[node].get("children", ())))

    return set(filter(has_standby, nodes))


class _Tree:
    def __init__(self, chance, severity, has_standbys, has_fits):
        self.chance = chance
        self.severity = severity
        self.has_standbys = has_standbys
        self.has_fits = has_fits
        self.nodes = {}
        self.running = []
        """The nodes that are below no standby."""

    def grow(self, leaves, shareable, is_cold, name=None):
        """Add a subtree with so many new leaves. It may also use the finished nodes in `shareable`."""
        if leaves == 1:
            table = self._own_life()
        elif self.has_standbys and self.chance.random() < (0.1 if name == ROOT else 0.4):
            table = self._standby(leaves)
        else:
            table = self._group(leaves, shareable, is_cold)
        if leaves > 1 and self.chance.random() < 0.2:
            table |= self._own_life()
        name = name or f"{'part' if leaves == 1 else 'group'}{len(self.nodes)}"
        self.nodes[name] = table
        shareable.append(name)
        if not is_cold:
            self.running.append(name)
        return name

    def _standby(self, leaves):
        children = [self.grow(size, shareable=[], is_cold=True) for size in self._sizes(leaves)]
        standby = self.chance.choice([{}, {"switch_failure": self.chance.uniform(0, 0.3)}])
        return {"children": children, "standby": standby}

    def _group(self, leaves, shareable, is_cold):
        children = [self.grow(size, shareable, is_cold) for size in self._sizes(leaves)]
        others = [node for node in shareable if node not in children]
        if others and self.chance.random() < 0.5:
            children.insert(self.chance.randint(0, len(children)), self.chance.choice(others))
        return {"children": children, "needs": self.chance.randint(1, len(children))}

    def _sizes(self, leaves):
        sizes = [1] * self.chance.randint(2, min(leaves, 4))
        for _ in range(leaves - len(sizes)):
            sizes[self.chance.randrange(len(sizes))] += 1
        return sizes

    def _own_life(self):
        chance = self.chance
        kind = chance.choice(["weibull", "weibull", "weibull", "rate", "rate", "probability"])
        needs_a_fit = self.has_fits and not self.nodes
        if needs_a_fit:
            kind = "weibull"
        life = {}
        table = {"life": life}
        if kind == "probability":
            life["probability"] = chance.uniform(0.01, 0.2) * self.severity
        elif kind == "rate":
            table["failure_rate"] = chance.uniform(0.002, 0.03) * self.severity
        elif (self.has_fits and chance.random() < 0.7) or needs_a_fit:
            table["type"] = chance.choice(_FITTED_TYPES)
        else:
            life["shape"] = chance.choice([chance.uniform(0.4, 1), chance.uniform(1, 4)])
            life["scale"] = chance.uniform(60, 160) / self.severity ** (1 / life["shape"])
            if chance.random() < 0.3:
                life["clock"] = "landings"
        if kind != "probability" and chance.random() < 0.4:
            table["duty"] = chance.uniform(0.1, 1)
        if kind != "probability" and chance.random() < 0.2:
            life["latent"] = True
        if chance.random() < 0.3:
            life["hazard_factor"] = chance.uniform(0.3, 2.5)
        return table


def _phases(chance):
    names = _PHASES[: chance.randint(2, len(_PHASES))]
    rest = chance.choice(names)
    longest = _SHORTEST_MISSION / len(names)
    return [
        {"name": name} if name == rest else {"name": name, "duration": chance.uniform(0.3, longest)}
        for name in names
    ]


def _add_needs_in(chance, table, phases):
    """Every node is needed in some phase."""
    most = 1 if "standby" in table else len(table.get("children", [None]))
    if chance.random() < 0.55:
        named = chance.sample(phases, chance.randint(1, len(phases) - 1))
        table["needs_in"] = {phase: chance.choice([0, chance.randint(0, most), most]) for phase in named}


def _common_causes(chance, leaves):
    free = chance.sample(leaves, len(leaves))
    causes = {}
    while len(free) >= 2 and len(causes) < 2:
        members = [free.pop() for _ in range(chance.randint(2, min(len(free), 4)))]
        causes[f"cause{len(causes)}"] = {"members": members, "beta": chance.uniform(0.05, 0.6)}
    return causes


def _asset(chance, nodes, marks):
    inputs = {node: {} for node in nodes}
    inputs[ROOT]["duration"] = chance.uniform(_SHORTEST_MISSION, 30)
    inputs[ROOT]["landings"] = chance.randint(1, 40)
    for node, table in nodes.items():
        longest_unchecked = 15
        if has_age(table):
            inputs[node]["age"] = chance.choice([0, chance.uniform(0, 10), chance.uniform(20, 120)])
            longest_unchecked = min(inputs[node]["age"], longest_unchecked)
        can_hide = has_age(table) or "failure_rate" in table
        if can_hide and (table["life"].get("latent") or chance.random() < 0.25):
            inputs[node]["unchecked"] = chance.choice([1, chance.random()]) * longest_unchecked
    below_the_root = [node for node in nodes if node != ROOT]
    for node in chance.sample(below_the_root, (marks + 1) // 2):
        inputs[node]["inoperative"] = "yes"
    return {node: cells for node, cells in inputs.items() if cells}


def _write_records(chance, path):
    shape = chance.uniform(0.8, 3)
    lives = [f"{chance.weibullvariate(150, shape):.4f}" for _ in range(chance.randint(8, 20))]
    path.write_text("\n".join(["time", *lives, ""]), encoding="utf-8")
    return str(path)
