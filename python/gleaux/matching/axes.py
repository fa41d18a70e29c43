"""How the targets of a group divide its axes among baths."""

from collections.abc import Iterable
from typing import NamedTuple

from gleaux.curves.facts import Facts
from gleaux.curves.kinds import Curve, mean_curve
from gleaux.engines.interface import SystemFacts
from gleaux.engines.motion import Motion
from gleaux.errors import InputError, note
from gleaux.fitting.result import FitResult
from gleaux.matching.likeness import like_axes
from gleaux.matching.request import Content, WantedCurve


class Part(NamedTuple):
    """A bath's curve, which was measured along these `axes`."""

    content: Content
    axes: str


def along_diffusions(
    system: SystemFacts, motion: Motion, wanted: WantedCurve, diffusions: Iterable[Motion]
) -> list[Motion]:
    """Return the motions that a curve is for. If it has single axes, and some of those have a D to
    themselves, they need a bath of their own however alike they move."""
    parts = [one for one in diffusions if one.axes and one.whole == motion]
    taken = "".join(one.axes for one in parts)
    if not (wanted.axes and parts):
        return [motion]
    rest = "".join(axis for axis in system.axes_of(motion) if axis not in taken)
    return [*parts, motion._replace(axes=rest)] if rest else parts


def divide_curve(
    system: SystemFacts, motion: Motion, wanted: WantedCurve, tolerance: float
) -> dict[Motion, Part]:
    """Return a bath for each set of axes that move alike, with the curve that it is to meet."""
    own = _own_axes(system, motion)
    curves = {axis: curve for axis, curve in wanted.axes.items() if axis in own}
    if not curves:
        stated = "" if motion.axes else _stated_axes(wanted.content)
        parts = {own: Part(wanted.content, "".join(a for a in own if a in stated) or own)}
    elif len(sets := like_axes(curves, tolerance)) == 1:
        is_all = len(curves) == len(wanted.axes)
        parts = {own: Part(wanted.content if is_all else mean_curve([*curves.values()]), sets[0])}
    else:
        parts = {axes: Part(mean_curve([curves[axis] for axis in axes]), axes) for axes in sets}
        listed = " and for ".join(_listed(motion, axes) for axes in sets)
        note(
            f"its axes do not move alike, so there is a bath for {listed}. To match their mean "
            "with one bath, name its column with `columns`"
        )
    if own in parts and (measured := parts[own].axes) != own:
        note(
            f"its curve is along {_listed(motion, measured)} only, so the bath is tuned there, "
            "and acts on the other axes too"
        )
    return {_along(system, motion, axes): part for axes, part in parts.items()}


def share_diffusion(
    system: SystemFacts, motion: Motion, value: float, curves: dict[Motion, float]
) -> dict[Motion, float]:
    """Return the D of each bath, so that this `value` is their mean over the axes that diffuse.

    `curves` has the D that each bath's own curve gives, or 0 if that is caged. They keep their
    ratios.
    """
    own, wanted = _own_axes(system, motion), system.open_axes_of(motion)
    if not wanted:
        raise InputError(
            f"the box is not periodic along {_listed(motion, own)}, so D is 0 there under any "
            "bath. Give a curve for it"
        )
    others = [one for one in curves if one.whole == motion.whole]
    baths = {one: system.open_axes_of(one) for one in others}
    baths = {one: axes for one, axes in baths.items() if set(axes) & set(wanted)}
    if not baths:
        taken = "".join(system.axes_of(one) for one in others)
        return {_along(system, motion, "".join(a for a in own if a not in taken)): value}
    if sorted("".join(baths.values())) != list(wanted):
        raise InputError(
            f"it is for {_listed(motion, wanted)}, and the curves are for "
            f"{' and '.join(one.name for one in baths)}. Give both for the same axes"
        )
    if len(baths) == 1:
        return dict.fromkeys(baths, value)
    if not (mobile := {one: axes for one, axes in baths.items() if curves[one]}):
        raise InputError(
            "the curves differ between the axes, and do not tell how D does. Name the axes that it "
            f"is for, as in {next(iter(baths)).name.replace('.spin', '')}"
        )
    counted = "".join(sorted("".join(mobile.values())))
    mean = sum(curves[one] * len(axes) for one, axes in mobile.items()) / len(counted)
    found = {one: value * curves[one] / mean for one in mobile}
    shares = ", ".join(f"{one.name} gets {share:.4g}" for one, share in found.items())
    note(f"its D is taken as the mean over {_listed(motion, counted)}: {shares}")
    return found


def require_each_axis_once(system: SystemFacts, motions: Iterable[Motion]) -> None:
    """Refuse baths that leave an axis of their group without friction, or that share one."""
    covered: dict[Motion, str] = {}
    for motion in motions:
        covered[motion.whole] = covered.get(motion.whole, "") + system.axes_of(motion)
    for whole, axes in covered.items():
        for axis in system.axes_of(whole):
            if (count := axes.count(axis)) != 1:
                name = whole._replace(is_spin=False).name + "." + whole._replace(axes=axis).letters
                raise InputError(
                    f"the {whole.kind} of group {whole.group} has {count or 'no'} targets along "
                    f"{_listed(whole, axis)}, and needs one. Name such an axis as in {name}"
                )


def _own_axes(system: SystemFacts, motion: Motion) -> str:
    if len(own := system.axes_of(motion)) < len(motion.axes):
        raise InputError(f"{motion.name} names an axis that a flat system does not have")
    return own


def _along(system: SystemFacts, motion: Motion, axes: str) -> Motion:
    return motion.whole if axes == system.axes_of(motion.whole) else motion._replace(axes=axes)


def _stated_axes(content: Content) -> str:
    curve = content.data if isinstance(content, FitResult) else content
    facts = curve.facts if isinstance(curve, Curve) else Facts()
    chosen = facts.get("axes")  # by the letters, for a curve that was computed and never written
    if chosen and chosen.source == "flag" and not isinstance(chosen.value, int):
        return "".join(chosen.value)
    return facts["along"].value if "along" in facts else ""


def _listed(motion: Motion, axes: str) -> str:
    return ", ".join(motion._replace(axes=axes).letters)
