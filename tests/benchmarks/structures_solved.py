"""The Aralia fault trees of ../shared beside relibmss, the choice of a library, and the cost of importance."""

import importlib.util
import multiprocessing
import time
from pathlib import Path

import numpy as np
import tomli
from timing import best_times, load_text, report

import phmeval
from phmeval.system import compiling
from phmeval.system.gates import modules_of
from phmeval.system.hierarchy_gates import gates_of

TREES = Path(__file__).parents[3] / "shared" / "acceptance" / "cases" / "trees"
PATIENCE = 15


def with_relibmss(folder, answer):
    """Its direct diagram interface, with the variables in depth-first order."""
    import relibmss

    started = time.perf_counter()
    pack = tomli.loads((folder / "pack.toml").read_text())
    nodes, manager, built, chances = pack["nodes"], relibmss.BDD(), {}, {}

    def build(node):
        if node not in built and "children" not in nodes[node]:
            built[node] = manager.defvar(node)
            chances[node] = (nodes[node] if "life" in nodes[node] else pack["types"][nodes[node]["type"]])[
                "life"
            ]["probability"]
        elif node not in built:
            inputs = [build(child) for child in nodes[node]["children"]]
            count = len(inputs) - nodes[node]["needs"] + 1
            built[node] = (
                manager.Or(inputs)
                if count == 1
                else manager.And(inputs)
                if count == len(inputs)
                else manager.kofn(count, inputs)
            )
        return built[node]

    [root] = set(nodes) - {child for node in nodes.values() for child in node.get("children", ())}
    answer.put((build(root).prob(chances, [True]), time.perf_counter() - started))


def trees():
    totals = np.zeros(2)
    for folder in sorted(TREES.iterdir()):
        (ours,), (results,) = best_times(
            lambda f=folder: phmeval.load(f).evaluate(metrics=["life.risk"]), rounds=2
        )
        context = multiprocessing.get_context("spawn")
        rival = context.Process(target=with_relibmss, args=(folder, answer := context.Queue()))
        rival.start()
        rival.join(PATIENCE + 1)
        rival.kill()
        risk, theirs = (None, PATIENCE) if rival.exitcode is None or answer.empty() else answer.get()
        if risk is not None:
            root = phmeval.load(folder).hierarchy.root
            np.testing.assert_allclose(results.values("life.risk", root), risk, rtol=1e-9)
        print(f"  {folder.name}: {ours:.3f} s; relibmss {'over ' * (risk is None)}{theirs:.3f} s")
        totals += ours, theirs
    return report("All twelve trees", *totals, "relibmss", at_most=1)


def libraries():
    """The same modules in the same variable order: build each diagram, and get its vertices out."""
    import relibmss
    from dd import autoref, cudd

    work = []
    for folder in sorted(TREES.iterdir()):
        hierarchy = phmeval.load(folder).hierarchy
        for module, gates in modules_of(gates_of(hierarchy, frozenset()), hierarchy.root).items():
            if len(gates) > 1:
                work.append((gates, module, compiling.compile_module(gates, [module])[0]))

    def built(gates, variables, true, false):
        for name, (count, inputs) in gates.items():
            reached = [true] + [false] * count
            for seen, each in enumerate(reversed(inputs), start=1):
                for k in range(min(seen, count), max(count - (len(inputs) - seen), 1) - 1, -1):
                    reached[k] = reached[k] | (variables[each] & reached[k - 1])
            variables[name] = reached[count]
        return variables[name]

    def walk(root, identity, children):
        pending, seen = [root], set()
        while pending:
            if identity(vertex := pending.pop()) not in seen:
                seen.add(identity(vertex))
                pending += children(vertex) or ()

    def by_dd(kind):
        for gates, _, order in work:
            manager = kind.BDD() if kind is autoref else kind.BDD(2**28, 2**12)
            manager.configure(reordering=False)
            manager.declare(*(f"v{i}" for i in range(len(order))))
            root = built(
                gates, {x: manager.var(f"v{i}") for i, x in enumerate(order)}, manager.true, manager.false
            )
            walk(root, int, lambda vertex: vertex.var and (vertex.low, vertex.high))
            del root

    def by_relibmss():
        for gates, _, order in work:
            manager = relibmss.BDD()
            root = built(
                gates,
                {x: manager.defvar(f"v{i}") for i, x in enumerate(order)},
                manager.const(True),
                manager.const(False),
            )
            walk(
                root,
                lambda vertex: vertex.get_id(),
                lambda vertex: vertex.get_level() is not None and vertex.get_children(),
            )

    def by_oxidd():
        for gates, module, order in work:
            compiling.Attempt(gates, order, 250_000 if len(order) > 40 else 20_000).diagram([module])

    rivals = {
        "oxidd": by_oxidd,
        "relibmss": by_relibmss,
        "dd with CUDD": lambda: by_dd(cudd),
        "dd in Python": lambda: by_dd(autoref),
    }
    times, _ = best_times(*rivals.values(), rounds=1)
    print(
        "Building the diagrams: "
        + "; ".join(f"{name} {time:.2f} s" for name, time in zip(rivals, times, strict=True))
    )


def importance(name, model, leaves, assets):
    ages = np.random.default_rng(0).uniform(0, 500, (len(leaves), assets))
    fleet = phmeval.Fleet.from_arrays(map(str, range(assets)), leaves, {"age": ages})
    times, _ = best_times(
        *(lambda m=m: model.evaluate(fleet, [m]) for m in ("life.importance", "life.risk")), rounds=3
    )
    return report(f"Importance of all parts, {name}", *times, "risk", at_most=5)


def main():
    parts = [f"p{i}" for i in range(1000)]
    lines = ["[mission]", "duration = 5", "[types.t.life]", "shape = 2", "scale = 9000", "[nodes]"]
    lines += [f"top.children = {[f'g{i}' for i in range(200)]}", *(f"{part}.type = 't'" for part in parts)]
    lines += [f"g{i} = {{ children = {parts[5 * i : 5 * i + 5]}, needs = 3 }}" for i in range(200)]
    met = [
        importance(
            "1,000 parts in gates of 3 of 5 x 10,000 assets", load_text("\n".join(lines)), parts, 10_000
        )
    ]
    if not TREES.is_dir():
        print("The fault trees are left out, as ../shared is not here")
        return all(met)
    for tree in ("baobab3", "jbd9601"):
        model = phmeval.load(TREES / tree, overrides={"types.event.life": {"shape": 2, "scale": 200}})
        met.append(
            importance(f"{tree} x 1,000 assets", model, model.hierarchy.leaves(model.hierarchy.root), 1000)
        )
    if importlib.util.find_spec("dd"):
        libraries()
    return all([*met, trees()])
