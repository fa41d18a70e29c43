"""The sampled curves from which a model can be fitted."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arrays import Array, frozen_copy, require_positive
from gleaux.curves.facts import Facts
from gleaux.errors import InputError
from gleaux.units import TIME_UNITS


@dataclass(frozen=True, eq=False, init=False)
class Curve:
    """Samples `c` at increasing lags `t` from 0, in any units. The lags may be uneven.

    `error` holds standard errors of `c`. `notes` say how a file was read, and `facts` what that
    rests on.
    """

    name: ClassVar[str]
    t: Array
    c: Array
    error: Array | None
    time_unit: str | None
    notes: tuple[str, ...]
    facts: Facts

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
        vars(self).update(time_unit=time_unit, notes=notes, facts=Facts())
        self._check_arrays()
        self._check_start()

    def _check_arrays(self) -> None:
        for name, values in (("t", self.t), ("c", self.c), ("error", self.error)):
            if values is not None and (values.ndim != 1 or values.shape != self.t.shape):
                raise InputError("t, c and error must be one-dimensional and equally long")
            if values is not None and not np.isfinite(values).all():
                raise InputError(f"{name} holds NaN or infinite values")
        if len(self.t) < 2:
            raise InputError(f"the {self.name} is too short: it has {len(self.t)} sample(s)")
        if self.error is not None and (self.error < 0).any():
            raise InputError("standard errors cannot be negative")
        if self.time_unit not in (None, *TIME_UNITS):
            raise InputError(f"unknown time unit '{self.time_unit}': use {', '.join(TIME_UNITS)}")

    def _check_start(self) -> None:
        if self.t[0] != 0 or (np.diff(self.t) <= 0).any():
            raise InputError("the lags must start at 0 and increase")


class Correlation(Curve):
    """A curve that is largest at lag 0. Messages call it `name`, and that value `first`."""

    first: ClassVar[str]

    @property
    def normalised(self) -> Array:
        """The samples scaled to start at 1."""
        return np.asarray(self.c / self.c[0])


class Vacf(Correlation):
    """A velocity autocorrelation function: samples `c` at increasing lags `t` from 0.

    The units are free, and the lags may be uneven. `error` holds standard errors of `c`. For a
    curve from a file, `notes` say how it was read, and `facts` give the source of each choice.
    """

    name = "VACF"
    first = "C(0)"

    def _check_start(self) -> None:
        super()._check_start()
        if self.c[0] <= 0:
            hint = ". If it is an MSD, use `kind='msd'`" if self.c[0] == 0 < self.c[1] else ""
            raise InputError(
                f"this is no autocorrelation function: it starts at {self.c[0]:g}, "
                f"and a VACF starts at a positive variance{hint}"
            )


class Kernel(Correlation):
    """A memory kernel per mass, in units of 1 / time^2, at increasing lags `t` from 0.

    A spike in the first sample stands for instantaneous friction, as the trapezoid rule counts it.
    """

    name = "kernel"
    first = "K(0)"

    def _check_start(self) -> None:
        super()._check_start()
        if self.c[0] <= 0:
            raise InputError(f"a memory kernel starts above 0, and this one at {self.c[0]:g}")


class Msd(Curve):
    """A mean squared displacement along one axis, at increasing lags `t`, with or without 0.

    `variance` is kT/m in the same units. It is needed if the lags miss the ballistic start.
    """

    name = "MSD"
    variance: float | None

    def __init__(
        self,
        t: ArrayLike,
        c: ArrayLike,
        error: ArrayLike | None = None,
        time_unit: str | None = None,
        notes: tuple[str, ...] = (),
        *,
        variance: float | None = None,
    ) -> None:
        require_positive(variance=variance)
        vars(self).update(variance=variance)
        super().__init__(t, c, error, time_unit, notes)

    def _check_start(self) -> None:
        if self.t[0] < 0 or (np.diff(self.t) <= 0).any():
            raise InputError("the lags must not be negative, and must increase")
        if (self.c[self.t > 0] <= 0).any():
            lag = self.t[(self.t > 0) & (self.c <= 0)][0]
            raise InputError(f"this is no MSD: it is not positive at the lag {lag:g}")


AnyCurve = TypeVar("AnyCurve", bound=Curve)


def mean_curve(curves: Sequence[AnyCurve]) -> AnyCurve:
    """Return the mean of independent curves on the same lags, with the facts of the first."""
    mean, errors = copy(curves[0]), [curve.error for curve in curves if curve.error is not None]
    error = None
    if len(errors) == len(curves):
        error = frozen_copy(np.linalg.norm(errors, axis=0) / len(curves), "error")
    values = frozen_copy(np.mean([curve.c for curve in curves], axis=0), "c")
    vars(mean).update(c=values, error=error, facts=Facts(mean.facts))
    return mean
