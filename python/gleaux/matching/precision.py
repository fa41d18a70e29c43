"""How well a match measures, and how many steps it may spend on that."""

import math

from gleaux.defaults import DEFAULT_TOLERANCE

# D and the viscosity are held to this many times the tolerance, as a share: 1% by default.
DIFFUSION_FACTOR = 10
# A converged D has at most this standard error, as a share of itself, or the result says why not.
# Runs aim at the second figure, which leaves a production within 5% nearly always.
KNOWN, AIM = 0.03, 0.02
# A smaller share of D is not worth a word: it is what a fine-grained run's own size does to D.
NOTABLE = 0.05
# A deviation fails a run from so many standard errors on: chance gives that once in 80. A finding
# that is put to the user needs the second figure, which chance gives once in 400.
SIGNIFICANT, SURE = 2.5, 3
# No run is longer than this, unless it has fewer steps times atoms than the second figure. That
# takes a few minutes. The third takes a few seconds, which is worth any gain in precision.
MOST_STEPS, _MOST_ATOM_STEPS, _CHEAP_ATOM_STEPS = 2_000_000, 4e8, 3e7
# An error that is estimated from a run is itself uncertain, so a length has this factor to spare.
SPARE = 1.25


def most_steps(atoms: int) -> int:
    """Return the length of the longest run of a system."""
    return max(MOST_STEPS, int(_MOST_ATOM_STEPS / atoms))


def steps_for_error(variance_of_one_step: float, aim: float, tolerance: float, atoms: int) -> int:
    """Return the steps that bring a relative error down to `aim`. Where they are not cheap, a
    tolerance that allows more has its way."""
    looser = max(aim, aim * tolerance / (2 * DEFAULT_TOLERANCE))
    cheap = min(variance_of_one_step / aim**2, _CHEAP_ATOM_STEPS / atoms)
    return math.ceil(max(cheap, min(variance_of_one_step / looser**2, most_steps(atoms))))


def why_imprecise(steps: int, atoms: int) -> str:
    """Say why runs of so many steps left a D with an error above `KNOWN`."""
    if steps * SPARE >= most_steps(atoms):
        return f"a run of {steps:,} steps gives no more. Match a larger system"
    return "the `tolerance` allows no longer runs"
