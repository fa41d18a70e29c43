"""`GLEIntegrator` on the CPU: water and chains beside the stock integrator, and a gas."""

import io
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

import gleaux
import openmm_chains
from gleaux.openmm import GLEIntegrator
from harness import ROUNDS, Timing, table

KELVIN, STEP = 300.0, 0.002
SIZES, CHAINS, AUXILIARIES = (216, 4000), (16, 432), (0, 4, 9, 16)
CHAIN_LENGTH, SPECIES, SPECIES_AUXILIARIES = 32, 3, 9
SETTLING_STEPS, STEPS, STEPS_A_SAMPLE, BLOCKS = 10_000, 200_000, 25, 20


def bath(n_aux: int, pace: float = 1) -> gleaux.Model:
    """Return a chain with rates of tens per picosecond, like those of water's own motions, times
    `pace`."""
    couplings = 20 * np.sqrt(np.arange(1.0, n_aux + 1))
    noise = np.sqrt(60 * np.sqrt(n_aux + 1) if n_aux else 10) * np.eye(n_aux + 1)[-1]
    drift = np.diag(couplings, 1) - np.diag(couplings, -1) - np.outer(noise, noise) / 2
    return gleaux.Model(pace * drift, np.sqrt(pace) * noise, "ps")


def water(integrator: openmm.Integrator, molecules: int, sites: str = "tip3p") -> app.Simulation:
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
    simulation = app.Simulation(modeller.topology, system, integrator, platform, {"Threads": "1"})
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


def _in_turns(runs: dict[object, app.Simulation], steps: int) -> dict[object, Timing]:
    """Take CPU time, which leaves out other programs."""
    seconds: dict[object, list[float]] = {name: [] for name in runs}
    for _ in range(1 + ROUNDS):
        for name, simulation in runs.items():
            start = time.process_time()
            simulation.step(steps)
            seconds[name].append((time.process_time() - start) / steps)
    return {name: Timing(np.array(rounds[1:])) for name, rounds in seconds.items()}


def _cost_cells(
    build: Callable[[openmm.Integrator], app.Simulation],
    start: openmm.State,
    step: float,
    species: np.ndarray,
) -> list[str]:
    """Time a system whose atoms are of these `species`. Longer steps get slower baths."""
    pace = STEP / step
    integrators = {"stock": openmm.LangevinMiddleIntegrator(KELVIN, 1, step)}
    integrators |= {n: GLEIntegrator(bath(n, pace), KELVIN, step) for n in AUXILIARIES}
    models = (bath(SPECIES_AUXILIARIES, pace * (1 - k / 10)) for k in range(SPECIES))
    groups = [(np.flatnonzero(species == k), model) for k, model in enumerate(models)]
    integrators["species"] = GLEIntegrator(groups, KELVIN, step)
    runs = {name: build(integrator) for name, integrator in integrators.items()}
    for simulation in runs.values():
        simulation.context.setState(start)
    timings = _in_turns(runs, max(10, 30_000 // len(species)))
    ratios = [timings[n].over(timings["stock"]) for n in AUXILIARIES]
    several = timings["species"].over(timings[SPECIES_AUXILIARIES])
    return [timings["stock"].cell(1e3), *ratios, several]


def speed() -> None:
    rows = []
    for molecules in SIZES:
        build, species = partial(water, molecules=molecules), np.arange(3 * molecules) // 3
        cells = _cost_cells(build, liquid(molecules, 300), STEP, species % SPECIES)
        rows.append([f"Water, {len(species):,} atoms", *cells])
    for count in CHAINS:
        build = partial(openmm_chains.chains, count=count, length=CHAIN_LENGTH)
        coiling = build(openmm.LangevinMiddleIntegrator(KELVIN, 1, openmm_chains.STEP))
        coiling.step(300)
        start = coiling.context.getState(getPositions=True, getVelocities=True)
        species = np.arange(count * CHAIN_LENGTH) % SPECIES
        cells = _cost_cells(build, start, openmm_chains.STEP, species)
        rows.append([f"Chains, {len(species):,} beads", *cells])
    header = ["System", "Langevin, ms", *(f"N = {n}" for n in AUXILIARIES)]
    header.append(f"{SPECIES} species over 1")
    table("A step on one thread, over that of LangevinMiddleIntegrator", header, rows)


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
