"""The text of a model file, format 1. The core's parser, which the fix uses, reads it."""

from collections.abc import Iterable

import numpy as np

from gleaux.model.fit_errors import FitErrors
from gleaux.native import core
from gleaux.output import comment_lines


def model_text(model: core.Model, comment: str, errors: FitErrors | None) -> str:
    """Return a model file whose numbers read back exactly."""
    lines = [*comment_lines(comment), *([errors.line] if errors else []), "gleaux 1"]
    if model.time_unit:
        lines.append(f"time_unit {model.time_unit}")
    if model.variance:
        lines.append(f"variance {model.variance!r}")
    lines.append(f"size {len(model.noise)}")
    if model.is_tridiagonal:
        padded = np.pad(model.drift, ((0, 0), (1, 1)))
        lines += ["T tridiagonal", *(_numbers(row[k : k + 3]) for k, row in enumerate(padded))]
    else:
        lines += ["T dense", *map(_numbers, model.drift)]
    return "\n".join([*lines, "G", _numbers(model.noise), "end", ""])


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{float(value)!r:>24}" for value in values)
