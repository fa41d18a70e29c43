"""A sampled velocity autocorrelation function."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array, frozen_copy
from gleaux.errors import InputError
from gleaux.units import TIME_UNITS


@dataclass(frozen=True, eq=False, init=False)
class Vacf:
    """Samples `c` at increasing lags `t` from 0, in any units. The lags may be uneven.

    `error` holds standard errors of `c`, and `notes` say how a file was read.
    """

    t: Array
    c: Array
    error: Array | None
    time_unit: str | None
    notes: tuple[str, ...]

    def __init__(
        self,
        t: ArrayLike,
        c: ArrayLike,
        error: ArrayLike | None = None,
        time_unit: str | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        errors = None if error is None else frozen_copy(error, "error")
        vars(self).update(t=frozen_copy(t, "t"), c=frozen_copy(c, "c"), error=errors)
        vars(self).update(time_unit=time_unit, notes=notes)
        self._check()

    def _check(self) -> None:
        for name, values in (("t", self.t), ("c", self.c), ("error", self.error)):
            if values is not None and (values.ndim != 1 or values.shape != self.t.shape):
                raise InputError("t, c and error must be one-dimensional and equally long")
            if values is not None and not np.isfinite(values).all():
                raise InputError(f"{name} holds NaN or infinite values")
        if len(self.t) < 2:
            raise InputError(f"the VACF is too short: it has {len(self.t)} sample(s)")
        if self.t[0] != 0 or (np.diff(self.t) <= 0).any():
            raise InputError("the lags must start at 0 and increase")
        if self.c[0] <= 0:
            raise InputError(
                f"this is no autocorrelation function: it starts at {self.c[0]:g}, "
                "and a VACF starts at a positive variance"
            )
        if self.error is not None and (self.error < 0).any():
            raise InputError("standard errors cannot be negative")
        if self.time_unit not in (None, *TIME_UNITS):
            raise InputError(f"unknown time unit '{self.time_unit}': use {', '.join(TIME_UNITS)}")

    @property
    def normalised(self) -> Array:
        """The samples scaled to start at 1."""
        return np.asarray(self.c / self.c[0])
