"""Real time from starting `edgeaffect app` to a first live label, with the eyes preset.

Chromium goes through the steps with the simulated wearer at its natural speed. It clicks at once,
so a person's time to read and to put on a headset comes on top.
"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support.app import User, app
from support.browser import chromium


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        user, started = User(browser), time.monotonic()

        def reached(what: str) -> None:
            print(f"{time.monotonic() - started:6.1f} s  {what}", flush=True)

        with app(Path(scratch, "my-calibration")) as command:
            browser.open(command.page_url())
            user.click("#simulate")
            user.sees("#fit-state", "The fit is good")
            reached("the fit is good")
            user.begin("eyes")
            user.sit()
            reached("the sitting is over")
            reached(user.train())
            user.go_to("use")
            reached(f"first label: {user.sees('#label', 'eyes-')}")


if __name__ == "__main__":
    main()
