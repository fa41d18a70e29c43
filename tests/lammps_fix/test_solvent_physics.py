"""fix gle/solvent against Stokes flow, and the statics that it must leave alone."""

import re

import numpy as np
import pytest

import stokes
from lammps_runs import dimer_temperatures, dimers, dump_every, liquid, warnings_of
from models import assert_mean, block_means, chain
from stokes import DENSITY, VISCOSITY, solvent

MODES = pytest.mark.parametrize("mover", ["", "fix move all nve\n"])
CUBE = 10 * np.eye(3)
TILTED = np.array([[12.0, 0, 0], [4, 9, 0], [-3, 2, 7]])


def bath(mover="", temperature=1, model="plain.gle", keywords=""):
    start, stop = np.broadcast_to(temperature, 2)
    keywords += " integrate no" * bool(mover)
    return f"fix bath all gle/aux {start} {stop} 7 {model} solvent water {keywords}\n{mover}"


def atoms_at(edges, *places, mass=1, timestep=0.01):
    (a, _, _), (xy, b, _), (xz, yz, c) = edges
    created = "".join(f"create_atoms 1 single {x} {y} {z} remap yes\n" for x, y, z in places)
    return f"""
        region box prism 0 {a} 0 {b} 0 {c} {xy} {xz} {yz}
        create_box 1 box
        {created}
        mass 1 {mass}
        atom_modify sort 0 0
        timestep {timestep}
        """


def steady_velocities(lammps, edges, script):
    """Those after a run, and after one that is shifted by half a node, which turns the grid's
    error round. Each is a mean over many cycles."""
    velocities, shift = [], np.zeros(3)
    for _ in range(2):
        moved = f"displace_atoms all move {' '.join(map(str, shift))} units box\ntimestep"
        ending = f"\nreset_timestep 0\n{dump_every(240, 'xu yu zu')}run 240"
        output = lammps.run(script.replace("timestep", moved) + ending).output
        timestep = float(re.search(r"timestep (\S+)", script)[1])
        velocities.append(np.diff(lammps.frames("frames.dump"), axis=0)[0] / (240 * timestep))
        nodes = np.array(re.search(r"grid of (\d+) x (\d+) x (\d+)", output).groups(), int)
        shift = (0.5 / nodes) @ edges
    return np.array(velocities)


@pytest.fixture(autouse=True)
def plain_friction(lammps):
    """Of the rate 3."""
    chain(0).save(lammps.folder / "plain.gle")


@MODES
@pytest.mark.parametrize("every", ["", "every 1"])
@pytest.mark.parametrize(
    ("edges", "offset"), [(CUBE, [1.0, 0, 0]), (CUBE, [0.7, 2.9, -1.3]), (TILTED, [2.2, 1.5, 4.4])]
)
def test_a_pair_has_the_mobility_of_periodic_stokes_flow(lammps, edges, offset, every, mover):
    """Opposite forces leave the mean flow at rest."""
    first, force = np.array([1.3, 2.1, 0.4]), 1e-4 * np.array([1, -2, 0.5])
    v = steady_velocities(
        lammps,
        edges,
        f"""{atoms_at(edges, first, first + offset)}
        group first id 1
        group second id 2
        fix pull first addforce {" ".join(map(str, force))}
        fix push second addforce {" ".join(map(str, -force))}
        {solvent(0, keywords=every)}{bath(mover, 0)}
        run 2500""",
    )
    own, across = (stokes.mobility(edges, 1, np.array(r)) for r in ([0, 0, 0], offset))
    misses = ((v[:, 0] - v[:, 1]) / 2 - force / 3 - (own - across) @ force) / (2e-4 * own[0, 0])
    assert np.abs(misses).max() < 0.02
    assert np.abs(misses.mean(axis=0)).max() < 0.005


def test_the_box_slows_a_particle_as_hasimoto_found(lammps):
    speeds = []
    for edge in (20, 28):
        start = atoms_at(edge * np.eye(3), [1, 2, 3], timestep=0.02)
        pull = "fix pull all addforce 1e-4 0 0\n"
        script = f"{start}{pull}{solvent(0)}{bath('', 0)}run 5000"
        v = steady_velocities(lammps, edge * np.eye(3), script)
        speeds.append(v[:, 0, 0].mean() / 1e-4 - 102.4 / (DENSITY * edge**3 + 1))
    in_open_solvent = 1 / 3 + 1 / (6 * np.pi**1.5 * VISCOSITY)
    slowed = (in_open_solvent - np.array(speeds)) * 6 * np.pi * VISCOSITY * [20, 28]
    np.testing.assert_allclose(slowed, 2.837, rtol=0.02)


@pytest.mark.slow
@MODES
def test_the_vacf_has_the_long_tail_of_a_liquid(lammps, mover):
    """At the temperature 0, a velocity decays as the VACF does."""
    edge = 48
    start = atoms_at(edge * np.eye(3), [1, 2, 3], timestep=0.02)
    lammps.run(
        f"""{start}velocity all set 1e-4 0 0
        {solvent(0)}{bath(mover, 0, keywords="integrator midpoint")}{dump_every(50, "vx")}
        run 1000"""
    )
    times, measured = np.arange(21), lammps.frames("frames.dump")[:, 0, 0] / 1e-4
    np.testing.assert_allclose(measured[2:], stokes.vacf(edge, 1, 1, 3, times)[2:], rtol=0.07)
    # The width shifts the time, and the box keeps a third of the mean flow that has no direction.
    tail = 2 / (3 * DENSITY) * (4 * np.pi * (VISCOSITY / DENSITY * times + 1)) ** -1.5
    np.testing.assert_allclose(measured[12:] - 1 / (3 * DENSITY * edge**3), tail[12:], rtol=0.12)


def test_a_rod_is_more_mobile_along_its_axis(lammps):
    """By Einstein's relation, this is its D over kT."""
    edges, places = 20 * np.eye(3), [[6 + k, 5, 5] for k in range(8)]
    lammps.run(
        f"""{atoms_at(edges, *places)}
        fix pull all addforce 1e-5 1e-5 0
        {solvent(0)}{bath("fix move all rigid single", 0)}
        {dump_every(6000)}
        run 6000"""
    )
    mean_flow = 8e-5 * 60 / (DENSITY * 20**3 + 8)
    along, across, _ = (lammps.frames("frames.dump")[-1].mean(axis=0) - mean_flow) / 8e-5
    pairs = np.array([stokes.mobility(edges, 1, np.array([k, 0, 0])).diagonal() for k in range(8)])
    gaps = np.abs(np.subtract.outer(range(8), range(8)))
    exact = [1 / np.linalg.inv(pairs[gaps, axis] + np.eye(8) / 3).sum() for axis in (0, 1)]
    np.testing.assert_allclose([along, across], exact, rtol=0.005)
    assert along > 1.05 * across


def test_a_tethered_pair_has_the_boltzmann_distribution(lammps):
    """So the noise of the modes matches their response."""
    chain(0, rate=3).save(lammps.folder / "plain.gle")
    lammps.run(
        f"""{atoms_at(CUBE, [2, 2, 2], [3, 2, 2], mass=3)}
        fix hold all spring/self 30
        {solvent(1)}{bath()}{dump_every(40, "xu yu zu")}
        run 200000"""
    )
    shifts = lammps.frames("frames.dump")[20:] - [[2, 2, 2], [3, 2, 2]]
    for sign in (1, -1):  # the modes of the pair keep their temperature, though the flow joins them
        assert_mean(block_means(15 * (shifts[:, 0] + sign * shifts[:, 1]) ** 2), 1, sigmas=3.5)


@MODES
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("keywords", ["", "every 3", "axis y none axis z dense.gle"])
def test_momentum_and_the_tally_are_kept(lammps, mover, keywords, ranks):
    """Two species of unequal masses, on a ramp in a tilted box."""
    run = lammps.run(
        f"""{liquid(timestep=0.002)}mass 2 3
        pair_modify shift yes
        group second id 1:256:3
        group first subtract all second
        set group second type 2
        change_box all triclinic xy final 0.3 remap units box
        velocity all create 1 1 dist gaussian loop geom
        velocity all set 0.2 0 0 sum yes units box
        {solvent((1, 1.5))}
        {bath(mover, (1, 1.5), "small.gle", keywords).replace("bath all", "bath first")}
        fix other second gle/aux 1 1.5 8 plain.gle solvent water {"integrate no" * bool(mover)}
        variable px equal mass(all)*vcm(all,x)
        variable pz equal mass(all)*vcm(all,z)
        thermo_style custom step v_px v_pz f_water[1] f_water[3] econserve ecouple
        thermo_modify format float %.15g
        thermo 7
        run 500""",
        ranks,
    )
    thermo = run.thermo
    assert np.ptp(thermo["v_px"]) > 10
    assert np.ptp(thermo["v_px"] + thermo["f_water[1]"]) < 1e-10
    assert np.ptp(thermo["v_pz"] + thermo["f_water[3]"]) < 1e-10
    assert np.ptp(thermo["Econserve"]) < 0.005 < np.ptp(thermo["Ecouple"]) / 50


@pytest.mark.parametrize("mover", ["", "fix move all nve\n", "fix move all nve/limit 9\n"])
def test_the_tally_of_free_atoms_is_exact(lammps, mover):
    start = atoms_at(CUBE, *np.random.default_rng(1).uniform(0, 10, (20, 3)))
    thermo = "thermo_style custom step econserve\nthermo_modify format float %.15g\nthermo 3\n"
    run = lammps.run(f"{start}{solvent()}{bath(mover, 1, 'small.gle')}{thermo}run 200")
    assert np.ptp(run.thermo["Econserve"]) < 1e-12


@MODES
@pytest.mark.parametrize("width", [0.7, 2])
def test_a_dense_liquid_and_the_modes_have_their_temperature(lammps, mover, width):
    """The atoms outweigh the solvent, and each blob holds many."""
    run = lammps.run(
        f"""{liquid(5)}velocity all create 1 1 dist gaussian
        {solvent(1, width)}{bath(mover)}
        thermo_style custom step temp f_water
        run 1000
        thermo 20
        run 10000"""
    )
    assert run.thermo["Temp"].mean() == pytest.approx(1, abs=0.01)
    assert_mean(block_means(run.thermo["f_water"]), 1, sigmas=3.5)
    assert not warnings_of(run)


@pytest.mark.parametrize(("mass", "count", "rate"), [(1, 400, 5), (100, 30, 0.5)])
def test_the_cycle_shortens_where_atoms_outweigh_the_solvent(lammps, mass, count, rate):
    """Pure memory joins them by springs, which a late recoil would pump up."""
    chain(2, rate=rate).save(lammps.folder / "memory.gle")
    start = atoms_at(0.8 * CUBE, *np.random.default_rng(1).uniform(0, 8, (count, 3)), mass=mass)
    fixes = bath(model="memory.gle", keywords="integrator midpoint")
    ending = "thermo_style custom step temp\nrun 2000\nthermo 50\nrun 20000"
    run = lammps.run(f"{start}{solvent()}{fixes}{ending}")
    assert_mean(block_means(run.thermo["Temp"]), 1, sigmas=3.5)
    if mass == 1:
        refused = lammps.error(f"{start}{solvent(keywords='every 10')}{fixes}{ending}")
        assert "recoil comes too late" in refused


@pytest.mark.parametrize(
    "mover",
    [
        "fix move all nve\nfix hold all shake 1e-10 100 0 b 1\n",
        "fix move all rigid/small molecule\n",
    ],
)
def test_constrained_and_rigid_molecules(lammps, mover):
    run = lammps.run(
        f"""{dimers(lammps.folder)}{solvent()}{bath(mover)}
        variable momentum equal mass(all)*vcm(all,x)+f_water[1]
        thermo_style custom step v_momentum
        thermo_modify format float %.15g
        run 1000
        thermo 100
        {dump_every(40)}
        run 10000"""
    )
    assert_mean(block_means(dimer_temperatures(lammps.frames("frames.dump"))), 1, sigmas=3.5)
    assert np.ptp(run.thermo["v_momentum"]) < 1e-9


def test_a_chain_keeps_its_size(lammps):
    """Ideal chains of eight beads, whose Rouse modes each have a known variance."""
    beads, stiffness = 8, 12
    (lammps.folder / "chain.mol").write_text(
        f"Chain\n\n{beads} atoms\n{beads - 1} bonds\n\nCoords\n\n"
        + "".join(f"{k + 1} {0.3 * k} 0 0\n" for k in range(beads))
        + "\nTypes\n\n"
        + "".join(f"{k + 1} 1\n" for k in range(beads))
        + "\nBonds\n\n"
        + "".join(f"{k} 1 {k} {k + 1}\n" for k in range(1, beads))
    )
    lammps.run(
        f"""atom_style bond
        lattice sc 0.02
        region box block 0 4 0 4 0 4
        create_box 1 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 6
        molecule chain chain.mol
        create_atoms 0 box mol chain 1
        mass 1 1
        bond_style harmonic
        bond_coeff 1 {stiffness / 2} 0
        comm_modify cutoff 3
        atom_modify sort 0 0
        timestep 0.01
        {solvent()}{bath()}
        run 1000
        {dump_every(100, "xu yu zu")}
        run 25000"""
    )
    x = lammps.frames("frames.dump").reshape(-1, 64, beads, 3)
    gyration = x.var(axis=2).sum(axis=-1).mean(axis=1)
    expected = (beads**2 - 1) / (2 * beads * stiffness)
    assert_mean(block_means(gyration), expected, sigmas=3.5)
    assert gyration.mean() == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(("units", "picosecond"), [("real", 1000), ("metal", 1)])
def test_water_in_physical_units(lammps, units, picosecond):
    """1 g/cm^3 and 0.0089 poise, and beads of 100 g/mol under forces that are opposed."""
    chain(0, rate=5, time_unit="ps").save(lammps.folder / "ps.gle")
    edges, offset = 60 * np.eye(3), np.array([9.0, 0, 0])
    acceleration = 1e-3  # A / ps^2
    force = acceleration * 100 / {"real": 418.4, "metal": 9648.533}[units]
    start = atoms_at(edges, [5, 5, 5], offset + 5, mass=100, timestep=0.01 * picosecond)
    v = steady_velocities(
        lammps,
        edges,
        f"""units {units}{start}
        variable push atom {force}*(3-2*id)
        fix pull all addforce v_push 0 0
        fix water all gle/solvent 0 0 1 1.0 0.0089 4
        {bath("", 0, "ps.gle")}
        run 1500""",
    )
    viscosity = 0.89e-3 * 6.02214e26 * 1e-10 * 1e-12  # g/mol / (A ps)
    blobs = stokes.mobility(edges, 4, 0 * offset) - stokes.mobility(edges, 4, offset)
    by_flow = v[:, 0, 0].mean() * picosecond / acceleration - 1 / 15
    assert by_flow == pytest.approx(100 * blobs[0, 0] * VISCOSITY / viscosity, rel=0.02)
