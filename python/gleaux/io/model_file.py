"""The model file, format 1. Reading goes through the C++ parser that the fix uses."""

import os
from collections.abc import Iterable

import numpy as np

from gleaux import _core
from gleaux.io.output import FilePath, comment_lines, write_whole
from gleaux.model import Model


def load(path: FilePath) -> Model:
    """Read and validate a model file."""
    return Model._from_native(_core.read_model(os.fsencode(path)))


def save(model: Model, path: FilePath, comment: str = "") -> None:
    """Write a model file whose numbers read back exactly."""
    lines = [*comment_lines(comment), "gleaux 1"]
    if model.time_unit:
        lines.append(f"time_unit {model.time_unit}")
    if model.variance:
        lines.append(f"variance {model.variance!r}")
    lines.append(f"size {model.n_aux + 1}")
    if model.is_tridiagonal:
        padded = np.pad(model.T, ((0, 0), (1, 1)))
        lines += ["T tridiagonal", *(_numbers(row[k : k + 3]) for k, row in enumerate(padded))]
    else:
        lines += ["T dense", *map(_numbers, model.T)]
    write_whole(path, "\n".join([*lines, "G", _numbers(model.G), "end", ""]))


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{float(value)!r:>24}" for value in values)
