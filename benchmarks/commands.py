"""Whole commands beside those of the last release, which is built from git for this.

GLEAUX_CURVES may name a TOML file with a table for each curve file beside it, and its flags under
``args``. By default the curves are those of the demo and the examples.
"""

import os
import subprocess
import sys
import sysconfig
import time
import tomllib
from pathlib import Path

import numpy as np

from harness import BIN, spread, table

ROOT = Path(__file__).resolve().parents[1]
BASELINE = "f0195fe"
ROUNDS = 3


def baseline_command(folder: Path) -> list[str]:
    target = folder / BASELINE
    if not target.exists():
        flags = ["--quiet", "--no-deps", "--no-build-isolation", "--target", target]
        env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
        source = f"git+{ROOT.as_uri()}@{BASELINE}"
        subprocess.run([BIN / "pip", "install", *flags, source], env=env, check=True)
    # Without -S, the installed gleaux would come first.
    path = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    return ["env", f"PYTHONPATH={path}", sys.executable, "-S", "-m", "gleaux"]


def curves() -> dict[Path, list[str]]:
    if "GLEAUX_CURVES" not in os.environ:
        files = [*(ROOT / "python/gleaux/data").glob("*.txt"), *(ROOT / "examples/data").iterdir()]
        return {file: [] for file in sorted(files)}
    manifest = Path(os.environ["GLEAUX_CURVES"]).resolve()
    cases = tomllib.loads(manifest.read_text())
    return {manifest.parent / name: case.get("args", "").split() for name, case in cases.items()}


def seconds(commands: list[list[str]], arguments: list[str], folder: Path) -> np.ndarray | None:
    """Return the times as [command, round], or None if one refuses the arguments."""
    times = np.zeros((len(commands), ROUNDS))
    for turn in range(ROUNDS):
        for place, command in enumerate(commands):
            start = time.perf_counter()
            if subprocess.run([*command, *arguments], cwd=folder, capture_output=True).returncode:
                return None
            times[place, turn] = time.perf_counter() - start
    return times


def row(label: str, old: np.ndarray, new: np.ndarray) -> list[str]:
    return [label, spread(old), spread(new), spread(old / new)]


def run(folder: Path) -> None:
    commands = [baseline_command(folder), [str(BIN / "gleaux")]]
    helps = np.hstack([seconds(commands, ["--help"], folder) for _ in range(3)])
    rows, medians = [row("`gleaux --help`", *helps)], []
    for file, flags in curves().items():
        times = seconds(commands, ["fit", str(file), "-o", "timed.gle", *flags], folder)
        if times is not None:
            rows.append(row(f"`gleaux fit {file.name}`", *times))
            medians.append(np.median(times, axis=1))
    rows.append(row(f"`gleaux fit`, over {len(medians)} curves", *np.transpose(medians)))
    table("Whole commands", ["", f"seconds at {BASELINE}", "seconds", "times faster"], rows)
