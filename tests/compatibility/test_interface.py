"""What programs may rely on. Lines are added to interface.txt, and never changed or removed.

To add what is new: python tests/compatibility/test_interface.py
"""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import click

from edgeaffect.cli.entry import COMMANDS, cli

PROMISED = Path(__file__).with_name("interface.txt")
RECIPES = ("auto", "clwf_pnn", "erd_forest", "koelstra", "wavelet_svm")
MODULES = (
    *("", ".dsp", ".errors", ".features", ".model", ".outputs", ".recording", ".recordings"),
    *(".thinkgear", ".web", ".firmware_bridge", ".firmware_bridge.mcu", ".training"),
    *(".calibration", ".running"),
    *(f".training.recipes.{name}" for name in RECIPES),
)
RESULTS = ("Evaluation", "ExportedLibrary", "FeatureTable", "LinkStats", "Model", "Row", "Table")
RESULTS += ("CalibrationFolder", "ModelCheck", "Preset", "Sitting", "View")
# Hooks for the export and for scikit-learn, and steps that a calibration takes by itself.
NOT_FOR_USERS = r"write_graph|set_\w+_request|plan_for|is_rated|next_journal|stimuli"


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("edgeaffect")


def arguments(name, function):
    """A line for each, with its place if it has one. A new required one changes the first line."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name}({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, parameter in enumerate(named):
        if parameter.default is not parameter.empty:
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            yield f"{name}({parameter.name}=){position}"


def members(name, cls):
    if cls.__name__ == "Dataset":  # a handle to pass on
        yield from arguments(f"{name}.from_arrays", cls.from_arrays)
        return
    if is_ours(cls.__init__) and cls.__name__ not in RESULTS:
        yield from arguments(name, cls.__init__)
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    for member in {*fields, *getattr(cls, "_fields", ()), *dir(cls)}:
        value = getattr(cls, member, None)
        if member.startswith("_") or re.fullmatch(NOT_FOR_USERS, member):
            continue
        if inspect.isroutine(value):
            if is_ours(value):
                yield from arguments(f"{name}.{member}", value)
        elif member in fields or any(member in vars(base) for base in cls.__mro__ if is_ours(base)):
            yield f"{name}.{member}"


def interface():
    for module in (importlib.import_module(f"edgeaffect{name}") for name in MODULES):
        for exported in module.__all__:
            name, value = f"{module.__name__}.{exported}", getattr(module, exported)
            if inspect.isfunction(value):
                yield from arguments(name, value)
            else:
                yield name
                if inspect.isclass(value):
                    yield from members(name, value)
    for name in COMMANDS:
        yield f"$ edgeaffect {name}"
        for option in cli.get_command(None, name).params:
            if isinstance(option, click.Option):
                yield from (f"$ edgeaffect {name} {f}" for f in option.opts + option.secondary_opts)


def promised():
    return set(PROMISED.read_text().splitlines())


def test_nothing_promised_is_gone():
    assert sorted(promised() - set(interface())) == []


def test_nothing_became_public_by_accident():
    assert sorted(set(interface()) - promised()) == []


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(promised() | set(interface()))))
