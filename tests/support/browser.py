"""Headless Chromium that can reach nothing but loopback."""

import base64
import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP, PHONE = (1200, 800), (375, 740)
# Notes each sound and each prompt.
LISTEN = """
window.notes = 0, window.audio = null, window.prompts = new Set();
const start = OscillatorNode.prototype.start, stage = document.getElementById("stage");
OscillatorNode.prototype.start = function (when) {
  notes += this.context.state === "running";
  audio = this.context;
  start.call(this, when);
};
new MutationObserver(() => prompts.add(stage.textContent))
  .observe(stage, {childList: true, subtree: true});
"""

_FLAGS = (
    "--headless=new",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--mute-audio",
    "--force-prefers-reduced-motion",  # or software rendering would take a whole core
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--disable-features=MediaRouter,OptimizationHints,NetworkTimeServiceQuerying",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def resize(self, size):
        width, height = size
        self.driver.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": size == PHONE},
        )

    def open(self, url, size=DESKTOP):
        self.resize(size)
        self.driver.get(url)

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        """What a person would see there: nothing if it is hidden."""
        return self.find(selector).text

    def press(self, keys):
        from selenium.webdriver import ActionChains

        ActionChains(self.driver).send_keys(keys).perform()

    def picture(self, path):
        """Save a PNG of the whole page."""
        size = self.script("return [innerWidth, innerHeight, document.body.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": size[0], "height": max(size[1:])}
        options = {"clip": {**clip, "scale": 1}, "captureBeyondViewport": True}
        shot = self.driver.execute_cdp_cmd("Page.captureScreenshot", options)
        path.write_bytes(base64.b64decode(shot["data"]))

    def errors(self):
        return [line for line in self.driver.get_log("browser") if line["level"] == "SEVERE"]


@contextmanager
def chromium():
    binary, driver_path = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver_path):
        pytest.skip("needs chromium and chromium-driver")
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in _FLAGS:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        yield Browser(driver)
