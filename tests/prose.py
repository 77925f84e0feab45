"""Find the strings of the source that are written for people, and are not yet passed to `tr`."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOR_PROGRAMMERS = (
    *("phmeval/testing/", "phmeval/drafting/", "phmeval/service/", "phmeval/review/schema.py", "phmeval/review/offers.py"),
    *("cli/init.py", "cli/new_plugin.py", "cli/installed.py", "cli/schema.py", "cli/serve.py", "cli/streams.py", "cli/main.py"),
    *("cli/workers.py", "phmeval_launcher.py", "phmeval/plugins.py", "phmeval/tracebacks.py", "plugin_api/host.py"),
)  # fmt: skip
NOT_MESSAGES = {
    *("tr", "translatable", "counted", "Field", "Option", "Argument", "Column", "cast", "TypeVar", "execute", "executemany"),
    *("compile", "search", "fullmatch", "match", "findall", "sub", "split", "startswith", "endswith", "partition", "rpartition"),
    *("strftime", "strptime", "contains", "replace_all", "strip", "rstrip", "lstrip", "removeprefix", "removesuffix", "get"),
    *("TypeError", "ValueError", "RuntimeError", "KeyError", "AssertionError", "einsum", "filterwarnings", "loads", "Metric", "Input"),
    *("getattr", "hasattr", "find", "iter", "_transaction"),
}  # fmt: skip
_WORDS = re.compile(
    r"(?<![\w.%\\<])[A-Za-z][a-z]+[,:;]? +[\w({'\"\0]|[\w)}'\"\0][,:;%]? +\(?[a-z]{2,}(?![\w.(])|^[A-Z][a-z]+\.?$"
)
_CODE = re.compile(r"SELECT|INSERT|PRAGMA|\(\?[:<=!]|\\[dsw]|<svg|^--set ")


def sources():
    return sorted([*(ROOT / "engine").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")])


def called(call):
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def is_prose(node):
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    text = "".join(part.value if isinstance(part, ast.Constant) else "\0" for part in parts)
    return bool(_WORDS.search(text)) and not _CODE.search(text)


def is_string(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def unmarked(node, in_function=False):
    """Those inside functions. A constant of a module cannot know the language, and is marked by hand."""
    if is_string(node):
        if in_function and is_prose(node):
            yield node
        elif isinstance(node, ast.JoinedStr):
            for part in node.values:
                if isinstance(part, ast.FormattedValue):
                    yield from unmarked(part.value, in_function)
    elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        for statement in node.body if node.name != "__repr__" else ():
            yield from unmarked(statement, True)
    elif not (
        isinstance(node, ast.Assert | ast.Compare) or (isinstance(node, ast.Expr) and is_string(node.value))
    ):
        for child in _children(node):
            yield from unmarked(child, in_function)


def _children(node):
    if isinstance(node, ast.Call) and called(node) in NOT_MESSAGES:
        values = [keyword.value for keyword in node.keywords] if called(node) == "tr" else []
        return [node.func, *values, *(node.args[1:] if called(node) == "get" else [])]
    if isinstance(node, ast.Subscript):
        return [node.value]
    if isinstance(node, ast.AnnAssign):
        return [node.value] if node.value else []
    return ast.iter_child_nodes(node)


def untranslated(path):
    text = path.read_text(encoding="utf-8")
    lines = text.splitlines()
    found = (
        node for node in unmarked(ast.parse(text)) if "# not a message" not in lines[node.end_lineno - 1]
    )
    return [f"{path.name}:{node.lineno}: {ast.unparse(node)}" for node in found]


def is_for_people(path):
    return not any(mark in path.as_posix() for mark in FOR_PROGRAMMERS)
