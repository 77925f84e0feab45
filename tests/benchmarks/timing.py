"""Time rivals in turn, so that a busy moment of the machine hits all alike."""

import tempfile
import time
from pathlib import Path

import phmeval

ROOT = Path(__file__).parents[2]


def load_text(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pack.toml").write_text(f"[pack]\nformat = 1\n{text}")
        return phmeval.load(folder)


def best_times(*works, rounds=7, repeats=1):
    """The shortest time of each work in seconds, and what each returned.

    `repeats` runs each several times in a row, so that a short work is not timed in its rival's cold cache.
    """
    times, answers = [float("inf")] * len(works), [None] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            for _ in range(repeats):
                answers[index] = None
                started = time.perf_counter()
                answers[index] = work()
                times[index] = min(times[index], time.perf_counter() - started)
    return times, answers


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def report(name, ours, theirs, rival, at_most):
    """Print one row, and say whether the ratio is met."""
    met = ours / theirs <= at_most
    verdict = "met" if met else "MISSED"
    times = f"{duration(ours)}; {rival} {duration(theirs)}"
    print(f"{name}: {times}; ratio {ours / theirs:.3g} (at most {at_most:.3g}: {verdict})")
    return met
