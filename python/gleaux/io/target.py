"""The target of a match: a curve file, or a model file."""

import re
from pathlib import Path

from gleaux.curves.kinds import Vacf
from gleaux.errors import InputError
from gleaux.io.curves.reading import read_vacf
from gleaux.io.streams import naming
from gleaux.model import Model, load
from gleaux.output import FilePath

_MODEL_START = re.compile(rb"(\xef\xbb\xbf)?(\s|#[^\n]*\n)*+gleaux\s+\d+\s")


def read_target(path: FilePath) -> Vacf | Model:
    """Read either kind of file, recognising it from its content."""
    if Path(path).is_file():
        with naming(path), Path(path).open("rb") as file:
            is_model = _MODEL_START.match(file.read(2**16))
        if is_model:
            return load(path)
    try:
        return read_vacf(path)
    except InputError as fault:
        if not re.search(r"`(?!compute_)[a-z]", str(fault)):
            raise
        raise InputError(
            f"{fault}. Only a fit takes that, and its model can serve as the target"
        ) from None
