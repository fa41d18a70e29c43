"""Which particles a target curve has followed, as its C(0) and its header tell."""

import math

from gleaux.engines.interface import SystemFacts
from gleaux.engines.motion import Motion
from gleaux.errors import InputError, note
from gleaux.matching.targets.curve.complaints import Scale, plainest_reading, scale_complaint
from gleaux.matching.targets.curve.goal import TargetCurve
from gleaux.matching.targets.subject import (
    Subject,
    centres_of,
    require_clear_molecules,
    spin_subject,
)

# Constraints leave atoms less than their kT/m, but as a rule over this many times their molecules'
# kT/M. A rigid dimer of equal masses has 5/3.
_LEAST_OVER_CENTRES = 1.5


def curve_subject(
    system: SystemFacts, motion: Motion, curve: TargetCurve, axes: str, hint: str | None
) -> Subject:
    """Return that of a curve along these axes. Its C(0) tells atoms from centres, and where that
    leaves a choice, the `hint`: ``atoms``, ``centres`` or None."""
    if motion.is_spin:
        return spin_subject(system, motion, axes)
    facts = system.groups[motion.group]
    atoms, centres = Subject(axes, facts.atoms, facts.variance), centres_of(facts)
    least = _LEAST_OVER_CENTRES * centres.variance if facts.is_constrained else facts.variance
    scales = {"atoms": Scale(facts.variance, least=min(least, facts.variance))}
    if centres.molecules < centres.atoms:
        scales["centres"] = Scale(centres.part_variance)
    if not math.isclose(centres.variance, centres.part_variance):
        scales["whole molecules"] = Scale(centres.variance)
    ranks = {
        kind: rank
        for kind, scale in scales.items()
        if (rank := plainest_reading(curve, scale, system.units, len(axes))) is not None
    }
    if ranks:
        kind = hint if hint in ranks else min(ranks, key=ranks.__getitem__)
    else:
        kind = hint if hint in scales else "atoms"
    if kind == "whole molecules":
        raise InputError(
            f"its C(0) is the kT/M of whole molecules, and group {motion.group} holds only a part "
            "of each. Give this curve to a group that has all their atoms"
        )
    if kind == "atoms":
        return atoms
    require_clear_molecules(motion.group, facts)
    note(
        f"its curve is matched against the centres of mass of its {centres.molecules} molecule(s)"
        + (", since C(0) is their kT/M" if ranks else ". A curve of single atoms starts at kT/m")
    )
    is_alone = system.conserves_momentum and len(system.groups) == facts.molecules == 1
    return Subject(axes, centres.molecules, centres.part_variance, True, is_alone)


def require_scale(
    system: SystemFacts, motion: Motion, curve: TargetCurve, subject: Subject
) -> None:
    """Refuse a curve that does not start at its subject's variance."""
    scale = Scale(subject.variance, subject.scale)
    if not (complaint := scale_complaint(curve, scale, system.units, len(subject.axes))):
        return
    centres = None if motion.is_spin else system.groups[motion.group].centres
    if centres and centres.doubt:
        complaint += f". It is not taken for one of molecules' centres, since {centres.doubt}"
    raise InputError(f"group {motion.name}: {complaint}")
