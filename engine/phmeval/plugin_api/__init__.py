"""All that the author of a plugin touches. Plugins import these names from `phmeval` itself.

- `hooks`: how a plugin offers evaluators, roll-ups, formats and commands.
- `evaluator` and `declarations`: the base class, and the inputs and metrics that it declares.
- `node` and `context`: how it reads knowledge and inputs, and gives results.
- `rollups`: how results pass from children to parents.
- `exhibits`, `answer` and `format`: its tables, plots, commands' answers and file formats.
"""
