"""Knowledge that is valid, but has no effect or is missing."""

from phmeval.evaluation.turn import Turn, Workspace
from phmeval.plugin_api.context import Context
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, listing


def review(pack: PreparedPack, found: Diagnostics) -> list[Crash]:
    """Add warnings to `found`. Returns the crashes of plugins, at load or here."""
    for name, item in pack.document.table("types").entries.items():
        if name not in pack.hierarchy.by_type:
            found.warn("unused-type", f"{item.location}: no node has the type '{name}'")
    used = {name for rule in pack.rules for name in rule.names}
    crashes = [prepared.crash for prepared in pack.evaluators.values() if prepared.crash]
    for prepared in pack.evaluators.values():
        used.update(each.name for each in prepared.evaluator.inputs)
        used.update(
            name
            for links in prepared.chains.values()
            for link in links.values()
            for name in link.expression.names
        )
        try:
            if not prepared.crash and (prepared.covered or prepared.name in pack.document.entries):
                prepared.evaluator.review(
                    Context(Turn(Workspace(pack, pack.store, found, pack.catalogue.metrics), prepared))
                )
        except Exception as error:
            crashes.append(Crash.of(prepared.name, prepared.package, error))
    for name, item in pack.document.table("inputs").entries.items():
        if name not in used:
            found.warn(
                "unused-input", f"{item.location}: no rule, chain or evaluator reads the input '{name}'"
            )
    known = {node for values in pack.store.common.values() for node in values}
    known.update(node for prepared in pack.evaluators.values() for node in prepared.tables)
    bare = [
        n
        for n, part in pack.hierarchy.parts.items()
        if not (part.children or n in known or part.failure_modes) and part.failure_rate is None
    ]
    if bare:
        place = pack.document.nearest("nodes", bare[0]).location
        found.warn("no-knowledge", f"{place}: nothing is known of {listing(bare, most=20)}", bare[0])
    return crashes
