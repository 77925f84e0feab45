"""The input `inoperative`, which the engine itself declares."""

from phmeval.plugin_api.declarations import Input

INOPERATIVE = Input(
    "inoperative",
    "Whether the node has failed before the mission",
    inherited=False,
    flag=True,
    when_new=0,
    gives_way=True,
)
