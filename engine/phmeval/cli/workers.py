"""The executor that --jobs or --scheduler asks for."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from phmeval.problems import Location, refusal

_SECONDS_TO_CONNECT = 10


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
    with client:
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
        except KilledWorker:
            remedy = "give them more memory, or lower --chunk-size"
            raise refusal(place, "every worker that took one of the chunks died", remedy) from None
