"""Timing LAMMPS set-ups against each other, interleaved so that all see the same machine."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gleaux
from gleaux.io.thermostats import write_gle_matrix
from gleaux.model.conversion import to_gle_matrix
from instance import Engine, start_engine

BIN = Path(sys.executable).parent
ROUNDS = 9
# A step of over a second averages the machine's noise by itself, and needs fewer rounds.
SLOW_STEP_SECONDS, SLOW_ROUNDS = 1.0, 3


@dataclass(frozen=True)
class Timing:
    """Seconds per step, one value a round."""

    rounds: np.ndarray

    @property
    def median(self) -> float:
        return float(np.median(self.rounds))

    def cell(self, scale: float) -> str:
        """Return the scaled median, with half the distance between its quartiles."""
        return spread(scale * self.rounds)

    def over(self, other: "Timing") -> str:
        """Return how many times longer this takes, compared round by round."""
        return spread(self.rounds / other.rounds)


def spread(values: np.ndarray) -> str:
    low, median, high = np.percentile(values, [25, 50, 75])
    digits = max(0, 2 - int(np.floor(np.log10(median))))
    return f"{median:,.{digits}f} ± {(high - low) / 2:,.{digits}f}"


def span(values: list[float]) -> str:
    """Return the lowest and the highest value."""
    digits = max(0, 2 - int(np.floor(np.log10(min(values)))))
    return f"{min(values):,.{digits}f} to {max(values):,.{digits}f}"


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n")
    for row in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |", flush=True)


def chain_model(n_aux: int) -> gleaux.Model:
    """Return a tridiagonal model. Its values have no bearing on the cost of a step."""
    couplings = np.full(n_aux, 0.5)
    noise = np.eye(n_aux + 1)[-1]
    drift = np.diag(couplings, 1) - np.diag(couplings, -1) - np.outer(noise, noise) / 2
    return gleaux.Model(drift, noise)


def free_atoms(count: int, group_stride: int = 1) -> str:
    """Return a system without forces, ghosts or rebuilds, so that a step is the fixes' alone."""
    return f"""
        atom_modify sort 0 0
        region box block 0 100 0 100 0 100
        create_box 1 box
        create_atoms 1 random {count} 1 NULL
        mass 1 80
        velocity all set 0.1 0.1 0.1 units box
        group bathed id 1:{count}:{group_stride}
        neighbor 0 nsq
        neigh_modify once yes
        timestep 1e-5
        """


def fixes(name: str, n_aux: int, folder: Path) -> str:
    """Return the commands for one contender, with N auxiliary variables if it has any."""
    model, matrix = folder / f"{n_aux}.gle", folder / f"{n_aux}.A"
    if not model.exists():
        chain_model(n_aux).save(model)
        write_gle_matrix(matrix, to_gle_matrix(chain_model(n_aux)))
    bath = f'fix bath bathed gle/aux 1 1 7 "{model}" integrator'
    return {
        "nve": "fix move bathed nve",
        "nve + langevin": "fix move bathed nve\nfix bath bathed langevin 1 1 1 7",
        "gld": f"fix bath bathed gld 1 1 {n_aux} 7 pprony" + " 1 1" * n_aux,
        "gle": f'fix bath bathed gle {n_aux} 1 1 7 "{matrix}"',
        "euler": f"{bath} euler",
        "midpoint": f"{bath} midpoint",
        # The costlier integrator, which is also what auto takes for a long step or under forces.
        "every 10": f"{bath} midpoint every 10",
        "nve + euler, integrate no": f"fix move bathed nve\n{bath} euler integrate no",
        "nve + midpoint, integrate no": f"fix move bathed nve\n{bath} midpoint integrate no",
    }[name]


def interleave(jobs: dict[str, Callable[[int], object]], seconds: float = 0.1) -> dict[str, Timing]:
    """Time jobs that take a number of steps, each for about `seconds` a round."""

    def per_step(job: Callable[[int], object], steps: int) -> float:
        start = time.perf_counter()
        job(steps)
        return (time.perf_counter() - start) / steps

    steps, rounds = dict.fromkeys(jobs, 1), {}
    for name, job in jobs.items():
        while (cost := per_step(job, steps[name])) * steps[name] < seconds / 4:
            steps[name] *= 4
        steps[name] = max(1, round(seconds / cost))
        rounds[name] = SLOW_ROUNDS if cost > max(SLOW_STEP_SECONDS, 5 * seconds) else ROUNDS
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for done in range(ROUNDS):
        for name, job in jobs.items():
            if done < rounds[name]:
                times[name].append(per_step(job, steps[name]))
    return {name: Timing(np.array(times[name])) for name in jobs}


def stepper(engine: Engine, script: str) -> Callable[[int], None]:
    """Set a system up, and return the job that steps it."""
    engine.run(f"{script}\nrun 1 post no")
    return lambda steps: engine.run(f"run {steps} pre no post no")


def compare(scripts: dict[str, str], seconds: float = 0.1) -> dict[str, Timing]:
    """Time each script's steps in a LAMMPS instance of its own."""
    with ExitStack() as stack:
        engines = {name: stack.enter_context(start_engine()) for name in scripts}
        return interleave(
            {name: stepper(engines[name], scripts[name]) for name in scripts}, seconds
        )


def lammps_output(script: str, folder: Path, ranks: int = 1, threads: int = 1) -> str:
    """Run the executable, and return what it printed."""
    (folder / "in.bench").write_text(script + "\n")
    command = [BIN / "mpiexec", "-n", str(ranks), BIN / "lmp", "-in", "in.bench", "-log", "none"]
    env = os.environ | {"OMP_NUM_THREADS": str(threads)}
    return subprocess.check_output(command, cwd=folder, env=env, text=True)


def loop_time(script: str, folder: Path, ranks: int = 1, threads: int = 1) -> float:
    """Return the seconds that a script's last run took."""
    output = lammps_output(script, folder, ranks, threads)
    return float(re.findall(r"Loop time of (\S+)", output)[-1])
