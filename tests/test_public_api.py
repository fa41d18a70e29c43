"""The released interface. Names and arguments may be added here, and never changed or removed."""

import inspect
import pkgutil

import pytest

import gleaux
from gleaux.volterra import volterra_kernel

SIGNATURES = {
    "Vacf": "t, c, error=None, time_unit=None, notes=()",
    "Kernel": "t, c, error=None, time_unit=None, notes=()",
    "Msd": "t, c, error=None, time_unit=None, notes=(), *, variance=None",
    "read_vacf": "path, *, columns=None, time_column=None, dt=None, timestep=None, "
    "time_unit=None, first_lag=None, window=None",
    "read_curve": "path, *, kind=None, columns=None, time_column=None, dt=None, timestep=None, "
    "time_unit=None, mass=None, variance=None, axes=None, first_lag=None, window=None",
    "compute_msd": "positions, dt=None, *, max_lag=None, time_unit=None, axes=None, "
    "first_index=None, keep_drift=False, keep_start=False, keep_frozen=False, skip=0, "
    "remove_drift=False, timestep=None, molecules=False, residues=False, masses=None, "
    "mix_species=False, box=None, progress=f",
    "compute_vacf": "velocities, dt=None, *, max_lag=1000, time_unit=None, axes=None, "
    "first_index=None, keep_drift=False, keep_start=False, keep_frozen=False, skip=0, "
    "remove_drift=False, timestep=None, molecules=False, residues=False, masses=None, "
    "mix_species=False, progress=f",
    "fit": "data, *, tau=None, n=None, unconstrained=None, max_aux=None, window=None, progress=f",
    "match": "script, targets=None, *, temperature, groups=None, diffusion=None, molecules=False, "
    "spin_target=None, rotational_diffusion=None, flow=False, viscosity=None, range=None, "
    "solvent_density=None, solvent_viscosity=None, solvent_width=None, output=None, lmp=None, "
    "tolerance=0.001, max_runs=8, max_aux=20, window=None, seed=1, var=None, kind=None, "
    "columns=None, time_column=None, dt=None, timestep=None, time_unit=None, mass=None, "
    "variance=None, axes=None, first_lag=None, progress=f, report=f",
    "load": "path",
    "load_match": "path",
    "MatchResult.integrator": "self, *, unconverged=False",
    "MatchResult.save": "self, path",
    "Model": "T, G, time_unit=None, variance=None",
    "Model.vacf": "self, t",
    "Model.msd": "self, t",
    "Model.kernel": "self, t",
    "Model.spectrum": "self, w",
    "Model.euler_timestep": "self, bias=0.01",
    "Model.euler_bias": "self, timestep",
    "Model.euler_stability_limit": "self",
    "Model.simulate": "self, steps, timestep, *, particles=1, every=1, integrator='auto', seed=1",
    "Model.in_time_unit": "self, time_unit",
    "Model.save": "self, path, comment=''",
    "openmm.VacfReporter": "interval, groups=None, *, max_lag=1000, molecules=False, "
    "residues=False, mix_species=False",
    "openmm.VacfReporter.curves": "self, *, axes=None, keep_drift=False, keep_start=False",
    "MatchResult.diffusion_coefficient": "self, group=None",
    "Estimate": "value, error, unit",
    "Estimate.to": "self, unit",
    "Vacf.plot": "self, path=None",
    "Vacf.diffusion_coefficient": "self, *, variance=None, axes=None",
    "FitResult.diffusion_coefficient": "self, *, variance=None, axes=None",
    "Trajectory": "t, x, v",
    "volterra.volterra_kernel": "data, end, zero_slope=True",
}
ATTRIBUTES = {
    "Vacf": "t c error time_unit notes normalised value_unit summary",
    "Model": "T G n_aux time_unit variance covariance is_tridiagonal diffusion friction",
    "MatchResult": "converged reason runs steps groups seconds lammps_seconds left_out flow kept "
    "production solvent",
    "SolventMatch": "density density_unit viscosity viscosity_unit pascal_seconds width "
    "width_cause shares box_shifts infinite_diffusions",
    "FlowMatch": "range added_viscosity memory_time viscosity_unit pascal_seconds asked_viscosity "
    "unmeasured viscosity viscosity_error shear_rate shear_temperature thinning box_shift",
    "GroupMatch": "model target measured history agrees window rms noise diffusion diffusion_error "
    "diffusion_interval target_diffusion target_diffusion_error beyond_window bath_share "
    "force_share temperature temperature_error variance diffusion_unit msd msd_lags msd_diffusion "
    "msd_diffusion_error asked_diffusion window_fixes_diffusion pinned drift_share "
    "imprecise motion axes curve_of_centres by_molecule",
    "FitResult": "model data window zero_slope residual rms_error max_error noise noise_band "
    "diffusion_error diffusion_interval tau n warnings notes plain_diffusion "
    "plain_diffusion_error",
}
ERRORS = {
    "GleauxError": (Exception,),
    "InputError": (gleaux.GleauxError, ValueError),
    "FitError": (gleaux.GleauxError, RuntimeError),
    "EngineError": (gleaux.GleauxError, RuntimeError),
    "GleauxWarning": (UserWarning,),
    "GleauxNote": (gleaux.GleauxWarning,),
}


def arguments(function):
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "f" if callable(parameter.default) else repr(parameter.default)
        words.append(name if parameter.default is parameter.empty else f"{name}={default}")
    return ", ".join(words)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments(name):
    assert arguments(pkgutil.resolve_name(f"gleaux:{name}")) == SIGNATURES[name]


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    owner = getattr(gleaux, name)
    assert set(ATTRIBUTES[name].split()) <= {
        *dir(owner),
        *getattr(owner, "__dataclass_fields__", ()),
    }


@pytest.mark.parametrize("name", ERRORS)
def test_errors(name):
    assert getattr(gleaux, name).__bases__ == ERRORS[name]


def test_every_exported_name_is_pinned():
    assert set(gleaux.__all__) <= {*SIGNATURES, *ATTRIBUTES, *ERRORS}
    assert gleaux.volterra.volterra_kernel is volterra_kernel
