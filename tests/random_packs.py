"""Seeded random packs that use every built-in evaluator, for tests of what must hold in all of them.

A pack is a dict for `phmeval.load`, so a test changes a deep copy of it and evaluates both. Its root is
`ROOT`, its one asset has every input, and every result at the root that a rule would use is known.
"""

import random
from pathlib import Path

ROOT = "top"
LEAF_KINDS = ("fitted", "stated", "rate", "probability")
FITTED_TYPES = ("pump", "valve")


def random_pack(seed, folder):
    """The records of the fitted types are written to `folder`."""
    chance = random.Random(seed)
    children = _random_children(chance)
    leaves = sorted({child for group in children.values() for child in group} - set(children))
    kinds = [*LEAF_KINDS, *chance.choices(LEAF_KINDS, k=len(leaves) - len(LEAF_KINDS))]
    chance.shuffle(kinds)
    nodes = {node: _inner_node(chance, group) for node, group in children.items()}
    nodes |= {leaf: _leaf(chance, kind) for leaf, kind in zip(leaves, kinds, strict=True)}
    nodes[ROOT] |= _tables_of_the_root(chance)
    return {
        "pack": {"format": 1, "name": f"random {seed}"},
        "mission": {
            "duration": chance.uniform(5, 40),
            "climate": chance.random(),
            "vibration": chance.uniform(0, 6),
        },
        "environment": {
            "factors": {
                "climate": {},
                "vibration": {
                    "bands": [{"up_to": 2, "score": 1}, {"up_to": 4, "score": 0.7}, {"score": 0.4}]
                },
            },
            "grades": [{"below": 0.6, "grade": "harsh"}, {"grade": "normal"}],
        },
        "types": {
            name: {"life": {"records": _write_records(chance, Path(folder, f"{name}-{seed}.csv"))}}
            for name in FITTED_TYPES
        },
        "nodes": nodes,
    }


def leaves_of(pack):
    return [node for node, table in pack["nodes"].items() if "children" not in table]


def life_kind(table):
    """One of LEAF_KINDS, or None for an inner node that does not fail by itself."""
    life = table.get("life", {})
    if "type" in table:
        return "fitted"
    if "scale" in life:
        return "stated"
    if "probability" in life:
        return "probability"
    return "rate" if "failure_rate" in table else None


def _random_children(chance):
    """Up to four levels. Most packs share some leaves, and some a whole subsystem."""
    unplaced = [f"part{number}" for number in range(chance.randint(5, 8))]
    placed = []
    children = {}
    for number in range(chance.randint(2, 4)):
        chance.shuffle(unplaced)
        group = unplaced[: chance.randint(1, 3)]
        unplaced = [*unplaced[len(group) :], f"group{number}"]
        shared = [chance.choice(placed)] if placed and chance.random() < 0.6 else []
        placed += group
        children[f"group{number}"] = chance.sample(group + shared, len(group + shared))
    return {ROOT: unplaced} | children


def _inner_node(chance, children):
    table = {
        "children": children,
        "needs": chance.randint(1, len(children)),
        "weight": chance.choice([1, 1, 3]),
        "duty": _duty(chance),
        "network": {"cpt": "failure-rate"},
    }
    if chance.random() < 0.35:
        table |= _own_failures(chance, chance.choice(LEAF_KINDS))
    if chance.random() < 0.3:
        table["network"]["trials"] = _trials(chance)
    return table


def _leaf(chance, kind):
    table = _own_failures(chance, kind)
    table["weight"] = chance.choice([1, 1, 2])
    table["duty"] = _duty(chance)
    table["environment"] = {
        "fault_counts": {"climate": chance.randint(1, 9), "vibration": chance.randint(0, 9)}
    }
    table["network"] = {"trials": _trials(chance)}
    table["verification"] = {"lab": _counts(chance, chance.randint(2, 30))}
    if chance.random() < 0.5:
        table["verification"]["field"] = _counts(chance, chance.randint(2, 12))
    return table


def _own_failures(chance, kind):
    """Every kind has a failure_rate too, since a life model alone gives none to weight by."""
    first_mode = chance.randint(1, 99)
    table = {
        "failure_rate": 10 ** chance.uniform(-4.5, -2.5),
        "failure_modes": {"open": first_mode, "short": 100 - first_mode},
        "life": {},
    }
    if kind == "fitted":
        table["type"] = chance.choice(FITTED_TYPES)
    elif kind == "stated":
        table["life"] = {"shape": chance.uniform(0.7, 3.5), "scale": chance.uniform(600, 3000)}
    elif kind == "probability":
        table["life"] = {"probability": 10 ** chance.uniform(-3, -1)}
    if kind in ("fitted", "stated"):
        table["inputs"] = {"age": chance.uniform(0, 900)}
    if kind != "probability" and chance.random() < 0.4:
        table["life"]["hazard_factor"] = chance.uniform(0.5, 3)
    return table


def _duty(chance):
    return chance.choice([1, chance.uniform(0.05, 1)])


def _trials(chance):
    tests = chance.randint(5, 60)
    return {"tests": tests, "failures": chance.randint(0, tests // 5)}


def _counts(chance, faults):
    detected = faults - chance.randint(0, faults // 3)
    false_alarms = chance.randint(0, 4)
    return {
        "faults": faults,
        "detected": detected,
        "isolated": detected - chance.randint(0, detected // 3),
        "alarms": detected + false_alarms,
        "false_alarms": false_alarms,
    }


def _tables_of_the_root(chance):
    """They are chained, so that a change in one evaluator's result reaches the others."""
    return {
        "verification": {"require": {"fdr": chance.uniform(0.6, 0.9), "fir": 0.7, "far": 0.3}},
        "test_plan": {"p0": 0.95, "p1": 0.8, "producer_risk": 0.1, "consumer_risk": 0.1},
        "sensors": {"repair_time": chance.uniform(2, 10), "accuracy": {"from": "network.mean"}},
        "sortie": {
            "flight_time": {"from": "duration"},
            "cycle_time": 168,
            "maintenance_time": 24,
            "fault_probability": {"from": "life.risk"},
            "coverage": {"from": "sensors.coverage"},
            "diagnosis_missed": {"from": "1 - verification.fdr.bound"},
            "ageing": 0.2,
            "life_missed": 0.15,
            "life_false": 0.05,
            "recovery": 0.7,
            "prognosis_missed": 0.5,
            "prognosis_false": 0.05,
            "diagnosis_false": 0.05,
        },
    }


def _write_records(chance, path):
    """Weibull lives, of which the longest few are still running."""
    shape = chance.uniform(0.8, 3)
    lives = sorted(chance.weibullvariate(1200, shape) for _ in range(chance.randint(8, 20)))
    failures = chance.randint(4, len(lives))
    rows = [f"{life:.6g},F" for life in lives[:failures]]
    rows += [f"{lives[failures - 1] * 1.05:.6g},S"] * (len(lives) - failures)
    path.write_text("\n".join(["time,status", *rows, ""]), encoding="utf-8")
    return str(path)
