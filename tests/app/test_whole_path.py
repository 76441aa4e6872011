"""The app in Chromium, from an empty folder to live labels, with the simulated wearer."""

import signal
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import pytest

from edgeaffect import load_model
from edgeaffect.firmware_bridge import Wearer
from support.app import User, app
from support.ble_radio import Mobile2, private_radio
from support.browser import DESKTOP, LISTEN, PHONE, chromium
from support.calibration import manifest
from support.mosquitto import Mosquitto
from support.text_board import TextBoard
from support.waiting import eventually

pytestmark = pytest.mark.slow

FAST = "simulated?speed=20"
MARKUP = "<img src=x onerror=alert(1)>"
STEPS = ("connect", "fit", "watch", "calibrate", "train", "use")
TAB = "\ue004"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def using(browser, folder, *options, size=DESKTOP, **environment):
    with app(folder, *options, **environment) as command:
        browser.open("about:blank")
        browser.errors()  # The last page's, from when its app stopped.
        browser.open(command.page_url(), size)
        browser.script(LISTEN)
        yield User(browser)
        assert browser.errors() == []
        assert command.finish(signal.SIGTERM) == 0


def verdict(folder):
    return load_model(folder / "model.onnx").info.verdict


def follows_cues(user, classes):
    user.go_to("use")
    for name in classes:
        user.cue(name)
        eventually(lambda name=name: user.browser.text("#label") == name)
    assert user.browser.text("#simulated") == "Simulated"


def test_eyes_by_keyboard_alone_writing_only_in_the_folder(browser, tmp_path):
    def press(selector, keys="\n"):
        """Tab to a control, and work it."""
        eventually(lambda: browser.find(selector).is_displayed())
        eventually(lambda: browser.find(selector).is_enabled())
        for _ in range(40):
            if browser.script("return document.activeElement.matches(arguments[0])", selector):
                return browser.press(keys)
            browser.press(TAB)
        pytest.fail(f"Tab never reaches {selector}")

    folder, elsewhere = tmp_path / "work", tmp_path / "elsewhere"
    elsewhere.mkdir()
    homes = dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), str(elsewhere))
    with using(browser, folder, **homes) as user:
        press("#simulate")
        user.sees("#fit-state", "The fit is good")
        press('nav [href="#connect"]')
        press("#other summary")
        press("#source-form [name=source]", f"{FAST}\n")
        for step in ("fit", "watch"):
            user.reach(step)
            press("#next")
        press("#begin")
        user.reach_phase("ready")
        browser.press("\n")
        user.wait_for_the_end()
        assert browser.script("return notes") >= 2 * 10, "two notes end each closed trial"
        press("#next")
        press("#train-button")
        user.sees("#headline", "beats chance")
        assert verdict(folder) == "above_chance"
        press("#next")
        press("[data-output=csv] button", " ")
        user.sees("#csv-file", ".csv")
        press("#cue", "eyes-closed")
        user.sees("#label", "eyes-closed")
        status = "return fetch('/library.zip').then((answer) => answer.status)"
        assert browser.script(status) == 200

        user.go_to("calibrate")
        user.click("#check-model")
        user.sit()
        user.sees("#message", "The model works today")
        user.go_to("train")
        user.sees("#train-state", "new trials")
    assert {path.name for path in tmp_path.iterdir()} == {"work", "elsewhere"}
    assert list(elsewhere.iterdir()) == []


def test_relax_focus_with_downloads_mqtt_and_a_restart(browser, tmp_path):
    folder, downloads = tmp_path / "work", tmp_path / "downloads"
    behaviour = {"behavior": "allow", "downloadPath": str(downloads)}
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    with using(browser, folder, "--source", FAST) as user:
        user.begin("relax-focus")
        user.sit()
        sums = [words for words in browser.script("return [...prompts]") if words[:1].isdigit()]
        assert len(sums) > 12, "the sums change within a trial"
        user.train()
        assert verdict(folder) == "above_chance"
        follows_cues(user, ("relax", "focus"))

    with using(browser, folder, "--source", FAST) as user, Mosquitto(tmp_path) as broker:
        user.go_to("train")
        user.sees("#headline", "beats chance")
        follows_cues(user, ("focus",))
        with broker.subscribed() as messages:
            user.type("[data-output=mqtt] input", f"mqtt://me:secret@127.0.0.1:{broker.port}\n")
            eventually(lambda: ("edgeaffect/label", "focus") in messages)
        user.sees("#commands", f"--mqtt mqtt://me@127.0.0.1:{broker.port}")
        for name in ("model.onnx", "report.html", "library.zip"):
            user.click(f'#downloads [href="/{name}"]')
        for name in ("model.onnx", "report.html"):
            eventually((downloads / name).exists)
            assert (downloads / name).read_bytes() == (folder / name).read_bytes()
        eventually((downloads / "edgeaffect.zip").exists)
        with zipfile.ZipFile(downloads / "edgeaffect.zip") as library:
            assert b'"focus"' in library.read("edgeaffect/src/edgeaffect_model.c")
        browser.open(browser.find("#result .report-link").get_property("href"))
        assert "beats chance" in browser.text("body")


def test_emotion(browser, tmp_path):
    with using(browser, tmp_path / "work", "--source", FAST) as user:
        user.begin("emotion")
        user.sit()
        assert {row["valence"] for row in manifest(tmp_path / "work")} == {"5"}
        user.train()
        assert verdict(tmp_path / "work") == "above_chance"
        follows_cues(user, ("happy", "calm", "sad", "stressed"))


def test_own_classes_stay_text_on_a_phone(browser, tmp_path):
    classes = (MARKUP, "=1+1, __proto__")
    with using(browser, tmp_path / "work", "--source", FAST, size=PHONE) as user:
        user.begin("custom", classes)
        user.sit()
        assert set(classes) <= set(browser.script("return [...prompts]"))
        user.sees("#trial-counts", MARKUP)
        user.train()
        assert verdict(tmp_path / "work") == "above_chance"
        follows_cues(user, classes)
        for step in STEPS:
            user.go_to(step)
            assert browser.script("return document.documentElement.scrollWidth") == PHONE[0]
        assert browser.script("return document.querySelectorAll('main img').length") == 0


def test_a_wearer_who_ignores_the_prompts_is_told_what_to_try(browser, tmp_path):
    # This path also runs as on Windows: with no POSIX-only modules, and cp1252 output.
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "sys.modules.update(dict.fromkeys(['pty', 'termios', 'fcntl', 'tty']))\n"
        "del signal.SIGHUP, signal.SIGPIPE, signal.SIGALRM, signal.SIGUSR1\n"
    )
    windows = {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
    # A valid test passes noise one time in twenty, so one pass is forgiven.
    for folder in (tmp_path / "first", tmp_path / "second"):
        with using(browser, folder, "--source", f"{FAST}&obeys=no", **windows) as user:
            user.begin("eyes")
            user.sit()
            headline = user.train()
            if verdict(folder) == "above_chance":
                continue
            assert "not shown to beat chance" in headline
            assert browser.text("#advice-title") == "What to try"
            assert "sitting" in browser.text("#next-steps")
            user.go_to("use")
            user.sees("#label", "Only a guess")
            return
    pytest.fail("Noise beat chance twice.")


def test_each_failure_says_what_to_do_and_a_file_plays(browser, tmp_path):
    with using(browser, tmp_path / "work") as user:
        user.sees("#search-result", "No headset was found")
        user.go_to("fit")
        user.sees("#blocked", "needs a signal")
        user.connect("no-such-port")
        user.sees("#trouble", "Check the name")
        user.connect("simulated?speed=4")
        for button, where, words in [
            ("#off-head", "#fit-advice", "Brush hair away"),
            ("#out-of-range", "#trouble", "keeps trying"),
        ]:
            user.sees("#fit-state", "The fit is good")
            user.click(button)
            user.sees(where, words)
            user.click(button)
        user.sees("#fit-state", "The fit is good")

        rows = np.column_stack([np.arange(750) / 250, np.random.default_rng(0).normal(0, 20, 750)])
        np.savetxt(tmp_path / "mine.csv", rows, delimiter=",", header="time,Fp1 (uV)", comments="")
        user.go_to("connect")
        browser.find("#file").send_keys(str(tmp_path / "mine.csv"))
        user.reach("watch")
        user.sees("#trouble", "The recording has ended")
        assert browser.text("#simulated") == ""
    user.sees("#trouble", "The app has stopped")


def test_a_ble_headset_a_board_that_prints_and_brainflow_connect(browser, tmp_path):
    samples = Wearer().samples(512 * 30)
    with (
        private_radio() as radio,
        TextBoard(tmp_path / "port", samples.astype(int) + 2048) as board,
    ):
        radio.add(Mobile2("02:00:00:00:00:0A", samples, name=f"MindWave {MARKUP}"))
        with using(browser, tmp_path / "work", DBUS_SYSTEM_BUS_ADDRESS=radio.address) as user:
            user.sees("#devices", f"MindWave {MARKUP}")
            user.click("#devices button")
            user.sees("#fit-state", "The fit is good")
            user.go_to("watch")
            user.sees("#attention .figure", "61")

            user.connect(board.port)
            user.click("#give-rate")
            user.reach("connect")
            user.type("[name=units]", "counts")
            user.type("[name=rate_hz]", "512\n")
            user.sees("#commands", "--rate 512 --units counts")
            user.sees("#fit-state", "The fit is good")
            assert "not reported" in browser.text("#fit-contact")

            user.go_to("connect")
            for name in ("rate_hz", "units"):
                browser.find(f"[name={name}]").clear()
            user.connect("brainflow://synthetic")
            user.sees("#fit-link", "250 Hz")
            assert browser.text("#simulated") == "Simulated"


def test_another_sites_page_is_refused_even_with_the_token(browser, tmp_path):
    attempt = """
        const [origin, query] = arguments;
        const socket = new WebSocket(`ws://${origin}/stream?${query}`);
        const opened = new Promise((done) => {
          socket.onopen = () => done(true);
          socket.onerror = () => done(false);
        });
        const options = {method: "POST", body: "1", mode: "no-cors", credentials: "include"};
        return fetch(`http://${origin}/recordings?${query}`, options)
          .catch(() => {}).then(() => opened);
    """
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with app(tmp_path / "work") as command, ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        link = urlsplit(command.page_url())
        browser.open(link.geturl())
        assert browser.script(attempt, link.netloc, link.query)
        browser.open(f"http://127.0.0.1:{site.server_port}/")
        assert not browser.script(attempt, link.netloc, link.query)
        site.shutdown()
    assert len(list(tmp_path.glob("work/recordings/*"))) == 1
