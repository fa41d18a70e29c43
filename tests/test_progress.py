"""Long work shows a bar in a notebook or a terminal, and nothing in a pipe."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gleaux
from gleaux import progress
from models import SMALL
from trajectory_files import thermal

T = 0.05 * np.arange(200)
WORK = {
    "Fitting": lambda **more: gleaux.fit(gleaux.Vacf(T, SMALL.vacf(T)), max_aux=2, **more),
    "Reading": lambda **more: gleaux.compute_vacf(thermal(50, 4), 1, **more),
}


@pytest.fixture(autouse=True)
def _no_delay(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0)


@pytest.fixture
def shown(monkeypatch):
    """The HTML that a notebook's kernel is asked to show."""
    pages = []

    def display(content, **_):
        pages.append(content["text/html"])
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    return pages


@pytest.mark.parametrize("label", WORK)
def test_a_notebook_gets_a_bar_that_goes_away(shown, label):
    WORK[label]()
    assert shown[0].startswith("<progress")
    assert shown[0].endswith(label)
    assert shown[-1] == ""


@pytest.mark.parametrize("label", WORK)
def test_a_function_of_the_caller_takes_the_place_of_the_bar(shown, label):
    fractions = []
    WORK[label](progress=fractions.append)
    assert not shown
    assert 0 <= min(fractions) <= max(fractions) <= 1


def test_work_within_work_has_no_bar(shown):
    with progress.progress_bar("Matching"):
        WORK["Fitting"]()
    assert not shown


@pytest.mark.parametrize("label", WORK)
def test_a_pipe_gets_nothing(capfd, label):
    WORK[label]()
    assert capfd.readouterr() == ("", "")
