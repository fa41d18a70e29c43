"""The time of whole commands, beside that of starting Python with NumPy.

GLEAUX_CURVES may name a TOML file with a table for each curve file beside it, and its flags under
``args``. By default the curves are those of the demo and the examples.
"""

import os
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np

from harness import BIN, spread, table

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 5


def curves() -> dict[Path, list[str]]:
    if "GLEAUX_CURVES" not in os.environ:
        files = [*(ROOT / "python/gleaux/data").glob("*.txt"), *(ROOT / "examples/data").iterdir()]
        return {file: [] for file in sorted(files)}
    manifest = Path(os.environ["GLEAUX_CURVES"]).resolve()
    cases = tomllib.loads(manifest.read_text())
    return {manifest.parent / name: case.get("args", "").split() for name, case in cases.items()}


def seconds(command: list[str], folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start


def run(folder: Path) -> None:
    program = str(BIN / "gleaux")
    commands = {
        "Starting Python with NumPy": [sys.executable, "-c", "import numpy"],
        "`gleaux --help`": [program, "--help"],
    }
    for file, flags in curves().items():
        fit = [program, "fit", str(file), "-o", "m.gle", *flags]
        if subprocess.run(fit, cwd=folder, capture_output=True, check=False).returncode == 0:
            commands[f"`gleaux fit {file.name}`"] = fit
    times = np.transpose([[seconds(c, folder) for c in commands.values()] for _ in range(ROUNDS)])
    rows = [
        [name, spread(t), spread(t / times[0])] for name, t in zip(commands, times, strict=True)
    ]
    table("Whole commands", ["", "seconds", "over the first row"], rows)
