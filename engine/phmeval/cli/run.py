"""phmeval run"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

import typer

from phmeval.api.results import Results
from phmeval.cli import terminal
from phmeval.cli.options import (
    FleetFile,
    Full,
    KeepGoing,
    Pack,
    Settings,
    check_name,
    check_out,
    load_pack,
    plugins_of,
    selected_metrics,
)
from phmeval.cli.workers import workers_for
from phmeval.decoding import shown_path
from phmeval.export.formats import EXTENSIONS, STREAMED, SUMMARIES, write, write_chunks, write_text
from phmeval.export.replacing import replacing
from phmeval.plugins import Offer, Plugins
from phmeval.prepared.evaluator import describe_error
from phmeval.problems import Diagnostics, InputError, Location, refusal, suggest_key
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import subsystems
from phmeval.rules.rule import UNKNOWN, VERDICTS
from phmeval.saved.writing import json_pieces
from phmeval.scheduling.chunk import Chunk
from phmeval.scheduling.job import FleetJob, chunk_size_for
from phmeval.terminal.briefing import brief


def run(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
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
    asset: Annotated[str | None, typer.Option(metavar="ID", help="In text, show this asset alone.")] = None,
    full: Full = False,
    jobs: Annotated[int, typer.Option(min=1, max=1024, metavar="N", help="Use this many cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    chunk_size: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Assets to evaluate at once. It changes no result.")
    ] = None,
    keep_going: KeepGoing = False,
) -> None:
    """Say go or no-go for each asset of a fleet, and why."""
    found = Diagnostics()
    with ExitStack() as stack:
        progress = stack.enter_context(terminal.showing_progress())
        with found.gathering():
            name = _chosen_format(plugins_of(context), format_name, out)
        with found.gathering():
            model = load_pack(context, pack, fleet, settings, progress, keep_going)
            check_name("asset", asset, model._pack.fleet.assets, found)
            check_out(model, out, found)
            names = None if metrics is None else selected_metrics(model, metrics)
        found.raise_problems()
        prepared_pack, offer = model._pack, plugins_of(context).formats[name]
        # Opened first, so that a file that cannot be written is refused before the long work.
        stream = stack.enter_context(replacing(out)) if out else None
        executor, workers = stack.enter_context(workers_for(jobs, scheduler))
        streamed = name in (*STREAMED, *SUMMARIES)
        size = chunk_size or chunk_size_for(
            prepared_pack, len(prepared_pack.fleet.assets), streamed=streamed, workers=workers
        )
        job = FleetJob(prepared_pack, prepared_pack.fleet, names, size)
        chunks = job.chunks(executor, progress, with_messages=name not in SUMMARIES)
        focus = None if asset is None else prepared_pack.fleet.assets.index(asset)
        if name in STREAMED:
            results = _stream(name, job, chunks, stream)
        else:
            shown = (prepared_pack.headlines, {prepared_pack.hierarchy.root, *subsystems(prepared_pack)})
            results = FleetResults.of(job, (x.summarised(*shown) if streamed else x for x in chunks))
            progress(f"Writing {out or 'the results'}", None)
            if stream:
                _write(name, offer, results, stream, focus, full)
    if out:
        terminal.complain([f"Wrote {shown_path(out)}"])
    elif name not in STREAMED:
        _print(name, offer, results, focus, full)
    if name != "json" and (out or name != "text"):
        terminal.complain(f"warning: {x.message}" for x in results.warnings if x.code != "plugin-crashed")
    worst = int(results.verdicts(results.root).max())
    terminal.finish(results.crashes, failed=bool(fail_on and worst >= min(VERDICTS.index(fail_on), UNKNOWN)))


def _chosen_format(plugins: Plugins, name: str | None, out: Path | None) -> str:
    by_extension = {offer.thing.extension: key for key, offer in plugins.formats.items() if offer.thing}
    by_extension = {extension: key for key, extension in EXTENSIONS.items()} | by_extension
    implied = by_extension.get(out.suffix.lower()) if out else "text"
    if name is not None and name not in plugins.formats:
        raise refusal(
            Location("--format"), f"there is no format '{name}'", suggest_key(name, plugins.formats)
        )
    if out and name and implied and name != implied:
        raise refusal(
            Location("--format"), f"{out.name} is a name for {implied}, not {name}", "drop --format"
        )
    if name in ("parquet", "xlsx") and not out:
        raise refusal(Location("--format"), f"{name} cannot be printed", f"give --out results.{name}")
    if (chosen := name or implied) is None:
        remedy = f"end the name in one of {', '.join(by_extension)}"
        raise refusal(Location("--out"), f"no format is known for {out}", remedy)
    return chosen


def _stream(name: str, job: FleetJob, chunks: Iterable[Chunk], stream: BinaryIO | None) -> FleetResults:
    """Write each chunk as it comes, and keep only what the exit status needs."""
    from phmeval.export.tidy import csv_pieces

    kept = []

    def passing() -> Iterator[Chunk]:
        for chunk in chunks:
            kept.append(chunk.summarised((), [job.pack.hierarchy.root]))
            yield chunk

    if stream:
        write_chunks(name, passing(), stream)
    else:
        terminal.write_data(csv_pieces(passing()))
    return FleetResults.of(job, kept)


def _write(
    name: str, offer: Offer, results: FleetResults, stream: BinaryIO, focus: int | None, full: bool
) -> None:
    if name == "text":
        write_text(results, stream, focus, full)
    elif name in EXTENSIONS:
        write(name, results, stream)
    else:
        try:
            offer.thing.write(Results(results), stream)
        except (OSError, InputError):
            raise
        except Exception as error:
            terminal.complain([f"the format '{name}' of {offer.package} crashed: {describe_error(error)}"])
            raise typer.Exit(terminal.CRASHED) from None


def _print(name: str, offer: Offer, results: FleetResults, focus: int | None, full: bool) -> None:
    if name == "text":
        page = terminal.new_page(full=full)
        brief(results, page, focus)
        page.show()
    elif name == "json":
        terminal.write_data(json_pieces(results, ascii_only=not terminal.stdout_is_utf8()))
    else:
        _write(name, offer, results, sys.stdout.buffer, focus, full)
