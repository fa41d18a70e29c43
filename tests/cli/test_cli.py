import json
import os
import pty
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import gleaux
from gleaux.report.fit import fit_figure
from lammps_runs import dump_every, gas
from models import SMALL, chain
from rotors import SPIN_COLUMNS, free_rotors
from synthetic import estimated_vacf

GRID = ("--tau", 0.25, "--n", 3)


@pytest.fixture(autouse=True)
def vacf_file(tmp_path):
    t = 0.05 * np.arange(400)
    np.savetxt(tmp_path / "vacf.txt", np.transpose([t, 0.5 * SMALL.vacf(t)]))


def test_fit_writes_the_model_the_figures_and_the_plot(cli, tmp_path):
    outcome = cli("fit", "vacf.txt", "--time-unit", "ps", "--json", "--plot", "fit.pdf")
    fields, model = json.loads(outcome.out), gleaux.load("vacf.gle")
    assert (outcome.code, outcome.err, fields["warnings"]) == (0, "", [])
    assert (model.n_aux, model.time_unit, model.variance) == (2, "ps", pytest.approx(0.5))
    assert fields["diffusion"] == pytest.approx(SMALL.diffusion)
    assert fields["plain_diffusion"] == pytest.approx(SMALL.diffusion, rel=0.02)
    assert fields["kernel_at_0"] == pytest.approx(4)
    assert fields["euler_timestep"] == SMALL.euler_timestep()
    assert (tmp_path / "fit.pdf").read_bytes().startswith(b"%PDF")


def test_a_retry_and_an_interpolation_are_reported(cli):
    outcome = cli("fit", "vacf.txt", "--tau", 0.33, "--n", 9, "--plot", "fit.png")
    assert "interpolated" in outcome.out
    used = json.loads(cli("fit", "vacf.txt", "--tau", 0.33, "--n", 9, "--json").out)["n"]
    assert (f"retried down to n = {used}" in outcome.err) == (used < 9)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["fit", "absent.txt"], 2, "absent.txt: cannot read"),
        (
            ["fit", "vacf.txt", "--tau", 5, "--n", 9],
            2,
            "vacf.txt: the VACF is too short for this grid",
        ),
        (["fit", "vacf.txt", "--tau", 1], 2, "go together"),
        (["fit", "vacf.txt", "--tau", 3, "--n", 2], 1, "no valid model"),
        (["fit", "vacf.txt", "--plot", "fit.doc"], 2, "must end in .png"),
        (["fit", "vacf.txt", "-o", "absent/m.gle"], 2, "folder absent does not exist"),
        (["fit", "vacf.txt", "-o", "vacf.txt"], 2, "would overwrite the input"),
        (["info", "absent.gle"], 2, "absent.gle: cannot read"),
        (["info", "vacf.txt"], 2, "vacf.txt, line 1: expected 'gleaux'"),
    ],
)
def test_a_failure_is_one_line_and_leaves_no_file(cli, tmp_path, arguments, code, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (code, "", 1)
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["vacf.txt"]


@pytest.mark.parametrize("name", ["a b", "it's", 'say "x"', "$x ${y} $(1)", "a#b", "a&"])
def test_odd_file_names_reach_lammps(lammps, cli, tmp_path, name):
    (tmp_path / "vacf.txt").rename(tmp_path / f"{name}\n.txt")
    fields = json.loads(cli("fit", f"{name}\n.txt", "-o", name, *GRID, "--json").out)
    script = f"{gas(timestep=0.001)}variable T equal 1\n{fields['lammps']}\n"
    script += "thermo_style custom step ecouple\nrun 9"
    assert lammps.run(script).thermo["Ecouple"][-1] != 0


@pytest.mark.parametrize(
    ("unit", "flags", "code"),
    [
        (None, [], 0),
        ("fs", ["--timestep", 0.05, "--integrator", "midpoint"], 0),
        ("s", ["--timestep", 0.1, "--integrator", "euler"], 1),
        (None, ["--every", 4, "--integrator", "midpoint"], 0),
        (None, ["--every", 40, "--timestep", 0.05, "--integrator", "midpoint"], 1),
        ("ps", ["--timestep", 2, "--integrator", "midpoint"], 1),
    ],
)
def test_verify(cli, tmp_path, monkeypatch, unit, flags, code):
    monkeypatch.setattr("gleaux.workflows.verify._ATOM_STEPS", 3e7)
    chain(2, time_unit=unit).save("m.gle")
    outcome = cli("verify", "m.gle", *flags)
    assert (outcome.code, "MISMATCH" in outcome.out) == (code, bool(code))
    assert (tmp_path / "m_verify.png").exists()


@pytest.mark.parametrize(
    ("unit", "flags", "code"), [("fs", [], 0), ("ps", ["--timestep", 2, "--platform", "CPU"], 1)]
)
def test_verify_in_openmm(cli, monkeypatch, unit, flags, code):
    monkeypatch.setattr("gleaux.workflows.verify._ATOM_STEPS", 1e7)
    model = chain(2, time_unit=unit)
    model.save("m.gle")
    outcome = cli("verify", "m.gle", "--engine", "openmm", *flags)
    assert (outcome.code, "MISMATCH" in outcome.out) == (code, bool(code))
    assert "OpenMM run" in outcome.out
    if not code:
        slope = float(outcome.out.split("\nD ")[1].split(": ")[1].split()[0])
        assert slope == pytest.approx(model.diffusion, rel=0.15)


@pytest.mark.parametrize(
    ("unit", "flags", "message"),
    [
        ("ps", ["--engine", "openmm", "--every", 2], "--every is for LAMMPS"),
        ("ps", ["--engine", "openmm", "--integrator", "euler"], "--integrator euler is for LAMMPS"),
        (
            "ps",
            ["--engine", "openmm", "--platform", "Abacus"],
            "--platform must be one of Reference",
        ),
        ("ps", ["--platform", "CPU"], "needs --engine openmm"),
        ("lj", ["--engine", "openmm"], "OpenMM needs a physical one"),
    ],
)
def test_verify_refuses_what_an_engine_cannot_run(cli, tmp_path, unit, flags, message):
    chain(2, time_unit=unit).save("m.gle")
    outcome = cli("verify", "m.gle", *flags)
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "m_verify.png").exists()


@pytest.mark.parametrize("name", ["größe", "a'b\"c"])
def test_a_name_that_lammps_would_mangle_is_kept_out_of_its_line(cli, name):
    outcome = cli("fit", "vacf.txt", "-o", name, *GRID)
    assert "LAMMPS cannot take the file name" in outcome.err
    assert outcome.out.endswith("12345 NAME\n")
    assert gleaux.load(name).n_aux == 2


@pytest.mark.parametrize(("factor", "picked"), [(0.15, "euler"), (1, "midpoint")])
def test_verify_checks_the_integrator_that_the_fix_picks(cli, monkeypatch, factor, picked):
    monkeypatch.setattr("gleaux.workflows.verify._ATOM_STEPS", 3e7)
    SMALL.save("m.gle")
    outcome = cli("verify", "m.gle", "--timestep", factor * SMALL.euler_timestep())
    assert outcome.code == 0
    assert outcome.out.split()[:2] == ["integrator", f"{picked},"]
    assert ("under forces the fix picks midpoint" in outcome.out) == (picked == "euler")


def test_verify_passes_on_what_lammps_says_of_an_unstable_timestep(cli):
    SMALL.save("m.gle")
    outcome = cli("verify", "m.gle", "--timestep", 1, "--integrator", "euler")
    assert outcome.code == 1
    assert "unstable at timestep 1" in outcome.err


def test_a_terminal_gets_a_progress_bar(tmp_path):
    data = estimated_vacf(chain(9), 0.05, 400, 1e-4, np.random.default_rng(1))
    np.savetxt(tmp_path / "vacf.txt", np.transpose([data.t, data.c]))
    program = "from gleaux import cli, progress; progress._DELAY = 0; cli.main()"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", program, "fit", "vacf.txt", "--max-aux", "2"]
    env = os.environ | {"TERM": "xterm"}
    subprocess.run(
        command, cwd=tmp_path, env=env, stderr=terminal, stdout=subprocess.DEVNULL, check=True
    )
    assert b"Fitting" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


def test_info_names_the_largest_every_at_which_the_fix_is_silent(lammps, cli):
    every = json.loads(cli("info", "small.gle", "--timestep", 0.005, "--json").out)["every"]
    text = cli("info", "small.gle", "--timestep", 0.005).out
    assert f"'every {every}' keeps" in text
    assert text.endswith(f"small.gle every {every}\n")
    assert "even a bath step at every step" in cli("info", "small.gle", "--timestep", 2).out
    for tried in (every, every + 1):
        run = lammps.run(
            f"{gas(timestep=0.005)}fix b all gle/aux 1 1 7 small.gle every {tried}\nrun 0"
        )
        assert ("moves the VACF" in run.output) == (tried > every)


def test_info_gives_no_fix_line_for_the_bath_of_a_match(cli):
    SMALL.with_entries({"purpose": "free"}).save("fitted.gle")
    SMALL.with_entries({"purpose": "matched"}).save("all.gle")
    assert "gle/aux" in cli("info", "fitted.gle").out
    text = cli("info", "all.gle").out
    assert "gle/aux" not in text
    assert "free particles" in text
    assert json.loads(cli("info", "all.gle", "--json").out)["matched"]


def test_info_gives_a_model_of_the_spin_a_line_that_turns_spheres(lammps, cli):
    SMALL.with_entries({"motion": "spin"}).save("spin.gle")
    assert "times kT/I" in cli("info", "spin.gle").out
    line = json.loads(cli("info", "spin.gle", "--json").out)["lammps"]
    dump = dump_every(5, SPIN_COLUMNS["sphere"])
    lammps.run(f"{free_rotors('sphere')}variable T equal 1\n{line}\n{dump}run 5")
    assert lammps.frames("frames.dump")[-1].all()


def test_verify_gives_the_d_that_a_slow_memory_leaves_beside_that_of_its_run(cli, monkeypatch):
    monkeypatch.setattr("gleaux.workflows.verify._ATOM_STEPS", 3e6)
    noise = np.sqrt([2, 2e-6])
    gel = gleaux.Model(np.array([[0, 0.01], [-0.01, 0]]) - np.outer(noise, noise) / 2, noise)
    gel.save("gel.gle")
    text = cli("verify", "gel.gle").out
    assert gel.diffusion < 0.02
    assert f"tends to the model's {gel.diffusion:.4g}" in text


def test_the_d_of_an_msd_has_the_units_of_its_file(cli):
    t = 0.02 * np.arange(1, 200)
    np.savetxt("msd.csv", np.c_[t, 2 * t], delimiter=",", header="lag (s),MSD (um^2)", comments="")
    text = cli("fit", "msd.csv", "--axes", 2, "--variance", 7e6).out
    (line,) = (line.split() for line in text.splitlines() if line.startswith("D itself"))
    assert (float(line[2]), line[3]) == (pytest.approx(0.5, rel=0.01), "um^2/s,")
    assert "for kT/m = 7e+06 um^2/s^2" in text


@pytest.mark.parametrize("share", [0.3, 2])
def test_the_plot_of_an_msd_shows_its_whole_interval_or_lets_it_run_off(share):
    result = gleaux.fit(gleaux.Msd(t := 0.05 * np.arange(400), SMALL.msd(t)))
    result = replace(result, diffusion_error=share * result.model.diffusion)
    (axes,) = (one for one in fit_figure(result).axes if one.get_title("left") == "(c)")
    low = result.model.variance * result.diffusion_interval[0]
    assert axes.patches[0].get_y() == pytest.approx(low or axes.get_ylim()[0])
