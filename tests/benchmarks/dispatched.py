"""Phases, standby and common cause beside repyability; the cost of phases; and assigning missions."""

from itertools import pairwise

import numpy as np
import repyability
from timing import best_times, report

import phmeval

ASSETS = 10_000
ONE_BY_ONE = 10
SHAPE = 2.0
SCALE = 900.0
DURATION = 40.0
WEIBULL = {"life": {"shape": SHAPE, "scale": SCALE}}


def load(nodes, **tables):
    return phmeval.load({"pack": {"format": 1}, "mission": {"duration": DURATION}, "nodes": nodes, **tables})


def fleet_of(parts, ages):
    return phmeval.Fleet.from_arrays(map(str, range(ages.shape[1])), parts, {"age": ages})


def root_risk(model, fleet, metrics=("life.risk",)):
    return model.evaluate(fleet, metrics).values("life.risk", "top")


class Aged:
    """The life that is left to a part of this age, as a model that repyability takes."""

    def __init__(self, age):
        self.age = age

    def Hf(self, x):
        return ((self.age + np.maximum(x, 0)) / SCALE) ** SHAPE - (self.age / SCALE) ** SHAPE

    def hf(self, x):
        return SHAPE / SCALE * ((self.age + np.asarray(x)) / SCALE) ** (SHAPE - 1)

    def sf(self, x):
        return np.exp(-self.Hf(x))

    def ff(self, x):
        return -np.expm1(-self.Hf(x))

    def df(self, x):
        return self.hf(x) * self.sf(x)

    def qf(self, p):
        return SCALE * ((self.age / SCALE) ** SHAPE - np.log1p(-np.asarray(p))) ** (1 / SHAPE) - self.age

    def mean(self):
        return float(self.qf(np.linspace(0.0005, 0.9995, 1000)).mean())


def groups_diagram(groups, lives, needs, **options):
    """Groups in series, of which each needs so many of its parts."""
    joints = ["in", *(f"after{number}" for number in range(len(groups) - 1)), "out"]
    edges = []
    for group, (before, after) in zip(groups, pairwise(joints), strict=True):
        edges += [edge for part in group for edge in ((before, part), (part, after))]
    perfect = dict.fromkeys(joints[1:-1], repyability.PerfectReliability)
    return repyability.NonRepairableRBD(edges, lives | perfect, k=dict.fromkeys(joints[1:], needs), **options)


def grouped_nodes(groups, **keys):
    nodes = {"top": {"children": [f"group{number}" for number in range(len(groups))]}}
    nodes |= {f"group{number}": {"children": group, **keys} for number, group in enumerate(groups)}
    return nodes | {part: WEIBULL for group in groups for part in group}


def parts_in_groups(groups, size):
    return [[f"p{group}-{part}" for part in range(size)] for group in range(groups)]


def against_repyability(name, model, parts, ages, theirs, tolerance):
    fleet = fleet_of(parts, ages)

    def one_by_one():
        return [
            theirs({part: Aged(age) for part, age in zip(parts, row, strict=True)})
            for row in ages.T[:ONE_BY_ONE]
        ]

    (ours, looped), (risks, expected) = best_times(lambda: root_risk(model, fleet), one_by_one, rounds=3)
    expected = np.ravel(expected)
    np.testing.assert_allclose(risks[:ONE_BY_ONE], expected, rtol=tolerance)
    print(f"{name}: the largest relative difference is {np.abs(risks[:ONE_BY_ONE] / expected - 1).max():.1e}")
    return report(f"{name}, 10,000 assets", ours, looped * ASSETS / ONE_BY_ONE, "repyability", at_most=0.01)


def phases(chance):
    groups = parts_in_groups(3, 4)
    parts = [part for group in groups for part in group]
    flown = [("takeoff", 2.0, 4), ("cruise", DURATION - 5, 1), ("landing", 3.0, 2)]
    tables = [
        {"name": name} if name == "cruise" else {"name": name, "duration": hours} for name, hours, _ in flown
    ]
    model = load(grouped_nodes(groups, needs_in={name: needs for name, _, needs in flown}), phases=tables)

    def theirs(lives):
        diagrams = [(name, hours, groups_diagram(groups, lives, needs)) for name, hours, needs in flown]
        return repyability.PhasedMission(diagrams).unreliability()

    return against_repyability(
        "Three phases of 12 parts", model, parts, chance.uniform(0, 900, (12, ASSETS)), theirs, 1e-9
    )


def standby(chance):
    parts = ["a", "b", "c"]
    model = load(
        {"top": {"children": parts, "standby": {"switch_failure": 0.02}}} | dict.fromkeys(parts, WEIBULL)
    )

    def theirs(lives):
        return repyability.StandbyModel(list(lives.values()), switching_probability=0.98).ff(DURATION)

    return against_repyability(
        "A standby of three", model, parts, chance.uniform(0, 900, (3, ASSETS)), theirs, 1e-3
    )


def common_cause(chance):
    """repyability takes only members that are alike, so each asset's are of one age."""
    groups = parts_in_groups(1, 4)
    parts = groups[0]
    life = {"common_cause": {"all": {"members": parts, "beta": 0.1}}}
    model = load(grouped_nodes(groups, needs=2), life=life)

    def theirs(lives):
        group = repyability.CCFGroup(parts, repyability.BetaFactor(0.1, basis="rate"))
        return groups_diagram(groups, dict.fromkeys(parts, lives[parts[0]]), 2, ccf_groups=[group]).ff(
            DURATION
        )

    ages = np.tile(chance.uniform(0, 900, ASSETS), (4, 1))
    return against_repyability("A common cause of four", model, parts, ages, theirs, 1e-9)


def cost_of_phases(chance, size, needs, metrics):
    """Every group has other needs in each phase."""
    groups = parts_in_groups(100 // size, size)
    fleet = fleet_of([part for group in groups for part in group], chance.uniform(0, 900, (100, ASSETS)))
    names = ["takeoff", "climb", "cruise", "descent", "landing"]
    tables = [{"name": name} if name == "cruise" else {"name": name, "duration": 1} for name in names]
    phased = load(grouped_nodes(groups, needs_in=dict(zip(names, needs, strict=True))), phases=tables)
    plain = load(grouped_nodes(groups, needs=needs[2]))
    (five, one), _ = best_times(
        *(lambda m=m: root_risk(m, fleet, metrics) for m in (phased, plain)), rounds=3
    )
    name = f"100 parts in groups of {size} that need {needs}, {'the risk' if metrics else 'every metric'}"
    return report(name, five, one, "in one phase", at_most=10)


def assigning(chance):
    groups = parts_in_groups(5, 4)
    parts = [part for group in groups for part in group]
    rule = {"id": "risk", "node": "top", "when": "life.risk > 0.002", "verdict": "no-go"}
    model = load(grouped_nodes(groups, needs=2), rules=[rule])
    ages = chance.uniform(0, 900, (20, 1000))
    durations = chance.uniform(5, 80, 200)
    missions = [
        {"mission": f"M{number}", "duration": hours, "priority": number % 7 + 1}
        for number, hours in enumerate(durations)
    ]
    at_root = np.full((21, 200_000), np.nan)
    at_root[0] = np.repeat(durations, 1000)
    inputs = {"age": np.vstack([np.full(200_000, np.nan), np.tile(ages, 200)]), "duration": at_root}
    pairs = phmeval.Fleet.from_arrays(map(str, range(200_000)), ["top", *parts], inputs)
    fleet = fleet_of(parts, ages)
    times, (assignment, risks) = best_times(
        lambda: model.assign(missions, fleet), lambda: root_risk(model, pairs), rounds=5
    )
    np.testing.assert_allclose(assignment.risks.ravel(), risks, rtol=1e-14)
    return report("Assigning 1,000 assets to 200 missions", *times, "evaluating the pairs", at_most=2)


def main():
    chance = np.random.default_rng(0)
    met = [phases(chance), standby(chance), common_cause(chance)]
    for size, needs in ((4, (4, 3, 1, 2, 2)), (5, (5, 4, 3, 2, 1)), (10, (9, 8, 5, 6, 7))):
        met += [cost_of_phases(chance, size, needs, metrics) for metrics in (["life.risk"], None)]
    return all([*met, assigning(chance)])
