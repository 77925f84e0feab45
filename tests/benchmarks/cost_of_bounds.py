"""life.risk_upper beside life.risk, on 24,000 aircraft."""

import tempfile

from example_fleets import FIRST_EXAMPLE, TODAYS_EXAMPLE, power_fleet
from timing import best_times, report

import phmeval

ASSETS = 24_000


def measured(name, example):
    with tempfile.TemporaryDirectory() as folder:
        power_fleet(folder, ASSETS, example)
        model = phmeval.load(folder)
    (upper, risk), _ = best_times(
        lambda: model.evaluate(metrics=["life.risk_upper"]),
        lambda: model.evaluate(metrics=["life.risk"]),
        rounds=5,
    )
    return report(f"life.risk_upper of {name}", upper, risk, "life.risk", at_most=5)


def main():
    met = measured("the first release's example", FIRST_EXAMPLE)
    return met & measured("today's example, which has a common cause", TODAYS_EXAMPLE)
