"""A pack's files, its bases and the caller's overrides, merged into one document."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import reduce
from pathlib import Path
from typing import NamedTuple, NoReturn

import phmeval.limits as limits
from phmeval.decoding import read_bytes, shown_path
from phmeval.knowledge.copies import Copier, Copies
from phmeval.knowledge.items import Item, SourceFile, dotted
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.merging import RULES, Overrides, combine, rule_id
from phmeval.knowledge.other_files import mistaken_for_pack
from phmeval.knowledge.parsing import parse_content, parse_key, parse_mapping
from phmeval.knowledge.schema import FORMAT
from phmeval.language import tr
from phmeval.problems import Diagnostics, InputError, Location, Problem, refusal, suggest


class Layer(NamedTuple):
    """One pack, without its bases."""

    item: Item
    root: Path | None
    """Its real path."""
    files: Mapping[str, bytes]
    """What it was read from, by path; nothing for a dict."""


def read_layers(pack: Path | Mapping[str, object], diagnostics: Diagnostics) -> list[Layer]:
    """The pack and its bases, each once, with the one that wins last."""
    layers: dict[Path | None, Layer] = {}
    if isinstance(pack, Path):
        _read_with_bases(pack, Location(shown_path(pack)), (), layers, diagnostics)
    else:
        layer = layer_of_mapping(pack)
        _read_bases(layer.item, (), layers, diagnostics)
        layers[None] = layer
    return list(layers.values())


def layer_of_mapping(pack: Mapping[str, object]) -> Layer:
    return Layer(_of_a_known_format(parse_mapping(pack)), None, {})


def layer_of_files(root: Path | None, files: Mapping[str, bytes], diagnostics: Diagnostics) -> Layer:
    items = []
    for path, content in files.items():
        with diagnostics.gathering():
            items.append(_parsed(Path(path), content, diagnostics, is_on_disk=root is not None))
    if len(items) < len(files):
        # With a file unread, every other complaint might be false.
        diagnostics.raise_problems()
    items.sort(key=lambda item: "pack" not in item.entries)
    combined = reduce(lambda first, second: combine(first, second, diagnostics), items)
    return Layer(_of_a_known_format(combined), root, files)


def overridden(
    layers: Sequence[Item],
    overrides: Mapping[str, object],
    merger: Overrides,
    layout: Layout,
    found: Diagnostics,
) -> Item:
    """The layers as one document, with the caller's values set in it."""
    document = reduce(lambda base, top: merger.apply(base, top, layout), layers)
    for key, value in overrides.items():
        with found.gathering():
            document = _with_setting(document, key, value, layout)
    return document


def merged(
    layers: Sequence[Item], overrides: Mapping[str, object], layout: Layout, diagnostics: Diagnostics
) -> tuple[Item, Copies]:
    """The knowledge as one document, with each quantity expanded and each node laid over its type."""
    merger = Overrides()
    document = overridden(layers, overrides, merger, layout, diagnostics)
    if len(document.table("nodes").entries) > limits.NODES:
        what = tr("the pack has over {most:,} nodes", most=limits.NODES)
        raise refusal(document.table("nodes").location, what, tr("split it"))
    node_layout = layout.at("nodes", "")
    copier = Copier(document, merger, node_layout, diagnostics)
    document = _with_types_applied(copier.expanded(), merger, node_layout)
    return merger.finish(document, layout, diagnostics, {}), copier.copies


def _read_with_bases(
    path: Path,
    named_at: Location,
    via: tuple[Path, ...],
    layers: dict[Path | None, Layer],
    diagnostics: Diagnostics,
) -> None:
    identity = Path(os.path.realpath(path))
    if identity in via:
        circle = " -> ".join(pack.name for pack in (*via[via.index(identity) :], identity))
        what = tr("packs extend each other: {circle}", circle=circle)
        _stop(diagnostics, named_at, what, tr("remove one extends"))
    if identity in layers:
        return
    layer = _read_layer(path, named_at, diagnostics)
    _read_bases(layer.item, (*via, identity), layers, diagnostics)
    layers[identity] = layer


def _read_bases(
    layer: Item, via: tuple[Path, ...], layers: dict[Path | None, Layer], diagnostics: Diagnostics
) -> None:
    extends = layer.find("pack", "extends")
    if extends is None:
        return
    for base in extends.one_or_many:
        if isinstance(base.value, str):
            _read_with_bases(base.file.folder / base.value, base.location, via, layers, diagnostics)


def _stop(diagnostics: Diagnostics, location: Location, what: str, remedy: str) -> NoReturn:
    """Raise this problem together with those found so far."""
    raise InputError([*diagnostics.problems, Problem(location, what, remedy)])


def _read_layer(path: Path, named_at: Location, diagnostics: Diagnostics) -> Layer:
    if not os.path.exists(path):
        remedy = tr("name a pack's folder or its .toml file")
        _stop(diagnostics, named_at, tr("there is no pack at {path}", path=shown_path(path)), remedy)
    paths = toml_files(path, diagnostics) if path.is_dir() else [path]
    if not paths:
        remedy = tr("name a pack's folder, or make one with 'phmeval init'")
        _stop(diagnostics, named_at, tr("{path} holds no .toml file", path=shown_path(path)), remedy)
    files = {}
    for each in paths:
        with diagnostics.gathering():
            files[each.as_posix()] = _content(each)
    layer = layer_of_files(Path(os.path.realpath(path)), files, diagnostics) if files else None
    if len(files) < len(paths):
        diagnostics.raise_problems()
    assert layer
    return layer


def _content(path: Path) -> bytes:
    with _recognising(path):
        return read_bytes(path, limits.TOML_BYTES)


def _parsed(path: Path, content: bytes, diagnostics: Diagnostics, *, is_on_disk: bool) -> Item:
    with _recognising(path) if is_on_disk else nullcontext():
        return parse_content(path, content, diagnostics)


@contextmanager
def _recognising(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        if problem := mistaken_for_pack(path):
            raise InputError([problem]) from None
        raise


def _of_a_known_format(layer: Item) -> Item:
    version = layer.find("pack", "format")
    if version and type(version.value) is int and version.value > FORMAT:
        what = tr(
            "the pack has format {stated}, but this phmeval reads format {known}",
            stated=version.value,
            known=FORMAT,
        )
        raise refusal(version.location, what, tr("upgrade phmeval"))
    return layer


def toml_files(folder: Path, diagnostics: Diagnostics) -> list[Path]:
    def refuse(error: OSError) -> None:
        what = tr("cannot read the folder ({reason})", reason=error.strerror)
        diagnostics.problem(Location(str(error.filename)), what, tr("check its permissions"))

    found = []
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        real = os.path.realpath(parent)
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        skipped = "cases" if Path(parent) == folder else ""
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != skipped)
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            if path.name.lower().endswith(".toml"):
                found.append(path)
            elif path.name.lower().endswith(".toml.txt"):
                message = tr(
                    "{path} is not read; if it belongs to the pack, remove its .txt", path=shown_path(path)
                )
                diagnostics.warn("file-ignored", message)
    return found


def _with_setting(document: Item, key: str, value: object, layout: Layout) -> Item:
    """Set one value in place."""
    file = SourceFile(f"--set {key}", Path(), is_an_override=True)
    parts = parse_key(key)
    if not parts:
        raise refusal(Location(file.name), tr("the key is empty"), tr("write it as mission.duration=80"))
    path: tuple[str | int, ...] = ()
    table = document
    for depth, part in enumerate(parts, start=1):
        step: str | int = part
        if isinstance(table.value, list):
            names = _names_of_items(path, table.value)
            if part not in names:
                what = tr("{key} has no '{part}'", key=dotted(path), part=part)
                raise refusal(Location(file.name), what, suggest(part, names))
            step = names.index(part)
        path = (*path, step)
        inner = table.find(step)
        if depth == len(parts) or inner is None or not isinstance(inner.value, dict | list):
            for deeper in reversed(parts[depth:]):
                value = {deeper: value}
            break
        table = inner
    rival = layout.at(*path[:-1]).rivals.get(str(path[-1]))
    if rival and document.find(*path[:-1], rival):
        document = document.with_item((*path[:-1], rival), None)
    return document.with_item(path, Item.of(value, file, path))


def _names_of_items(path: tuple[str | int, ...], items: list[Item]) -> list[str]:
    """A rule is reached by its id, a phase by its name, and any other item by its number from 1."""
    if path == RULES:
        return [rule_id(rule) for rule in items]
    if path == ("phases",):
        return [str(phase.nearest("name").value) for phase in items]
    return [str(number + 1) for number in range(len(items))]


def _with_types_applied(document: Item, merger: Overrides, node_layout: Layout) -> Item:
    types = document.table("types").entries
    nodes = document.table("nodes")
    typed = {}
    for name, node in nodes.entries.items():
        named = node.find("type")
        base = types.get(named.value) if named and isinstance(named.value, str) else None
        typed[name] = merger.apply(base, node, node_layout) if base else node
    return document.with_item(("nodes",), nodes.holding(typed)) if typed else document
