"""Write the invented records of knowledge/fuel-system: python tests/fuel_system_files.py"""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[1] / "knowledge" / "fuel-system" / "data"
HAZARD_RATIOS = {"inland": 1, "coast": 1.5, "desert": 3}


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


if __name__ == "__main__":
    save("controller.csv", controllers())
    save("pump.csv", pumps())
