"""Every message has a translation, and no result depends on the language."""

import io
import re
import string
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import polib
import pytest

import catalogues
import phmeval
import prose

PACK = """
mission.duration = 50
nodes.pump.life = { shape = 2, scale = 1000 }
rules = [{ id = "go", node = "pump", when = "life.risk > 0.05", verdict = "no-go", message = "Risk" }]
"""
FLEET = [{"asset": "unknown", "age": 1000}, {"asset": "B"}]
CHINESE = re.compile("[\u4e00-\u9fff]")
ENGLISH = re.compile(
    r"(?<![\w.'-])(?:the|is|are|has|with|than|its|which|for|by|was)(?![\w.'-])", re.IGNORECASE
)


def fields(message):
    return {field[1:] for field in string.Formatter().parse(message) if field[1] is not None}


@pytest.mark.parametrize("package", catalogues.PACKAGES, ids=lambda path: path.name)
def test_each_message_has_a_translation_with_the_same_fields(package):
    catalogue = polib.pofile(catalogues.catalogue_of(package))
    translations = {entry.msgid: entry.msgstr for entry in catalogue.translated_entries()}
    assert set(catalogues.messages(package)) ^ set(translations) == set(), (
        "run tests/catalogues.py, and translate"
    )
    with_fields = {key: text for key, text in translations.items() if re.search(r"\{\w", key)}
    assert [key for key, text in with_fields.items() if fields(key) != fields(text)] == []
    assert "model-made" in catalogue.header


def test_no_message_bypasses_the_catalogues():
    assert [
        each for path in filter(prose.is_for_people, prose.sources()) for each in prose.untranslated(path)
    ] == []


def without_words(document):
    keyed = {
        key: [
            {name: text for name, text in entry.items() if name not in ("message", "reason")}
            for entry in document[key]
        ]
        for key in ("findings", "unknowns", "warnings")
    }
    return document | keyed


@pytest.mark.parametrize("name", ["aircraft-power", "fuel-system", "hydraulics"])
def test_the_examples_have_the_same_data_and_no_english_but_their_own(examples, name):
    english = phmeval.load(examples / name).evaluate()
    chinese = phmeval.load(examples / name, language="zh").evaluate()
    assert without_words(chinese.to_dict()) == without_words(english.to_dict())
    stream = io.BytesIO()
    chinese.write(stream, "text", full=True)
    text = "".join(stream.getvalue().decode().splitlines())
    own = " ".join(path.read_text(encoding="utf-8") for path in (examples / name).glob("*.toml"))
    assert {word for word in ENGLISH.findall(text.split("（最差")[-1]) if word not in own} == set()
    pending = [chinese.explain("verdict", english.to_dict()["outline"][0], chinese.worst_first()[0])]
    steps = set()
    while pending:
        steps.add(step := pending.pop())
        pending += set(step.terms) - steps
    said = {text for step in steps for text in (step.name, step.method, step.reason)}
    assert {text for text in said | {x.reason for x in chinese.unknowns} if ENGLISH.search(text)} == set()


def test_the_packs_language_holds_in_any_thread_and_leaves_users_text_alone(load, cli):
    model = load(PACK + '[pack]\nformat = 1\nlanguage = "zh"')
    with ThreadPoolExecutor(2) as pool:
        results = model.evaluate(FLEET, executor=pool, chunk_size=1, keep="messages")
    assert [(x.asset, x.rule, x.verdict) for x in results.findings] == [
        ("unknown", "go", "no-go"),
        ("B", "go", "unknown"),
    ]
    assert results.findings[0].message == "Risk"
    assert CHINESE.search(results.findings[1].message)
    assert CHINESE.search(model.advise(FLEET)[1].notes[0])
    assert not CHINESE.search(phmeval.load(".", language="en").evaluate(FLEET).findings[1].message)
    results.save("r.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook("r.xlsx").worksheets[0][2][:2]] == [
        "unknown",
        "禁止放行",
    ]
    assert "未知" in cli("run", ".").out
    assert not CHINESE.search(cli("run", ".", "--lang", "en").out)
    assert "default,pump,verdict,unknown" in cli("run", ".", "--format", "csv").out
    assert "承制方风险" in cli("plan", "--p0", 0.95, "--p1", 0.9, "--lang", "zh").out


def test_a_language_that_there_is_not_is_refused(problems):
    assert "pack.toml:7" in problems(PACK + '[pack]\nformat = 1\n\nlanguage = "fr"')[0]


PLUGIN = """
import phmeval

tr = phmeval.Translator(__package__)


class Rust(phmeval.Evaluator):
    name = "rust"
    metrics = (phmeval.Metric("depth", "How deep it is"),)

    def evaluate_node(self, node):
        node.unknown("depth", tr("{part} was never seen", part=node.id))
        node.warn("rust", tr("{count} spots", count=3))
"""
CATALOGUE = """
msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\n"

msgid "{part} was never seen"
msgstr "从未检查过{part}"

msgid "How deep it is"
msgstr "锈蚀深度"

msgid "{count} spots"
msgstr "{slip}处"
"""


def test_a_plugin_ships_its_own_catalogue_and_a_slip_in_it_costs_nothing(write, monkeypatch):
    write("nodes.pump.rust = {}", {"rusty/__init__.py": PLUGIN, "rusty/locale/zh.po": CATALOGUE})
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "rusty", raising=False)
    model = phmeval.load(".", plugins=[__import__("rusty").Rust], language="zh")
    results = model.evaluate()
    assert model.metrics["rust.depth"].meaning == "锈蚀深度"
    assert "pump: 从未检查过pump" in [each.reason for each in results.unknowns]
    assert "3 spots" in [each.message for each in results.warnings]


def test_a_sweep_speaks_the_language_that_is_asked_for_or_the_packs(write, cli):
    sweep = ("sweep", ".", "mission.duration=1,2", "--metrics", "life.risk")
    write(PACK)
    assert CHINESE.search(cli(*sweep, "--lang", "zh", "--format", "json").out)
    write(PACK + '[pack]\nformat = 1\nlanguage = "zh"')
    assert CHINESE.search(cli(*sweep).out)
    assert not CHINESE.search(cli(*sweep, "--lang", "en", "--format", "json").out)


def test_the_remedy_for_a_format_that_contradicts_the_file_is_translated(write, cli):
    outcome = cli("run", write(PACK), "--lang", "zh", "--format", "json", "--out", "results.csv")
    assert outcome.err.strip().endswith("去掉 --format")
