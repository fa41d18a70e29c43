"""The `Presenter` of curves and results: which summary and which figure each kind has."""

from typing import TYPE_CHECKING

from gleaux.arguments import require_path
from gleaux.curves.kinds import Curve, Kernel, Msd, Vacf
from gleaux.fitting import fit
from gleaux.fitting.result import FitResult
from gleaux.matching.result import MatchResult
from gleaux.output import FilePath
from gleaux.presentation import Presentable, Rows
from gleaux.report.summary.curve import curve_rows
from gleaux.report.summary.fit import fit_fields, fit_rows
from gleaux.report.summary.match import match_fields, match_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def rows(subject: Presentable) -> Rows:
    """Return the labelled lines that the subject's command prints."""
    if isinstance(subject, Curve):
        return curve_rows(subject, subject.notes, subject.facts)
    if isinstance(subject, FitResult):
        return fit_rows(fit_fields(subject))
    assert isinstance(subject, MatchResult)
    reason = [("", subject.reason)] if subject.reason else []
    return [*match_rows(match_fields(subject)), *reason]


def figure(subject: Presentable, path: FilePath | None) -> "Figure":
    """Draw the subject, and save the figure if there is a path."""
    # Matplotlib takes long to import, and a summary does not need it.
    from gleaux.report.curve import curve_figure
    from gleaux.report.fit import fit_figure
    from gleaux.report.match import match_figure
    from gleaux.report.style import add_legends, save_figure

    if isinstance(subject, Curve):
        drawn = curve_figure(subject)
    elif isinstance(subject, FitResult):
        drawn = fit_figure(subject)
    else:
        assert isinstance(subject, MatchResult)
        drawn = match_figure(subject)
    add_legends(drawn)
    if path is not None:
        require_path(path, "path")
        save_figure(drawn, path)
    return drawn


def fitted(curve: Presentable) -> FitResult:
    """Return the fit of a curve under the default settings."""
    assert isinstance(curve, Vacf | Kernel | Msd)
    return fit(curve)
