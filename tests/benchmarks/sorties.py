"""`sortie` with its gradient for 100,000 assets, beside one bare numpy evaluation of its formulas."""

import numpy as np
from timing import best_times, load_text, report

import phmeval

ASSETS = 100_000
KEYS = {"ageing": 0.1, "life_missed": 0.15, "life_false": 0.1, "coverage": 0.85, "recovery": 0.7}
KEYS |= {
    "prognosis_missed": 0.15,
    "prognosis_false": 0.1,
    "diagnosis_missed": 0.15,
    "diagnosis_false": 0.1,
    "failure_rate": 0.125,
}


def bare(x):
    fault = 1 - np.exp(-x["failure_rate"] * 2.5)
    saved = x["coverage"] * x["recovery"] * (1 - x["prognosis_missed"] * x["diagnosis_missed"])
    false = x["prognosis_false"] + (1 - x["prognosis_false"]) * x["diagnosis_false"]
    returns = 1 - fault + fault * saved
    quiet = 1 - ((1 - fault) * false + fault * saved) / returns
    healthy = 1 - quiet * x["ageing"] * x["life_missed"]
    return (1 - (healthy - quiet * (1 - x["ageing"]) * (1 - x["life_false"])) * 0.3) * healthy * returns


def compare(varying):
    chance, assets = np.random.default_rng(0), [f"A{i}" for i in range(ASSETS)]
    arrays = {key: chance.uniform(0.5, 1.1, (1, ASSETS)) * KEYS[key] for key in varying}
    lines = [f"[inputs.{key}]" for key in varying] + [
        "[nodes.a.sortie]",
        "cycle_time = 10",
        "maintenance_time = 3",
        "flight_time = 2.5",
    ]
    model = load_text(
        "\n".join(lines + [f'{k}.from = "{k}"' if k in varying else f"{k} = {v}" for k, v in KEYS.items()])
    )
    fleet = phmeval.Fleet.from_arrays(assets, ["a"], arrays)
    times, (results, expected) = best_times(
        lambda: model.evaluate(fleet), lambda: bare(KEYS | arrays), repeats=3
    )
    np.testing.assert_allclose(results.values("sortie.effectiveness", "a"), expected[0])
    assert results.values("sortie.gradient.coverage", "a").min() > 0
    return report(f"sortie, with {len(varying)} of its keys by asset", *times, "bare numpy", at_most=20)


def main():
    return all([compare(["failure_rate"]), compare(list(KEYS))])
