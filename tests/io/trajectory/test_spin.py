"""gleaux vacf on the spin, beside the recorder of the same run."""

import numpy as np
import pytest

import gleaux
from rotors import bath, free_rotors

BODY = "quatw quati quatj quatk shapex shapey shapez"
COLUMNS = {"sphere": "omegax omegay omegaz", "ellipsoid": "angmomx angmomy angmomz mass c_body[*]"}
FLAGS = ["--timestep", 0.01, "--max-lag", 10, "--per-axis", "--keep-start", "--keep-drift"]
SEVEN = ",".join(f"c_body[{k}]" for k in range(1, 8))


def record(lammps, kind, columns=None, style="custom", name="spin.dump", modify="", prefix=""):
    lammps.run(
        f"""{free_rotors(kind, prefix=prefix)}{bath(kind, "yes")}run 400
        {f"compute body all property/atom {BODY}" * (kind == "ellipsoid")}
        fix record all gle/vacf 5 10 recorded.vacf spin yes axes yes check no
        dump spin all {style} 5 {name} id {columns or "vx vy vz " + COLUMNS[kind]}
        dump_modify spin units yes {modify}
        run 400"""
    )
    return np.loadtxt(lammps.folder / "recorded.vacf")


def assert_is_recorded(outcome, folder, recorded):
    assert outcome.code == 0, outcome.err
    table = np.loadtxt(folder / "vacf.txt")
    np.testing.assert_allclose(table[:, 1::2], recorded[:, 1::2], rtol=0, atol=1e-4)
    assert (folder / "vacf.txt").read_text().startswith("# Angular VACF of")


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize(
    ("style", "name"), [("custom", "spin.dump"), ("custom", "spin.bin"), ("yaml", "spin.yaml")]
)
def test_each_kind_of_dump_gives_the_recorded_curve(lammps, cli, kind, style, name):
    recorded = record(lammps, kind, style=style, name=name)
    named = ["--columns", SEVEN] if kind == "ellipsoid" else []
    assert_is_recorded(cli("vacf", name, "--spin", *FLAGS, *named), lammps.folder, recorded)


def test_columns_with_the_names_of_the_properties_need_no_flag(lammps, cli):
    names = " ".join(f"colname {9 + k} {name}" for k, name in enumerate(BODY.split()))
    recorded = record(lammps, "ellipsoid", modify=names)
    assert_is_recorded(cli("vacf", "spin.dump", "--spin", *FLAGS), lammps.folder, recorded)


def test_a_dump_of_the_spin_alone_is_read_as_that(lammps, cli):
    recorded = record(lammps, "sphere", COLUMNS["sphere"], prefix="units metal")
    outcome = cli("vacf", "spin.dump", *FLAGS)
    assert_is_recorded(outcome, lammps.folder, recorded)
    assert "its spin was read" in outcome.err
    assert "A^2" not in (lammps.folder / "vacf.txt").read_text()


def test_in_two_dimensions_only_one_axis_counts(lammps, cli):
    recorded = record(lammps, "ellipsoid", prefix="dimension 2")
    outcome = cli("vacf", "spin.dump", "--spin", "--columns", SEVEN, *FLAGS)
    assert_is_recorded(outcome, lammps.folder, recorded)


def test_an_array_is_taken_at_the_users_word(cli, tmp_path):
    np.save(tmp_path / "omega.npy", np.random.default_rng(1).normal(size=(100, 20, 3)))
    assert cli("vacf", "omega.npy", "--dt", 1, "--spin", "--first-index", "frames").code == 0
    assert gleaux.read_vacf(tmp_path / "vacf.txt").facts["motion"].value == "spin"


@pytest.mark.parametrize(
    ("kind", "columns", "flags", "cause"),
    [
        ("sphere", "vx vy vz", [], "the spin needs omegax"),
        ("sphere", None, ["--molecules"], "single spheres or ellipsoids"),
        ("ellipsoid", None, [], "Name those seven in this order with --columns"),
        ("ellipsoid", None, ["--columns", "13-15,9-12"], "no quaternion and shape"),
        ("ellipsoid", "angmomx angmomy angmomz c_body[*]", ["--columns", SEVEN], "mass"),
    ],
)
def test_what_is_missing_is_named(lammps, cli, kind, columns, flags, cause):
    record(lammps, kind, columns)
    outcome = cli("vacf", "spin.dump", "--spin", *FLAGS, *flags)
    assert outcome.code != 0
    assert cause in " ".join(outcome.err.split())
    assert not (lammps.folder / "vacf.txt").exists()


def test_a_format_without_spin_is_refused(cli, tmp_path):
    (tmp_path / "vel.xyz").write_text("1\nvelocities\nAr 1 2 3\n" * 20)
    assert "--spin needs a LAMMPS dump" in cli("vacf", "vel.xyz", "--dt", 1, "--spin").err
