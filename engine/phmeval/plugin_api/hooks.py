"""The hooks through which a plugin offers evaluators, roll-ups, formats and commands."""

from collections.abc import Callable, Iterable
from typing import Any

import pluggy

from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugin_api.format import Format
from phmeval.plugin_api.rollups import Rollup

GROUP = "phmeval"
"""The entry-point group under which a package names its plugin."""

hookimpl = pluggy.HookimplMarker(GROUP)
"""Marks a plugin's function as the implementation of the hook of its name."""
_hookspec = pluggy.HookspecMarker(GROUP)


class Hooks:
    """Each hook is called once for each engine, without arguments. A name offered twice is an error."""

    @_hookspec
    def phmeval_evaluators(self) -> Iterable[type[Evaluator[Any, Any]]]:
        """Return subclasses of Evaluator."""
        raise NotImplementedError

    @_hookspec
    def phmeval_rollups(self) -> Iterable[type[Rollup]]:
        """Return subclasses of Rollup, which any metric may then name."""
        raise NotImplementedError

    @_hookspec
    def phmeval_formats(self) -> Iterable[Format]:
        """Return formats for `phmeval run --format` and `--out`."""
        raise NotImplementedError

    @_hookspec
    def phmeval_commands(self) -> Iterable[Callable[..., Answer]]:
        """Return functions to be commands. Typer reads their signatures; the engine shows their answers."""
        raise NotImplementedError
