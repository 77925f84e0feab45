"""Drive the installed Chromium. Run this file to make the picture in the README."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

import phmeval

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")


def start():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    for argument in ("--headless", "--hide-scrollbars", "--disable-dev-shm-usage"):
        options.add_argument(argument)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        # Chromium refuses to start as root otherwise.
        options.add_argument("--no-sandbox")
    return webdriver.Chrome(options, Service(DRIVER))


def resize(browser, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


if __name__ == "__main__":
    if not (BROWSER and DRIVER):
        sys.exit("install chromium and chromium-driver")
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder, start() as browser:
        page = Path(folder, "report.html")
        phmeval.load(root / "knowledge/aircraft-power").evaluate().save(page)
        resize(browser, 1100, 1650)
        browser.get(page.as_uri())
        browser.save_screenshot(root / "docs/report.png")
