"""Kernels, MSDs, and VACFs whose signal looks like noise."""

import json
import re

import numpy as np
import pytest

import gleaux
from gleaux.errors import GleauxNote
from gleaux.model.conversion import from_gld
from models import SMALL
from synthetic import ringing_case

T = 0.02 * np.arange(600)
PLAIN = gleaux.Model([[-50.0]], [10.0])
# Three decades of memory, and so subdiffusion.
CAGED = from_gld([[9, 0.3], [30, 3], [90, 30]], 1)


@pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")
def test_an_exact_kernel_gives_its_model():
    result = gleaux.fit(gleaux.Kernel(T, SMALL.kernel(T)))
    assert (result.model.n_aux, result.zero_slope, result.model.is_tridiagonal) == (2, True, True)
    np.testing.assert_allclose(result.model.vacf(T), SMALL.vacf(T), atol=5e-4)
    assert result.max_error < 2e-4


@pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")
@pytest.mark.parametrize("memory", [3.0, -1.5])
def test_a_spike_is_instantaneous_friction_whatever_the_sign_of_the_memory(memory):
    kernel = memory * np.exp(-T)
    kernel[0] += 2 * 4.0 / T[1]
    result = gleaux.fit(gleaux.Kernel(T, kernel))
    assert result.model.friction == pytest.approx(4, rel=0.02)
    assert result.model.diffusion == pytest.approx(1 / (4 + memory), rel=0.01)
    np.testing.assert_allclose(result.model.kernel(T), memory * np.exp(-T), atol=0.1)


@pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")
@pytest.mark.parametrize("truth", [SMALL, CAGED], ids=["small", "caged"])
def test_an_exact_msd_over_many_decades_gives_its_model(truth):
    t = np.geomspace(1e-3, 1e4, 200)
    result = gleaux.fit(gleaux.Msd(t, 7e-5 * truth.msd(t)))
    assert result.model.n_aux <= truth.n_aux + 1
    assert result.model.variance == pytest.approx(7e-5, rel=0.005)
    assert result.model.diffusion == pytest.approx(truth.diffusion, rel=0.01)
    np.testing.assert_allclose(result.model.vacf(T), truth.vacf(T), atol=0.01)


@pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")
def test_an_msd_without_its_ballistic_start_needs_the_variance():
    t = np.arange(1.0, 200)
    with pytest.raises(gleaux.InputError, match="`variance`"):
        gleaux.fit(gleaux.Msd(t, 3 * PLAIN.msd(t)))
    model = gleaux.fit(gleaux.Msd(t, 3 * PLAIN.msd(t), variance=3)).model
    assert (model.n_aux, model.friction) == (0, pytest.approx(50, rel=0.005))


def test_an_msd_that_is_still_subdiffusive_is_warned_of():
    t = np.geomspace(0.01, 20, 80)
    with pytest.warns(gleaux.GleauxWarning, match="extrapolation"):
        low, high = gleaux.fit(gleaux.Msd(t, CAGED.msd(t))).diffusion_interval
    assert low < CAGED.diffusion < high


@pytest.mark.parametrize("seed", [1, 2])
def test_a_curve_that_is_cut_off_while_it_rings_is_signal(seed):
    truth, data = ringing_case(seed)
    with pytest.warns(gleaux.GleauxWarning, match="cut off") as caught:
        result = gleaux.fit(data)
    assert np.abs(result.model.vacf(data.t) - truth.vacf(data.t)).max() < 0.005
    assert all(
        int(share) < 100 for one in caught for share in re.findall(r"(\d+)%", str(one.message))
    )


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
def test_short_noisy_runs_are_not_overfitted():
    runs = SMALL.simulate(600, 0.1, particles=6, integrator="midpoint").v
    fits = [gleaux.fit(gleaux.compute_vacf(runs[:, k], 0.1, max_lag=60)) for k in range(6)]
    bare = [gleaux.fit(gleaux.Vacf(one.data.t, one.data.c)) for one in fits]
    assert np.median([one.model.n_aux for one in fits + bare]) <= SMALL.n_aux + 1


def test_messages_about_a_kernel_speak_of_a_kernel():
    with pytest.warns(gleaux.GleauxWarning, match=r"kernel is cut off .* K\(0\) .* its integral"):
        gleaux.fit(gleaux.Kernel(T[:100], np.exp(-T[:100] / T[80])))
    with pytest.raises(gleaux.InputError, match=r"a kernel is largest at 0.* or velocities"):
        gleaux.fit(gleaux.Kernel(T, 1 + T))


@pytest.mark.parametrize(
    ("header", "values", "flags"),
    [
        ("t(ps) kernel", SMALL.kernel(T), []),
        ("t(ps) y", 80 * SMALL.kernel(T), ["--kind", "kernel", "--mass", 80]),
        ("t(ps) msd", 0.1 * SMALL.msd(T), []),
    ],
)
def test_the_command_fits_and_draws_each_kind(cli, tmp_path, header, values, flags):
    np.savetxt("curve.txt", np.transpose([T, values]), header=header)
    outcome = cli("fit", "curve.txt", *flags, "--plot", "fit.png", "--json")
    fields = json.loads(outcome.out)
    assert (fields["time_unit"], fields["warnings"]) == ("ps", [])
    assert fields["diffusion"] == pytest.approx(SMALL.diffusion, abs=2 * fields["diffusion_error"])
    assert fields["diffusion_error"] < 0.08 * SMALL.diffusion
    assert (tmp_path / "fit.png").exists()


@pytest.mark.filterwarnings("error", "ignore::gleaux.errors.GleauxNote")
@pytest.mark.parametrize("rate", [300, 500, 3000, np.inf])
def test_a_kernel_that_is_all_spike_is_plain_friction(rate):
    kernel = 500 * np.exp(-rate * T[1]) ** np.arange(len(T))
    model = gleaux.fit(gleaux.Kernel(T, kernel)).model
    assert model.n_aux == 0
    assert model.friction == pytest.approx(np.trapezoid(kernel, T), rel=0.02)


@pytest.mark.filterwarnings("ignore:a spike")
def test_a_decay_over_few_samples_is_noted():
    with pytest.warns(GleauxNote, match="sampled coarsely"):
        gleaux.fit(gleaux.Kernel(T, 250 * np.exp(-50 * T)))


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@pytest.mark.parametrize("seed", range(8))
def test_an_msd_from_a_single_origin_keeps_its_memory(seed):
    truth = from_gld([[5, 0.25]], 1)
    x = truth.simulate(1000, 0.02, particles=300, integrator="midpoint", seed=seed).x
    result = gleaux.fit(gleaux.Msd(0.02 * np.arange(len(x)), np.mean((x - x[0]) ** 2, (1, 2))))
    assert result.model.n_aux == 1
    # A mean of 900 squares has this relative error, and a slope between two such means twice that.
    error = 2 * np.sqrt(2 / 900)
    assert result.model.diffusion * result.model.variance == pytest.approx(0.2, rel=3 * error)
