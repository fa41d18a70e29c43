"""The example of a molecular liquid under each bath, at its small size."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[1] / "examples/flow/run.py"
COLUMNS = [
    "temperature",
    "vacf_rms",
    "d",
    "d_error",
    "eta",
    "eta_error",
    "wave_rms",
    "wave_error",
    "speed_up",
]


def read_rows(folder):
    rows = {}
    for line in (folder / "results.txt").read_text().splitlines()[1:]:
        name, *numbers = line.rsplit(maxsplit=len(COLUMNS))
        rows[name] = SimpleNamespace(**dict(zip(COLUMNS, map(float, numbers), strict=True)))
    return rows


def wave_at(folder, name, time):
    """The mean amplitude over that at the start, and its standard error."""
    waves = np.loadtxt(folder / f"{name}.waves")
    now = waves[round(time / 0.04)]
    return now.mean(), (now - now.mean() * waves[0]).std(ddof=1) / np.sqrt(len(now))


@pytest.mark.slow
def test_the_flow_example_at_small_size(tmp_path):
    command = [sys.executable, SCRIPT, tmp_path, "--small"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("/ converged") == 2, done.stdout
    assert (tmp_path / "flow.png").read_bytes().startswith(b"\x89PNG")
    rows = read_rows(tmp_path)
    stars, bare, aux, dpd, flow = (
        rows[name] for name in ("molecules", "no bath", "gle/aux", "dpd/tstat", "gle/flow")
    )

    # Without a bath, the beads are far too fast and too thin.
    assert bare.d > 4 * stars.d
    assert bare.eta < stars.eta / 3

    for one in (aux, dpd, flow):
        assert one.temperature == pytest.approx(1, abs=0.03)
        # With the noise of the runs that chose the bath, the error is about twice this run's.
        assert one.d == pytest.approx(stars.d, abs=4 * 2 * one.d_error)

    # Only memory gives the VACF's shape. The noise of each curve is about 0.002.
    assert max(aux.vacf_rms, flow.vacf_rms) < 0.008 < dpd.vacf_rms / 3
    # The match knew its bath's viscosity about as well as this run does.
    assert flow.eta == pytest.approx(stars.eta, abs=4 * np.sqrt(2) * flow.eta_error)

    # A wave dies at once under gle/aux, lasts too long with no bath, and flows under gle/flow.
    early, error = wave_at(tmp_path, "gle-aux", 1)
    assert abs(early) < 0.1 + 4 * error < wave_at(tmp_path, "molecules", 1)[0]
    assert wave_at(tmp_path, "gle-flow", 1)[0] > 0.5
    noise = np.hypot(stars.wave_error, flow.wave_error)
    assert flow.wave_rms < 3 * noise < bare.wave_rms
