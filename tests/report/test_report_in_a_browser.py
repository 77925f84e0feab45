import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import chromium
import phmeval

pytestmark = pytest.mark.skipif(
    not (chromium.BROWSER and chromium.DRIVER), reason="chromium and chromium-driver are not installed"
)


@pytest.fixture(scope="module")
def browser():
    with chromium.start() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    """Opens results. Afterwards it checks that the page logged nothing and asked for nothing."""
    page = tmp_path / "report.html"

    def show(results):
        results.save(page)
        chromium.resize(browser, 1200, 900)
        browser.get_log("performance")
        browser.get(page.as_uri())
        return page

    yield show
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"}
    assert asked - {"data:,"} == {page.as_uri()}


@pytest.fixture(scope="module")
def example():
    return phmeval.load(Path(__file__).parents[2] / "knowledge/aircraft-power").evaluate()


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent.trim())"
    return browser.execute_script(script, selector)


def press(browser, scope, label, key=Keys.ENTER):
    browser.find_element("xpath", f"//*[@id='{scope}']//button[normalize-space()='{label}']").send_keys(key)


def test_the_fleet_sorts_and_filters_by_keyboard(browser, show, example):
    show(example)
    risks = example.values("life.risk", "power")
    press(browser, "table", "Risk")
    by_risk = [example.assets[i] for i in np.argsort(risks)[::-1]]
    assert texts(browser, "#table tbody th") == texts(browser, "#heat tbody th") == by_risk
    press(browser, "table", "Asset", Keys.SPACE)
    assert texts(browser, "#table tbody th") == sorted(example.assets)
    browser.find_element("id", "only").send_keys("no-go")
    assert texts(browser, "#table tbody th") == [a for a, v in example.verdicts.items() if v == "no-go"]
    browser.find_element("id", "search").send_keys("open-def")
    assert texts(browser, "#table tbody th") == ["A-12"]
    browser.find_element("id", "search").send_keys("zz")
    assert texts(browser, "#shown") == ["No asset matches"]


def test_drilling_down_by_keyboard_reaches_the_line_of_the_fleet_file(browser, show, example):
    show(example)
    press(browser, "table", "A-04")
    assert browser.switch_to.active_element.text.startswith("Asset A-04")
    risk = f"{example.values('life.risk', 'alternator1')[example.assets.index('A-04')]:.4%}"
    press(browser, "tree", risk)
    assert "common cause alternators = " in texts(browser, "#why")[0]
    browser.implicitly_wait(2)
    browser.find_element("css selector", "#why details details summary").send_keys(Keys.ENTER)
    inner = browser.find_element("css selector", "#why details details details summary")
    assert "age = 1650 h" in texts(browser, "#why")[0]
    assert "fleet.csv:18" in texts(browser, "#why")[0]
    inner.send_keys(Keys.ENTER)
    assert (
        "life.failures = 15"
        in browser.find_element("css selector", "#why details details details .step").text
    )
    browser.switch_to.active_element.send_keys(Keys.ESCAPE)
    assert browser.switch_to.active_element.text == risk
    assert {"needs 2 of 4", "shared", "shared, see above"} <= set(texts(browser, "#tree .tag"))
    browser.find_element("id", "toggle-0").send_keys(Keys.ENTER)
    assert len(texts(browser, "#tree tbody tr")) == 1
    assert browser.switch_to.active_element.get_attribute("aria-expanded") == "false"


@pytest.mark.slow
def test_every_asset_shows_its_own_numbers(browser, show, example):
    show(example)
    for position in range(len(example.assets)):
        Select(browser.find_element("id", "choice")).select_by_index(position)
        asset = texts(browser, "#asset-title")[0].split()[1]
        risk = example.values("life.risk", "power")[example.assets.index(asset)]
        verdict, shown = texts(browser, "#tree tbody tr:first-child td")[:2]
        assert (verdict[2:], shown) == (
            example.verdicts[asset],
            "unknown" if math.isnan(risk) else f"{risk:.4%}",
        )


def test_the_page_of_a_released_asset_has_its_mission_its_passed_rules_and_its_inputs(
    browser, show, examples
):
    results = phmeval.load(examples / "fuel-system").evaluate(mission={"duration": 5})
    show(results)
    press(browser, "table", "F-01")
    risk = results.values("life.risk_upper", "fuel")[0]
    assert texts(browser, "#mission") == ["duration 5 h, base inland"]
    assert [text[2:] for text in texts(browser, "#rules .verdict")] == ["passed"] * 4
    part, value, limit = texts(browser, "#rules tbody tr:first-child > *")[1:4]
    assert (part, float(value[:-1]), limit) == ("fuel Fuel system", pytest.approx(100 * risk, abs=1e-4), "3%")
    cells = " | ".join(texts(browser, "#inputs tbody tr > *"))
    assert re.search(r"right Right pump \| age \| 2600 h \| \S*fleet.csv:6 ", cells)
    assert re.search(r"transfer Transfer pump \| vibration \| 2.54 \| \S*readings.csv:14 ", cells)
    assert "mission.duration | 5.0" in " | ".join(texts(browser, "#basis td"))
    chromium.resize(browser, 360, 740)
    assert "Right pump" in browser.find_element("id", "tree").text


def test_it_works_in_chinese(browser, show, examples):
    show(phmeval.load(examples / "aircraft-power", language="zh").evaluate())
    Select(browser.find_element("id", "only")).select_by_visible_text("禁止放行")
    assert texts(browser, "#table tbody th") == ["A-05", "A-09", "A-12"]
    assert "✓ 通过" in texts(browser, "#rules .verdict")


def test_a_phone_does_not_scroll_sideways_and_the_page_prints(browser, show, example):
    show(example)
    chromium.resize(browser, 360, 740)
    assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    assert browser.print_page().startswith("JVBERi")


@pytest.mark.slow
def test_names_stay_text(browser, show, hostile_pack, hostile):
    show(phmeval.load(hostile_pack).evaluate())
    press(browser, "tree", "</script>")
    assert browser.title.startswith("</title><img src=x>")
    assert browser.find_elements("css selector", "img, r") == []
    assert set(texts(browser, "#table tbody th")) == set(hostile)
    assert set(hostile) <= set(texts(browser, "#exhibits svg text"))
    assert set(hostile) <= set(texts(browser, "#basis td"))


@pytest.mark.slow
def test_a_large_fleet_gives_a_small_page_that_says_what_it_leaves_out(browser, show, load):
    groups = [[f"p{g}x{i}" for i in range(10)] for g in range(9)]
    text = f"[mission]\nduration = 0.01\n[nodes.top]\nchildren = {[f'g{g}' for g in range(9)]}\n"
    for g, parts in enumerate(groups):
        text += f"[nodes.g{g}]\nchildren = {parts}\nneeds = 9\n"
        text += "".join(f"[nodes.{part}]\nlife = {{ shape = 2, scale = 900 }}\n" for part in parts)
    text += '[[rules]]\nid = "worn"\nlevel = "component"\nwhen = "age > 999"\nverdict = "no-go"\n'
    parts = [part for group in groups for part in group]
    ages = np.random.default_rng(1).uniform(0, 1000, (90, 10_000))
    fleet = phmeval.Fleet.from_arrays([f"N{i}" for i in range(10_000)], parts, {"age": ages})
    page = show(load(text).evaluate(fleet))
    assert page.stat().st_size < 10_000_000
    assert "detail is given for the worst" in texts(browser, "#fleet")[0]
    assert len(texts(browser, "#table tbody tr")) == 25
    assert not any(re.fullmatch(r"0\.0*%", text) for text in texts(browser, "td"))
    press(browser, "fleet", "Next")
    assert texts(browser, "#shown") == ["Assets 26 to 50 of 10,000"]
    browser.find_element("id", "only").send_keys("no-go")
    assert texts(browser, "#shown")[0].endswith(f"of {(ages > 999).any(axis=0).sum():,} that match")
