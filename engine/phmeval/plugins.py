"""The plugins of one engine: finding them, and what each offers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata
from typing import Any

import pluggy

from phmeval.knowledge.schema import LATER_KEYS, NodeTable
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugin_api.format import EXTENSIONS
from phmeval.plugin_api.hooks import GROUP, Hooks, hookimpl
from phmeval.plugin_api.rollups import BUILT_IN
from phmeval.problems import Diagnostics, Location, Notice
from phmeval.tracebacks import describe_error

TOP_LEVEL_KEYS = (
    "pack",
    "mission",
    "fleet",
    "inputs",
    "types",
    "nodes",
    "rules",
    "failure_modes",
    "phases",
    "parts",
    "history",
    "readings",
    "source",
    "note",
)


@dataclass(frozen=True)
class Offer:
    """Something that a package offers."""

    thing: Any
    package: str


class Plugins:
    """The installed plugins, and those that a host passes in."""

    def __init__(self, extra: Iterable[object] = (), *, discover: bool = True) -> None:
        self._manager = pluggy.PluginManager(GROUP)
        self._manager.add_hookspecs(Hooks)
        self.failures: dict[str, str] = {}
        """Why each skipped plugin could not be loaded."""
        self.versions: dict[str, str] = {}
        """Of each plugin that loaded, by its own name and by its package's; "" if it states none."""
        self.packages = {GROUP: metadata.version(GROUP)}
        """The versions of the engine and of each package that has a plugin."""
        self.clashes = Diagnostics()
        self.evaluators: dict[str, Offer] = {}
        self.rollups = {rollup.name: Offer(rollup, GROUP) for rollup in BUILT_IN}
        self.formats = {name: Offer(None, GROUP) for name in EXTENSIONS}
        """The engine's own are listed so that their names are taken."""
        self.commands: dict[str, Offer] = {}
        points = metadata.entry_points(group=GROUP) if discover else ()
        # Each question to a distribution parses its README again, and one may have many plugins.
        identity_of = cache(_name_and_version)
        for point in sorted(points, key=lambda point: (point.name, point.value)):
            if point.dist is None:
                self._add(f"{point.name} ({point.module})", point.load)
                continue
            package, version = identity_of(point.dist)
            if self._add(f"{point.name} ({package} {version})", point.load):
                self.versions |= dict.fromkeys((point.name, package), version)
                self.packages[package] = version
        for plugin in extra:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            if self._add(name, partial(_with_hooks, plugin)):
                self.versions.setdefault(name, str(getattr(plugin, "__version__", "")))
                self.packages.setdefault(name, self.versions[name])

    @property
    def warnings(self) -> list[Notice]:
        return [
            Notice("plugin-skipped", "", f"the plugin {package} is skipped, as it failed to load: {error}")
            for package, error in self.failures.items()
        ]

    def _add(self, package: str, load: Callable[[], object]) -> bool:
        plugin = None
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return True
            self._manager.register(plugin, name=f"{package} {id(plugin)}")
            self._manager.check_pending()
            evaluators = [(_checked(each).name, each) for each in self._call("evaluators", plugin)]
            rollups = [(each.name, each) for each in self._call("rollups", plugin)]
            formats = [(each.name, each) for each in self._call("formats", plugin)]
            commands = [(each.__name__.replace("_", "-"), each) for each in self._call("commands", plugin)]
        except (Exception, SystemExit) as error:
            self.failures[package] = describe_error(error)
            if plugin is not None and self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            return False
        self._offer("evaluator", evaluators, self.evaluators, package)
        self._offer("roll-up", rollups, self.rollups, package)
        self._offer("format", formats, self.formats, package)
        self._offer("command", commands, self.commands, package)
        return True

    def _call(self, hook: str, plugin: object) -> list[Any]:
        # One plugin at a time, so that each offer and each failure has its package.
        others = [other for other in self._manager.get_plugins() if other is not plugin]
        caller = self._manager.subset_hook_caller(f"{GROUP}_{hook}", others)
        return [thing for things in caller() for thing in things]

    def _offer(
        self, noun: str, things: Iterable[tuple[str, Any]], offers: dict[str, Offer], package: str
    ) -> None:
        for name, thing in things:
            is_taken = name in offers and offers[name].thing is not thing
            if is_taken and _gives_way(offers[name].thing):
                offers[name] = Offer(thing, package)
            elif is_taken and not _gives_way(thing):
                what = f"the {noun} '{name}' is offered by both {offers[name].package} and {package}"
                self.clashes.problem(Location("plugins"), what, "uninstall one of them")
            else:
                offers.setdefault(name, Offer(thing, package))


def _name_and_version(distribution: metadata.Distribution) -> tuple[str, str]:
    return distribution.name, distribution.version


def _gives_way(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Evaluator) and thing.gives_way


def _with_hooks(plugin: object) -> object:
    """A bare evaluator stands for a plugin that offers it."""
    if not (isinstance(plugin, type) and issubclass(plugin, Evaluator)):
        return plugin

    class Offering:
        @hookimpl
        def phmeval_evaluators(self) -> list[object]:
            return [plugin]

    return Offering()


def is_evaluator_name(name: str) -> bool:
    taken = {*TOP_LEVEL_KEYS, *NodeTable.model_fields, "unset", "verdict"}.difference(LATER_KEYS)
    return name not in taken and bool(re.fullmatch(r"[a-z][a-z0-9_]*", name))


def _checked(evaluator: type[Evaluator[Any, Any]]) -> type[Evaluator[Any, Any]]:
    if not (isinstance(evaluator, type) and issubclass(evaluator, Evaluator)):
        raise TypeError(f"{evaluator!r} is not a subclass of phmeval.Evaluator")
    if not is_evaluator_name(evaluator.name):
        raise ValueError(f"an evaluator cannot be called {evaluator.name!r}")
    return evaluator
