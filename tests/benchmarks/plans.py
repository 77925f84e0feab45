"""Test plans and network tables, beside the paper's sampling and the command's own start-up."""

import itertools
import subprocess
import sys

import numpy as np
from timing import best_times, load_text, report

from phmeval_bayes import Beta, find_plan

PAPERS_POSTERIOR = Beta(315.31, 32.73)


def sampled_search():
    """The paper's equations 11 and 12 on 50,000 samples, with each binomial term from the one before."""
    rates = np.random.default_rng(0).beta(PAPERS_POSTERIOR.alpha, PAPERS_POSTERIOR.beta, 50_000)
    good, bad, odds = rates >= 0.95, rates <= 0.9, (1 - rates) / rates
    for n in itertools.count(1):
        term = accepted = rates**n
        for c in range(n):
            if accepted[bad].sum() / accepted.sum() > 0.1:
                break
            if (1 - accepted[good]).sum() / (1 - accepted).sum() <= 0.1:
                return n, c
            term = term * odds * (n - c) / (c + 1)
            accepted = accepted + term


def wide_table(linked):
    parents = [f"p{i}" for i in range(12)]
    lines = ["[nodes]", f"top.children = {parents}", f"top.network.parents = {parents}"]
    lines += [f"top.network.cpt.{row:012b} = {row.bit_count() / 12}" for row in range(4096)]
    lines += [f"{parent}.network.prior = {{ alpha = 20, beta = 2 }}" for parent in parents[linked:]]
    lines += ["p0.network = { parents = ['p1'], cpt = { 0 = 0.2, 1 = 0.9 } }"] * linked
    return lambda: load_text("\n".join(lines)).evaluate()


def main():
    rivals = (lambda: find_plan(0.95, 0.9, prior=PAPERS_POSTERIOR), sampled_search)
    times, (plan, sampled) = best_times(*rivals, rounds=3, repeats=5)
    assert abs(plan.n - sampled[0]) <= 3, (plan, sampled)
    met = [report("The paper's plan", *times, "50,000 samples", at_most=0.01)]
    works = {
        "A classical plan": lambda: find_plan(0.95, 0.9443),
        "A posterior plan": lambda: find_plan(0.9, 0.8987, 0.02, 0.02, Beta(90, 10)),
        "A table of 12 parents": wide_table(linked=0),
        "The same with a sibling link": wide_table(linked=1),
    }

    def start_up():
        subprocess.run([sys.executable, "-m", "phmeval", "--version"], capture_output=True, check=True)

    (start, *times), (_, *answers) = best_times(start_up, *works.values(), rounds=3)
    for name, time, answer in zip(works, times, answers, strict=True):
        size = f" of n = {answer.n:,}" if hasattr(answer, "n") else ""
        met.append(report(name + size, time, start, "start-up", at_most=1))
    return all(met)
