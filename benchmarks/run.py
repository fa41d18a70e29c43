"""Run the benchmarks: ``python benchmarks/run.py [NAME ...]``.

Tables go to standard output as Markdown, and plots to build/benchmarks.
"""

import compileall
import importlib
import os
import sys
from pathlib import Path

NAMES = [
    "dumps",
    "formats",
    "peers",
    "spin",
    "matrix",
    "parallel",
    "flow",
    "solvent",
    "kokkos",
    "colloid",
    "commands",
    "fit_quality",
    "matching",
    "suspension",
    "memory_figure",
    "openmm_water",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {unknown.pop()}: choose from {', '.join(NAMES)}")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    root = Path(__file__).resolve().parents[1]
    compileall.compile_dir(root / "python", quiet=1)  # so that no command's time includes that
    folder = root / "build" / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or NAMES:
        importlib.import_module(name).run(folder)
