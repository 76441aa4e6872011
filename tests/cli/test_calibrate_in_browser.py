import base64
import json
import signal

import pytest

from edgeaffect.firmware_bridge import Emulator
from support.browser import LISTEN, PHONE, chromium
from support.calibration import manifest, write_files, write_sound
from support.commands import running
from support.waiting import eventually

pytestmark = pytest.mark.slow

RATINGS = {"happy": "87", "sad": "23"}
# The browser is the only encoder at hand.
MAKE_MEDIA = """
const done = arguments[0], canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
const recorder = new MediaRecorder(canvas.captureStream(), {mimeType: "video/webm"});
const painting = setInterval(() => pen.fillRect(0, 0, 99 * Math.random(), 99), 30);
recorder.ondataavailable = ({data}) => {
  if (data.size < 300 || recorder.state === "inactive") return;
  recorder.stop();
  clearInterval(painting);
  const reader = new FileReader();
  reader.onload = () => done([canvas.toDataURL(), reader.result]);
  reader.readAsDataURL(data);
};
recorder.start(1000);
"""
WATCH_STAGE = """
window.presented = new Set();
setInterval(() => {
  const node = document.querySelector("#stage > *");
  if (node?.naturalWidth) presented.add("image");
  if (node?.played?.length) presented.add(node.videoWidth ? "video" : "audio");
}, 10);
"""
PLACE = "return [document.body.dataset.phase, document.getElementById('progress').textContent]"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def reach(browser, phase, kept=None):
    def there():
        now, progress = browser.script(PLACE)
        return now == phase and (kept is None or progress.startswith(f"{kept} of"))

    eventually(there)


def test_calibrate_train_and_watch(browser, cli, tmp_path):
    out, model = tmp_path / "calibration", tmp_path / "me.onnx"
    with Emulator(speed=20) as emulator:
        options = ("--classes", "happy,sad", "--trials", 10, "--web-address", 0, "--seed", 1)
        # The simulated wearer feels what the plan says, from the cross on, and is never spoiled.
        options += ("--min-usable", 0)
        with running("calibrate", emulator.port, "-o", out, *options) as command:
            browser.open(command.page_url())
            reach(browser, "ready")
            assert browser.text("#sitting-simulated") == "Simulated"
            browser.find("#start").click()
            eventually(lambda: manifest(out, "baseline"))
            trials = json.loads((out / "calibration.json").read_text())["trials"]
            moods = [trial["label"] for trial in trials]
            emulator.wearer.mood = moods[0]
            for kept, mood in enumerate(moods):
                reach(browser, "rating", kept)
                emulator.wearer.mood = moods[(kept + 1) % len(moods)]
                assert browser.errors() == []
                browser.press(RATINGS[mood])
            reach(browser, "done")
            assert browser.text("#ending") == "Calibration complete"
            assert command.finish() == 0
        saved = [(row["label"], row["valence"] + row["arousal"]) for row in manifest(out)]
        assert saved == [(mood, RATINGS[mood]) for mood in moods]

        result = json.loads(cli("train", out, "-o", model, "--permutations", 39, "--json").stdout)
        assert result["verdict"] == "above_chance"

        with running("run", emulator.port, "--model", model, "--web-address", 0) as command:
            browser.open(command.page_url())
            for mood in ("happy", "sad"):
                emulator.wearer.mood = mood
                eventually(lambda mood=mood: browser.text("#label") == mood)
            assert browser.text("#verdict").startswith("Beats chance on simulated signals")
            emulator.wearer.on_head = False
            eventually(lambda: browser.text("#contact") == "off the head")
            assert browser.text("#label") == "No estimate"


def test_a_phone_plays_each_kind_of_file_and_survives_a_reload(browser, tmp_path):
    out, stimuli = tmp_path / "calibration", tmp_path / "stimuli"
    names = ("a/picture.png", "b/film.webm", "c/sound.wav", "d/<b>broken.png")
    write_files(stimuli, *names)
    browser.open("about:blank")
    for name, data_url in zip(names, browser.driver.execute_async_script(MAKE_MEDIA), strict=False):
        (stimuli / name).write_bytes(base64.b64decode(data_url.rpartition(",")[2]))
    write_sound(stimuli / names[2])

    options = ("--stimuli", stimuli, "--trials", 1, "--web-address", 0, "--baseline-seconds", 0)
    options += ("--min-usable", 0, "--stimulus-seconds", 10)
    with (
        Emulator(speed=8) as emulator,
        running("calibrate", emulator.port, "-o", out, *options) as command,
    ):
        emulator.wearer.on_head = False
        browser.open(command.page_url(), PHONE)
        eventually(lambda: browser.text("#contact-state") == "No contact")
        assert not browser.find("#start").is_enabled()
        emulator.wearer.on_head = True
        reach(browser, "ready")
        browser.script(WATCH_STAGE)
        browser.find("#start").click()
        for kept in range(3):
            reach(browser, "rating", kept)
            if kept == 2:
                assert set(browser.script("return [...presented]")) == {"image", "audio", "video"}
                browser.driver.refresh()
                reach(browser, "rating", kept)
            assert browser.script("return document.documentElement.scrollWidth") == PHONE[0]
            browser.find("#arousal button:nth-child(2)").click()
            browser.find("#valence button:nth-child(9)").click()
        reach(browser, "done")
        assert browser.text("#summary").startswith("3 of 4 trials are saved.")
        assert command.finish() == 0
    saved = {(row["stimulus"], row["valence"], row["arousal"]) for row in manifest(out)}
    assert saved == {(name, "9", "2") for name in names[:3]}
    assert f"Could not play {names[3]}" in command.errors


def test_the_eyes_preset_gives_its_instructions_prompts_and_sound(browser, tmp_path):
    options = ("-o", tmp_path / "c", "--preset", "eyes", "--trials", 2, "--web-address", 0)
    with running("calibrate", "simulated?speed=8", *options, "--min-usable", 0) as command:
        browser.open(command.page_url())
        reach(browser, "ready")
        assert "close your eyes" in browser.text("#instructions")
        browser.script(LISTEN)
        browser.find("#sound").click()
        eventually(lambda: browser.script("return audio?.state") == "running")
        browser.script("notes = 0")
        browser.find("#start").click()
        reach(browser, "done")
        assert command.finish() == 0
    assert browser.script("return notes") == 4, "two notes end each closed trial"
    assert {"Close your eyes.", "Keep your eyes open."} <= {*browser.script("return [...prompts]")}


def test_leaving_the_page_pauses_and_stopping_the_command_is_shown(browser, tmp_path):
    out = tmp_path / "calibration"
    options = ("--web-address", 0, "--baseline-seconds", 0, "--stimulus-seconds", 3000)
    with (
        Emulator(speed=8) as emulator,
        running("calibrate", emulator.port, "-o", out, *options) as command,
    ):
        browser.open(command.page_url())
        reach(browser, "ready")
        browser.press("\n")
        eventually(lambda: browser.text("#stage").startswith("Recall"))
        browser.open("about:blank")
        browser.open(command.page_url())
        eventually(lambda: browser.text("#heading") == "Paused")
        command.process.send_signal(signal.SIGTERM)
        reach(browser, "offline")
        assert command.finish() == 0
    assert "No trial was finished" in command.output


def test_a_page_that_cannot_draw_as_fast_as_it_hears_does_not_try(browser, tmp_path):
    hold_frames = """
        const lastFrame = new Promise(requestAnimationFrame);
        window.requestAnimationFrame = () => 0;
        return lastFrame.then(() => (document.getElementById("contact-trace").width = 1));
    """
    with (
        Emulator(speed=8) as emulator,
        running("calibrate", emulator.port, "-o", tmp_path / "c", "--web-address", 0) as command,
    ):
        browser.open(command.page_url())
        reach(browser, "ready")
        browser.script(hold_frames)
        emulator.wearer.on_head = False
        eventually(lambda: browser.text("#contact-state") == "No contact")
        assert browser.find("#contact-trace").get_property("width") == 1
