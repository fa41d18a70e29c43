"""The matrix of benchmarks/matrix.py, in short runs: the fix beside fix langevin."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from matrix import CASES, Case, measure, measure_all, slow_noise
from real_systems import SYSTEMS

pytestmark = [pytest.mark.slow, pytest.mark.two_cores]


@pytest.fixture(scope="module")
def outcomes():
    return measure_all(CASES, length=0.4)


@pytest.fixture(scope="module")
def widening(outcomes):
    """For the standard errors, of the waters and of the others."""
    families = {
        water: {case: one for case, one in outcomes.items() if ("water" in case.system) == water}
        for water in (False, True)
    }
    return {water: slow_noise(family) for water, family in families.items()}


def _verlets_error(case, outcome):
    """Pure memory reaches stiff bonds only through other forces, and so through Verlet's error."""
    return outcome.step_error * 2 / 3 * (case.bath == "memory")


def test_runs_of_one_state_agree_among_themselves(widening):
    for factors in widening.values():
        np.testing.assert_array_less(factors, [2, 2, 4, 4, 4])


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_case_agrees_with_fix_langevin(outcomes, widening, case):
    ours, stock = outcomes[case], outcomes[case.reference]
    assert not ours.warnings
    allowed = 4.5 * widening["water" in case.system] * np.hypot(ours.errors, stock.errors)
    allowed += 1e-9 + _verlets_error(case, ours)
    if "water" in case.system:
        allowed[4] = 0.08 * stock.means[4]  # its volume wanders by 2% over many such runs
    np.testing.assert_array_less(np.abs(ours.means - stock.means), allowed)
    # LAMMPS' barostats let econserve wander by themselves, and rattle upsets the stock tally.
    if case.twist == "barostat":
        assert abs(ours.drift - stock.drift) < 0.04
    else:
        assert abs(ours.drift) < 0.003


@pytest.mark.parametrize("system", [name for name in SYSTEMS if "rattle" not in name])
def test_the_temperatures_of_all_cases_together(outcomes, system):
    cases = [case for case in CASES if case.system == system]
    excess = np.mean([outcomes[case].means[:2] - 1 for case in cases], axis=0)
    error = np.linalg.norm([outcomes[case].errors[:2] for case in cases], axis=0) / len(cases)
    known = np.mean([_verlets_error(case, outcomes[case]) for case in cases])
    np.testing.assert_array_less(np.abs(excess), 4.5 * error + known)


def test_rigid_water_at_2_fs_is_within_one_and_a_half_percent():
    cases = [Case(f"water, {holder}", "memory") for holder in ("shake", "rigid")]
    with ThreadPoolExecutor(2) as pool:
        for outcome in pool.map(lambda case: measure(case, length=8), cases):
            assert np.linalg.norm(outcome.errors[:2]) / 2 < 0.006
            assert outcome.means[:2].mean() == pytest.approx(1, abs=0.015)
