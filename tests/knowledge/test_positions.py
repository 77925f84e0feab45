import random
from pathlib import Path

import tomli
from packaging.requirements import Requirement

from phmeval.knowledge.positions import key_lines

TRICKY = '''# [not.a.table]
a = """
b = 1 \\""" [x]
"""""
'c.d' . "e\\u00e9" = 1.5e3 # = 2
f = [
  1, # ]
  { g = '}', h.i = [2,
     3] },
  1979-05-27 07:32:00,
]
[[r]]
x = \'\'\'
[y]\'\'\'
[[r]]
[r.s]
t = true
[[r.u]]
v = ""
[p.q]
[p]
'''


def test_lines_survive_strings_comments_and_nesting():
    tomli.loads(TRICKY)
    lines = key_lines(TRICKY)
    expected = {
        ("a",): 2,
        ("c.d", "eé"): 5,
        ("f", 0): 7,
        ("f", 1, "g"): 8,
        ("f", 1, "h", "i", 1): 9,
        ("f", 2): 10,
        ("r", 0, "x"): 13,
        ("r", 1): 15,
        ("r", 1, "s", "t"): 17,
        ("r", 1, "u", 0, "v"): 19,
        ("p", "q"): 20,
        ("p",): 21,
    }
    assert {path: lines[path] for path in expected} == expected
    assert ("b",) not in lines


def test_each_value_is_found_on_the_line_that_it_states():
    chance = random.Random(1)
    forms = ["k{0} = {0}", '"k {0}".x = {0}', "k{0} = {{ y = [{0}] }}", "[t{0}]", "[[list]]", "# {0}", ""]
    text = "\n".join(chance.choice(forms).format(line) for line in range(1, 500))
    lines, seen = key_lines(text), []

    def walk(value, path):
        if isinstance(value, int):
            seen.append((lines[path], value))
        else:
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                walk(inner, (*path, key))

    walk(tomli.loads(text), ())
    assert len(seen) > 100
    assert all(line == stated for line, stated in seen)


def test_lines_survive_the_syntax_of_toml_1_1():
    text = 'a = {\n  b = 07:30, # }\n  "\\x41\\e" = {\n    c = 1979-05-27 07:32Z,\n  },\n}\nd = "\\e"\n'
    tomli.loads(text)
    expected = {(): 1, ("a",): 1, ("a", "b"): 2, ("a", "A\x1b"): 3, ("a", "A\x1b", "c"): 4, ("d",): 7}
    assert key_lines(text) == expected


def test_every_tomli_that_is_allowed_reads_toml_1_1():
    project = tomli.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    requirements = map(Requirement, project["project"]["dependencies"])
    [allowed] = [each.specifier for each in requirements if each.name == "tomli"]
    # tomli's README names 2.4.0 as the first that does.
    assert "2.3.99" not in allowed
