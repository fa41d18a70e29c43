"""The examples, the tutorial and the demo, run as a user would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gleaux
from lammps_runs import BIN, Lammps, Run, gas

ROOT = Path(__file__).parents[1]


def run(command, folder):
    env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def example(name, folder):
    return run([sys.executable, ROOT / "examples" / name], folder)


@pytest.mark.slow
def test_subdiffusion(tmp_path):
    errors = re.findall(r"largest error (\S+)", example("subdiffusion.py", tmp_path))
    assert errors[:3] == ["4.8e-03", "2.2e-02", "8.5e-03"]
    assert float(errors[3]) < 2e-4
    assert gleaux.load(tmp_path / "subdiffusion.gle").n_aux <= 12


def test_colloid(tmp_path):
    _, temperature, measured, expected = np.loadtxt(
        example("colloid.py", tmp_path).splitlines()[1:]
    ).T
    error = np.sqrt(2 / 6000)
    np.testing.assert_allclose(temperature, 1, rtol=4 * error)
    np.testing.assert_allclose(measured, expected, rtol=4 * error)


@pytest.mark.slow
def test_noise_study(tmp_path):
    rows = re.findall(r"automatic .* (\S+) +(\S+)$", example("noise_study.py", tmp_path), re.M)
    vacf_errors, kernel_errors = np.array(rows, float).T
    assert list(vacf_errors) == sorted(vacf_errors)
    assert kernel_errors.max() < 0.05
    assert (tmp_path / "noise_study.png").exists()


def copy_scripts(folder):
    for script in (ROOT / "examples").glob("in.*"):
        shutil.copy(script, folder)


def tutorial(part, size, small_size, folder):
    copy_scripts(folder)
    text = (ROOT / "docs/tutorial.md").read_text().split("\n## ")[part]
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    assert size in commands
    return run(["sh", "-ec", commands.replace(size, small_size)], folder)


@pytest.mark.slow
def test_the_dense_tutorial_at_small_size(tmp_path):
    output = tutorial(2, "cells 10 -var steps 30000", "cells 6 -var steps 12000", tmp_path)
    thermo, fine = Run(tmp_path, output).thermo, gleaux.read_vacf(tmp_path / "beads.vacf")
    assert re.search(r"result +converged", output)
    expected = 6 * np.trapezoid(fine.c, fine.t) * thermo["Time"][-1]
    # The error is that of 216 displacements, and as much again for the short fine-grained run.
    assert thermo["c_msd[4]"][-1] == pytest.approx(expected, rel=4 * np.sqrt(2 * 2 / (3 * 216)))


@pytest.mark.slow
def test_the_tutorial_at_small_size(tmp_path):
    output = tutorial(1, "cells 12 -var steps 200000", "cells 7 -var steps 40000", tmp_path)
    thermo = Run(tmp_path, output).thermo
    expected = 3 / 20 * gleaux.load(tmp_path / "colloid.gle").msd(thermo["Time"][-1])
    assert thermo["c_msd[4]"][-1] == pytest.approx(expected, rel=4 * np.sqrt(2 / 3000))


@pytest.mark.slow
def test_the_readme_on_the_tutorials_beads(tmp_path):
    copy_scripts(tmp_path)
    run(["lmp", "-in", "in.solvated", "-var", "cells", "6", "-var", "steps", "12000"], tmp_path)
    shutil.copy(ROOT / "examples/data/colloid_8000.txt", tmp_path / "vacf.txt")
    readme = (ROOT / "README.md").read_text()
    output = run(["sh", "-ec", "".join(re.findall(r"```sh\n(.*?)```", readme, re.S))], tmp_path)
    assert re.search(r"result +converged", output)
    (fix,) = re.findall(r"(?m)^    (fix .*)", readme)
    thermo = Lammps(tmp_path).run(f"{gas(10, temperature=2)}\n{fix}\nrun 3000").thermo
    assert thermo["Temp"][-1] == pytest.approx(1, abs=4 * np.sqrt(2 / 3000))


def microscope_recipe():
    text = (ROOT / "docs/fit.md").read_text().partition("## A colloid under")[2]
    return re.findall(r"```\w+\n(.*?)```", text, re.S)


def test_the_guide_takes_a_colloid_from_its_tracks_to_lammps(tmp_path):
    truth, beads, frames = 0.49, 60, 500
    rng = np.random.default_rng(1)
    paths = np.cumsum(rng.normal(0, np.sqrt(2 * truth * 0.02), (beads, frames, 2)), axis=1)
    seen = (paths + rng.normal(0, 0.03, paths.shape)).reshape(-1, 2)
    rows = np.column_stack([np.indices((beads, frames)).reshape(2, -1).T, seen])
    np.savetxt(tmp_path / "tracks.csv", rows, "%.8g", ",", header="particle,frame,x,y", comments="")
    commands, script = microscope_recipe()
    run(["sh", "-ec", commands], tmp_path)
    output = Lammps(tmp_path).run(script).output
    # The errors are those of the slope of 2000 beads' MSD in LAMMPS, and of the tracks' steps.
    error = np.hypot(np.sqrt(6 / 6000), 2 / np.sqrt(beads * frames))
    assert float(re.search(r"(?m)^D = (.*)", output)[1]) == pytest.approx(truth, rel=4 * error)
    assert "WARNING" not in output


def test_the_guides_script_leaves_the_plateau_of_a_gel_out_of_its_d(tmp_path):
    friction, memory, coupling = 1.5e7, 5.0, np.sqrt(5e8)  # the plateau is half of 2 D t at 10 s
    noise = np.sqrt([2 * friction, 2 / memory])
    drift = np.array([[0, coupling], [-coupling, 0]]) - np.outer(noise, noise) / 2
    gel = gleaux.Model(drift, noise, "s")
    gel.save(tmp_path / "bead.gle")
    output = Lammps(tmp_path).run(microscope_recipe()[1]).output
    found = float(re.search(r"(?m)^D = (.*)", output)[1])
    assert found == pytest.approx(7.48e6 * gel.diffusion, rel=4 * np.sqrt(10 / 6000))


def test_the_demo(cli, tmp_path):
    outcome = cli("demo", "-o", "a b")
    assert (outcome.code, outcome.out.count(": ok"), outcome.err) == (0, 3, "")
    assert outcome.out.split()[-2:] == ["result", "passed"]
    assert gleaux.load(tmp_path / "a b/colloid.gle").is_tridiagonal
    assert (tmp_path / "a b/colloid.png").read_bytes().startswith(b"\x89PNG")
