"""Write the invented records of knowledge/fuel-system: python tests/fuel_system_files.py"""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[1] / "knowledge" / "fuel-system" / "data"
HAZARD_RATIOS = {"inland": 1, "coast": 1.5, "desert": 3}
TRANSFER_PUMPS = {
    "F-01": (0.0028, 620),
    "F-02": (0.002, 1310),
    "F-03": (0.003, 240),
    "F-04": (0.0033, 905),
    "F-05": (0.004, 1230),
}
"""Each one's drift and age."""


def save(name, rows):
    (DATA / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def controllers():
    """Some have a flaw from the factory, and all wear out."""
    random = np.random.default_rng(1)
    yield "time", "status", "mode"
    for _ in range(150):
        ends = {"solder": 9000 * random.weibull(0.55), "relay": 2200 * random.weibull(6)}
        ends[""] = random.uniform(300, 4000)
        mode = min(ends, key=ends.get)
        yield max(round(ends[mode]), 1), "F" if mode else "S", mode


def pumps():
    random = np.random.default_rng(2)
    yield "time", "status", "base"
    for base, ratio in HAZARD_RATIOS.items():
        for _ in range(40):
            life = 4000 * (random.exponential() / ratio) ** (1 / 2.5)
            seen = random.uniform(1000, 5500)
            yield round(min(life, seen)), "F" if life < seen else "S", base


def vibration(random, drift, last_age):
    """A bearing's vibration in mm/s, read every 50 h, up to an age or a little past its limit."""
    level = random.normal(1.5, 0.1)
    for age in range(0, last_age + 1, 50):
        yield age, round(level + random.normal(0, 0.12), 2)
        if level > 7.3:
            return
        level += drift * 50 + random.normal(0, 0.012 * 50**0.5)


def histories():
    random = np.random.default_rng(3)
    yield "unit", "age", "vibration"
    for unit in range(1, 21):
        for reading in vibration(random, random.normal(0.003, 0.0006), 4000):
            yield f"T{unit:02}", *reading


def readings():
    random = np.random.default_rng(4)
    yield "asset", "node", "age", "vibration"
    for asset, (drift, age) in TRANSFER_PUMPS.items():
        for reading in vibration(random, drift, age):
            yield asset, "transfer", *reading


if __name__ == "__main__":
    save("controller.csv", controllers())
    save("pump.csv", pumps())
    save("vibration_histories.csv", histories())
    save("readings.csv", readings())
