import json

import pytest

HOSTILE = ["<img src=x>", "</script>", "$x$", "=1+1", "发电机甲", "<!--<script>", "<r>&</r>"]


@pytest.fixture
def hostile():
    return HOSTILE


@pytest.fixture
def hostile_pack(write):
    """Every name is the id of a node and of an asset, and stands in a message and a source."""
    names = [json.dumps(name, ensure_ascii=False) for name in HOSTILE]
    nodes = "\n".join(
        f'[nodes.{name}]\nsource = {name}\nlife = {{ records = "r{i % 2}.csv" }}\ninputs = {{ age = 50 }}'
        for i, name in enumerate(names)
    )
    rules = "\n".join(
        f'[[rules]]\nid = {name}\nnode = {name}\nwhen = "life.risk > 0"\nverdict = "no-go"\nmessage = {name}'
        for name in names
    )
    text = f"""
[pack]
format = 1
name = "</title><img src=x>"
[mission]
duration = 5
[fleet]
records = "fleet.csv"
[nodes.top]
children = [{", ".join(names)}]
{nodes}
{rules}
"""
    fleet = "asset,duration\n" + "".join(f"{name},5\n" for name in HOSTILE)
    times = "time\n100\n150\n170\n230\n300\n410\n"
    return write(text, {"fleet.csv": fleet, "r0.csv": times, "r1.csv": times + "500\n"})
