"""How far the centres of a group's molecules moved in a run."""

from dataclasses import dataclass, field, replace

import numpy as np

from gleaux.arrays import Array

# D is the MSD's slope from a lag to this many times the lag.
REACH = 3
# The scatter between so many stretches of time shows errors that the atoms share.
_BLOCKS = 6
# How D depends on a molecule's mass is described by at most so many powers of 1 / mass, from 0 on.
_MASS_TERMS = 3


@dataclass(frozen=True, eq=False)
class Displacements:
    """Unwrapped `positions` of shape (frames, molecules, axes), with frames `spacing` apart.

    At long times an atom diffuses as its molecule's centre does, whose MSD is straight far sooner.

    Attributes:
        weights: Those of the molecules in a mean, if they differ.
        box: The D of a common motion that was taken out of the positions. It counts in each result.
        masses: Those of the molecules. They are given if these are all that the mean is over.
    """

    spacing: float
    positions: Array
    weights: Array | None = None
    box: float = 0.0
    masses: Array = field(default_factory=lambda: np.empty(0))

    @property
    def duration(self) -> float:
        """The time from the first frame to the last."""
        return self.spacing * (len(self.positions) - 1)

    def shows(self, lag: float) -> bool:
        """Tell whether the run is long enough for a slope from this lag on."""
        return (REACH + 1) * self.frames_in(lag) < len(self.positions)

    def frames_in(self, lag: float) -> int:
        """Return the nearest lag that the frames have."""
        return max(round(lag / self.spacing), 1)

    @property
    def axes(self) -> list["Displacements"]:
        """The motion along each axis."""
        parts = np.split(self.positions, self.positions.shape[2], axis=2)
        return [replace(self, positions=part) for part in parts]

    def msd(self, frames: int) -> float:
        """Return the MSD along one axis."""
        return float(self._squares(frames).mean()) + 2 * self.box * frames * self.spacing

    def _squares(self, frames: int) -> Array:
        squares = np.mean((self.positions[frames:] - self.positions[:-frames]) ** 2, axis=2)
        return np.asarray(squares * self._shares)

    @property
    def _shares(self) -> Array | int:
        return 1 if self.weights is None else self.weights / self.weights.mean()

    def diffusion(self, lag: float) -> tuple[float, float]:
        """Return half the slope of the MSD along one axis, and its standard error."""
        near = self.frames_in(lag)
        every, long = self._squares(near), self._squares(REACH * near)
        # Take the short steps within each long one, so that the noise that they share cancels.
        short = np.mean([every[k * near : k * near + len(long)] for k in range(REACH)], axis=0)
        slopes = (long - short) / (2 * (REACH - 1) * near * self.spacing)
        origins, molecules = slopes.shape
        value = float(slopes.mean())
        # That of free diffusion is a floor for the two estimates, which few samples leave too low.
        series = molecules * self.positions.shape[2]
        errors = [abs(value) * np.sqrt(slope_variance(series) * near / (origins + REACH * near))]
        errors.append(self._scatter(slopes.mean(axis=0)) / np.sqrt(molecules))
        if origins >= _BLOCKS * REACH * near:
            means = [block.mean() for block in np.array_split(slopes, _BLOCKS)]
            errors.append(np.std(means, ddof=1) / np.sqrt(_BLOCKS))
        else:  # a small glass is mobile for one lag and stuck for the next, all its atoms at once
            rates = every[::near].mean(axis=1) / (2 * near * self.spacing)
            errors.append(rates.std(ddof=1) * np.sqrt(near / (origins + near)))
        return value + self.box, float(max(errors))

    def _scatter(self, slopes: Array) -> float:
        """Return that between the molecules' weighted slopes. What their masses explain of it is no
        noise, and would not shrink in any run."""
        shares = np.broadcast_to(self._shares, slopes.shape)
        terms = min(len(np.unique(self.masses.astype(np.float32))), _MASS_TERMS)
        expected = shares * slopes.mean()
        if terms > 1:
            powers = shares[:, None] * np.vander(self.masses.min() / self.masses, terms)
            expected = powers @ np.linalg.lstsq(powers, slopes)[0]
        freedom = len(slopes) - max(terms, 1)
        return float(np.sqrt(np.sum((slopes - expected) ** 2) / freedom)) if freedom > 0 else 0.0


def slope_variance(series: int) -> float:
    """Return the relative variance of D for so many freely diffusing coordinates, times the run's
    length in lags. The slope weighs the VACF by 1 up to the lag, then linearly down to 0."""
    return 4 * (1 + (REACH - 1) / 3) / series
