"""A real `phmeval serve` on loopback, for tests and benchmarks."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def serving(pack, *options, token=""):
    """Gives the address and the process."""
    command = [sys.executable, "-m", "phmeval", "serve", str(pack), "--port", "0", *options]
    environment = os.environ | {"PHMEVAL_TOKEN": token}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            line = process.stderr.readline()
            assert line.startswith("Serving"), line + process.stderr.read()
            yield re.search(r"http://\S+", line)[0], process
        finally:
            process.terminate()
