"""The training methods, a folder each, and the table that names them.

To add one, subclass `Recipe` (see `method/recipe.py`) in a new folder, and add a line to `RECIPES`.
`single_electrode/recipe.py` is the shortest example.
"""

import dataclasses
import importlib
import math
import types
import typing
from collections.abc import Mapping
from typing import Any

from edgeaffect.errors import SettingsError
from edgeaffect.training.method.recipe import Recipe

RECIPES = {
    "auto": "auto:Auto",
    "single-electrode": "single_electrode:SingleElectrode",
    "wavelet-svm": "wavelet_svm:WaveletSvm",
    "clwf-pnn": "clwf_pnn:ClwfPnn",
    "erd-forest": "erd_forest:ErdForest",
    "psd-svm": "koelstra:PsdSvm",
    "csp-svm": "koelstra:CspSvm",
    "peripheral-svm": "koelstra:PeripheralSvm",
    "fusion-svm": "koelstra:FusionSvm",
}

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {bool: "yes or no", int: "a whole number", float: "a number", type(None): "none"}


def recipe_class(name: str) -> type[Recipe]:
    """Import the recipe of this name. Raises `SettingsError` for an unknown name."""
    if name not in RECIPES:
        raise SettingsError(f"Unknown recipe {name!r}: use one of {', '.join(RECIPES)}.")
    module, _, attribute = RECIPES[name].partition(":")
    found: type[Recipe] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found


def option_names(name: str) -> list[str]:
    """The names that a recipe's `-O` options have."""
    return [field.name for field in dataclasses.fields(recipe_class(name))]


def make_recipe(name: str, options: Mapping[str, Any] | None = None) -> Recipe:
    """Make a recipe by name. Options may be text as typed, or values as JSON stores them.

    Raises `SettingsError` for an unknown option, or a value of the wrong kind.
    """
    found = recipe_class(name)
    hints, known = typing.get_type_hints(found), option_names(name)
    values = {}
    for typed, value in (options or {}).items():
        option = typed.replace("-", "_")
        if option not in known:
            raise SettingsError(
                f"The {name} recipe has no option {typed!r}. "
                f"Its options: {', '.join(known) or 'none'}."
            )
        try:
            values[option] = _convert(value, hints[option])
        except (ValueError, TypeError, KeyError):
            raise SettingsError(
                f"The option {option} of {name} takes {_describe(hints[option])}, not {value!r}."
            ) from None
    return found(**values)


def _convert(value: Any, hint: Any) -> Any:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        if type(None) in parts and str(value).lower() == "none":
            return None
        *earlier, last = (part for part in parts if part is not type(None))
        for part in earlier:
            try:
                return _convert(value, part)
            except (ValueError, TypeError, KeyError):
                continue
        return _convert(value, last)
    if origin is typing.Literal:
        return {str(choice): choice for choice in parts}[str(value)]
    if origin is tuple:
        items = [item.strip() for item in value.split(",")] if isinstance(value, str) else value
        kinds = [parts[0]] * len(items) if parts[-1] is Ellipsis else parts
        return tuple(_convert(item, kind) for item, kind in zip(items, kinds, strict=True))
    if hint is bool:
        return _TRUTH[str(value).lower()]
    if hint is float and not math.isfinite(float(value)):
        raise ValueError(value)
    return hint(str(value)) if hint in (int, float, str) else value


def _describe(hint: Any) -> str:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal:
        return " or ".join(map(str, parts))
    if origin is tuple:
        count = "values" if parts[-1] is Ellipsis else f"{len(parts)} values"
        return f"{count} with commas between them (each {_describe(parts[0])})"
    return " or ".join(map(_describe, parts)) if parts else _KINDS.get(hint, "text")
