"""`Calibration`: a folder, its plan, and the sittings that fill it."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from edgeaffect.calibration.course import MIN_USABLE, Course
from edgeaffect.calibration.folder import CalibrationFolder, claiming
from edgeaffect.calibration.request import CalibrationRequest
from edgeaffect.calibration.sitting import OpenHeadset, Screen, Sitting


class Calibration(ExitStack):
    """Holds the folder at `path` against other calibrations, until its `with` block ends."""

    def __init__(self, path: str | os.PathLike[str], request: CalibrationRequest, rated: bool):
        super().__init__()
        self._path, self._request, self._rated = Path(path), request, rated

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(claiming(self._path))
            self.plan = self._request.plan_for(self._path, self._rated)
            self.folder = CalibrationFolder(self._path, self.plan)
            self.push(stack.pop_all())
        return self

    def run(self, headset: OpenHeadset, screen: Screen, min_usable: float = MIN_USABLE) -> Sitting:
        """Guide the wearer through the missing trials, and return the finished sitting."""
        settings, kept = headset.engine.settings, self.folder.kept
        course = Course(self.plan, settings, kept=kept, rated=self._rated, min_usable=min_usable)
        sitting = Sitting(course, headset, screen, self.folder, settings.rate_hz)
        sitting.run()
        return sitting
