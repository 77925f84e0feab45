"""A pack of two pumps with a log, whose ages can be read back from their risks."""

import math

PACK = """
mission.duration = 10
[history]
records = "log.csv"
now = "now.csv"
{keys}
[types.pump]
life = {{ shape = 2, scale = 1000 }}
[nodes]
top = {{ children = ["left", "right"], needs = "any" }}
left = {{ type = "pump", name = "左泵" }}
right.type = "pump"
"""
NOW = "asset,at\nA,1000\nB,800\n"
EVENTS = "asset,node,at,date,action,serial,status\n"


def pack_of(log, keys="starts_new = true", **files):
    return PACK.format(keys=keys), {"log.csv": log, "now.csv": NOW, **files}


def ages(results, node):
    """Back from the risk, since the added hazard is (20 x age + 100) / 1e6."""
    return [round((-math.log1p(-risk) * 1e6 - 100) / 20, 3) for risk in results.values("life.risk", node)]


def codes(results):
    return {warning.code for warning in results.warnings}
