"""What a target measures: which particles, along which axes, and their thermal variance."""

from dataclasses import dataclass

from gleaux.engines.interface import MOST_MOLECULES, Centres, GroupFacts, Sampling, SystemFacts
from gleaux.engines.motion import Motion
from gleaux.errors import InputError, note
from gleaux.units import diffusion_unit, time_name


@dataclass(frozen=True)
class Subject:
    """The mean over so many particles, and over some axes.

    Attributes:
        variance: Their mean of kT/m, kT/M or kT/I.
        of_centres: Whether they are molecules' centres, each of which counts once.
        is_whole_system: Whether that is the centre of all atoms, in which the forces cancel.
    """

    axes: str
    particles: int
    variance: float
    of_centres: bool = False
    is_whole_system: bool = False
    is_spin: bool = False

    @property
    def series(self) -> tuple[int, int]:
        """The particles and the axes whose noise averages out. The whole system needs no average,
        since its motion follows from the bath."""
        return MOST_MOLECULES if self.is_whole_system else self.particles, len(self.axes)

    @property
    def scale(self) -> str:
        """What messages call its `variance`."""
        return "kT/I" if self.is_spin else "kT/M" if self.of_centres else "kT/m"

    def sampling(self, every: int, lags: int) -> Sampling:
        """Return the recording of its VACF."""
        return Sampling(every, lags, self.axes, self.of_centres)


def diffusion_subject(system: SystemFacts, motion: Motion, of_centres: bool) -> Subject:
    """Return that of a D. At long times each atom diffuses as its molecule does, so the two means
    differ only in their weights."""
    axes = system.open_axes_of(motion)
    if motion.is_spin:
        return spin_subject(system, motion, axes)
    facts = system.groups[motion.group]
    if not of_centres:
        return Subject(axes, facts.molecules, facts.molecule_variance)
    return Subject(axes, centres_of(facts).molecules, centres_of(facts).variance, True)


def announce_molecules(group: str, facts: GroupFacts) -> None:
    """Say so if the D of a group's molecules leaves some of its atoms out."""
    require_clear_molecules(group, facts)
    centres = centres_of(facts)
    if single := facts.atoms - centres.atoms:
        note(
            f"its D is that of its {centres.molecules} molecule(s), without the {single} atom(s) "
            "that are in none. Those get the same bath"
        )


def require_clear_molecules(group: str, facts: GroupFacts) -> None:
    """Refuse to follow centres where the user may mean others."""
    if doubt := centres_of(facts).doubt:
        raise InputError(
            f"the molecules of group {group} are not clear: {doubt}. Give each molecule an ID of "
            "its own, and other atoms 0. For a D, you can also leave out `molecules`, since atoms "
            "that stay together have the D of their centre"
        )


def unit_of_diffusion(system: SystemFacts, motion: Motion) -> str:
    """Return the name of the unit that a motion's D has in this system."""
    if motion.is_spin:
        return f"rad^2/{time_name(system.time_unit)}"
    return diffusion_unit(system.units)


def centres_of(facts: GroupFacts) -> Centres:
    """Return a group's molecules as users count them."""
    variance = facts.molecule_variance
    return facts.centres or Centres(facts.molecules, facts.atoms, variance, variance)


def spin_subject(system: SystemFacts, motion: Motion, axes: str) -> Subject:
    """Return the spin of a group about these axes."""
    atoms, variances = system.spins[motion.group]
    return Subject(axes, atoms, sum(variances[axis] for axis in axes) / len(axes), is_spin=True)
