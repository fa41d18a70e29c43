"""The example of chains with and without solvent particles, at its small size."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[1] / "examples/solvent/run.py"


def read_rows(folder):
    """By method and length: the values and the errors of Rg^2, D and three Rouse times."""
    rows, speed_ups = {}, {}
    for line in (folder / "results.txt").read_text().splitlines()[1:]:
        method, length, *numbers, speed_ups[method] = line.rsplit(maxsplit=12)
        rows[method, int(length)] = np.array(numbers, float).reshape(-1, 2).T
    return rows, {method: float(value) for method, value in speed_ups.items()}


def ratio(first, second):
    """Each value over the other's, and the standard error of that."""
    values = first[0] / second[0]
    return values, values * np.hypot(first[1] / first[0], second[1] / second[0])


@pytest.mark.slow
def test_the_solvent_example_at_small_size(tmp_path):
    command = [sys.executable, SCRIPT, tmp_path, "--small"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("/ converged") == 2, done.stdout
    assert (tmp_path / "solvent.png").read_bytes().startswith(b"\x89PNG")
    eta, error = map(float, re.findall(r"viscosity (\S+) \+- (\S+)", done.stdout)[0])
    assert eta == pytest.approx(1.035, abs=4 * error)  # that of the full size
    rows, speed_ups = read_rows(tmp_path)
    assert speed_ups["plain bath"] > speed_ups["gle/solvent"] > 2

    for method in ("plain bath", "gle/solvent"):
        (size, diffusion, *_), errors = ratio(rows[method, 5], rows["explicit", 5])
        assert size == pytest.approx(1, abs=0.05 + 4 * errors[0])  # the potential is not exact
        assert diffusion == pytest.approx(1, abs=0.04 + 4 * errors[1])

    # The solvent leaves the size as it is, and slows the chains' inner motion at the same D.
    values, errors = ratio(rows["gle/solvent", 5], rows["plain bath", 5])
    assert values[0] == pytest.approx(1, abs=4 * errors[0])
    assert values[2:].mean() > 1  # by 0.15 at the same D, with a noise of about 0.05
    # Under a plain bath, D falls as one over the length. In the solvent it falls less.
    values, errors = ratio(rows["plain bath", 15], rows["plain bath", 5])
    assert values[1] == pytest.approx(1 / 3, abs=4 * errors[1])
    assert ratio(rows["gle/solvent", 15], rows["gle/solvent", 5])[0][1] > 1 / 3
