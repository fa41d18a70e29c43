"""From a velocity autocorrelation function to friction with memory in LAMMPS."""

from importlib.metadata import version

from gleaux.curves.displacement import compute_msd
from gleaux.curves.estimator import compute_vacf
from gleaux.curves.kinds import Kernel, Msd, Vacf
from gleaux.engine.match import match
from gleaux.errors import EngineError, FitError, GleauxError, GleauxWarning, InputError
from gleaux.fitting import fit
from gleaux.fitting.result import FitResult
from gleaux.io.curves.reading import read_curve, read_vacf
from gleaux.matching.result import GroupMatch, MatchResult
from gleaux.model import Model, Trajectory, load

__version__ = version("gleaux")
__all__ = [
    "EngineError",
    "FitError",
    "FitResult",
    "GleauxError",
    "GleauxWarning",
    "GroupMatch",
    "InputError",
    "Kernel",
    "MatchResult",
    "Model",
    "Msd",
    "Trajectory",
    "Vacf",
    "compute_msd",
    "compute_vacf",
    "fit",
    "load",
    "match",
    "read_curve",
    "read_vacf",
]
