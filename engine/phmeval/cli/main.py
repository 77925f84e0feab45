"""The phmeval command."""

import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Annotated

import typer

from phmeval.cli import terminal
from phmeval.cli.advise import advise
from phmeval.cli.cases import run_tests
from phmeval.cli.check import check
from phmeval.cli.diff import diff
from phmeval.cli.explain import explain
from phmeval.cli.init import init
from phmeval.cli.installed import installed
from phmeval.cli.new_plugin import new_plugin
from phmeval.cli.plugin_commands import as_command
from phmeval.cli.run import run
from phmeval.cli.schema import schema
from phmeval.cli.serve import serve
from phmeval.cli.sweep import sweep
from phmeval.evaluation.binding import describe_error
from phmeval.plugins import Plugins
from phmeval.problems import InputError, Location, counted

_COMMANDS: dict[str, Callable[..., None]] = {
    "run": run,
    "advise": advise,
    "explain": explain,
    "sweep": sweep,
    "check": check,
    "test": run_tests,
    "diff": diff,
    "init": init,
    "schema": schema,
    "serve": serve,
    "plugins": installed,
    "new-plugin": new_plugin,
}


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.write_data([f"phmeval {metadata.version('phmeval')}\n"])
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Evaluate equipment with prognostics and health management (PHM).

    Exit status: 0 evaluated, 1 --fail-on reached, 2 wrong input, 3 a plugin crashed.
    """


def _new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )


def _app(plugins: Plugins) -> typer.Typer:
    app = _new_app()
    app.callback()(_about)
    for name, function in _COMMANDS.items():
        app.command(name)(function)
    for name, offer in plugins.commands.items():
        if name in _COMMANDS:
            what = f"the command '{name}' is offered by both phmeval and {offer.package}"
            plugins.clashes.problem(Location("plugins"), what, "uninstall the plugin")
            continue
        try:
            # Tried alone first: one signature that Typer refuses would stop every command.
            command, trial = as_command(name, offer), _new_app()
            trial.command(name)(command)
            typer.main.get_command(trial)
        except Exception as error:
            terminal.complain(
                [f"the command '{name}' of {offer.package} is skipped: {describe_error(error)}"]
            )
        else:
            app.command(name)(command)
    return app


def main(arguments: Sequence[str] | None = None, plugins: Plugins | None = None) -> None:
    plugins = plugins or Plugins()
    terminal.complain(f"warning: {warning.message}" for warning in plugins.warnings)
    try:
        app = _app(plugins)
        plugins.clashes.raise_problems()
        app(args=arguments, prog_name="phmeval", obj=plugins)
    except InputError as error:
        terminal.complain(error.problems)
        if len(error.problems) > 1:
            terminal.complain([counted(len(error.problems), "problem")])
        sys.exit(terminal.WRONG_INPUT)
