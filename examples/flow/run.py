"""Coarse-grain a molecular liquid, and compare its baths. docs/flow-example.md explains it."""

import argparse
import contextlib
import shutil
from pathlib import Path

from coarse_grain import coarse_grain
from measure import Measured, diffusion, measure, speed_ups, vacf
from report import plot, table
from simulation import TEMPERATURE, Liquid, Simulation, Size

import gleaux

FULL = Size(cells=8, duration=1000, waves=36, rounds=20, tolerance=0.001)
SMALL = Size(cells=5, duration=150, waves=12, rounds=8, tolerance=0.002)
BEADS = "include in.beads"


def compare(size: Size) -> list[Measured]:
    """Measure the molecules, and then the beads under each bath."""
    stars = Liquid("molecules", f"variable cells index {size.cells}\ninclude in.stars")
    target = measure(stars, size)
    with Simulation(stars, "structure") as simulation:
        error = coarse_grain(simulation, size.duration / 10, size.rounds)
    print(f"The beads have the molecules' g(r) to within {error:.2f}")

    bare = measure(Liquid("no bath", BEADS), size)
    baths = {
        "gle/aux": match("aux", target, size),
        "dpd/tstat": tune_dpd(target.diffusion, bare.diffusion, size),
        "gle/flow": match("flow", target, size, viscosity=target.viscosity),
    }
    return [target, bare, *(measure(Liquid(name, BEADS, baths[name]), size) for name in baths)]


def match(folder: str, target: Measured, size: Size, viscosity: float | None = None) -> str:
    """Return the command for the matched bath, which is gle/flow if a viscosity is given."""
    result = gleaux.match(
        "in.beads",
        {"all": target.vacf},
        temperature=TEMPERATURE,
        viscosity=viscosity,
        tolerance=size.tolerance,
        output=folder,
        report=lambda line: print(f"  {line}"),
    )
    verdict = "converged" if result.converged else f"failed: {result.reason}"
    print(f"After {result.seconds:.0f} s, the match in {folder}/ {verdict}")
    return f"include {folder}/in.bath"


def tune_dpd(wanted: float, without_bath: float, size: Size) -> str:
    """Return the commands for dpd/tstat with the friction that gives the wanted D."""
    commands = "variable friction equal {:.4g}\ninclude in.dpd"
    friction = 100.0
    for share in (0.1, 0.3, 1):
        with Simulation(Liquid("tuning", BEADS, commands.format(friction))) as beads:
            found = diffusion(vacf(beads, share * size.duration, "tuning.vacf"))
        # 1 / D grows about in proportion to the friction.
        friction *= (1 / wanted - 1 / without_bath) / (1 / found - 1 / without_bath)
    print(f"dpd/tstat has the molecules' D at a friction of {friction:.4g}")
    return commands.format(friction)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the folder for all files")
    parser.add_argument("--small", action="store_true", help="few molecules and short runs")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in ("in.stars", "star.mol", "in.beads", "in.dpd"):
        shutil.copy(Path(__file__).with_name(name), arguments.output)
    with contextlib.chdir(arguments.output):
        results = compare(SMALL if arguments.small else FULL)
        gains = speed_ups([one.liquid for one in results])
        plot(results, gains, Path("flow.png"))
        Path("results.txt").write_text(summary := table(results, gains))
    print(f"\n{summary}\nThe figure is {arguments.output / 'flow.png'}")


if __name__ == "__main__":
    main()
