"""The words that people use for failed and still running, in cells and in headers."""

FAILED = (
    "f", "fail", "failed", "failure", "fault", "faulty", "broken", "defective", "dead",
    "故障", "失效", "已故障", "已失效", "损坏", "坏",
)  # fmt: skip
RUNNING = (
    "s", "c", "suspended", "suspension", "censored", "running", "still running", "survived", "surviving",
    "ok", "good", "working", "operating", "in service", "serviceable", "not failed", "unfailed",
    "no failure", "right", "right censored", "right-censored", "right_censored", "rightcensored",
    "正常", "完好", "未故障", "无故障", "未失效", "运行", "运行中", "在用", "在役", "使用中", "截尾",
    "删失", "右截尾", "右侧截尾", "右删失", "中止",
)  # fmt: skip
EXACT = ("exact", "uncensored", "not censored", "精确")
LEFT = (
    "left", "left censored", "left-censored", "left_censored", "leftcensored",
    "左截尾", "左侧截尾", "左删失",
)  # fmt: skip
INTERVAL = (
    "interval", "interval censored", "interval-censored", "interval_censored", "intervalcensored",
    "区间", "区间截尾", "区间删失",
)  # fmt: skip
ANY_FAILURE = (*FAILED, *EXACT, *LEFT, *INTERVAL)

REASONS_FOR_REMOVAL = (
    "scheduled", "unscheduled", "planned", "unplanned", "preventive", "corrective", "overhaul",
    "time expired", "life limit", "life expired", "nff", "no fault found", "cannibalised", "cannibalized",
    "still installed",
    "计划", "非计划", "计划内", "计划外", "到寿", "定检", "翻修", "串件", "预防性",
)  # fmt: skip
"""They show that not every row is a failure, but only the user can say which are."""

YES = ("yes", "y", "true", "是")
NO = ("no", "n", "false", "否")

FAILURE_HEADERS = (
    "failed", "fail", "failure", "is failed", "has failed", "failure flag", "broken",
    "故障", "失效", "是否故障", "是否失效", "故障标志",
)  # fmt: skip
YES_IS_FAILED = (*FAILURE_HEADERS, "event", "event observed")
YES_IS_RUNNING = (
    "censored", "is censored", "right censored", "suspended", "suspension", "running", "still running",
    "survived",
    "截尾", "删失", "是否截尾", "是否删失", "是否在用",
)  # fmt: skip

OPEN_ENDS = ("*", "-", "--", "—", ".", "na", "n/a", "nan", "null", "none", "\\n", "无")
NO_UPPER_END = (*OPEN_ENDS, "inf", "+inf", "infinity", "∞")
NO_LOWER_END = (*OPEN_ENDS, "-inf", "-infinity", "-∞")
