"""A table in NumPy's own format."""

import io

import numpy as np

from gleaux.errors import InputError
from gleaux.io.tables.table import Table


def npy_table(content: bytes) -> Table:
    """Read a ``.npy`` array, with the rows along its longer axis."""
    try:
        values = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as fault:
        raise InputError(f"the NumPy file is truncated or damaged: {fault}") from None
    if values.dtype.kind not in "fiu" or values.ndim not in (1, 2) or values.size == 0:
        raise InputError(f"expected a table of real numbers, found {values.dtype} {values.shape}")
    values = values.reshape(len(values), -1).astype(float)
    if values.shape[0] < values.shape[1]:
        values = values.T
    return Table(values, list(range(1, len(values) + 1)), whole_numbers=[False] * values.shape[1])
