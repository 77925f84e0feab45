"""Knowledge that is valid, but has no effect or is missing."""

from phmeval.evaluation.binding import Crash
from phmeval.evaluation.context import Context
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.stage import Scene, Stage
from phmeval.problems import Diagnostics, listing


def review(base: KnowledgeBase, found: Diagnostics) -> list[Crash]:
    """Add warnings to `found`. Returns the crashes of plugins, at load or here."""
    for name, item in base.document.table("types").entries.items():
        if name not in base.hierarchy.by_type:
            found.warn("unused-type", f"{item.location}: no node has the type '{name}'")
    used = {name for rule in base.rules for name in rule.names}
    crashes = [binding.crash for binding in base.bindings.values() if binding.crash]
    for binding in base.bindings.values():
        used.update(each.name for each in binding.evaluator.inputs)
        used.update(
            name
            for links in binding.links.values()
            for link in links.values()
            for name in link.expression.names
        )
        try:
            if not binding.crash and (binding.covered or binding.name in base.document.entries):
                binding.evaluator.review(
                    Context(Stage(Scene(base, base.store, found, base.catalogue.metrics), binding))
                )
        except Exception as error:
            crashes.append(Crash.of(binding.name, binding.package, error))
    for name, item in base.document.table("inputs").entries.items():
        if name not in used:
            found.warn(
                "unused-input", f"{item.location}: no rule, chain or evaluator reads the input '{name}'"
            )
    known = {node for values in base.store.common.values() for node in values}
    known.update(node for binding in base.bindings.values() for node in binding.tables)
    bare = [
        n
        for n, part in base.hierarchy.parts.items()
        if not (part.children or n in known or part.failure_modes) and part.failure_rate is None
    ]
    if bare:
        place = base.document.nearest("nodes", bare[0]).location
        found.warn("no-knowledge", f"{place}: nothing is known of {listing(bare, most=20)}", bare[0])
    return crashes
