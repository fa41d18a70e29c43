"""A dense fluid of two species under known baths, for the tests and benchmarks of a match."""

from pathlib import Path

import numpy as np

import gleaux
from instance import start_engine

BATHS = {
    "light": gleaux.Model([[0, 8, 0], [-8, 0, 12], [0, -12, -32]], [0, 0, 8]),
    "heavy": gleaux.Model([[0, 4], [-4, -4.5]], [0, 3]),
}


def script(cells: int) -> str:
    """Return the system, at rest on a lattice."""
    return f"""
        lattice fcc 0.7
        region box block 0 {cells} 0 {cells} 0 {cells}
        create_box 2 box
        create_atoms 1 box basis 1 2
        mass 1 1
        mass 2 4
        group light type 1
        group heavy type 2
        pair_style lj/cut 1.1225
        pair_coeff * * 1 1
        neigh_modify delay 0
        timestep 0.008
        """


def record(
    cells: int, baths: dict[str, gleaux.Model], steps: int, folder: Path, repeats: int = 1
) -> list[dict[str, gleaux.Vacf]]:
    """Return the groups' VACFs in consecutive runs, which also leave them in GROUP.vacf."""
    with start_engine() as engine:
        engine.run(script(cells))
        for group, bath in baths.items():
            bath.save(folder / f"{group}.true")
            engine.run(
                f'fix {group} {group} gle/aux 1 1 7 "{folder}/{group}.true" integrator midpoint'
            )
        engine.run("velocity all create 1 1 dist gaussian\nrun 3000")
        runs = []
        for _ in range(repeats):
            for group in baths:
                engine.run(f'fix v{group} {group} gle/vacf 2 200 "{folder}/{group}.vacf"')
            engine.run(f"run {steps} post no")
            runs.append({group: gleaux.read_vacf(folder / f"{group}.vacf") for group in baths})
    return runs


def integral(curve: gleaux.Vacf, window: float) -> float:
    """Return D over a window."""
    t = np.linspace(0, window, 4000)
    return float(np.trapezoid(np.interp(t, curve.t, curve.normalised), t))
