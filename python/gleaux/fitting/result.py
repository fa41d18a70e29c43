"""What a fit returns."""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array, at_most
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.errors import InputError
from gleaux.fitting.coefficient import thermal_variance
from gleaux.model import Model
from gleaux.presentation import Presentable
from gleaux.quantities import Estimate, Scalar
from gleaux.units import time_name


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Presentable):
    """A model with its diagnostics.

    Errors refer to a VACF or a kernel scaled to start at 1, and for an MSD are relative.

    Attributes:
        window: The largest lag that the fit used.
        zero_slope: Whether the slope at t = 0 was held at zero.
        data: The curve, less anything that was taken out of it. Its `notes` say what that was.
        warnings: Where the data are noisy or short, each also issued as a `GleauxWarning`.
        notes: What the fit did beyond what was asked, each also issued as a `GleauxNote`.
        noise: The estimated standard error of a sample at long lags (automatic fit).
        noise_band: That of each sample within the window (automatic fit).
        diffusion_error: The standard error of ``model.diffusion`` (automatic fit).
        plain_diffusion: D from the data alone, in the same units, which the model's is held
            against (automatic fit).
        plain_diffusion_error: Its standard error.
        tau: The time between the samples that gave the model (the paper's method).
        n: Half the number of those samples.
    """

    model: Model
    data: Vacf | Kernel | Msd
    window: float
    zero_slope: bool
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    noise: float | None = None
    noise_band: Array | None = None
    diffusion_error: float | None = None
    tau: float | None = None
    n: int | None = None
    _residual: Array | None = None
    plain_diffusion: float | None = None
    plain_diffusion_error: float | None = None

    def __repr__(self) -> str:
        try:
            diffusion = self.diffusion_coefficient()
        except InputError:  # kT/m is not known
            unit = f"{time_name(self.data.time_unit or '')} times kT/m".strip()
            diffusion = Estimate(self.model.diffusion, self.diffusion_error, unit)
        model = f"N = {self.model.n_aux}, rms {self.rms_error:.2g}"
        return f"<FitResult of the {self.data.name}: {model}, D = {diffusion}>"

    def diffusion_coefficient(
        self, *, variance: Scalar | None = None, axes: int | None = None
    ) -> Estimate:
        """Return D itself with its unit and standard error; ``model.diffusion`` is D over kT/m.

        Args:
            variance: kT/m, for a kernel or a VACF that was scaled to start at 1.
            axes: Over how many axes a VACF is summed, where it does not say so itself.
        """
        scale, unit = thermal_variance(self.data, self.model, variance, axes)
        error = self.diffusion_error and scale * self.diffusion_error
        return Estimate(scale * self.model.diffusion, error, unit)

    @property
    def residual(self) -> Array:
        """Model minus data, at each sample within the window."""
        if self._residual is not None:
            return self._residual
        inside = at_most(self.data.t, self.window)
        return np.asarray(
            self.model.vacf(self.data.t[inside]) - self.data.c[inside] / self.data.c[0]
        )

    @property
    def rms_error(self) -> float:
        """The root mean square of the residual."""
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def max_error(self) -> float:
        """The largest residual."""
        return float(np.abs(self.residual).max())

    @property
    def diffusion_interval(self) -> tuple[float, float] | None:
        """A 95% interval for ``model.diffusion`` (automatic fit)."""
        if self.diffusion_error is None:
            return None
        half = 1.96 * self.diffusion_error
        return max(self.model.diffusion - half, 0.0), self.model.diffusion + half
