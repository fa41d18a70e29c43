"""Fit a colloid's VACF, then run 2000 such colloids in LAMMPS without their solvent."""

from pathlib import Path

from lammps import lammps

import gleaux

data = gleaux.read_vacf(Path(__file__).parent / "data" / "colloid_1000.txt", time_unit="lj")
model = gleaux.fit(data).model
model.save("colloid.gle")

mass, temperature, timestep = 80.0, 1.0, 0.01
simulation = lammps(cmdargs=["-screen", "none", "-log", "colloid.log"])
simulation.commands_string(f"""
    units        lj
    region       box block 0 100 0 100 0 100
    create_box   1 box
    create_atoms 1 random 2000 1 NULL
    mass         1 {mass}
    atom_modify  sort 0 0
    velocity     all create {temperature} 2 dist gaussian
    timestep     {timestep}
    fix          bath all gle/aux {temperature} {temperature} 3 colloid.gle integrator midpoint
    compute      msd all msd
    thermo_style custom step temp c_msd[4]
    """)
print("    t  temperature  MSD in LAMMPS  MSD of the model")
for steps in (10, 90, 900):
    simulation.command(f"run {steps}")
    thermo = simulation.last_thermo()
    t = thermo["Step"] * timestep
    expected = 3 * temperature / mass * model.msd(t)
    print(f"{t:5.1f} {thermo['Temp']:12.3f} {thermo['c_msd[4]']:14.5f} {expected:17.5f}")
