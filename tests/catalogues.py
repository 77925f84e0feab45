"""Bring each package's catalogue up to date with its messages: python tests/catalogues.py"""

import ast
import re
from collections import defaultdict
from functools import cache

import polib

import phmeval
from phmeval.plugins import Plugins
from prose import ROOT, called

ENGINE = ROOT / "engine" / "phmeval"
PACKAGES = [ENGINE, *sorted((ROOT / "plugins").glob("phmeval_*"))]
HEADER = "Simplified Chinese. The translation is model-made, with the terms of the source papers, and no person has reviewed it."
_IN_A_TEMPLATE = re.compile(r"""\btr\((?:"([^"]*)"|'([^']*)')""")
_COUNTED_IN_A_TEMPLATE = re.compile(r'\bcounted\([^"]*"([^"]*)"')


def messages(package):
    """Each with the files that use it."""
    found = defaultdict(set)
    for path in sorted(package.rglob("*")):
        for message in _messages_of(path):
            found[message].add(path.relative_to(package).as_posix())
    for message in _declared(package.name):
        found[message].add("declarations")
    return found


def _messages_of(path):
    if path.suffix in (".html", ".js"):
        text = path.read_text(encoding="utf-8")
        yield from map("".join, _IN_A_TEMPLATE.findall(text))
        yield from (f"{{count}} {noun}s" for noun in _COUNTED_IN_A_TEMPLATE.findall(text))
    elif path.suffix == ".py":
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = called(node) if isinstance(node, ast.Call) and node.args else ""
            if name in ("tr", "translatable") and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value
            elif name in ("counted", "more") and isinstance(node.args[-1], ast.Constant):
                yield f"{{count}} {'more ' * (name == 'more')}{node.args[-1].value}s"


def _declared(package):
    """The engine translates the meanings and headings of what an evaluator declares."""
    evaluators = {name: offer.thing for name, offer in Plugins().evaluators.items()}
    for name, metric in _metrics().items():
        if evaluators[name.partition(".")[0]].__module__.partition(".")[0] == package and metric.headline:
            yield metric.heading
    for evaluator in evaluators.values():
        if evaluator.__module__.partition(".")[0] == package:
            yield from (text for metric in evaluator.metrics for text in (metric.meaning, metric.heading))


@cache
def _metrics():
    """Some are declared only for a pack that uses them."""
    return phmeval.load(ROOT / "knowledge" / "aircraft-power").metrics


def catalogue_of(package):
    return package / "locale" / "zh.po"


def update(package, translations=()):
    path = catalogue_of(package)
    known = {entry.msgid: entry.msgstr for entry in polib.pofile(path)} if path.exists() else {}
    known.update(translations)
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.header = HEADER
    catalogue.metadata = {"Language": "zh", "Content-Type": "text/plain; charset=UTF-8"}
    for message in messages(package):
        catalogue.append(polib.POEntry(msgid=message, msgstr=known.get(message, "")))
    path.parent.mkdir(exist_ok=True)
    catalogue.save(path, newline="\n")


if __name__ == "__main__":
    for each in PACKAGES:
        update(each)
