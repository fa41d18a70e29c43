"""The extended Langevin model, and what follows from it."""

import os
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gleaux.arguments import positive, require_path, require_type, whole
from gleaux.arrays import Array, frozen_copy, require_positive
from gleaux.errors import InputError, note
from gleaux.model.arguments import angular_frequencies, in_one_time_unit
from gleaux.model.file import model_text
from gleaux.model.fit_errors import FitErrors, error_entries
from gleaux.model.response import response
from gleaux.native import core
from gleaux.output import FilePath, write_whole
from gleaux.quantities import Scalar, UnitName, in_unit, time_unit_of

MAX_AUX = core.MAX_SIZE - 1
# Beyond these errors of the temperature, and of the VACF over C(0), the fix reports.
TOLERATED_BIAS, TOLERATED_VACF_ERROR = core.TOLERATED_BIAS, core.TOLERATED_VACF_ERROR


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """Free particles: times `t`, and `x` and `v` of shape (frames, particles, 3)."""

    t: Array
    x: Array
    v: Array

    def __repr__(self) -> str:
        return f"<Trajectory: {len(self.t)} frames of {np.shape(self.x)[1]} particle(s)>"


class Model:
    """The immutable model ``dX = T X dt + G dW`` with ``X = (V, Z)``.

    V has variance 1, so the VACF, MSD, spectrum and D are per component and in units of kT/m.
    Multiply them by `variance` for the units of the data. A T and G that are unstable or break
    the fluctuation-dissipation theorem raise `InputError`. Quantities of OpenMM or pint are
    converted to `time_unit`, which is that of T by default.
    """

    __slots__ = ("_native",)

    def __init__(
        self,
        T: ArrayLike,
        G: ArrayLike,
        time_unit: UnitName | None = None,
        variance: Scalar | None = None,
    ) -> None:
        drift, noise, time_unit, variance = in_one_time_unit(T, G, time_unit, variance)
        entries = {} if variance is None else {"variance": variance}
        self._native = core.Model(drift, noise, time_unit or "", entries)

    @classmethod
    def _from_native(cls, native: core.Model) -> Self:
        model = cls.__new__(cls)
        model._native = native
        return model

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _unpickled, (self.T, self.G, self.time_unit, self._native.entries)

    def __repr__(self) -> str:
        form = "tridiagonal" if self.is_tridiagonal else "dense"
        return f"<Model: N = {self.n_aux}, {form}, D = {self.diffusion:.4g} kT/m>"

    @property
    def T(self) -> Array:
        """The drift, as a full (N + 1, N + 1) array."""
        return frozen_copy(self._native.drift, "T")

    @property
    def G(self) -> Array:
        """The noise vector."""
        return frozen_copy(self._native.noise, "G")

    @property
    def n_aux(self) -> int:
        """N, the number of auxiliary variables."""
        return len(self._native.noise) - 1

    @property
    def time_unit(self) -> str | None:
        """The unit of the rates, or None for the simulation's own."""
        return self._native.time_unit or None

    @property
    def variance(self) -> float | None:
        """C(0) of the data that the model was fitted to."""
        return self._native.entries.get("variance")

    @property
    def purpose(self) -> str | None:
        """``free`` if it was fitted, and so holds all the friction of a particle. ``matched`` if
        it holds what the forces of one system leave. None if it was converted or made by hand."""
        return self._native.entries.get("purpose")

    @property
    def motion(self) -> str | None:
        """``translation`` or ``spin``, if it was made for one of them."""
        return self._native.entries.get("motion")

    @property
    def fix(self) -> str | None:
        """``gle/aux``, ``gle/flow`` or ``gle/solvent``, if it was matched for such friction."""
        return self._native.entries.get("fix")

    @property
    def kt_over_mass(self) -> float | None:
        """kT/m of the particles that it was made for, in (m/s)^2 or reduced units, if known."""
        return self._native.entries.get("kT/m")

    @property
    def entries(self) -> dict[str, Any]:
        """Those of the model file, but for the time unit, T and G."""
        return dict(self._native.entries)

    def with_entries(self, entries: dict[str, Any]) -> Self:
        """Return the same dynamics with other entries of the model file. None removes one."""
        require_type(entries, "entries", dict, "a dict")
        merged = {k: v for k, v in (self._native.entries | entries).items() if v is not None}
        return self._from_native(core.Model(self.T, self.G, self._native.time_unit, merged))

    @property
    def fit_errors(self) -> FitErrors | None:
        """The errors of the fit that it came from, which a match allows for."""
        return FitErrors.from_entries(self._native.entries)

    def with_fit_errors(self, errors: FitErrors | None) -> Self:
        """Return the same dynamics with these errors. With None, a match takes it as exact."""
        require_type(errors, "errors", FitErrors | None, "those of a fitted model")
        return self.with_entries(error_entries(errors))

    @property
    def is_tridiagonal(self) -> bool:
        """Whether a step costs O(N) rather than O(N^2)."""
        return self._native.is_tridiagonal

    @property
    def covariance(self) -> Array:
        """The stationary covariance of X."""
        return self._native.covariance

    @property
    def diffusion(self) -> float:
        """D, the integral of the VACF over t >= 0."""
        return float(-np.linalg.solve(self.T, self._first)[0])

    @property
    def friction(self) -> float:
        """The instantaneous friction per mass, which is minus the VACF's slope at 0."""
        return 0.0 - float(self.T[0, 0])

    @property
    def _first(self) -> Array:
        return np.eye(1, self.n_aux + 1).ravel()

    def vacf(self, t: ArrayLike) -> Array:
        """Return ``C(t) = e1' exp(|t| T) e1``."""
        return response(self.T, self._first, self._first, _lags(t, self.time_unit))[()]

    def kernel(self, t: ArrayLike) -> Array:
        """Return the memory kernel per mass, without the instantaneous `friction`.

        It satisfies ``C'(t) = -friction C(t) - int_0^t K(t - s) C(s) ds``.
        """
        drift = self.T
        return response(drift[1:, 1:], drift[0, 1:], -drift[1:, 0], _lags(t, self.time_unit))[()]

    def msd(self, t: ArrayLike) -> Array:
        """Return the mean squared displacement along one axis, ``2 int_0^t (t - s) C(s) ds``."""
        # Two more variables integrate V twice. Unlike T^-2, this keeps its digits at small t.
        size, rate = self.n_aux + 1, float(np.abs(self.T).max())
        extended = np.zeros((size + 2, size + 2))
        extended[:size, :size] = self.T
        extended[size, 0] = extended[size + 1, size] = rate
        unit = np.eye(size + 2)
        return (2 / rate**2 * response(extended, unit[-1], unit[0], _lags(t, self.time_unit)))[()]

    def spectrum(self, w: ArrayLike) -> Array:
        """Return the VACF's Fourier transform over all t at angular frequencies `w`; 2 D at 0."""
        frequencies = angular_frequencies(w, self.time_unit)
        drift, noise, identity = self.T, self.G, np.eye(self.n_aux + 1)
        gains = [np.linalg.solve(1j * f * identity - drift, noise)[0] for f in frequencies.flat]
        return np.asarray(np.abs(gains) ** 2).reshape(frequencies.shape)[()]

    def in_time_unit(self, time_unit: UnitName) -> "Model":
        """Return the same dynamics in another unit of time, with `variance` and the errors."""
        if (name := time_unit_of(time_unit)) is None:
            raise InputError("`time_unit` must be a unit of time, not None")
        return self._from_native(self._native.in_time_unit(name))

    def euler_stability_limit(self) -> float:
        """Return the timestep from which Euler-Maruyama diverges."""
        return self._native.euler_stability_limit()

    def euler_bias(self, timestep: Scalar) -> float:
        """Return Euler-Maruyama's relative temperature error; infinite where it is unstable."""
        return self._native.euler_temperature_bias(positive(timestep, "timestep", self.time_unit))

    def euler_timestep(self, bias: float = TOLERATED_BIAS) -> float:
        """Return the largest two-digit timestep at which `euler_bias` is at most `bias`."""
        return self._native.euler_safe_timestep(positive(bias, "bias", ""))

    def simulate(
        self,
        steps: int,
        timestep: Scalar,
        *,
        particles: int = 1,
        every: int = 1,
        integrator: str = "auto",
        seed: int = 1,
    ) -> Trajectory:
        """Run free particles with kT/m = 1 from equilibrium, with the kernel of ``fix gle/aux``.

        Frames are kept at step 0 and then `every` steps apart. The `integrator` is ``euler``,
        ``midpoint``, or ``auto`` for the one that the fix would pick.
        """
        timestep = positive(timestep, "timestep", self.time_unit)
        steps, seed = whole(steps, "steps"), whole(seed, "seed")
        particles, every = whole(particles, "particles"), whole(every, "every")
        require_positive(particles=particles, every=every)
        require_type(integrator, "integrator", str, "euler, midpoint or auto")
        if steps < 0 or not 0 <= seed < 2**32:
            raise InputError("steps must not be negative, and seed must lie in [0, 2^32)")
        frames = steps // every + 1
        start = np.random.default_rng(seed).standard_normal((particles, 3))
        x, v = self._native.simulate(integrator, timestep, start, frames, every, seed)
        if integrator == "euler" and (advice := self._native.euler_advice(timestep)):
            note(advice)
        return Trajectory(timestep * every * np.arange(frames, dtype=float), x, v)

    def save(self, path: FilePath, comment: str = "") -> None:
        """Write the model file, whole or not at all."""
        require_path(path, "path")
        require_type(comment, "comment", str, "a text")
        write_whole(path, model_text(self._native, comment))


def plain_friction(rate: float, time_unit: str | None = None) -> Model:
    """Return the bath without memory."""
    return Model([[-rate]], [np.sqrt(2 * rate)], time_unit)


def load(path: FilePath) -> Model:
    """Read and validate a model file."""
    require_path(path, "path")
    return Model._from_native(core.read_model(os.fsencode(path)))


def _unpickled(drift: Array, noise: Array, unit: str | None, entries: dict[str, Any]) -> Model:
    return Model(drift, noise, unit).with_entries(entries)


def _lags(t: ArrayLike, time_unit: str | None) -> Array:
    lags = np.abs(in_unit(t, "t", time_unit))
    if not np.isfinite(lags).all():
        raise InputError("t must be finite")
    return np.asarray(lags)
