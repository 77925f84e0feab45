"""Invented units whose signals drift, as rows for a pack's histories and readings."""

import numpy as np

DRIFT = 0.01
DRIFT_SD = 0.002
DIFFUSION = 0.03
LIMIT = 10
EVERY = 20


def trends(seed, units, noise):
    """Each unit's age when it reaches the limit, and its readings up to a little beyond. The process is in steps of 0.5 h."""
    chance = np.random.default_rng(seed)
    for _ in range(units):
        steps = chance.normal(max(chance.normal(DRIFT, DRIFT_SD), 0.004) / 2, DIFFUSION * 0.5**0.5, 8000)
        level = np.append(0, steps.cumsum())
        life = (level >= LIMIT).argmax() / 2
        ages = np.arange(0, life + 2 * EVERY, EVERY)
        yield life, ages, level[(2 * ages).astype(int)] + chance.normal(0, noise, len(ages))


def as_csv(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def trend_histories(seed, units, noise):
    courses = enumerate(trends(seed, units, noise))
    return as_csv(
        "unit,age,wear", ((f"u{n}", *row) for n, (_, *course) in courses for row in zip(*course, strict=True))
    )


def machines(seed, units):
    """Rows of age, load and three signals, up to each failure. The load moves the signals far more than wear does."""
    chance = np.random.default_rng(seed)
    for _ in range(units):
        life = int(chance.integers(80, 160))
        ages = np.arange(1, life + 1)
        load = chance.choice([1.0, 2.0, 4.0], life)
        wear = np.exp((ages - life) / 25)
        signals = np.outer(wear, [3, -2, 0]) + np.outer(load, [20, 7, 1]) + chance.normal(0, 0.25, (life, 3))
        yield np.column_stack([ages, load, (signals + chance.normal(0, 0.1, 3)).round(3)])
