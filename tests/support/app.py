"""`edgeaffect app` in a browser, worked as a user would."""

import asyncio
import json
import os
import time
from contextlib import contextmanager

import aiohttp

from support.commands import running
from support.waiting import PATIENCE_S, eventually

# Rates each trial as soon as it is asked, which a test could not do at twenty times real time.
_RATE = """
new MutationObserver(() => {
  if (document.body.dataset.phase !== "rating") return;
  for (const key of "55") dispatchEvent(new KeyboardEvent("keydown", { key }));
}).observe(document.body, { attributeFilter: ["data-phase"] });
"""


@contextmanager
def app(folder, *options, **environment):
    """Yield the running command. Its search for headsets finds no Bluetooth service."""
    environment = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder.parent}/no-bus", **environment}
    words = ("app", folder.name, "--no-browser", "--web-address", 0, *options)
    with running(*words, cwd=folder.parent, env=os.environ | environment) as command:
        yield command


class User:
    def __init__(self, browser):
        self.browser = browser

    def sees(self, selector, words=""):
        """Wait until `words` are visible there, and return all that is."""
        return eventually(lambda: words in (text := self.browser.text(selector)) and text)

    def click(self, selector):
        found = eventually(lambda: self.browser.driver.find_elements("css selector", selector))[0]
        eventually(lambda: found.is_displayed() and found.is_enabled())
        found.click()

    def type(self, selector, text):
        self.browser.find(selector).clear()
        self.browser.find(selector).send_keys(text)

    def go_to(self, step):
        self.click(f'nav a[href="#{step}"]')
        self.reach(step)

    def reach(self, step):
        eventually(lambda: self.browser.script("return document.body.dataset.step") == step)

    def reach_phase(self, phase):
        eventually(lambda: self.browser.script("return document.body.dataset.phase") == phase)

    def connect(self, source):
        self.go_to("connect")
        if not self.browser.find("#other").get_property("open"):
            self.click("#other summary")
        self.type("#source-form [name=source]", f"{source}\n")

    def cue(self, state):
        from selenium.webdriver.support.select import Select

        eventually(lambda: state in self.browser.text("#cue"))
        Select(self.browser.find("#cue")).select_by_visible_text(state)

    def begin(self, preset, classes=()):
        self.go_to("calibrate")
        self.click(f"#presets [value={preset}]")
        if classes:
            self.type("#own-classes textarea", "\n".join(classes))
        self.click("#begin")

    def sit(self):
        """From a sitting's first screen to the end of it."""
        self.browser.script(_RATE)
        self.click("#start")
        self.wait_for_the_end()

    def wait_for_the_end(self):
        kept = None
        # Each wait is for one more trial, so that a sitting may take any time.
        while kept != "over":
            kept = eventually(lambda kept=kept: (now := self._progress()) != kept and now)

    def train(self):
        self.go_to("train")
        self.click("#train-button")
        self.sees("#train-button", "Cancel")
        return self.sees("#headline")

    def _progress(self):
        return self.browser.script(
            "return document.body.classList.contains('in-sitting')"
            " ? document.getElementById('progress').textContent : 'over'"
        )


class Remote:
    """The page's side of the stream, with no browser."""

    def __init__(self, url):
        self.url, self.view, self.readings = url, {}, []
        self._runner = asyncio.Runner()
        self._runner.run(self._open())

    async def _open(self):
        self._session = aiohttp.ClientSession()
        self._stream = await self._session.ws_connect(self.url.replace("/?", "/stream?"))

    def send(self, message):
        self._runner.run(self._stream.send_str(json.dumps(message)))

    def do(self, action, **details):
        self.send({"do": action, **details})

    def until(self, condition):
        """Take news until `condition(view)` gives something true, and return that."""
        deadline = time.monotonic() + PATIENCE_S
        while not (self.view and (result := condition(self.view))):
            assert time.monotonic() < deadline, self.view["message"]
            news = self._runner.run(self._stream.receive_json(timeout=PATIENCE_S))
            self._runner.run(self._stream.send_str(""))
            self.view = news["view"] or self.view
            self.readings += news["readings"]
        return result

    def told(self, words):
        return self.until(
            lambda view: words in (text := (view["message"] or {}).get("text", "")) and text
        )

    def connect(self, source, **options):
        before = (self.until(dict)["connection"] or {}).get("number")
        self.do("connect", source=str(source), **options)

        def settled(view):
            now = view["connection"]
            return now and now["number"] != before and now["status"] != "connecting" and now

        connection = self.until(settled)
        self.readings.clear()
        return connection

    def sit(self, trials=None, **request):
        """Follow a sitting to its end, or until the folder has that many trials."""
        self.do("calibrate", **request)
        self.until(lambda view: view["sitting"])
        answered = None

        def follow(view):
            nonlocal answered
            sitting = view["sitting"]
            if not sitting or sitting["kept"] == trials:
                return True
            if answered != (answered := (sitting["phase"], sitting["turn"])) and (
                action := {"ready": "start", "stimulus": "shown"}.get(sitting["phase"])
            ):
                self.send({"action": action, "turn": sitting["turn"]})

        self.until(follow)

    def close(self):
        self._runner.run(self._session.close())
        self._runner.close()
