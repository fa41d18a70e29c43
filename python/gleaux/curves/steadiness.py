"""Whether a run drifts, or starts out of equilibrium, judged against its own noise.

Noise is measured in two ways: between blocks of time, which misses motion slower than the run,
and between groups of particles, which misses collective motion. A finding must stand both.
"""

from dataclasses import dataclass

import numpy as np

from gleaux.arrays import Array
from gleaux.curves.f_distribution import chance_above

_GROUPS = 32
_MAX_BLOCKS = 256
# Fewer frames say too little about their own noise.
_MIN_FRAMES = 32
# The chance of a false alarm in one test, and in one that only backs up another.
_RARE, _UNLIKELY = 1e-5, 1e-2
# Blocks that follow their neighbours less than this are taken as independent.
_UNRELATED = 0.3
# Chance alone often makes one axis' noise this much larger than the mean of all.
_UNEVEN = 1.5
# What changes D or C(0) by less is not worth a warning.
_MATTERS = 0.01
# A mean velocity below this share of the thermal one may be the file's rounding.
_ROUNDING = 1e-3
# A start must stand out by this many standard deviations of equally long later stretches.
_STANDS_OUT = 6


@dataclass(frozen=True)
class Start:
    """The number of frames to skip, and their mean square over that of the second half."""

    frames: int
    ratio: float


class Steadiness:
    """Keeps block means of velocities, or of the steps between frames, and of their squares."""

    def __init__(self, particles: int) -> None:
        groups = min(_GROUPS, particles)
        self._edges = np.arange(groups) * particles // groups
        self._sizes = np.diff(self._edges, append=particles)
        self._sums = np.zeros(0)  # as [block, power, group, axis]
        self._frames, self._length = 0, 1

    def add(self, values: Array) -> None:
        """Take the next frames, of shape (frames, particles, axes)."""
        if self._frames == 0:
            self._sums = np.zeros((_MAX_BLOCKS, 2, len(self._sizes), values.shape[2]))
        while self._frames + len(values) > _MAX_BLOCKS * self._length:
            merged = self._sums[::2] + self._sums[1::2]
            self._sums = np.concatenate([merged, np.zeros_like(merged)])
            self._length *= 2
        while len(part := values[: self._length - self._frames % self._length]):
            block = self._sums[self._frames // self._length]
            block[0] += np.add.reduceat(part.sum(axis=0), self._edges)
            block[1] += np.add.reduceat(np.einsum("fpa,fpa->pa", part, part), self._edges)
            values, self._frames = values[len(part) :], self._frames + len(part)

    def _means(self, power: int, axes: list[int]) -> Array:
        sums = self._sums[: self._frames // self._length, power - 1][..., axes]
        return np.asarray(sums / (self._length * self._sizes[:, None]))

    def drift(self, axes: list[int], longest_lag: float) -> float | None:
        """Return the speed of a common drift over the rms per component, if there is one."""
        if self._frames < _MIN_FRAMES:
            return None
        means, weights = self._means(1, axes), self._sizes / self._sizes.sum()
        series, groups = weights @ means, means.mean(axis=0)
        mean, square = series.mean(axis=0), float((weights @ self._means(2, axes)).mean())
        coarse = _merged(series, 16)
        # The correlation of a short series comes out too low by about (1 + 3 r) / n.
        follows = _follows(coarse)
        follows = float(np.clip(follows + (1 + 3 * follows) / len(coarse), 0, 0.95))
        in_time = coarse.var(axis=0, ddof=1) / len(coarse) * (1 + follows) / (1 - follows)
        found = _exceeds(mean, in_time, (len(coarse) - 1) * len(axes), _RARE)
        resolved = _follows(_merged(series, 64)) < _UNRELATED
        noise = in_time
        if len(groups) > 1:
            noise = weights @ (groups - mean) ** 2 / (len(groups) - 1)
            chance = _UNLIKELY if resolved else 10 * _RARE
            found = found * _exceeds(mean, noise, (len(groups) - 1) * len(axes), chance)
        elif not resolved:
            return None
        speed = float(np.linalg.norm(mean))
        diffusion = noise.mean() * self._sizes.sum() * self._frames / 2
        matters = speed**2 / len(axes) * longest_lag > _MATTERS * diffusion
        if found.any() and matters and speed**2 > _ROUNDING**2 * square:
            return float(speed / np.sqrt(square))
        return None

    def start(self, axes: list[int]) -> Start | None:
        """Return the start of the run, if its mean square is not that of the second half."""
        if self._frames < _MIN_FRAMES:
            return None
        groups = self._means(2, axes).mean(axis=2)
        series, half = groups @ self._sizes / self._sizes.sum(), len(groups) // 2
        level, levels = series[half:].mean(), groups[half:].mean(axis=0)
        if level == 0:
            return Start(half * self._length, np.inf)
        # A frame of Gaussian velocities has this many degrees of freedom, and a longer stretch
        # gains more only after the memory of the squares.
        freedom = len(axes) * (self._sizes @ levels) ** 2 / (self._sizes @ levels**2)
        fine, coarse = max(0.0, _follows(groups[half:])), _follows(_merged(groups[half:], 16))
        memory = 2 * (1 + fine) / (1 - fine)
        if coarse > _UNRELATED:  # a slow part, which neighbouring blocks hardly show
            memory = max(memory, 2 * (1 + coarse) / (1 - coarse) * half / 16)
        late = freedom * max(1, half / memory)
        for count in np.unique(np.geomspace(1, half, 12).astype(int)):
            ratio, early = series[:count].mean() / level, freedom * max(1, count / memory)
            chance = chance_above(ratio, early, late)
            scatter = _merged(series[half:], max(8, half // count)).std(ddof=1) / level
            # A few particles that hop do not make a hot start.
            typical = np.median(groups[:count].mean(axis=0) - levels) / level
            if (
                min(chance, 1 - chance) < _RARE / 10
                and abs(ratio - 1) > _STANDS_OUT * scatter
                and typical / (ratio - 1) > 0.25
                and abs(ratio - 1) * count / len(series) > _MATTERS
            ):
                skip = max(count, _settled(series / level - 1, half))
                return Start(int(skip * self._length), float(series[:skip].mean() / level))
        return None


def _merged(series: Array, count: int) -> Array:
    """Return the means of `count` stretches of about equal length."""
    count = min(count, len(series))
    edges = np.arange(count) * len(series) // count
    return np.asarray((np.add.reduceat(series, edges).T / np.diff(edges, append=len(series))).T)


def _follows(series: Array) -> float:
    """Return the correlation between neighbouring rows, over all columns."""
    centred = series - series.mean(axis=0)
    total = float((centred**2).sum())
    return float((centred[1:] * centred[:-1]).sum()) / total if total else 0.0


def _exceeds(mean: Array, variance: Array, freedom: int, chance: float) -> Array:
    """Tell for each axis whether the mean stands out of its own noise and of that of all axes."""
    # The square of Student's t has the F distribution.
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = mean**2 / np.maximum(variance / _UNEVEN, variance.mean())
    return np.array([chance_above(ratio, 1, freedom) < chance for ratio in ratios.tolist()])


def _settled(excess: Array, half: int) -> int:
    """Return twice the blocks over which the excess keeps its first sign, for a margin."""
    inside = np.sign(excess[:half].sum()) * excess[:half] <= excess[half:].std()
    return min(half, 2 * int(np.argmax(inside[1:]) + 1)) if inside[1:].any() else half
