"""Run the benchmarks: ``python benchmarks/run.py [NAME ...]``.

Tables go to standard output as Markdown, and plots to build/benchmarks.
"""

import importlib
import os
import sys
from pathlib import Path

# The dumps come first: a child's peak memory counts that of its parent at the start.
NAMES = [
    "dumps",
    "peers",
    "parallel",
    "colloid",
    "commands",
    "fit_quality",
    "matching",
    "suspension",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {unknown.pop()}: choose from {', '.join(NAMES)}")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    folder = Path(__file__).resolve().parents[1] / "build" / "benchmarks"
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or NAMES:
        importlib.import_module(name).run(folder)
