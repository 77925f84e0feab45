"""Run phmeval beside its peers on the same work, and check that the answers agree.

pip install ".[test,peers]" && python tests/benchmarks/run.py [GROUP ...]
"""

import importlib
import os
import platform
import sys
from importlib import metadata

GROUPS = {
    "fits": "weibull_fits",
    "models": "other_fits",
    "checks": "poor_fits",
    "risk": "fleet_risk",
    "bounds": "cost_of_bounds",
    "advice": "advice_cost",
    "output": "output_formats",
    "hydraulics": "whole_example",
    "start": "start_up",
    "scale": "scaling",
    "million": "million_assets",
    "service": "service_latency",
    "files": "fleet_file",
    "log": "long_log",
    "readings": "many_readings",
    "plans": "plans",
    "sorties": "sorties",
    "dispatch": "dispatched",
    "structures": "structures_solved",
}
PEERS = ("surpyval", "repyability", "reliability", "lifelines", "relife", "relibmss", "scipy")


def main(groups):
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"there is no group {min(unknown)}; choose from {', '.join(GROUPS)}")
    try:
        versions = [f"{name} {metadata.version(name)}" for name in ("numpy", *PEERS)]
    except metadata.PackageNotFoundError as error:
        sys.exit(f'{error.name} is missing; pip install ".[test,peers]"')
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {', '.join(versions)}")
    missed = []
    for group in groups:
        print(f"\n== {group}", flush=True)
        if not importlib.import_module(GROUPS[group]).main():
            missed.append(group)
    print(f"\nA target is missed in: {', '.join(missed)}" if missed else "\nEvery target is met")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(GROUPS)))
