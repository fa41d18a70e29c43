"""The first runs of a match, under weak plain friction."""

from dataclasses import replace

from gleaux.engines.interface import Baths, Flow, Sampling
from gleaux.engines.recording import THERMO_ROWS, Recording
from gleaux.errors import InputError, warn
from gleaux.matching.drift import driving_complaint
from gleaux.matching.history import MSD_SHARE
from gleaux.matching.runs import Runs
from gleaux.matching.targets.curve.plan import CurvePlan
from gleaux.matching.targets.subject import Subject
from gleaux.matching.thermodynamics import is_level
from gleaux.model.extended import plain_friction

# Equilibration comes in rounds of doubling length, the first of so many decays of the VACF.
_DECAYS, _LEAST_STEPS, _ROUNDS = 100, 1800, 6
# Its friction, over the time of such a decay. More would slow the atoms on their way.
_FRICTION = 0.1
# The probe is as short as a run can be. It records so many lags, one step apart.
_PROBE_LAGS = 100
# A run has so many frames within the shortest lag that is needed.
FRAMES_IN_LAG = 4


def least_steps(decays: dict[str, float], timestep: float) -> int:
    """Return the steps of the probe and the first round of equilibration together."""
    return max(round(_DECAYS * max(decays.values()) / timestep), _LEAST_STEPS)


def probe(
    runs: Runs, decays: dict[str, float], subjects: dict[str, Subject], flow: Flow | None
) -> tuple[Baths, Recording]:
    """Take the first few steps, which show their cost and how fast the forces alone turn the
    velocities. `decays` are the times in which the targets do. `subjects` are the curves'."""
    least = _PROBE_LAGS * runs.system.timestep
    baths = _weak_baths({group: max(decay, least) for group, decay in decays.items()}, flow)
    request = runs.request("settle-0", baths, THERMO_ROWS)
    vacfs = dict.fromkeys(decays, Sampling(1, _PROBE_LAGS))
    vacfs |= {name: subject.sampling(1, _PROBE_LAGS) for name, subject in subjects.items()}
    return baths, runs.find_or_make(replace(request, vacfs=vacfs, gentle_start=True))


def equilibrate(
    runs: Runs, decays: dict[str, float], plans: dict[str, CurvePlan], subjects: dict[str, Subject]
) -> tuple[Baths, Recording]:
    """Run until energy and volume stay level, and refuse a system that is driven. Returns the last
    round, which has the VACFs of the `plans` if it is long enough for all of them."""
    first, baths = least_steps(decays, runs.system.timestep), _weak_baths(decays)
    for number in range(_ROUNDS):
        steps = first << number if number else first - THERMO_ROWS
        fits = all(steps >= plan.least_steps for plan in plans.values())
        request = replace(
            runs.request(f"settle-{number + 1}", baths, steps),
            vacfs={g: subjects[g].sampling(p.every, p.lags) for g, p in plans.items() if fits},
            frame_steps=int(MSD_SHARE * steps / FRAMES_IN_LAG),
        )
        recording = runs.find_or_make(request)
        if is_level(recording.thermo):
            break
    else:
        warn(f"the energy or volume still drifts after {runs.steps} steps of equilibration")
    if complaint := driving_complaint(runs.system, baths, recording):
        raise InputError(complaint)
    return baths, recording


def _weak_baths(decays: dict[str, float], flow: Flow | None = None) -> Baths:
    return Baths({g: plain_friction(_FRICTION / decay) for g, decay in decays.items()}, flow=flow)
