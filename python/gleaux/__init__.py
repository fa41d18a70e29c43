"""From a velocity autocorrelation function to friction with memory in LAMMPS."""

from importlib.metadata import version

from gleaux.correlation import Vacf
from gleaux.errors import EngineError, FitError, GleauxError, GleauxWarning, InputError
from gleaux.estimator import compute_vacf
from gleaux.fitting import fit
from gleaux.fitting.result import FitResult
from gleaux.io.model_file import load
from gleaux.io.vacf_file import read_vacf
from gleaux.model import Model, Trajectory

__version__ = version("gleaux")
__all__ = [
    "EngineError",
    "FitError",
    "FitResult",
    "GleauxError",
    "GleauxWarning",
    "InputError",
    "Model",
    "Trajectory",
    "Vacf",
    "compute_vacf",
    "fit",
    "load",
    "read_vacf",
]
