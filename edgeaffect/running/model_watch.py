"""Taking up a model file that is replaced during a run."""

import os
import threading
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING

from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning, ModelError

if TYPE_CHECKING:
    from edgeaffect.engine import Engine
    from edgeaffect.model import Model

LOOK_INTERVAL_S = 0.5

Signature = tuple[int, int, int, int] | None


class ModelWatch:
    """Watches the model file at `path`, and loads a new one without holding up the readings.

    Make the watch before the first model is loaded, so that no replacement slips by, and call
    `update` on each reading. `backend` is as for `load_model`.
    """

    def __init__(self, path: str | os.PathLike[str], backend: str = "auto") -> None:
        self.path = Path(path)
        self._backend = backend
        self._seen = self._tried = self._signature()
        self._looked_at = time.monotonic()
        self._loader: threading.Thread | None = None
        self._outcomes: SimpleQueue[Model | Exception] = SimpleQueue()

    def _signature(self) -> Signature:
        try:
            found = self.path.stat()
        except OSError:
            return None
        return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns

    def update(self, engine: "Engine", outputs: Iterable[object] = ()) -> "Model | None":
        """If a new model is ready, give it to `engine` and return it.

        Those of `outputs` that show the model, as the live page does, are told too. A file that
        is damaged or made for another rate gives a warning, and the old model keeps running.
        """
        try:
            if (model := self._replacement()) is None:
                return None
            engine.set_model(model)
        except EdgeAffectError as error:
            notice = f"{self.path} changed, but the old model keeps running. {error}"
            warnings.warn(notice, EdgeAffectWarning, stacklevel=2)
            return None
        for output in outputs:
            if hasattr(output, "set_model"):
                output.set_model(model.info)
        return model

    def _replacement(self) -> "Model | None":
        """Gives a new model once, or raises ModelError once."""
        if not self._outcomes.empty():
            self._loader = None
            outcome = self._outcomes.get()
            if isinstance(outcome, Exception):
                raise ModelError(str(outcome)) from outcome
            return outcome
        now = time.monotonic()
        if self._loader is None and now - self._looked_at >= LOOK_INTERVAL_S:
            self._looked_at = now
            before, self._seen = self._seen, self._signature()
            # A file that still changes is being copied.
            if self._seen == before and self._seen != self._tried:
                self._tried = self._seen
                # No daemon: Python's exit must not tear onnxruntime down under it.
                self._loader = threading.Thread(target=self._load, name="model")
                self._loader.start()
        return None

    def _load(self) -> None:
        from edgeaffect.model import load_model

        try:
            self._outcomes.put(load_model(self.path, self._backend))
        except Exception as error:  # whatever is wrong with it, the old model goes on
            self._outcomes.put(error)
