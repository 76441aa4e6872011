"""Checking where results will go, before the work starts."""

from contextlib import suppress
from pathlib import Path

from edgeaffect._atomic import replacing
from edgeaffect.errors import SettingsError
from edgeaffect.model import is_model_file
from edgeaffect.training.datasets.loading import PathLike


def check_destinations(output: PathLike | None = None, report: PathLike | None = None) -> None:
    """Refuse now a model or report path that could not be written later, or that holds data.

    Raises `EdgeAffectError` with the reason. No file is changed.
    """
    if output and report and Path(output).resolve() == Path(report).resolve():
        raise SettingsError("The model and the report need different files.")
    if output and _has_content(output) and not is_model_file(output):
        raise SettingsError(f"{output} exists and is not a model. Give a name ending in .onnx.")
    if report and _has_content(report) and Path(report).suffix.lower() not in (".html", ".htm"):
        raise SettingsError(f"{report} exists and is not a report. Give a name ending in .html.")
    for path in (output, report):
        if path is not None:
            with suppress(_Rehearsal), replacing(path) as scratch:
                scratch.touch()
                raise _Rehearsal


class _Rehearsal(Exception):
    """Abandons a trial write, so that nothing is replaced."""


def _has_content(path: PathLike) -> bool:
    return Path(path).is_file() and Path(path).stat().st_size > 0
