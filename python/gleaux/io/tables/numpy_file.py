"""Tables in NumPy's own formats."""

import io
import zipfile

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.tables.table import Table

_FAULTS = (ValueError, EOFError, MemoryError, zipfile.BadZipFile)


def npy_table(content: bytes) -> Table:
    """Read a ``.npy`` array, with the rows along its longer axis."""
    try:
        return Table.of_array(_columns(np.load(io.BytesIO(content), allow_pickle=False)))
    except InputError:
        raise
    except _FAULTS as fault:
        raise InputError(f"the NumPy file is truncated or damaged: {fault}") from None


def npz_table(content: bytes) -> Table:
    """Read the longest arrays of a ``.npz`` side by side, under their names."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            arrays = {name: archive[name] for name in archive}
    except _FAULTS as fault:
        raise InputError(f"the NumPy file is damaged, or holds Python objects: {fault}") from None
    usable = {
        name: _columns(values)
        for name, values in arrays.items()
        if values.dtype.kind in "fiu" and values.ndim in (1, 2) and values.size > 1
    }
    if not usable:
        raise InputError("the NumPy file holds no array of real numbers with one or two dimensions")
    length = max(map(len, usable.values()))
    usable = {name: values for name, values in usable.items() if len(values) == length}
    names = [
        name if values.shape[1] == 1 else f"{name}[{k + 1}]"
        for name, values in usable.items()
        for k in range(values.shape[1])
    ]
    return Table.of_array(np.hstack(list(usable.values())), names)


def _columns(values: Array) -> Array:
    if values.dtype.kind not in "fiu" or values.ndim not in (1, 2) or values.size == 0:
        raise InputError(f"expected a table of real numbers, found {values.dtype} {values.shape}")
    values = values.reshape(len(values), -1).astype(float)
    return values.T if values.shape[0] < values.shape[1] else values
