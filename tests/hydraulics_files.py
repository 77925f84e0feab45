"""Write the invented spreadsheets of knowledge/hydraulics: python tests/hydraulics_files.py"""

from datetime import date, timedelta
from itertools import count
from pathlib import Path

import numpy as np
import xlsxwriter

DATA = Path(__file__).parents[1] / "knowledge" / "hydraulics" / "data"
TODAY = date(2026, 6, 30)
HOURS_PER_DAY = 3
HOURS_PER_LANDING = 2
PARTS = [
    ["件号", "上级", "名称", "类型", "数量", "最少数量", "下级最少数量", "平均故障间隔"],
    ["hydraulics", None, "液压系统"],
    ["pressure", "hydraulics", "供压", None, None, None, 1],
    ["pump1", "pressure", "液压泵", "pump"],
    ["pump2", "pressure", "液压泵", "pump"],
    ["pump3", "pressure", "液压泵", "pump"],
    ["filter", "hydraulics", "油滤", None, 2, 1, None, 4000],
    ["braking", "hydraulics", "刹车"],
    ["brakes", "braking", "刹车装置"],
    ["brake_supply", "braking", "刹车供压"],
    ["brake_valve", "brake_supply", "刹车阀", None, None, None, None, 1666.6667],
    ["accumulator", "brake_supply", "蓄压器", None, None, None, None, 3333.3333],
    ["gear_retraction", "hydraulics", "起落架收上阀", None, None, None, None, 10000],
]
# The shape and the scale of each place's lives, in the aircraft's hours.
LIVES = {"pump1": (2.2, 2400), "pump2": (2.2, 2400), "pump3": (2.2, 2400), "brakes": (4, 4800)}
# Each aircraft's hours today, and how long ago each of those places got its unit.
AIRCRAFT = {
    "H-01": (6200, 420, 950, 1300, 620),
    "H-02": (7400, 1500, 60, 780, 1040),
    "H-03": (6900, 1100, 3900, 640, 900),
    "H-04": (5800, 600, 1020, 850, 560),
    "H-05": (7100, 900, 1250, 300, 780),
    "H-06": (6600, 350, 700, 1150, 3500),
    "H-07": (6400, 240, 980, 1480, 1200),
    "H-08": (5200, 800, 510, 1400, 440),
}


def event(asset, node, hours, action, serial, reason):
    day = TODAY - timedelta(days=round((AIRCRAFT[asset][0] - hours) / HOURS_PER_DAY))
    return [asset, node, day, hours, hours // HOURS_PER_LANDING, action, serial, reason]


def log():
    random = np.random.default_rng(3)
    serials = (f"SN{number}" for number in count(1001))
    last = {}
    rows = []
    for asset, (today, *ages) in AIRCRAFT.items():
        for (node, (shape, scale)), age in zip(LIVES.items(), ages, strict=True):
            hours = 0
            while (hours := hours + round(scale * random.weibull(shape))) < today - age:
                rows.append(event(asset, node, hours, "更换", next(serials), "故障"))
            last[asset, node] = event(asset, node, today - age, "更换", next(serials), "计划")
    # H-07 gives a pump to H-02, and is left without.
    borrowed = last["H-07", "pump1"][6]
    rows.append(event("H-07", "pump1", AIRCRAFT["H-07"][0] - 90, "拆下", borrowed, "串件"))
    last["H-02", "pump2"][6] = borrowed
    headers = ["机号", "位置", "日期", "飞机小时", "起落次数", "操作", "序号", "拆下原因"]
    return [headers, *sorted([*rows, *last.values()], key=lambda row: row[2])]


def hours_today():
    rows = [[asset, TODAY, hours, hours // HOURS_PER_LANDING] for asset, (hours, *_) in AIRCRAFT.items()]
    return [["机号", "日期", "飞机小时", "起落次数"], *rows]


def save(name, rows):
    with xlsxwriter.Workbook(DATA / name, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet("虚构数据 (invented)")
        sheet.set_column(0, len(rows[0]) - 1, 16)
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row, None if number else workbook.add_format({"bold": True}))


if __name__ == "__main__":
    save("parts.xlsx", PARTS)
    save("log.xlsx", log())
    save("hours.xlsx", hours_today())
