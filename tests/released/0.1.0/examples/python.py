import phmeval

model = phmeval.load("knowledge/aircraft-power")
results = model.evaluate()

assert results.verdicts["A-05"] == "no-go"
risk = results.values("life.risk", "power")  # float64, in the order of results.assets; NaN if unknown
grade = results.values("environment.grade", "power")  # objects; None if unknown

pump = {"life": {"shape": 2, "scale": 1000}, "inputs": {"age": 300}}
pack = {"pack": {"format": 1}, "mission": {"duration": 10}, "nodes": {"pump": pump}}
small = phmeval.load(pack, overrides={"mission.duration": 50})
assert round(small.evaluate().values("life.risk", "pump")[0], 4) == 0.032

import numpy as np

rows = [{"asset": "X", "node": "alternator1", "age": 1000}]
one = model.evaluate(rows, metrics=["life.risk"], mission={"duration": 80})

ages = np.array([[100.0, 900.0], [200.0, np.nan]])  # (nodes, assets)
two = model.evaluate(phmeval.Fleet.from_arrays(["X", "Y"], ["alternator1", "alternator2"], {"age": ages}))

from concurrent.futures import ThreadPoolExecutor

with ThreadPoolExecutor(2) as pool:
    assert model.evaluate(executor=pool).verdicts == results.verdicts

results.save("results.json")
assert phmeval.Results.load("results.json").findings == results.findings

step = results.explain("life.risk", "alternator1", "A-04")
for term in step.terms:
    print(term.name, term.value, term.method, term.location, term.source)

for advice in model.advise():
    print(advice.asset, advice.replace, advice.longest_mission)

import phmeval_weibull

fit = phmeval_weibull.fit(lower=[300, 200, 450, 700], upper=[300, np.inf, np.inf, np.inf])
phmeval_weibull.mission_risk(fit.shape, fit.scale, age=[100, 500], duration=50)
fits = phmeval_weibull.fit_groups(["a", "a", "b", "b"], [1, 2, 3, 5], [1, 2, 3, 5])
