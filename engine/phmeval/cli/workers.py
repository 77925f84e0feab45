"""The executor that --jobs or --scheduler asks for."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from phmeval.cli import console
from phmeval.problems import Location, refusal

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2.0


@contextmanager
def workers_for(jobs: int, scheduler: str | None) -> Iterator[tuple[Executor | None, int]]:
    """The executor, if any, and how many chunks it can work on at once."""
    if scheduler and jobs > 1:
        raise refusal(Location("--jobs"), "it cannot be combined with --scheduler", "give one of them")
    if scheduler:
        with _cluster(scheduler) as pair:
            yield pair
    elif jobs > 1:
        # Threads do, since numpy releases the interpreter's lock for the long steps.
        with ThreadPoolExecutor(jobs) as executor:
            yield executor, jobs
    else:
        yield None, 1


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    place = Location("--scheduler")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refusal(place, "Dask is not installed", 'install phmeval with the extra "dask"') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        remedy = "start one with 'dask scheduler', or correct the address"
        raise refusal(place, f"no Dask scheduler answers at {address}", remedy) from None
    with client, _watching_workers(client, address):
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
        except KilledWorker:
            remedy = "give them more memory, or lower --chunk-size"
            raise refusal(place, "every worker that took one of the chunks died", remedy) from None


@contextmanager
def _watching_workers(client: Any, address: str) -> Iterator[None]:
    """Say so whenever the cluster is left without workers.

    That is no error, since an adaptive cluster starts its workers only once it has been given work.
    """
    finished = threading.Event()
    warning = (
        f"warning: the Dask scheduler at {address} has no workers, so the run waits; "
        f"start one with 'dask worker {address}', or stop with Ctrl+C"
    )

    def watch() -> None:
        had_workers = True
        # If the scheduler is lost, the run itself reports that.
        with suppress(Exception):
            while not finished.is_set():
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    console.complain([warning])
                had_workers = has_workers
                finished.wait(_SECONDS_BETWEEN_COUNTS)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
