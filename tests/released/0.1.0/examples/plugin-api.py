import numpy as np

import phmeval
from phmeval import Axis, Chart, Mark, Series


class Settings(phmeval.Table):
    hot: float = 90


class Heat(phmeval.Evaluator):
    name = "heat"
    pack_table = Settings
    inputs = (phmeval.Input("temperature"),)
    metrics = (phmeval.Metric("state", "Whether it runs hot", kind="text", choices=("cool", "hot")),)

    def evaluate_node(self, node):
        excess = node.input("temperature").data - node.setting("hot").data
        node.give("state", np.where(np.isnan(excess), np.nan, excess > 0))

    def plots(self, context, asset):
        if asset is not None:
            readings = [node.input("temperature").plain(asset) for node in context.nodes]
            series = Series("Parts", range(len(readings)), readings, style="points")
            limit = Mark("hot", self.settings.hot)
            yield Chart("Temperatures", Axis("Part"), Axis("°C", marks=[limit]), [series])


pack = {"pack": {"format": 1}, "nodes": {"pump": {"heat": {}, "inputs": {"temperature": 95}}}}
results = phmeval.load(pack, plugins=[Heat]).evaluate()
results.save("heat.html")
assert (results.values("heat.state", "pump"), results.crashes) == (["hot"], ())
