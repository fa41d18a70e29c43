"""The target of a match: a curve file, or a model file."""

import re
import sys
from pathlib import Path
from typing import Any

from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.io.curves.reading import read_curve
from gleaux.io.streams import naming
from gleaux.model import Model, load
from gleaux.output import FilePath

_MODEL_START = re.compile(rb"(\xef\xbb\xbf)?(\s|#[^\n]*\n)*+gleaux\s+\d+\s")


def is_model_file(path: FilePath) -> bool:
    """Tell from its content."""
    if not Path(path).is_file():
        return False
    with naming(path), Path(path).open("rb") as file:
        return bool(_MODEL_START.match(file.read(2**16)))


def read_target(
    path: FilePath, reading: dict[str, Any], has_window: bool = False
) -> Vacf | Kernel | Msd | Model:
    """Read either kind of file. `reading` holds the arguments of `read_curve`.

    A match's window is in the script's unit, which is not known yet. With one, the curve ends at
    its first blank, and the match cuts a longer window to that end.
    """
    if is_model_file(path):
        return load(path)
    return read_curve(path, **reading, window=sys.float_info.min if has_window else None)
