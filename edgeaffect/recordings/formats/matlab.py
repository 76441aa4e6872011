"""MATLAB files in both formats, through pymatreader: a signal, and what lies beside it."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect._extras import needs_extra
from edgeaffect.recording import Gap
from edgeaffect.recordings import limits, names
from edgeaffect.recordings.columns.roles import is_held, is_idle_marker, spell_label
from edgeaffect.recordings.columns.stamps import numeric_stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark, wanted_channels
from edgeaffect.recordings.formats.arrays import read_array
from edgeaffect.recordings.formats.laboratory import read_eeglab
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest

MATLAB_MARK = rb"MATLAB \d"
_FEWEST_SAMPLES = 64
_SIGNAL_NAMES = r"(raw)?eeg(data|signals?)?|signals?|x|trial|cnt"
Variables = dict[str, Any]
"""By path, such as "session.eeg"."""


def read_matlab(request: ReadRequest) -> Draft:
    """Read the variable that holds the signal, or the one named by --channel VARIABLE[/CHANNEL]."""
    with needs_extra("train", "Reading MATLAB files"):
        import pymatreader

    with request.reporting_damage("MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About objects that it cannot read.
        _check_size(request)
        is_set = request.path.suffix.lower() == ".set"
        variables = {} if is_set else dict(_flatten(pymatreader.read_mat(request.path), "", 0))
    if is_set or {"nbchan", "srate", "pnts"} <= {path.removeprefix("EEG.") for path in variables}:
        return read_eeglab(request)
    arrays = {path: value for path, value in variables.items() if _may_be_signal(path, value)}
    path, _, channel = (request.channel or "").partition("/")
    if path in arrays:
        request, chosen = replace(request, channel=channel or None), [path]
    else:
        chosen = _choose(arrays, request)
    # In a file of several runs, each has a rate and names of its own.
    folder = chosen[0].rpartition(".")[0]
    near = {
        key: variables[key]
        for key in sorted(variables, key=lambda key: not key.startswith(folder))
        if key not in chosen
    }
    if len(chosen) == 1:
        draft, used = _read_variable(arrays[chosen[0]], near, request)
    else:
        wanted = [chosen[at] for at in wanted_channels(list(map(_leaf, chosen)), request)]
        channels = [Channel(_leaf(each), arrays[each].astype(np.float64)) for each in wanted]
        draft, used = Draft(channels, electrodes=len(chosen)), []
    used += _add_neighbours(draft, near, folder, request)
    request.account.format += f", variable {names.listed(chosen)}"
    if unused := [key for key in near if key not in used]:
        request.account.left_out.append(f"the variable(s) {names.listed(unused)}")
    return draft


def _check_size(request: ReadRequest) -> None:
    """Both formats are compressed, so the file's size does not bound what it holds."""
    import h5py
    from scipy.io import whosmat

    if not h5py.is_hdf5(request.path):
        request.check_samples(sum(math.prod(shape) for _, shape, _ in whosmat(request.path)))
        return
    sizes: list[int] = []
    with h5py.File(request.path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    request.check_samples(sum(sizes))


def _flatten(value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Open structs and cell arrays. A list of words stays whole."""
    if depth > limits.JSON_NESTING or path.startswith("__"):
        return
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        value = value.tolist()
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(item, f"{path}.{key}" if path else str(key), depth + 1)
    else:
        yield path, value


def _leaf(path: str) -> str:
    """The last name in a path, without the numbers of cells."""
    return re.sub(r"(\.\d+)+$", "", path).rpartition(".")[2]


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def _may_be_signal(path: str, value: Any) -> bool:
    if not _is_numbers(value) or max(value.shape, default=0) < _FEWEST_SAMPLES:
        return False
    return names.role_of(_leaf(path)) in (Role.RAW, Role.OTHER, Role.KIND) and not _is_class(
        path, value
    )


def _is_class(path: str, value: Any) -> bool:
    """Machine learning calls the classes y, and others call the signal so."""
    return _leaf(path).lower() == "y" and value.ndim == 1 and np.unique(value[:4096]).size <= 16


def _choose(arrays: Variables, request: ReadRequest) -> list[str]:
    """The one variable that is the signal, or several that are its electrodes."""
    if not arrays:
        raise request.error(
            f"none of its variables is a signal of {_FEWEST_SAMPLES} numbers or more."
        )
    sites = [path for path in arrays if arrays[path].ndim == 1 and names.scalp_site(_leaf(path))]
    if (
        len({_leaf(path) for path in sites}) == len(sites)
        and len({arrays[path].size for path in sites}) == 1
    ):
        return sites
    named = [
        path
        for path in arrays
        if names.is_signal_kind(_leaf(path))
        or names.is_value_name(_leaf(path))
        or re.fullmatch(_SIGNAL_NAMES, names.plain(_leaf(path)))
    ]
    if len(named or arrays) > 1:
        shapes = [f"{path} {arrays[path].shape}" for path in named or arrays]
        raise request.error(
            f"several variables could be the signal: {names.listed(shapes)}. Name one with "
            "--channel VARIABLE or VARIABLE/CHANNEL."
        )
    return named or list(arrays)


def _read_variable(
    array: NDArray[Any], near: Variables, request: ReadRequest
) -> tuple[Draft, list[str]]:
    """The draft, and the path of the variable that names its channels or trials, if any does."""
    for path, value in near.items() if array.ndim == 2 else ():
        is_words = isinstance(value, list) and len(value) in array.shape
        if is_words and len(set(value)) == len(value):
            return read_array(array, request, [word.strip() for word in value]), [path]
    for path, value in near.items() if array.ndim == 2 else ():
        is_list = isinstance(value, list) or (_is_numbers(value) and value.ndim == 1)
        is_label = is_list and (
            names.role_of(_leaf(path)) is Role.LABEL or _leaf(path).lower() == "y"
        )
        # A label for each sample holds for long, beside few channels.
        if is_label and len(value) in array.shape and array.size >= _FEWEST_SAMPLES * len(value):
            per_sample = len(value) == max(array.shape) and _is_numbers(value) and is_held(value)
            if not per_sample:
                return _trials(array if len(array) == len(value) else array.T, value), [path]
    return read_array(array, request), []


def _trials(rows: NDArray[Any], labels: Any) -> Draft:
    length = rows.shape[1]
    return Draft(
        [Channel("raw", rows.astype(np.float64).ravel())],
        marks=[
            Mark(at * length, length, spell_label(str(label))) for at, label in enumerate(labels)
        ],
        gaps=[Gap(at, at) for at in range(length, rows.size, length)],
    )


def _add_neighbours(draft: Draft, near: Variables, folder: str, request: ReadRequest) -> list[str]:
    """Take the rate, the units, the times and the events from other variables, and name those."""
    used = []
    length = draft.channels[0].signal.size if draft.channels else 0
    for path, value in near.items():
        name, role = _leaf(path), names.role_of(_leaf(path))
        per_sample = _is_numbers(value) and value.shape == (length,) and path.startswith(folder)
        if (names.is_rate_key(name) or name.lower() == "sr") and isinstance(
            value, int | float | np.number
        ):
            if draft.rate_hz is not None:
                continue
            draft.rate_hz, request.account.rate_from = float(value), f"the variable {path}"
        elif name.lower() in ("unit", "units") and (units := names.standard_units(str(value))):
            draft.channels = [replace(channel, units=units) for channel in draft.channels]
        elif per_sample and role is Role.TIME:
            draft.stamps = numeric_stamps(np.arange(length), value.astype(np.float64), name)
        elif per_sample and (
            role in (Role.LABEL, Role.MARKER) or name == "trig" or _is_class(path, value)
        ):
            draft.marks += _runs(
                np.nan_to_num(value), Role.LABEL if role is Role.LABEL else Role.MARKER
            )
        else:
            continue
        used.append(path)
    return used


def _runs(codes: NDArray[Any], role: Role) -> Iterator[Mark]:
    edges = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), codes.size]
    for start, stop in pairwise(edges):
        if not is_idle_marker(code := str(codes[start]), role):
            yield Mark(start, stop - start if stop - start > 1 else 0, spell_label(code))
