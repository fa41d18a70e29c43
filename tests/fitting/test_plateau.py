"""A VACF that levels off above 0, and tails that only look so."""

import numpy as np
import pytest

import gleaux
from gleaux.errors import GleauxNote
from gleaux.fitting.plateau import find_plateau
from gleaux.model.conversion import from_gld
from models import SMALL
from synthetic import estimated_vacf

MEMORY = from_gld([[5, 0.25]], 1)


@pytest.mark.parametrize(("level", "noise"), [(0.002, 1e-4), (0.02, 0.01), (3, 0.003)])
def test_a_plateau_is_taken_out(level, noise):
    data = estimated_vacf(MEMORY, 0.02, 2000, noise, np.random.default_rng(1))
    with pytest.warns(GleauxNote, match="levels off.*drifts"):
        result = gleaux.fit(gleaux.Vacf(data.t, data.c + level))
    assert result.warnings == ()
    assert result.model.diffusion == pytest.approx(0.2, abs=3 * result.diffusion_error)
    assert result.diffusion_error < 3 * noise
    assert result.model.variance == pytest.approx(data.c[0], abs=noise)


def test_a_curve_that_starts_at_1_states_no_variance_without_its_plateau_either():
    t = 0.02 * np.arange(600)
    with pytest.warns(GleauxNote):
        assert gleaux.fit(gleaux.Vacf(t, 0.75 * MEMORY.vacf(t).round(9) + 0.25)).data.c[0] == 1


def test_noise_and_a_hydrodynamic_tail_are_no_plateau():
    t = 0.1 * np.arange(300)
    assert find_plateau(gleaux.Vacf(t, (1 + t**2) ** -0.75)) is None
    rng = np.random.default_rng(1)
    curves = [estimated_vacf(SMALL, 0.1, count, 0.02, rng) for count in [100, 300] * 100]
    assert sum(find_plateau(one) is not None for one in curves) <= 2


def test_the_interval_allows_for_a_hydrodynamic_tail_that_is_cut_off():
    t = 0.1 * np.arange(100)
    with pytest.warns(gleaux.GleauxWarning, match="cut off"):
        result = gleaux.fit(gleaux.Vacf(t, (1 + t**2) ** -0.75))
    assert result.diffusion_interval[1] > 2.622  # the whole integral


@pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")
@pytest.mark.parametrize("count", [150, 3000])
@pytest.mark.parametrize("noise", [1e-3, 1e-2])
def test_a_caged_vacf_is_fitted_as_it_is(count, noise):
    glass = from_gld([[6, 0.2], [300, 100]], 1)
    data = estimated_vacf(glass, 0.02, count, noise, np.random.default_rng(1))
    result = gleaux.fit(data)
    assert result.data is data
    assert result.rms_error < 2 * noise
