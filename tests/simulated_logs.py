"""Invented fleets whose pumps move between aircraft, with their true stays and their logs in each form."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count

import numpy as np

START = datetime(2015, 1, 1)
PLACES = ("left", "right")
SHAPE = 2.0
SCALE = 900.0
FORMS = ("replacements", "events", "stays")


@dataclass
class Stay:
    asset: str
    node: str
    serial: str
    entry: float
    first_day: int
    last_day: int | None = None
    status: str = ""


@dataclass
class Fleet:
    stays: list[Stay]
    pace: dict[str, int]
    """Each aircraft's hours in a day."""
    days: int

    def hours(self, asset, day):
        return self.pace[asset] * (self.days if day is None else day)

    def exit(self, stay):
        return stay.entry + self.hours(stay.asset, stay.last_day) - self.hours(stay.asset, stay.first_day)

    def ages(self):
        return {(stay.asset, stay.node): self.exit(stay) for stay in self.stays if stay.last_day is None}

    def now(self):
        return [
            {"asset": asset, "at": self.hours(asset, None), "date": day_of(self.days)} for asset in self.pace
        ]

    def log(self, form):
        rows = []
        before = {}
        for stay in self.stays:
            place = {"asset": stay.asset, "node": stay.node, "serial": stay.serial}
            first = {"at": self.hours(stay.asset, stay.first_day), "date": day_of(stay.first_day)}
            has_ended = stay.last_day is not None
            if form == "stays":
                removed = self.hours(stay.asset, stay.last_day) if has_ended else None
                times = {"installed": first["at"], "removed": removed, "installed_on": first["date"]}
                times["removed_on"] = day_of(stay.last_day) if has_ended else None
                rows.append(place | times | {"status": stay.status})
            elif form == "events":
                rows.append(place | first | {"action": "installed", "status": ""})
                if has_ended:
                    last = {"at": self.hours(stay.asset, stay.last_day), "date": day_of(stay.last_day)}
                    rows.append(place | last | {"action": "removed", "status": stay.status})
            else:
                rows.append(place | first | {"status": before.get((stay.asset, stay.node), "")})
                before[stay.asset, stay.node] = stay.status
        return rows


def day_of(day):
    return (START + timedelta(days=int(day))).date().isoformat()


def simulate(seed, assets=6, days=1500, scale=SCALE):
    """A pump that comes off unfailed goes to a shelf with its age; a failed one is repaired as new."""
    random = np.random.default_rng(seed)
    pace = {f"B-{number}": int(random.integers(1, 4)) for number in range(assets)}
    serials = (f"S{number}" for number in count())
    shelf = []
    stays = []
    due = {}

    def install(asset, node, day):
        ready = [unit for unit in shelf if unit[2] < day]
        unit = ready[0] if ready and random.random() < 0.8 else (next(serials), 0, 0)
        if unit in shelf:
            shelf.remove(unit)
        serial, age, _ = unit
        life = scale * ((age / scale) ** SHAPE + random.exponential()) ** (1 / SHAPE)
        failure = max(round((life - age) / pace[asset]), 1)
        borrowing = 1 + int(random.exponential(700))
        stays.append(Stay(asset, node, serial, age, day))
        status = "failed" if failure <= borrowing else "borrowed"
        due[asset, node] = (day + min(failure, borrowing), status, stays[-1])

    for asset in pace:
        for node in PLACES:
            install(asset, node, 0)
    fleet = Fleet(stays, pace, days)
    while True:
        day, status, stay = min(due.values(), key=lambda each: each[0])
        if day >= days:
            return fleet
        stay.last_day = day
        stay.status = status
        shelf.append((stay.serial, 0 if status == "failed" else fleet.exit(stay), day))
        install(stay.asset, stay.node, day)


def pack(life=None, **history):
    return {
        "pack": {"format": 1},
        "mission": {"duration": 10},
        "history": {"records": "log.csv", "now": "now.csv", **history},
        "types": {"pump": {"life": life or {"history": True}}},
        "nodes": {"top": {"children": list(PLACES)}, **{node: {"type": "pump"} for node in PLACES}},
    }


def true_fit(entry, exit, failed):
    """The shape and the scale of the highest likelihood, by the root of its profile's slope."""
    from scipy import optimize, special

    entry, exit = np.array(entry, float) / SCALE, np.array(exit, float) / SCALE
    logs = np.log(exit[np.array(failed)])

    def exposure(shape):
        return (exit**shape - entry**shape).sum()

    def slope(shape):
        growth = (special.xlogy(exit**shape, exit) - special.xlogy(entry**shape, entry)).sum()
        return 1 / shape + logs.mean() - growth / exposure(shape)

    shape = optimize.brentq(slope, 0.1, 30)
    return shape, SCALE * (exposure(shape) / len(logs)) ** (1 / shape)
