"""The whole process on the example, beside only importing a peer."""

import subprocess
import sys
from functools import partial

from timing import ROOT, best_times, report


def main():
    python = partial(subprocess.run, check=True, capture_output=True)
    ours = partial(python, [sys.executable, "-m", "phmeval", "run", ROOT / "knowledge/aircraft-power"])
    times, _ = best_times(ours, partial(python, [sys.executable, "-c", "import reliability"]))
    return report("phmeval run knowledge/aircraft-power", *times, "import reliability", at_most=2)
