"""What the engine samples in a run. Each recorder takes a state once in `every` steps."""

from typing import Protocol

import numpy as np
import openmm
import scipy
from openmm import unit

from gleaux.arrays import Array
from gleaux.curves.estimator import VacfEstimator
from gleaux.curves.frame_stream import BATCH_VALUES
from gleaux.engines.interface import MOST_MOLECULES, RunRequest, Sampling
from gleaux.engines.motion import AXES, Motion
from gleaux.engines.openmm.arguments import BOLTZMANN, Integers
from gleaux.engines.openmm.facts import Members, box_of, in_molecules, positions_of
from gleaux.engines.openmm.particles import Particles
from gleaux.engines.recording import THERMO_ROWS, Measured, Paths, Thermo, frame_stride
from gleaux.errors import EngineError

# The scatter between so many stretches of a run shows the error of a VACF's integral, if each is
# at least so many times its longest lag.
_STRETCHES, _LAGS_IN_STRETCH = 8, 4
_SPEED = unit.nanometer / unit.picosecond


class Recorder(Protocol):
    """`needs` are the arguments of ``Context.getState`` that must be true for it."""

    every: int
    needs: tuple[str, ...]

    def take(self, state: openmm.State) -> None:
        """Add a sample."""


def _velocities_of(state: openmm.State) -> Array:
    velocities = np.asarray(state.getVelocities(asNumpy=True).value_in_unit(_SPEED))
    if not np.isfinite(velocities).all():
        raise EngineError("the velocities are no longer finite")
    return velocities


def _averaging(particles: Particles, atoms: Integers, rows: Integers) -> "scipy.sparse.csr_array":
    """Return the matrix that gives the centre of mass of the `atoms` in each of their `rows`."""
    masses = particles.masses[atoms]
    weights = masses / np.bincount(rows, masses)[rows]
    return scipy.sparse.csr_array((weights, (rows, atoms)), (rows.max() + 1, particles.count))


class ThermoRecorder:
    """Follows the temperatures, the energies and the volume."""

    needs: tuple[str, ...] = ("velocities", "energy")

    def __init__(self, particles: Particles, members: Members, steps: int, volume: float) -> None:
        self.every, self._masses = max(steps // THERMO_ROWS, 1), particles.masses
        self._volume = None if particles.system.usesPeriodicBoundaryConditions() else volume
        self._weights = np.array([_thermometer(particles, atoms) for atoms in members.values()])
        self._rows: list[list[float]] = []

    def take(self, state: openmm.State) -> None:
        """Add a row."""
        v, masses = _velocities_of(state), self._masses
        doubled, centre = masses * np.sum(v**2, axis=1), masses @ v / masses.sum()
        potential = state.getPotentialEnergy().value_in_unit(unit.kilojoule_per_mole)
        if not np.isfinite(potential):
            raise EngineError("the energy is no longer finite")
        volume = self._volume or abs(np.linalg.det(box_of(state)))
        row = [doubled.sum() / 2, potential, volume, centre @ centre, *self._weights @ doubled]
        self._rows.append(row)

    def result(self) -> Thermo:
        """Return the series."""
        rows = np.array(self._rows)
        return Thermo(rows[:, 4:], *rows.T[:4])


def _thermometer(particles: Particles, atoms: Integers) -> Array:
    """Return the weights that turn each atom's m v^2 into a group's temperature.

    A constraint takes its degree of freedom from both atoms together, so those that constraints tie
    to the group count too.
    """
    masses = particles.masses
    counted = np.isin(particles.clusters, particles.clusters[atoms]) & (masses > 0)
    freedom = 3.0 * counted.sum() - counted[particles.constraints[:, 0]].sum()
    if any(remover.getFrequency() == 1 for remover in particles.forces("CMMotionRemover")):
        freedom -= 3 * masses[counted].sum() / masses.sum()
    return np.asarray(counted / (freedom * BOLTZMANN))


class CurveRecorder:
    """Correlates the velocities of a group's atoms, or of its centres."""

    needs: tuple[str, ...] = ("velocities",)

    def __init__(
        self, particles: Particles, members: Members, name: str, sampling: Sampling, steps: int
    ) -> None:
        motion, self.every, self._lags = Motion.named(name), sampling.every, sampling.lags
        self._axes = [AXES.index(axis) for axis in sampling.axes or motion.axes or AXES]
        atoms = members[motion.group]
        rows = np.arange(len(atoms))
        if sampling.of_centres:
            atoms = in_molecules(particles, atoms)
            rows = np.unique(particles.molecules[atoms], return_inverse=True)[1]
        self._selection = _averaging(particles, atoms, rows)
        self._whole, self._stretch = VacfEstimator(self._lags), VacfEstimator(self._lags)
        self._stretch_frames = (steps // self.every + 1) // _STRETCHES
        self._batch: list[Array] = []
        self._integrals: list[float] = []

    def take(self, state: openmm.State) -> None:
        """Add a frame."""
        self._batch.append((self._selection @ _velocities_of(state))[:, self._axes])
        has_stretches = self._stretch_frames >= _LAGS_IN_STRETCH * self._lags
        ends_stretch = self._stretch.frames + len(self._batch) == self._stretch_frames
        if ends_stretch or len(self._batch) * self._batch[0].size >= BATCH_VALUES:
            frames, self._batch = np.array(self._batch), []
            self._whole.add(frames)
            if has_stretches:
                self._stretch.add(frames)
        if ends_stretch and has_stretches:
            vacf = self._stretch.curve(self._stretch.finish(), 1, None)
            self._integrals.append(float(np.trapezoid(vacf.normalised)))
            self._stretch = VacfEstimator(self._lags)

    def result(self, timestep: float) -> Measured:
        """Return the curve."""
        if self._batch:
            self._whole.add(np.array(self._batch))
        spacing, error = self.every * timestep, 0.0
        if self._integrals:
            error = spacing * float(np.std(self._integrals, ddof=1) / np.sqrt(len(self._integrals)))
        return Measured(self._whole.curve(self._whole.finish(), spacing, "ps"), error)


class PathRecorder:
    """Follows the centres of each group's molecules, and of each whole group."""

    needs: tuple[str, ...] = ("positions",)

    def __init__(self, particles: Particles, members: Members, request: RunRequest) -> None:
        self._is_periodic = particles.system.usesPeriodicBoundaryConditions()
        self._weights, self._masses, matrices = {}, {}, []
        totals = np.bincount(particles.molecules, particles.masses).astype(float)
        for group, own in members.items():
            counted = in_molecules(particles, own) if group in request.centres else own
            labels, weights = np.unique(particles.molecules[counted], return_counts=True)
            chosen = np.sort(np.random.default_rng(0).permutation(len(labels))[:MOST_MOLECULES])
            atoms = np.flatnonzero(np.isin(particles.molecules, labels[chosen]))
            rows = np.searchsorted(labels[chosen], particles.molecules[atoms])
            matrices += [_averaging(particles, atoms, rows), _averaging(particles, own, 0 * own)]
            self._weights[group] = weights[chosen].astype(float)
            self._masses[group] = totals[labels] if len(chosen) == len(labels) else np.empty(0)
        self._selection = scipy.sparse.vstack(matrices, format="csr")
        self.every = frame_stride(request.steps, request.frame_steps or 1, self._selection.shape[0])
        self._frames: list[Array] = []
        self._boxes: list[Array] = []

    def take(self, state: openmm.State) -> None:
        """Add a frame."""
        self._frames.append(self._selection @ positions_of(state))
        self._boxes.append(box_of(state))

    def result(self, timestep: float) -> dict[str, Paths]:
        """Return the paths as if the box had always had its mean size. A barostat moves a molecule
        in proportion to its distance from the origin, which is no diffusion."""
        frames, boxes, found = np.array(self._frames), np.array(self._boxes), {}
        if self._is_periodic:
            frames = frames @ (np.linalg.inv(boxes) @ boxes.mean(axis=0))
        for group, weights in self._weights.items():
            own, frames = np.split(frames, [len(weights) + 1], axis=1)
            spacing, masses = self.every * timestep, self._masses[group]
            found[group] = Paths(spacing, own[:, :-1], weights, own[:, -1], masses)
        return found
