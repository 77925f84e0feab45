"""How this folder was made, with release 0.1.0 installed: python make.py ITS_CHECKOUT. Never run it again."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import httpx

import phmeval

assert metadata.version("phmeval") == "0.1.0"
checkout = Path(sys.argv[1])
sys.path.append(str(checkout / "tests"))
from serving import serving


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "phmeval", *arguments], check=True, stdout=subprocess.PIPE).stdout


for folder in ("results", "cases", "examples", "plugins"):
    Path(folder).mkdir()
shutil.copyfile(checkout / "tests/api/public-api.txt", "public-api.txt")

# Packs, their results and their cases.
examples = sorted(path.name for path in (checkout / "knowledge").iterdir())
for name in examples:
    command("init", f"knowledge/{name}", "--example", name)
command("init", "knowledge/starter")
os.remove("knowledge/starter/phmeval.schema.json")
for name in [*examples, "starter"]:
    command("run", f"knowledge/{name}", "--out", f"results/{name}.json")
    Path(f"cases/{name}.txt").write_bytes(command("test", f"knowledge/{name}"))

# The Python of the docs.
for page in ("python", "plugin-api"):
    blocks = re.findall(r"```python\n(.*?)```", (checkout / f"docs/{page}.md").read_text(), re.DOTALL)
    Path(f"examples/{page}.py").write_text("\n".join(blocks))

# The scaffold as it comes, and with the tutorial's four files.
os.chdir("plugins")
command("new-plugin", "damage")
command("new-plugin", "trend")
os.chdir("..")
tutorial = (checkout / "docs/plugins.md").read_text()
for name, text in re.findall(r"Replace `(\S+)`[^`]*(?:`pytest`:\s*)?```\w+\n(.*?)```", tutorial, re.DOTALL):
    Path("plugins/phmeval-trend", name).write_text(text)
for name in ("damage", "trend"):
    sys.path.append(f"plugins/phmeval-{name}/src")
    plugin = __import__(f"phmeval_{name}")
    plugin.__version__ = "0.1.0"
    model = phmeval.load(f"plugins/phmeval-{name}/pack", plugins=[plugin])
    model.evaluate().save(f"results/phmeval-{name}.json")


# Results with a crash and a warning.
class Faulty(phmeval.Evaluator):
    name = "faulty"
    metrics = (phmeval.Metric("margin", "It is never given"),)

    def evaluate_node(self, node):
        raise ZeroDivisionError("no margin")


pack = {
    "pack": {"format": 1, "name": "A plugin crashes"},
    "mission": {"duration": 10},
    "nodes": {"pump": {"faulty": {}, "life": {"shape": 2, "scale": 1000}}},
    "rules": [{"id": "margin", "node": "pump", "when": "faulty.margin < 0", "verdict": "no-go", "message": "None left"}],
}
phmeval.load(pack, plugins=[Faulty]).evaluate([{"asset": "007", "age": 300}, {"asset": "甲"}]).save("results/crash.json")
text = Path("results/crash.json").read_text()
for folder in (Path(phmeval.__file__).parents[1], Path.cwd()):
    text = text.replace(f"{folder}/", "")
Path("results/crash.json").write_text(text)

# HTTP.
fleet = [{"asset": "A", "node": "left", "age": 3000}, {"asset": "A", "node": "right", "age": 2500}]
question = {"fleet": fleet, "mission": {"duration": 200}}
requests = {
    "evaluate": ("POST", "/evaluate", None),
    "evaluate a fleet": ("POST", "/evaluate", question | {"metrics": ["life.risk"]}),
    "explain": ("POST", "/explain", question | {"node": "left", "metric": "life.risk", "asset": "A"}),
    "advise": ("POST", "/advise", question | {"assets": ["A"]}),
    "model": ("GET", "/model", None),
    "health": ("GET", "/health", None),
    "report": ("GET", "/", None),
    "openapi": ("GET", "/openapi.json", None),
    "a wrong value": ("POST", "/evaluate", {"fleet": [{"asset": "A", "node": "left", "age": -1}]}),
    "a wrong key": ("POST", "/evaluate", {"flet": []}),
    "a wrong route": ("GET", "/evaluations", None),
    "a wrong method": ("GET", "/evaluate", None),
}
lines = []
with serving("knowledge/starter") as (address, _):
    for name, (method, route, body) in requests.items():
        answer = httpx.request(method, address + route, json=body, trust_env=False, timeout=60)
        media = answer.headers["Content-Type"]
        exchange = {"name": name, "method": method, "route": route, "body": body, "status": answer.status_code}
        exchange["headers"] = {key: answer.headers[key] for key in ("Content-Type", "Phmeval-Fingerprint") if key in answer.headers}
        exchange["answer"] = answer.json() if media == "application/json" else None
        lines.append(json.dumps(exchange) + "\n")
Path("http.jsonl").write_text("".join(lines))
