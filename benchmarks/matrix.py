"""The fix beside fix langevin in real systems: temperature, pressure, energy and the tally."""

import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

import gleaux
from harness import lammps_output, table
from real_systems import SYSTEMS, System

QUANTITIES = ("translation", "rotation", "pressure", "energy", "volume")
_BLOCKS = 16
_EVERY = 3
# Boltzmann's constant, and the energy of m v^2 and of P V, by whether the units are real or lj.
_UNITS = {True: (0.0019872067, 48.88821291**2, 68568.415), False: (1.0, 1.0, 1.0)}


@dataclass(frozen=True)
class Case:
    """`bath` is langevin, memory or mixed, and `twist` is one of TWISTS."""

    system: str
    bath: str
    twist: str = "plain"
    integrate: bool = False

    @property
    def reference(self) -> "Case":
        """Return the run of fix langevin that this one should agree with."""
        return replace(self, bath="langevin", twist=self.twist.replace("every", "plain"))

    @property
    def integrates_itself(self) -> bool:
        return self.integrate and self.bath != "langevin"

    def __str__(self) -> str:
        mode = "yes" if self.integrate else "no"
        return f"{self.system}, {self.bath}, {self.twist}, integrate {mode}"


TWISTS = ("plain", "every", "barostat", "insertion")
CASES = [
    Case(name, bath, twist, integrate)
    for name, bath, twist, integrate in product(SYSTEMS, ("memory", "mixed"), TWISTS, (False, True))
    if not integrate or not (SYSTEMS[name].holder or twist == "barostat")
    # Under a barostat, LAMMPS' rattle blows up with fix langevin too.
    if (SYSTEMS[name].holder, twist) != ("rattle", "barostat")
]


@dataclass(frozen=True)
class Outcome:
    """The mean and the standard error of each of QUANTITIES.

    Temperatures are over the target, and pressure times volume and energy are per atom and kT.
    `step_error` is the gap between the temperatures of the half steps and the whole ones.
    `drift` is that of econserve, in kT per atom and damping time.
    """

    means: np.ndarray
    errors: np.ndarray
    step_error: float
    drift: float
    warnings: list[str]


def bath_model(name: str, rate: float) -> gleaux.Model:
    """Return a bath whose memory reaches the fast motions of a system with this rate."""
    if name == "memory":
        couplings, noise = np.array([3.0, 4.0]), np.array([0, 0, 4.0])
    else:
        couplings, noise = np.array([2.0]), np.array([1.2, 1.0])
    drift = np.diag(couplings, 1) - np.diag(couplings, -1) - np.outer(noise, noise) / 2
    return gleaux.Model(rate * drift, np.sqrt(rate) * noise)


def _fixes(case: Case, system: System, bath: str) -> str:
    barostat = f"iso {system.pressure} {system.pressure} {200 * system.timestep}"
    if system.holder == "rigid/small":
        style = f"rigid/nph/small molecule {barostat}"
        style = style if case.twist == "barostat" else "rigid/small molecule mol part"
        return f"{bath}\nfix move all {style}"
    lines = [bath]
    if not case.integrates_itself and case.twist != "barostat":
        lines.append("fix move all nve")
    if system.holder:
        lines.append(f"fix hold all {system.holder} 1e-8 200 0 b 1 a 1 mol part")
    if case.twist == "barostat":  # LAMMPS wants it after the constraints
        lines.append(f"fix move all nph {barostat}")
    return "\n".join(lines)


def _insertion(system: System) -> tuple[str, str]:
    """Return the lines that clear a place, and those that fill it once the bath has begun."""
    centre = "$(lx/2) $(ly/2) $(lz/2)"
    molecules = "mol yes" * ("atom_style" in system.script)
    kind = 0 if system.newcomer else 1
    return (
        f"""region cavity sphere {centre} {system.cavity} units box
        delete_atoms region cavity compress no {molecules}""",
        f"""run 5 post no
        region spot sphere {centre} 0.01 units box
        fix more all deposit 1 {kind} 1 5 region spot {system.newcomer}""",
    )


def _refinement(case: Case) -> int:
    """Return what divides the timestep.

    When the fix integrates, its positions lack the error that those of fix langevin have.
    """
    return 3 if case.integrate and case.bath == "langevin" else 1


def script(case: Case, length: float, seed: int) -> str:
    """Return the input. Its last run is the measurement, of `length` times the system's steps."""
    system = SYSTEMS[case.system]
    heat = f"{system.temperature} {system.temperature}"
    stock = f"fix bath all langevin {heat} {1 / system.rate} {seed} tally yes"
    keywords = f"integrate {'yes' if case.integrate else 'no'}"
    keywords += f" every {_EVERY}" * (case.twist == "every")
    bath = f"fix bath all gle/aux {heat} {seed} bath.gle {keywords}"
    finer = _refinement(case)
    clearing, filling = _insertion(system) if case.twist == "insertion" else ("", "")
    rotation = "compute spin all temp/chunk parts temp com yes adof 0 cdof 3"
    return f"""
        {system.script}
        neigh_modify delay 0
        velocity all create {system.temperature / 2} 1 dist gaussian loop geom
        timestep {system.timestep / 2}
        {_fixes(Case(case.system, "langevin"), system, stock)}
        run 600 post no
        unfix bath
        unfix move
        {"unfix hold" * (system.holder in ("shake", "rattle"))}
        {clearing}
        timestep {system.timestep / finer}
        {_fixes(case, system, stock if case.bath == "langevin" else bath)}
        {filling}
        run {finer * system.steps // 4} post no
        compute whole all temp
        compute_modify whole extra/dof 0
        {"compute parts all chunk/atom molecule compress yes" * bool(system.holder)}
        {rotation if system.holder else "compute spin all temp"}
        variable push atom (fx^2+fy^2+fz^2)/mass
        compute push all reduce ave v_push
        thermo_style custom step atoms c_whole c_spin press pe vol econserve c_push
        thermo_modify norm no format float %.10g
        thermo {10 * finer}
        run {finer * round(length * system.steps)} post no
        """


def measure(case: Case, length: float = 1, seed: int = 7) -> Outcome:
    """Run a case in LAMMPS."""
    system = SYSTEMS[case.system]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "part.mol").write_text(system.molecule)
        bath_model(case.bath, system.rate).save(Path(folder, "bath.gle"))
        output = lammps_output(script(case, length, seed), Path(folder))
    rows = re.findall(r"(?m)^ *\d+ +\d+(?: +\S+){7} *$", output[output.rindex(" Step ") :])
    step, atoms, whole, spin, pressure, energy, volume, conserved, push = np.loadtxt(rows).T
    boltzmann, kinetic_unit, pressure_unit = _UNITS["units real" in system.script]
    kt, timestep = boltzmann * system.temperature, system.timestep / _refinement(case)
    # By so much the velocities of the half steps are hotter. When the fix integrates, they count.
    gap = timestep**2 / 12 * push / (kt * kinetic_unit) * (not system.holder)
    deficit = gap * case.integrates_itself
    whole, spin = whole / system.temperature + deficit, spin / system.temperature
    series = (
        *((2 * whole - spin, spin) if system.holder else (whole, whole)),
        pressure * volume / (atoms * kt * pressure_unit) + deficit,
        energy / (atoms * kt),
        volume / atoms,
    )
    blocks = np.array([[part.mean() for part in np.array_split(one, _BLOCKS)] for one in series])
    power = np.polyfit(step * timestep, conserved, 1)[0] / (atoms[-1] * kt)
    return Outcome(
        blocks.mean(axis=1),
        blocks.std(axis=1, ddof=1) / np.sqrt(_BLOCKS),
        float(gap.mean()),
        float(power / system.rate),
        re.findall(r"WARNING: Fix gle/.*", output),
    )


def measure_all(cases: list[Case], length: float = 1) -> dict[Case, Outcome]:
    """Run the cases and their references, two at a time."""
    wanted = list(dict.fromkeys([*cases, *(case.reference for case in cases)]))
    with ThreadPoolExecutor(2) as pool:
        outcomes = pool.map(lambda case: measure(case, length), wanted)
        return dict(zip(wanted, outcomes, strict=True))


def slow_noise(outcomes: dict[Case, Outcome]) -> np.ndarray:
    """Return how much more the fix's runs of one state scatter than their blocks foretell.

    The structure of so small a liquid changes more slowly than a block lasts.
    """
    ours = [case for case in outcomes if case.bath != "langevin"]
    squares, freedom = np.zeros(len(QUANTITIES)), 0
    for reference in {case.reference for case in ours}:
        runs = [outcomes[case] for case in ours if case.reference == reference]
        means = np.array([run.means for run in runs])
        variance = np.mean([run.errors**2 for run in runs], axis=0)
        squares += (len(runs) - 1) * means.var(axis=0, ddof=1) / (variance + 1e-20)
        freedom += len(runs) - 1
    return np.sqrt(np.maximum(squares / freedom, 1))


def run(_: Path) -> None:
    """Print each system's mean difference from fix langevin. The cases' scatter gives its error."""
    outcomes = measure_all(CASES)
    rows = []
    for name, integrate in dict.fromkeys((case.system, case.integrate) for case in CASES):
        cases = [case for case in CASES if (case.system, case.integrate) == (name, integrate)]
        ours = np.array([outcomes[case].means for case in cases])
        excess = ours - [outcomes[case.reference].means for case in cases]
        # Cases that share a reference are not independent.
        error = excess.std(axis=0, ddof=1) / np.sqrt(len({case.reference for case in cases}))
        temperatures = [
            f"{one.mean():.3f} ± {one.std(ddof=1) / len(one) ** 0.5:.3f}" for one in ours.T
        ]
        rows.append(
            [
                name,
                "yes" if integrate else "no",
                temperatures[0],
                temperatures[1] if SYSTEMS[name].holder else "",
                *(f"{excess[:, k].mean():+.3f} ± {error[k]:.3f}" for k in (2, 3)),
                f"{100 * np.mean([outcomes[case].step_error for case in cases]):.1f}%",
                f"{max(abs(outcomes[c].drift - outcomes[c.reference].drift) for c in cases):.0e}",
            ]
        )
    header = ["System", "`integrate`", "T", "T of rotation", "PV, excess", "Energy, excess"]
    table("Beside fix langevin", [*header, "Half steps hotter by", "Drift, largest excess"], rows)
