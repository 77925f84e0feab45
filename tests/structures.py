"""Random structures with shared parts, and their failure probability by enumeration."""

import itertools
import json
import math
from fractions import Fraction


def random_structure(chance, leaves, gates):
    """Each gate's children and how many must work. The root is the last gate."""
    nodes, orphans, structure = [f"p{i}" for i in range(leaves)], set(), {}
    orphans.update(nodes)
    for index in range(gates):
        children = chance.sample(nodes, chance.randint(1, min(4, len(nodes))))
        if index == gates - 1:
            children = sorted(orphans | set(children))
        structure[f"g{index}"] = (children, chance.randint(1, len(children)))
        orphans = (orphans - set(children)) | {f"g{index}"}
        nodes.append(f"g{index}")
    return structure


def as_toml(structure, probabilities):
    lines = ["[mission]", "duration = 1", "[nodes]"]
    for gate, (children, needs) in structure.items():
        lines += [f"{gate}.children = {json.dumps(children)}", f"{gate}.needs = {needs}"]
    lines += [f"{node}.life.probability = {p!r}" for node, p in probabilities.items()]
    return "\n".join(lines) + "\n"


def enumerated(structure, probabilities):
    """In exact fractions, over every state of the parts."""
    total = dict.fromkeys([*probabilities, *structure], Fraction(0))
    for state in itertools.product([False, True], repeat=len(probabilities)):
        failed = dict(zip(probabilities, state, strict=True))
        weight = math.prod(
            Fraction(p) if failed[node] else 1 - Fraction(p) for node, p in probabilities.items()
        )
        for gate, (children, needs) in structure.items():
            failed[gate] = failed.get(gate, False) or sum(not failed[child] for child in children) < needs
        for node in total:
            total[node] += weight * failed[node]
    return {node: float(p) for node, p in total.items()}
