"""Tables in NumPy's own formats."""

import io
import re

import numpy as np

from gleaux.arrays import Array
from gleaux.errors import InputError
from gleaux.io.libraries import reading
from gleaux.io.tables.table import Table

# A zip archive whose first member is an array.
NPZ_START = re.compile(rb"(?s)PK\x03\x04.{26}[^\0]{0,255}\.npy")


def numpy_table(content: bytes) -> Table:
    """Read a ``.npy`` array, or the longest arrays of a ``.npz`` side by side under their names.
    The rows lie along the longer axis."""
    with reading("the NumPy file is truncated, damaged or pickled"):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    usable = {
        name: _columns(values)
        for name, values in arrays.items()
        if np.asarray(values).dtype.kind in "fiu" and values.ndim in (1, 2) and values.size > 1
    }
    if not usable:
        raise InputError("the NumPy file holds no array of real numbers with one or two dimensions")
    length = max(map(len, usable.values()))
    usable = {name: values for name, values in usable.items() if len(values) == length}
    names = [
        name if values.shape[1] == 1 or not name else f"{name}[{k + 1}]"
        for name, values in usable.items()
        for k in range(values.shape[1])
    ]
    return Table.of_array(np.hstack(list(usable.values())), [names], [])


def _columns(values: Array) -> Array:
    values = values.reshape(len(values), -1).astype(float)
    return values.T if values.shape[0] < values.shape[1] else values
