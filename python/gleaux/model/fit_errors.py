"""What a model keeps of the errors of its fit."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any, Self

_KEYWORDS = ("diffusion_error", "vacf_error", "window")  # of the model file, in the fields' order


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
    def from_entries(cls, entries: Mapping[str, Any]) -> Self | None:
        """Return those among the entries of a model file."""
        diffusion, noise, window = map(entries.get, _KEYWORDS)
        return None if diffusion is None else cls(diffusion, noise, window)

    def with_times_scaled(self, factor: float) -> Self:
        """Return them for another unit of time."""
        return type(self)(factor * self.diffusion, self.noise, self.window and factor * self.window)


def error_entries(errors: FitErrors | None) -> dict[str, float | None]:
    """Return the entries of a model file, with None for each that it lacks."""
    return (
        dict(zip(_KEYWORDS, astuple(errors), strict=True)) if errors else dict.fromkeys(_KEYWORDS)
    )
