"""Start-up is quick as long as a command imports no large library that it does not use."""

import subprocess
import sys

import numpy as np
import pytest

from models import SMALL

PROGRAM = """
import sys
from gleaux.cli import main
try:
    main(sys.argv[1:])
finally:
    print(*sys.modules, file=sys.stderr)
"""
LARGE = {"lammps", "matplotlib", "scipy.linalg", "scipy.special", "scipy.sparse"}


@pytest.mark.parametrize(
    ("command", "unused"),
    [("--help", {"numpy"}), ("info small.gle", set()), ("fit vacf.txt", set())],
)
def test_no_unused_library_is_imported(tmp_path, command, unused):
    SMALL.save(tmp_path / "small.gle")
    t = 0.05 * np.arange(400)
    np.savetxt(tmp_path / "vacf.txt", np.column_stack([t, SMALL.vacf(t)]))
    arguments = [sys.executable, "-c", PROGRAM, *command.split()]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "gleaux.cli" in done.stderr.split()
    assert not (LARGE | unused) & set(done.stderr.split())
