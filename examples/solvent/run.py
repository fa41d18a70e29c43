"""Match short chains, and predict long ones. docs/solvent-example.md explains it."""

import argparse
import contextlib
import shutil
from pathlib import Path

from measure import Measured, measure, speed_ups
from report import plot, table
from simulation import (
    PLAIN,
    SOLVENT,
    TEMPERATURE,
    Chains,
    Size,
    trajectory,
    viscosity,
    write_lattice,
)

import gleaux

# The bonds ring a little differently without their solvent, which leaves 0.002 of rms in the VACF.
FULL = Size(sites=14, beads=240, duration=2000, tolerance=0.0025)
SMALL = Size(sites=10, beads=90, duration=200, tolerance=0.004)
SHORT, LONG = 5, 15


def compare(size: Size) -> list[Measured]:
    """Measure the chains in the explicit solvent, and then under each bath."""
    for length in (SHORT, LONG):
        write_lattice(length, size)
    eta, error = viscosity(SHORT, size.duration / 5)
    print(f"The solvent has the viscosity {eta:.3f} +- {error:.3f}", flush=True)
    durations = {SHORT: size.duration, LONG: 2 * size.duration}
    results = [run(Chains(length), duration) for length, duration in durations.items()]

    solvent = {"solvent_density": size.solvent_density, "solvent_viscosity": eta}
    baths = {PLAIN: match("plain", results[0], size, {})}
    baths[SOLVENT] = match("solvent", results[0], size, solvent)
    for method, bath in baths.items():
        results += [run(Chains(n, method, bath), 2 * time) for n, time in durations.items()]
    return results


def run(chains: Chains, duration: float) -> Measured:
    print(f"Measuring: {chains.length} beads, {chains.method}", flush=True)
    return measure(chains, trajectory(chains, duration))


def match(folder: str, target: Measured, size: Size, solvent: dict[str, float]) -> str:
    """Return the command for the bath that gives the beads' VACF and the chains' D."""
    result = gleaux.match(
        "in.chains",
        {"all": f"{target.chains.stem}.vacf"},
        temperature=TEMPERATURE,
        diffusion={"all": target.diffusion.mean},
        molecules=True,
        tolerance=size.tolerance,
        output=folder,
        report=lambda line: print(f"  {line}", flush=True),
        **solvent,
    )
    if not result.converged:
        raise SystemExit(f"The match in {folder}/ failed: {result.reason}")
    print(f"After {result.seconds:.0f} s, the match in {folder}/ converged")
    return f"include {folder}/in.bath"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the folder for all files")
    parser.add_argument("--small", action="store_true", help="few chains and short runs")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in ("in.explicit", "in.chains"):
        shutil.copy(Path(__file__).with_name(name), arguments.output)
    with contextlib.chdir(arguments.output):
        results = compare(SMALL if arguments.small else FULL)
        systems = [one.chains for one in results if one.chains.length == LONG]
        gains = dict(zip((one.method for one in systems), speed_ups(systems), strict=True))
        plot(results, gains, Path("solvent.png"))
        Path("results.txt").write_text(summary := table(results, gains))
    print(f"\n{summary}\nThe figure is {arguments.output / 'solvent.png'}")


if __name__ == "__main__":
    main()
