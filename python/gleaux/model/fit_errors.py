"""What a model keeps of the errors of its fit. In the file that is a comment, which any reader of
format 1 skips."""

import math
import re
from dataclasses import dataclass
from typing import Protocol, Self

_LINE = re.compile(rb"(?m)^# fit_errors((?: +\w+=\S+)+)\s*$")


class _Named(Protocol):
    @property
    def name(self) -> str: ...


class _Fit(Protocol):
    @property
    def data(self) -> _Named: ...
    @property
    def window(self) -> float: ...
    @property
    def noise(self) -> float | None: ...
    @property
    def diffusion_error(self) -> float | None: ...


@dataclass(frozen=True)
class FitErrors:
    """Times are in the model's unit.

    Attributes:
        diffusion: The standard error of D, in kT/m.
        noise: That of C / C(0) at long lags, if the data were a VACF.
        window: The largest lag of that VACF that the fit used.
    """

    diffusion: float
    noise: float | None = None
    window: float | None = None

    @classmethod
    def of(cls, fit: _Fit) -> Self | None:
        """Return those of a fit's result. The paper's method gives none."""
        if fit.diffusion_error is None:
            return None
        if fit.data.name != "VACF":  # the noise and the lags are those of another curve
            return cls(fit.diffusion_error)
        return cls(fit.diffusion_error, fit.noise, fit.window)

    @classmethod
    def parse(cls, text: bytes) -> Self | None:
        """Return those that a model file states. A damaged line is a comment like any other."""
        for line in _LINE.findall(text)[-1:]:
            try:
                values = {k.decode(): float(v) for k, v in re.findall(rb"(\w+)=(\S+)", line)}
            except ValueError:
                return None
            if "diffusion" in values and all(0 <= value < math.inf for value in values.values()):
                return cls(values["diffusion"], values.get("noise"), values.get("window") or None)
        return None

    @property
    def line(self) -> str:
        """The comment."""
        stated = (f"{k}={float(value)!r}" for k, value in vars(self).items() if value is not None)
        return " ".join(["# fit_errors", *stated])

    def with_times_scaled(self, factor: float) -> Self:
        """Return them for another unit of time."""
        return type(self)(factor * self.diffusion, self.noise, self.window and factor * self.window)
