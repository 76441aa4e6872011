"""Take the pictures in this folder, of the app with the simulated wearer.

    python docs/images/make_pictures.py           # replaces the manual's pictures
    python docs/images/make_pictures.py FOLDER    # also every step and failure, wide and narrow

It needs the `test` extra, chromium and chromium-driver.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))

from support.app import User, app  # noqa: E402
from support.browser import DESKTOP, PHONE, Browser, chromium  # noqa: E402
from support.commands import running  # noqa: E402

# The manual's scenes, each with the last card that its picture shows.
IN_THE_MANUAL = {
    "fit": "#drawing",
    "watch": "#power",
    "train": "#result",
    "use": "#signal",
    "live": "#power",
}


def scenes(user: User, folder: Path) -> Iterator[str]:
    """Go through the app, and yield a name wherever there is something to see."""
    browser = user.browser
    with app(folder) as command:
        browser.open(command.page_url())
        user.sees("#search-result", "No headset")
        yield "connect"
        user.go_to("watch")
        yield "no-signal-yet"
        user.connect("COM99")
        user.sees("#trouble", "Could not connect")
        yield "cannot-connect"

        user.connect("simulated?speed=4&seed=1")
        user.sees("#fit-blink", "seen")
        user.sees("#fit-state", "good")
        yield "fit"
        for button, words, name in [
            ("#off-head", "No contact", "off-the-head"),
            ("#out-of-range", "No signal", "link-lost"),
        ]:
            user.click(button)
            user.sees("#fit-state", words)
            time.sleep(1)
            yield name
            user.click(button)
            user.sees("#fit-state", "good")
        user.go_to("watch")
        user.click("#record")
        user.cue("eyes-open")
        time.sleep(11)
        user.cue("eyes-closed")
        time.sleep(3)
        user.type("#marker-form input", "door opens\n")
        time.sleep(0.5)
        yield "watch"
        user.click("#record")
        user.sees("#message", "Saved")
        user.click("#message button")

        user.go_to("calibrate")
        yield "calibrate"
        user.click("#presets [value=custom]")
        yield "own-classes"
        user.begin("eyes")
        user.reach_phase("ready")
        yield "sitting-ready"
        user.click("#start")
        user.sees("#stage", "eyes")
        yield "sitting-prompt"
        browser.press("p")
        user.sit()
        user.sees("#trials")
        yield "calibrated"
        user.go_to("train")
        user.click("#train-button")
        user.sees("#stages", "features")
        yield "training"
        user.sees("#headline")
        yield "train"
        user.go_to("use")
        user.click("[data-output=csv] button")
        time.sleep(15)
        user.cue("eyes-closed")
        time.sleep(2)
        user.sees("#label", "eyes-closed")
        yield "use"
        user.click("#off-head")
        user.sees("#reason", "No contact")
        yield "use-off-the-head"

    user.sees("#trouble", "stopped")
    yield "app-stopped"
    model = folder / "model.onnx"
    with running("run", "simulated?speed=4", "--model", model, "--web-address", 0) as command:
        browser.open(command.page_url())
        time.sleep(17)
        yield "live"

    with app(folder, "--source", "simulated?speed=20&obeys=no&seed=1") as command:
        browser.open(command.page_url())
        user.go_to("calibrate")
        user.click("#start-over")
        user.begin("eyes")
        user.sit()
        user.train()
        yield "failed-model"
        user.go_to("use")
        user.sees("#label", "guess")
        yield "use-failed-model"


def show_as(browser: Browser, size: tuple[int, int], theme: str) -> None:
    features = [{"name": "prefers-color-scheme", "value": theme}]
    browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
    browser.resize(size)


def save_for_the_manual(browser: Browser, name: str) -> None:
    path = HERE / ("live.png" if name == "live" else f"app-{name}.png")
    last = browser.find(IN_THE_MANUAL[name]).rect
    browser.picture(path)
    picture = Image.open(path).convert("RGB")
    picture = picture.crop((0, 0, picture.width, round(last["y"] + last["height"]) + 12))
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def main() -> None:
    target = Path(sys.argv[1]) if sys.argv[1:] else None
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        show_as(browser, DESKTOP, "dark")
        for name in scenes(User(browser), Path(scratch, "my-calibration")):
            if name in IN_THE_MANUAL:
                save_for_the_manual(browser, name)
            if target:
                target.mkdir(exist_ok=True)
                browser.picture(target / f"{name}-wide.png")
                show_as(browser, PHONE, "light")
                browser.picture(target / f"{name}-narrow.png")
                show_as(browser, DESKTOP, "dark")


if __name__ == "__main__":
    main()
