"""When a match learns from its equilibration."""

from dataclasses import replace

import numpy as np
import pytest

import gleaux
import mixture
from gleaux.engine.match_runs import MatchRuns
from gleaux.matching.matcher import Matcher
from lammps_runs import gas
from models import SMALL

DENSE = mixture.script(3)
FAST = gleaux.Model([[0, 12], [-12, -18]], [0, 6])
T = 0.01 * np.arange(5000)
LASTING = gleaux.Vacf(T, 0.9 * np.exp(-8 * T) + 0.1 * np.exp(-0.2 * T))

pytestmark = pytest.mark.filterwarnings("ignore::gleaux.GleauxWarning")


@pytest.fixture
def guides(tmp_path, monkeypatch):
    """Return a function that starts a match, and gives the guide of each of its first baths."""
    seen, propose = [], Matcher.propose

    def run(script, target, baths=1, **options):
        def watch(matcher, demands=None):
            seen.append(matcher.guide)
            if len(seen) == baths:
                raise KeyboardInterrupt
            return propose(matcher, demands)

        monkeypatch.setattr(Matcher, "propose", watch)
        (tmp_path / "in.system").write_text(script)
        with pytest.raises(KeyboardInterrupt):
            gleaux.match(tmp_path / "in.system", {"all": target}, temperature=1, **options)
        return seen

    return run


def test_a_dense_systems_equilibration_guides_its_baths(guides):
    first, second = guides(DENSE, FAST, baths=2, tolerance=0.01)
    assert first is second
    assert first["all"].bath.n_aux == 0
    assert len(first["all"].measured.c) == first["all"].plan.lags + 1


@pytest.mark.parametrize(
    ("script", "target", "options"),
    [
        (gas(5, timestep=0.05), SMALL, {}),
        (DENSE, FAST, {"flow": True}),
        (DENSE, LASTING, {}),
    ],
    ids=["dilute", "flow", "long window"],
)
def test_an_equilibration_that_says_nothing_of_the_bath_is_no_guide(
    guides, script, target, options
):
    assert guides(script, target, **options) == [None]


def test_the_guide_is_dropped_when_the_system_leaves_its_state(guides, monkeypatch):
    equilibrate = MatchRuns.equilibrate

    def as_a_crystal(runs, decays):
        last = equilibrate(runs, decays)
        runs.settled = replace(runs.settled, potential=runs.settled.potential - 100)
        return last

    monkeypatch.setattr(MatchRuns, "equilibrate", as_a_crystal)
    first, second = guides(DENSE, FAST, baths=2, tolerance=0.01)
    assert (first is not None, second) == (True, None)
