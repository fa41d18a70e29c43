"""The interface through which curves and results show themselves.

Their layers know no text and no figure. They ask a `Presenter`, and the top of the package, which
may know every layer, names `gleaux.report.presenter` as that one.
"""

from collections.abc import Callable, Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = list[tuple[str, str]]


class Presenter(Protocol):
    """Knows each kind of `Presentable`."""

    def rows(self, subject: "Presentable") -> Rows:
        """Return the labelled lines that the subject's command prints."""

    def figure(self, subject: "Presentable", path: str | PathLike[str] | None) -> "Figure":
        """Draw the subject, and save the figure if there is a path."""

    def fitted(self, curve: "Presentable") -> Any:  # noqa: ANN401
        """Return the `FitResult` of a curve, under the default settings."""


class Summary(str):
    """A text that a notebook or a prompt shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Presentable:
    """A curve or a result with a summary and a figure."""

    _presenter: ClassVar[Callable[[], Presenter]]

    def summary(self) -> str:
        """Return the lines that the corresponding command prints."""
        return Summary(in_columns(Presentable._presenter().rows(self)))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Return a Matplotlib figure, which a notebook shows. With a `path`, save it too."""
        return Presentable._presenter().figure(self, path)


def in_columns(rows: Iterable[tuple[str, str]]) -> str:
    """Return labelled lines as a text of two columns."""
    return "\n".join(f"{label:<14}{text}" for label, text in rows)
