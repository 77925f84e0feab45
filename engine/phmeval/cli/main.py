"""The phmeval command."""

import sys
import traceback
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from phmeval.cli import console
from phmeval.cli.advise import advise
from phmeval.cli.assign import assign
from phmeval.cli.backtest import backtest
from phmeval.cli.cases import run_tests
from phmeval.cli.check import check
from phmeval.cli.diff import diff
from phmeval.cli.explain import explain
from phmeval.cli.init import init
from phmeval.cli.installed import installed
from phmeval.cli.language_option import with_language_option
from phmeval.cli.log import log
from phmeval.cli.new_plugin import new_plugin
from phmeval.cli.plugin_commands import as_command
from phmeval.cli.run import run
from phmeval.cli.schema import schema
from phmeval.cli.serve import serve
from phmeval.cli.streams import guarded_stderr, guarded_stdout
from phmeval.cli.sweep import sweep
from phmeval.language import ENGLISH, speaking
from phmeval.plugins import Plugins
from phmeval.problems import InputError, Location, counted
from phmeval.tracebacks import describe_error

COMMANDS: dict[str, Callable[..., None]] = {
    "run": run,
    "advise": advise,
    "assign": assign,
    "explain": explain,
    "sweep": sweep,
    "backtest": backtest,
    "check": check,
    "test": run_tests,
    "diff": diff,
    "log": log,
    "init": init,
    "schema": schema,
    "serve": serve,
    "plugins": installed,
    "new-plugin": new_plugin,
}
_FOR_PROGRAMMERS = ("init", "schema", "plugins", "new-plugin")
_LATER_COMMANDS = ("assign", "backtest", "log")
"""They came after the first release, so a plugin's command of the same name keeps it."""


def _show_version(wanted: bool) -> None:
    if wanted:
        console.write_data([f"phmeval {metadata.version('phmeval')}\n"])
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Evaluate equipment with prognostics and health management (PHM).

    Exit status: 0 evaluated, 1 --fail-on reached, 2 wrong input or an output that cannot be written,
    3 a plugin crashed, 4 an unforeseen error.
    """


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError, typer.Abort) as error:
            # Typer would exit with 1 for these, which is the status of --fail-on.
            _report_unforeseen(error)
            raise typer.Exit(console.UNFORESEEN) from None


def _report_unforeseen(error: BaseException) -> None:
    remedy = "do not use this run's output, and report the error"
    if isinstance(error, MemoryError):
        remedy = "give phmeval more memory, or lower --chunk-size"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    what = f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
    console.complain([f"phmeval stopped on an unforeseen error: {what}; {remedy}"])


def _new_app() -> typer.Typer:
    return typer.Typer(
        cls=_Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


def _app(plugins: Plugins) -> typer.Typer:
    app = _new_app()
    app.callback()(_about)
    given_way = plugins.commands.keys() & _LATER_COMMANDS
    built_in = {name: function for name, function in COMMANDS.items() if name not in given_way}
    for name, function in built_in.items():
        app.command(name)(function if name in _FOR_PROGRAMMERS else with_language_option(function))
    for name, offer in plugins.commands.items():
        if name in built_in:
            what = f"the command '{name}' is offered by both phmeval and {offer.package}"
            plugins.clashes.problem(Location("plugins"), what, "uninstall the plugin")
            continue
        try:
            # Tried alone first: one signature that Typer refuses would stop every command.
            command = with_language_option(as_command(name, offer))
            trial = _new_app()
            trial.command(name)(command)
            typer.main.get_command(trial)
        except Exception as error:
            console.complain([f"the command '{name}' of {offer.package} is skipped: {describe_error(error)}"])
        else:
            app.command(name)(command)
    return app


def _run_command(arguments: Sequence[str] | None, plugins: Plugins) -> None:
    console.complain(f"warning: {warning.message}" for warning in plugins.warnings)
    app = _app(plugins)
    plugins.clashes.raise_problems()
    app(args=arguments, prog_name="phmeval", obj=plugins)


def main(arguments: Sequence[str] | None = None, plugins: Plugins | None = None) -> None:
    with guarded_stderr(), speaking(ENGLISH):
        try:
            with guarded_stdout():
                _run_command(arguments, plugins or Plugins())
        except InputError as error:
            console.complain(error.problems)
            if len(error.problems) > 1:
                console.complain([counted(len(error.problems), "problem")])
            sys.exit(console.WRONG_INPUT)
        except (SystemExit, KeyboardInterrupt):
            raise
        # A panic in a library that is written in Rust is no Exception.
        except BaseException as error:
            _report_unforeseen(error)
            sys.exit(console.UNFORESEEN)
