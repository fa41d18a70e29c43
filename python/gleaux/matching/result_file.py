"""A match's result as JSON, format 1. Whatever JSON has no type for is an object with a `KIND`."""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gleaux.curves.facts import Fact
from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError
from gleaux.model import Model
from gleaux.output import FilePath, write_whole

KIND = "$kind"  # which is no group's name
_FORMAT, _VERSION = "gleaux match", 1


def save(result: object, path: FilePath) -> None:
    """Write a dataclass, whole or not at all."""
    write_whole(path, json.dumps({_FORMAT: _VERSION, "result": _plain(result)}) + "\n")


def load(path: FilePath, class_named: Callable[[str], type]) -> object:
    """Read it back. No class is made but those that `class_named` gives."""
    try:
        content = json.loads(Path(path).read_bytes())
        version = content[_FORMAT]
        if version == _VERSION:
            return _restored(content["result"], class_named)
    except OSError as fault:
        raise InputError(f"{path}: cannot read: {fault.strerror}") from None
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: this is no saved match, or it is damaged") from None
    raise InputError(f"{path}: its format {version} needs a newer gleaux")


def _plain(value: Any) -> Any:  # noqa: ANN401
    if isinstance(value, np.ndarray):
        return {KIND: "array", "values": value.tolist()}
    if isinstance(value, Model):
        parts = {"T": value.T, "G": value.G, "time_unit": value.time_unit, "entries": value.entries}
        return {KIND: "Model", **_plain(parts)}
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return {KIND: type(value).__name__, **_plain(parts)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return {KIND: "tuple", "values": [*map(_plain, value)]}
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any, class_named: Callable[[str], type]) -> Any:  # noqa: ANN401
    if isinstance(value, list):
        return [_restored(item, class_named) for item in value]
    if not isinstance(value, dict):
        return value
    if value.get(KIND) == "array":
        return np.array(value["values"])
    parts = {key: _restored(item, class_named) for key, item in value.items()}
    match parts.pop(KIND, None):
        case None:
            return parts
        case "tuple":
            return tuple(parts["values"])
        case "Fact":
            return Fact(**parts)
        case "Model":
            return Model(parts["T"], parts["G"], parts["time_unit"]).with_entries(parts["entries"])
        case "Vacf":
            vacf = Vacf(*(parts[name] for name in ("t", "c", "error", "time_unit", "notes")))
            vacf.facts.update(parts["facts"])
            return vacf
        case name:
            return class_named(name)(**parts)
