"""From a pack's layers to one document, with all the nodes that its parts list and its quantities give."""

from collections.abc import Collection, Mapping, Sequence

from phmeval.knowledge.copies import Copies
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.merging import Overrides, combine
from phmeval.knowledge.pack import merged, overridden
from phmeval.knowledge.schema import RecordsTable
from phmeval.knowledge.validation import validate
from phmeval.loading.failure_modes import with_failure_modes
from phmeval.loading.parts_list import PartsList, open_parts_list
from phmeval.problems import Diagnostics, InputError, closest
from phmeval.tables.files import RecordFiles
from phmeval.tables.reading import Source

PARTS = "parts"
_LIKELY_A_SLIP = 0.8


def whole_document(
    layers: Sequence[Item],
    overrides: Mapping[str, object],
    layout: Layout,
    evaluators: Collection[str],
    files: RecordFiles,
    found: Diagnostics,
) -> tuple[Item, Copies]:
    """Raises InputError if the parts list is too faulty for the rest to be judged."""
    is_written = any(PARTS in layer.entries for layer in layers)
    is_overridden = any(key.startswith(PARTS) for key in overrides)
    if (is_written or is_overridden) and PARTS not in evaluators:
        try:
            layers = _with_parts_list(layers, overrides, layout, files, found)
        except InputError as error:
            raise InputError([*found.problems, *error.problems]) from None
    document, copies = merged(layers, overrides, layout, found)
    return with_failure_modes(document, copies, files, found), copies


def _with_parts_list(
    layers: Sequence[Item],
    overrides: Mapping[str, object],
    layout: Layout,
    files: RecordFiles,
    found: Diagnostics,
) -> Sequence[Item]:
    """Its rows belong to the last layer that names it: they add to its nodes, and override a base's."""
    document = overridden(layers, overrides, Overrides(), layout, Diagnostics())
    table = document.find(PARTS)
    if table is None:
        return layers
    checked = validate(RecordsTable, table, layout.at(PARTS))
    if checked.table is None or checked.problems:
        raise InputError(checked.problems)
    source = Source(checked.table.records, table.nearest("records"))
    node_layout = layout.at("nodes", "")
    opened = open_parts_list(source, files.content(source), node_layout)
    parts = PartsList(opened.sheet, node_layout, source.path.parent, table.source)
    rows = parts.nodes(list(document.table("nodes").entries))
    found.problems += opened.faults.all_problems()
    found.extend(opened.sheet.warnings)
    files.note(opened.account.reading())
    rows = _with_types(rows, document.table("types").entries)
    naming_it = [at for at, layer in enumerate(layers) if PARTS in layer.entries]
    position = max(naming_it, default=len(layers) - 1)
    return [*layers[:position], combine(layers[position], rows, found), *layers[position + 1 :]]


def _with_types(rows: Item, declared: Collection[str]) -> Item:
    """A type that only the list names needs no table. One that looks like a slip is left to be refused."""
    types = {}
    for node in rows.entries["nodes"].entries.values():
        named = node.find("type")
        if named and named.value not in declared and named.value not in types:
            is_a_slip = closest(named.value, declared, cutoff=_LIKELY_A_SLIP)
            types[named.value] = None if is_a_slip else named.holding({})
    added = {name: item for name, item in types.items() if item}
    return rows.with_item(("types",), Item(added, rows.file, ("types",))) if added else rows
