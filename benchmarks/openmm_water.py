"""`GLEIntegrator` on the CPU: rigid water beside ``LangevinMiddleIntegrator``, and a gas."""

import io
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

import gleaux
from gleaux.openmm import GLEIntegrator
from harness import ROUNDS, Timing, table

KELVIN, STEP = 300.0, 0.002
SIZES, AUXILIARIES = (216, 4000), (0, 4, 9, 16, 64)
SETTLING_STEPS, STEPS, STEPS_A_SAMPLE, BLOCKS = 10_000, 200_000, 25, 20


def bath(n_aux: int) -> gleaux.Model:
    """Return a chain with rates of tens per picosecond, like those of water's own motions."""
    couplings = 20 * np.sqrt(np.arange(1.0, n_aux + 1))
    noise = np.sqrt(60 * np.sqrt(n_aux + 1) if n_aux else 10) * np.eye(n_aux + 1)[-1]
    drift = np.diag(couplings, 1) - np.diag(couplings, -1) - np.outer(noise, noise) / 2
    return gleaux.Model(drift, noise, "ps")


def water(
    integrator: openmm.Integrator, molecules: int, threads: int = 1, sites: str = "tip3p"
) -> app.Simulation:
    """Return a cube of rigid water at 1 g/cm3 with PME, which starts from a lattice."""
    edge, across = (molecules / 33.4) ** (1 / 3), int(np.ceil(molecules ** (1 / 3) - 1e-9))
    topology, positions = app.Topology(), []
    topology.setUnitCellDimensions([edge] * 3)
    chain, rng = topology.addChain(), np.random.default_rng(1)
    shape = np.array([[0, 0, 0], [0.0757, 0.0586, 0], [-0.0757, 0.0586, 0]])
    for cell in sorted(rng.permutation(across**3)[:molecules]):
        residue = topology.addResidue("HOH", chain)
        oxygen = topology.addAtom("O", app.element.oxygen, residue)
        for name in ("H1", "H2"):
            topology.addBond(oxygen, topology.addAtom(name, app.element.hydrogen, residue))
        centre = np.array(np.unravel_index(cell, [across] * 3)) * edge / across
        turned = shape @ np.linalg.qr(rng.standard_normal((3, 3))).Q
        positions += [openmm.Vec3(*site) for site in centre + turned]
    field = app.ForceField(f"{sites}.xml")
    modeller = app.Modeller(topology, positions * unit.nanometer)
    modeller.addExtraParticles(field)
    system = field.createSystem(modeller.topology, app.PME, min(0.9, 0.45 * edge))
    integrator.setRandomNumberSeed(1)
    platform = openmm.Platform.getPlatformByName("CPU")
    simulation = app.Simulation(
        modeller.topology, system, integrator, platform, {"Threads": str(threads)}
    )
    simulation.context.setPositions(modeller.positions)
    simulation.context.setVelocitiesToTemperature(KELVIN, 1)
    return simulation


def liquid(molecules: int, steps: int, sites: str = "tip3p") -> openmm.State:
    """Return the lattice after it has melted under strong friction."""
    simulation = water(openmm.LangevinMiddleIntegrator(KELVIN, 20, STEP), molecules, sites=sites)
    simulation.minimizeEnergy(maxIterations=20)
    simulation.step(steps)
    return simulation.context.getState(getPositions=True, getVelocities=True)


def samples(simulation: app.Simulation, steps: int, every: int) -> np.ndarray:
    """Return the reported temperature, and the potential energy of a molecule in kJ/mol."""
    text = io.StringIO()
    reporter = app.StateDataReporter(text, every, potentialEnergy=True, temperature=True)
    simulation.reporters[:] = [reporter]
    simulation.step(steps)
    energy, temperature = np.loadtxt(text.getvalue().splitlines(), delimiter=",").T
    return np.array([temperature, energy / simulation.topology.getNumResidues()])


def _in_turns(runs: dict[str, app.Simulation], steps: int, clock: Callable) -> dict[str, Timing]:
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(1 + ROUNDS):
        for name, simulation in runs.items():
            start = clock()
            simulation.step(steps)
            seconds[name].append((clock() - start) / steps)
    return {name: Timing(np.array(rounds[1:])) for name, rounds in seconds.items()}


def speed() -> None:
    rows = []
    for molecules in SIZES:
        start = liquid(molecules, 500)
        for threads in sorted({1, os.cpu_count() or 1}):
            integrators = {"stock": openmm.LangevinMiddleIntegrator(KELVIN, 1, STEP)}
            integrators |= {str(n): GLEIntegrator(bath(n), KELVIN, STEP) for n in AUXILIARIES}
            runs = {name: water(each, molecules, threads) for name, each in integrators.items()}
            for simulation in runs.values():
                simulation.context.setState(start)
            # CPU time leaves out other programs, but would count each of several threads.
            clock = time.process_time if threads == 1 else time.perf_counter
            timings = _in_turns(runs, max(10, 10_000 // molecules), clock)
            stock = timings.pop("stock")
            ratios = [timing.over(stock) for timing in timings.values()]
            rows.append([f"{molecules:,}", str(threads), stock.cell(1e3), *ratios])
    header = ["Molecules", "Threads", "Langevin, ms", *(f"N = {n}" for n in AUXILIARIES)]
    table("A step of rigid water, over that of LangevinMiddleIntegrator", header, rows)


def equilibrium() -> None:
    start, rows = liquid(SIZES[0], 2000), []
    integrators = {
        "LangevinMiddleIntegrator, 5/ps": openmm.LangevinMiddleIntegrator(KELVIN, 5, STEP),
        "GLEIntegrator, N = 9": GLEIntegrator(bath(9), KELVIN, STEP),
    }
    for name, integrator in integrators.items():
        simulation = water(integrator, SIZES[0])
        simulation.context.setState(start)
        simulation.step(SETTLING_STEPS)
        blocks = samples(simulation, STEPS, STEPS_A_SAMPLE).reshape(2, BLOCKS, -1).mean(axis=2)
        mean, error = blocks.mean(axis=1), blocks.std(axis=1, ddof=1) / np.sqrt(BLOCKS)
        rows.append([name, f"{mean[0]:.2f} ± {error[0]:.2f}", f"{mean[1]:.3f} ± {error[1]:.3f}"])
    header = ["Integrator", "Temperature, K", "Potential energy, kJ/mol"]
    table(f"{SIZES[0]} molecules of rigid water over {STEPS * STEP:g} ps", header, rows)


def free_particles(count: int = 20_000) -> None:
    model, rows = bath(9), []
    for name in ("Reference", "CPU"):
        system, integrator = openmm.System(), GLEIntegrator(model, KELVIN, STEP)
        for _ in range(count):
            system.addParticle(18)
        integrator.setRandomNumberSeed(len(rows) + 1)
        context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName(name))
        context.setPositions(np.zeros((count, 3)))
        context.setVelocitiesToTemperature(KELVIN, 100)
        frames = []
        for _ in range(21):
            frames.append(context.getState(getVelocities=True).getVelocities(asNumpy=True))
            integrator.step(5)
        variance = unit.MOLAR_GAS_CONSTANT_R * KELVIN * unit.kelvin / (18 * unit.dalton)
        v = np.array([frame / unit.sqrt(variance) for frame in frames]).reshape(21, -1)
        products = v * v[0]
        misses = np.abs(products.mean(axis=1) - model.vacf(5 * STEP * np.arange(21)))
        errors = products.std(axis=1) / np.sqrt(3 * count)
        rows.append([name, f"{misses.max():.4f}", f"{(misses / errors).max():.1f}"])
    header = ["Platform", "Largest error of C/C(0)", "In standard errors"]
    table(f"The VACF of {count:,} free particles at 21 lags", header, rows)


def run(folder: Path) -> None:
    free_particles()
    speed()
    equilibrium()
