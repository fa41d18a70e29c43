import numpy as np
import pytest
import scipy.linalg

import gleaux
from gleaux.model.conversion import from_drift, from_gld, to_gle_matrix
from gleaux.model.tridiagonal import tridiagonalise
from lammps_runs import dump_every, gas
from models import DENSE, SCALED, assert_mean, chain

T = np.linspace(0, 8, 81)


def exact_vacf(matrix):
    return scipy.linalg.expm(-T[:, None, None] * matrix)[:, 0, 0]


def random_matrix(size, seed, friction=True):
    root, skew = np.random.default_rng(seed).standard_normal((2, size, size))
    root[0] *= friction
    return root @ root.T / size + skew - skew.T


@pytest.mark.parametrize("friction", [True, False])
@pytest.mark.parametrize("size", [2, 5, 12, 30])
def test_a_matrix_with_many_noises_keeps_its_vacf(cli, size, friction):
    matrix = random_matrix(size, size, friction)
    np.savetxt("m.A", matrix, header=str(size - 1) if friction else "# a comment", comments="")
    assert cli("convert", "m.A", "--from", "gle", "-o", "m.gle").code == 0
    np.testing.assert_allclose(gleaux.load("m.gle").vacf(T), exact_vacf(matrix), atol=1e-5)


def test_variables_that_the_velocity_never_feels_are_dropped():
    matrix = scipy.linalg.block_diag(random_matrix(3, 1), 0, 2)
    model = from_drift(-matrix)
    assert model.n_aux == 2
    np.testing.assert_allclose(model.vacf(T), exact_vacf(matrix), atol=1e-10)


@pytest.mark.parametrize(
    ("units", "timestep", "temperature"), [("lj", 0.01, 1.0), ("real", 1.0, 300.0)]
)
def test_a_series_gives_the_vacf_of_stock_fix_gld(lammps, cli, units, timestep, temperature):
    scale = timestep / 0.01
    fix = f"fix bath all gld {temperature} {temperature} 2 7 pprony "
    fix += f"{30 / scale} {0.5 * scale} &\n {10 / scale} {2 * scale} zero no\n"
    script = (
        f"{gas(16, units, 10.0, temperature, timestep)}{fix}run 1000\n{dump_every(25)}\nrun 200"
    )
    (lammps.folder / "in.old").write_text(script)
    assert cli("convert", "in.old", "--from", "gld", "--mass", 10, "-o", "m.gle").code == 0
    model = gleaux.load("m.gle")
    kernel = (6 * np.exp(-2 * T) + 0.5 * np.exp(-T / 2)) / scale**2
    np.testing.assert_allclose(model.kernel(scale * T), kernel, atol=1e-7 * kernel[0])
    lammps.run(script)
    v = lammps.frames("frames.dump").reshape(9, -1)
    assert_mean(v * v[0] - model.vacf(25 * timestep * np.arange(9))[:, None] * v[0] ** 2, 0)


@pytest.mark.parametrize("model", [SCALED, tridiagonalise(DENSE), chain(64, 0.5)], ids=repr)
def test_an_exported_model_runs_under_stock_fix_gle(lammps, cli, model):
    model.save("m.gle")
    outcome = cli("convert", "m.gle", "--to", "gle", "-o", "my matrix.A")
    matrix = np.array((lammps.folder / "my matrix.A").read_text().split(), float)
    np.testing.assert_allclose(exact_vacf(matrix.reshape(model.T.shape)), model.vacf(T), atol=1e-4)
    fix = outcome.out[outcome.out.index("fix bath") :]
    cells = 14 if model.n_aux < 9 else 8
    lammps.run(
        f"{gas(cells, mass=4.0, timestep=0.1)}variable T equal 1\n{fix}{dump_every(5)}\nrun 60"
    )
    v = 2 * lammps.frames("frames.dump").reshape(13, -1)
    assert_mean(v**2, 1)
    assert_mean(v * v[0], model.vacf(0.5 * np.arange(13)))


@pytest.mark.parametrize("decades", [1, 5])
def test_export_keeps_d_of_a_power_law_kernel(decades):
    tau = 0.01 * np.logspace(0, decades, 9)
    model = from_gld(np.transpose([np.sqrt(tau), tau]), mass=1)
    assert np.linalg.inv(to_gle_matrix(model))[0, 0] == pytest.approx(model.diffusion, rel=0.01)


def test_a_trapped_particle_converts_but_cannot_keep_d_zero_under_fix_gle():
    model = from_drift([[-1, -2], [2, 0]])
    np.testing.assert_allclose(model.vacf(T), exact_vacf(np.array([[1, 2], [-2, 0]])), atol=1e-12)
    with pytest.warns(gleaux.GleauxWarning, match="changes D"):
        to_gle_matrix(model)


def test_export_converts_the_time_unit(cli):
    chain(2, time_unit="ps").save("m.gle")
    assert (
        "units real" in cli("convert", "m.gle", "--to", "gle", "--time-unit", "fs", "-o", "m.A").out
    )
    np.testing.assert_allclose(exact_vacf(1000 * np.loadtxt("m.A")), chain(2).vacf(T), atol=1e-4)


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("1 2\n3", "--from gle", "no square matrix"),
        ("1 2\n3 x", "--from gle", "line 2: 'x' is not a finite number"),
        ("1 5\n5 1", "--from gle", "no noise fits"),
        ("0 1\n-1 0", "--from gle", "undamped"),
        ("1 2 3", "--from gld --mass 1", "pairs"),
        ("1 -2", "--from gld --mass 1", "tau > 0"),
        ("1 2", "--from gld", "--mass"),
        ("1 2", "", "either --from"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, content, flags, message):
    (tmp_path / "in").write_text(content)
    outcome = cli("convert", "in", "-o", "out", *flags.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "out").exists()
