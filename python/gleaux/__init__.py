"""From a velocity autocorrelation function to friction with memory in LAMMPS."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from gleaux.errors import EngineError, FitError, GleauxError, GleauxNote, GleauxWarning, InputError
from gleaux.presentation import Presentable, Presenter

# Each name is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "Estimate": "quantities",
    "FitResult": "fitting.result",
    "FlowMatch": "matching.result",
    "SolventMatch": "matching.result",
    "GroupMatch": "matching.result",
    "Kernel": "curves.kinds",
    "MatchResult": "matching.result",
    "Model": "model",
    "Msd": "curves.kinds",
    "Trajectory": "model",
    "Vacf": "curves.kinds",
    "compute_msd": "io.trajectory.computing",
    "compute_vacf": "io.trajectory.computing",
    "fit": "fitting",
    "load": "model",
    "load_match": "workflows.saved_match",
    "match": "workflows.match",
    "read_curve": "io.curves.reading",
    "read_vacf": "io.curves.reading",
}
__all__ = ["EngineError", "FitError", "GleauxError", "GleauxNote", "GleauxWarning", "InputError"]
__all__ += _HOMES


def _presenter() -> Presenter:
    from gleaux.report import presenter

    return presenter


Presentable._presenter = staticmethod(_presenter)

if TYPE_CHECKING:
    from gleaux.curves.kinds import Kernel as Kernel
    from gleaux.curves.kinds import Msd as Msd
    from gleaux.curves.kinds import Vacf as Vacf
    from gleaux.fitting import fit as fit
    from gleaux.fitting.result import FitResult as FitResult
    from gleaux.io.curves.reading import read_curve as read_curve
    from gleaux.io.curves.reading import read_vacf as read_vacf
    from gleaux.io.trajectory.computing import compute_msd as compute_msd
    from gleaux.io.trajectory.computing import compute_vacf as compute_vacf
    from gleaux.matching.result import FlowMatch as FlowMatch
    from gleaux.matching.result import GroupMatch as GroupMatch
    from gleaux.matching.result import MatchResult as MatchResult
    from gleaux.matching.result import SolventMatch as SolventMatch
    from gleaux.model import Model as Model
    from gleaux.model import Trajectory as Trajectory
    from gleaux.model import load as load
    from gleaux.quantities import Estimate as Estimate
    from gleaux.workflows.match import match as match
    from gleaux.workflows.saved_match import load_match as load_match

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("gleaux")
        if name in _HOMES:
            globals()[name] = getattr(import_module(f"gleaux.{_HOMES[name]}"), name)
            return globals()[name]
        if name.isalpha() and find_spec(f"gleaux.{name}"):
            return import_module(f"gleaux.{name}")
        raise AttributeError(f"module 'gleaux' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
