"""The text of a model file, format 2. The core's parser, which the fix uses, reads it."""

from collections.abc import Iterable

import numpy as np

from gleaux.native import core
from gleaux.output import comment_lines


def model_text(model: core.Model, comment: str) -> str:
    """Return a model file whose numbers read back exactly."""
    lines = [*comment_lines(comment), "gleaux 2"]
    if model.time_unit:
        lines.append(f"time_unit {model.time_unit}")
    lines += [f"{keyword} {value}" for keyword, value in model.entries.items()]
    lines.append(f"size {len(model.noise)}")
    if model.is_tridiagonal:
        padded = np.pad(model.drift, ((0, 0), (1, 1)))
        lines += ["T tridiagonal", *(_numbers(row[k : k + 3]) for k, row in enumerate(padded))]
    else:
        lines += ["T dense", *map(_numbers, model.drift)]
    return "\n".join([*lines, "G", _numbers(model.noise), "end", ""])


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{float(value)!r:>24}" for value in values)
