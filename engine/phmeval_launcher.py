"""Start the phmeval command.

This is outside the package, since importing that loads numpy, which starts its threads at once.
"""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

_BYTES_PER_THREAD = 1 << 30
_THREAD_VARIABLES = ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS")
_M_ARENA_MAX = -8
_UNFORESEEN = 4
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def main() -> None:
    _fit_threads_to_address_space()
    _collect_garbage_less()
    try:
        from phmeval.cli.main import main as run_command
    except Exception as error:
        # Python would exit with 1, which is the status of --fail-on.
        sys.stderr.write(f"phmeval cannot start: {type(error).__name__}: {error}; check its installation\n")
        sys.exit(_UNFORESEEN)
    gc.freeze()
    run_command()


def _collect_garbage_less() -> None:
    """Modules live to the end, and searching them for garbage would take a fifth of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _fit_threads_to_address_space() -> None:
    """The libraries start threads for each core, and reserve more for them than `ulimit -v` may allow.

    This changes the whole process, so the command does it, and the library never does.
    """
    if sys.platform != "linux":
        return
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return
    threads = max(limit // _BYTES_PER_THREAD, 1)
    if threads < len(os.sched_getaffinity(0)):
        for variable in _THREAD_VARIABLES:
            os.environ.setdefault(variable, str(threads))
    # glibc reserves 64 MB for each thread's own heap, up to eight for each core. Others have no mallopt.
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, threads)
