"""phmeval run"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, BinaryIO, Literal, cast

import typer

from phmeval import InputError, Location, Results
from phmeval.cli import console
from phmeval.cli.options import (
    FleetFile,
    Full,
    KeepGoing,
    LogFile,
    Pack,
    ReadingsFile,
    Settings,
    check_name,
    check_out,
    load_pack,
    naming_options,
    plugins_of,
    split_names,
)
from phmeval.cli.workers import workers_for
from phmeval.decoding import shown_path
from phmeval.export.formats import STREAMED, SUMMARIES
from phmeval.export.replacing import replacing
from phmeval.language import tr
from phmeval.plugin_api.format import EXTENSIONS
from phmeval.plugins import Offer, Plugins
from phmeval.problems import Diagnostics, refusal, suggest_key
from phmeval.tracebacks import describe_error

_FAILING = {
    "caution": ("caution", "unknown", "no-go"),
    "unknown": ("unknown", "no-go"),
    "no-go": ("unknown", "no-go"),
}
"""The verdicts that reach each value of --fail-on. An asset that is unknown may be a no-go."""


def run(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="A,B", help="Compute only these, and what they and the rules need.")
    ] = None,
    format_name: Annotated[
        str | None, typer.Option("--format", metavar="text|json|csv", help="What to print.  [default: text]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write a .html, .xlsx, .csv, .parquet, .json or .txt file.", readable=False
        ),
    ] = None,
    fail_on: Annotated[
        Literal["caution", "unknown", "no-go"] | None,
        typer.Option(help="Exit with 1 if any asset has this verdict, a worse one, or unknown."),
    ] = None,
    asset: Annotated[
        str | None, typer.Option(metavar="ID", help="In text, show this asset alone. The report opens on it.")
    ] = None,
    full: Full = False,
    jobs: Annotated[int, typer.Option(min=1, max=1024, metavar="N", help="Use this many cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    chunk_size: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Assets to evaluate at once. It changes no result.")
    ] = None,
    keep_going: KeepGoing = False,
    log: LogFile = None,
) -> None:
    """Say go or no-go for each asset of a fleet, and why."""
    found = Diagnostics()
    with ExitStack() as stack:
        progress = stack.enter_context(console.showing_progress())
        with found.gathering():
            name = _chosen_format(plugins_of(context), format_name, out)
        with found.gathering():
            model = load_pack(context, pack, fleet, settings, progress, keep_going, readings)
            check_name("asset", asset, model.assets, found)
            check_out(model, out, found, *filter(None, [log]))
            with naming_options():
                names = None if metrics is None else model.select(split_names(metrics))
        found.raise_problems()
        offer = plugins_of(context).formats[name]
        # Opened first, so that a file that cannot be written is refused before the long work.
        stream = stack.enter_context(replacing(out)) if out else None
        executor, workers = stack.enter_context(workers_for(jobs, scheduler))
        if name in STREAMED:
            results = model.export(
                stream or stack.enter_context(console.data_stream()),
                cast(Literal["csv", "json", "parquet"], name),
                metrics=names,
                executor=executor,
                workers=workers,
                chunk_size=chunk_size,
                progress=progress,
                bom=bool(out),
                ascii_only=not (out or console.stdout_is_utf8()),
                log=log,
            )
        else:
            results = model.evaluate(
                metrics=names,
                executor=executor,
                workers=workers,
                chunk_size=chunk_size,
                progress=progress,
                keep="headlines" if name in SUMMARIES else "messages",
                log=log,
            )
            progress(tr("Writing {out}", out=out or tr("the results")), None)
            if stream:
                _write(name, offer, results, stream, asset, full)
    if out:
        console.tell_written(out)
    elif name not in STREAMED:
        _print(name, offer, results, asset, full)
    shows_its_warnings = name == "json" or (name == "text" and not out)
    if log and (out or name != "text"):
        console.complain([tr("Logged as {book}@{number}.", book=shown_path(log), number=results.run_number)])
    if not shows_its_warnings:
        console.warn_except_of_crashes(results.warnings)
    failing = _FAILING[fail_on] if fail_on else ()
    console.finish(results.crashes, failed=any(results.tally[verdict] for verdict in failing))


def _chosen_format(plugins: Plugins, name: str | None, out: Path | None) -> str:
    by_extension = {extension: key for key, extension in EXTENSIONS.items()}
    by_extension |= {offer.thing.extension: key for key, offer in plugins.formats.items() if offer.thing}
    implied = by_extension.get(out.suffix.lower()) if out else "text"
    if name is not None and name not in plugins.formats:
        what = tr("there is no format '{name}'", name=name)
        raise refusal(Location("--format"), what, suggest_key(name, plugins.formats))
    if out and name and implied and name != implied:
        what = tr("{file} is a name for {implied}, not {asked}", file=out.name, implied=implied, asked=name)
        raise refusal(Location("--format"), what, tr("drop --format"))
    if name in ("parquet", "xlsx") and not out:
        what = tr("{name} cannot be printed", name=name)
        raise refusal(Location("--format"), what, tr("give --out results.{name}", name=name))
    chosen = name or implied
    if chosen is None:
        remedy = tr("end the name in one of {extensions}", extensions=", ".join(by_extension))
        raise refusal(Location("--out"), tr("no format is known for {out}", out=out), remedy)
    return chosen


def _write(
    name: str, offer: Offer, results: Results, stream: BinaryIO, asset: str | None, full: bool
) -> None:
    if name in EXTENSIONS:
        results.write(stream, name, asset=asset, full=full)
        return
    try:
        offer.thing.write(results, stream)
    except (OSError, InputError):
        raise
    except Exception as error:
        message = tr(
            "the format '{name}' of {package} crashed: {error}",
            name=name,
            package=offer.package,
            error=describe_error(error),
        )
        console.complain([message])
        raise typer.Exit(console.CRASHED) from None


def _print(name: str, offer: Offer, results: Results, asset: str | None, full: bool) -> None:
    if name == "text":
        results.show(console.new_console(), asset=asset, full=full)
    else:
        _write(name, offer, results, sys.stdout.buffer, asset, full)
