"""Shows how far long work has come: in a notebook or a terminal, and never in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from textwrap import shorten
from time import monotonic
from typing import Any

Progress = Callable[[float], None]

# Work that ends within so many seconds shows no bar.
_DELAY = 0.5
# Each update is a message to a notebook's browser, so they are at least so many seconds apart.
_INTERVAL = 0.1
_LABEL_WIDTH = 100
_inside_work = ContextVar("inside_work", default=False)


def show_bar(_: float) -> None:
    """The default of each argument `progress`. It stands for a `progress_bar`."""


def show_on_bar(_: str) -> None:
    """The default of each argument `report`. It stands for the label of the bar."""


class Bar:
    """Is called with the fraction done. This one draws nothing."""

    def __init__(self, label: str) -> None:
        self.label, self._due = label, monotonic() + _DELAY

    def __call__(self, fraction: float) -> None:
        if (now := monotonic()) >= self._due:
            self._due = now + _INTERVAL
            self.draw(fraction)

    def draw(self, fraction: float) -> None:
        """Show the label and the fraction."""

    def erase(self) -> None:
        """Leave no trace in the output."""


class _TerminalBar(Bar):
    _rich: Any = None

    def draw(self, fraction: float) -> None:
        from rich import console, markup, progress

        if self._rich is None:
            screen = console.Console(stderr=True)
            self._rich = progress.Progress(console=screen, transient=True, redirect_stdout=False)
            self._task = self._rich.add_task("", total=1)
        self._rich.update(self._task, completed=fraction, description=markup.escape(self.label))
        self._rich.start()

    def erase(self) -> None:
        if self._rich is not None:
            self._rich.stop()


class _NotebookBar(Bar):
    """Plain HTML, since rich's bar needs ipywidgets in a notebook."""

    _output: Any = None

    def draw(self, fraction: float) -> None:
        from html import escape

        html = f'<progress value="{fraction:.3f}"></progress> {escape(self.label)}'
        content = {"text/html": html, "text/plain": f"{fraction:4.0%} {self.label}"}
        if self._output is None:
            display = sys.modules["IPython.display"].display
            self._output = display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def erase(self) -> None:
        if self._output is not None:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def progress_bar(label: str, progress: Progress = show_bar) -> Iterator[Progress]:
    """Yield a function that takes the fraction done: the caller's own `progress`, or else a `Bar`.

    Work within other work, such as a fit within a match, shows no bar of its own.
    """
    kind = Bar if _inside_work.get() or progress is not show_bar else _kind_for_screen()
    bar, outer = kind(label), _inside_work.set(True)
    try:
        yield bar if progress is show_bar else progress
    finally:
        _inside_work.reset(outer)
        bar.erase()


def reporting(report: Callable[[str], None], progress: Progress) -> Callable[[str], None]:
    """Return the caller's own `report`, or else a function that puts each line on a `Bar`."""
    if report is not show_on_bar or not isinstance(progress, Bar):
        return report
    title = progress.label
    return lambda line: setattr(progress, "label", shorten(f"{title}: {line}", _LABEL_WIDTH))


def _kind_for_screen() -> type[Bar]:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _NotebookBar
    return _TerminalBar if sys.stderr and sys.stderr.isatty() else Bar
