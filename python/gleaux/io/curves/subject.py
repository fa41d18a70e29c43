"""What a curve has measured, as far as its file says: which motion, particles and axes."""

import re

from gleaux.curves.facts import Fact
from gleaux.curves.kinds import Curve
from gleaux.io.curves.axes import split_axis
from gleaux.io.curves.table import CurveTable

# The titles that gleaux writes. They also name files and groups, whose words say nothing.
_OWN_TITLE = re.compile(r"\W*(Angular )?(?:VACF|MSD) (?:by fix gle/vacf:|of .*: \d)")
_OWN_AXES = re.compile(r"mean of ([xyz](?:, [xyz])*)\b")
_OWN_PARTICLES = re.compile(r": \d+ (centre|atom)")

_CURVE = r"veloc|v?acf|vaf|(auto.?)?corr|msd|mean.squared?|displace|kernel|memory"
_MOTIONS = {"spin": "angular|rotation(al)?|spin", "translation": "translation(al)?|linear"}
# Within a column's name, less will do.
_MOTION_SYMBOLS = {
    "spin": r"omega[xyz]?|ang(vel|mom)?[xyz]?|rot|avacf|rad",
    "translation": "trans?",
}
_CENTRE = r"cent(?:re|er)s?[ _-]of[ _-]mass|com"
# A centre of mass is also named where its motion was taken out.
_REMOVED = re.compile(r"(?i)remov|subtract|relative|without|drift|frame of|com frame|correct")


def settle_subject(table: CurveTable) -> None:
    """Record the fact ``motion``. Also ``particles`` if the file states them, and ``along`` if it
    states fewer than three axes."""
    own = next((line for line in table.preamble if _OWN_TITLE.match(line)), None)
    names = " ".join(table.names[k] for k in table.columns)
    place = f"the name of {table.describe(*table.columns)}"
    if own:
        motion = {"the title": "spin" if own.lstrip("# ").startswith("Angular") else "translation"}
        counted = _OWN_PARTICLES.search(own)
        particles = {"the title": f"{counted[1]}s"} if counted else {}
    else:
        titles = " ".join(table.titles)
        named, titled = _motion_in_names(names), _motion_in_titles(titles)
        motion = {place: named} if named else {"the title": titled} if titled else {}
        remarks = {place: names, "the title": titles}
        particles = {where: "centres" for where, text in remarks.items() if _names_centres(text)}
    table.facts.settle("motion", "", None, motion, "translation")
    if particles:
        table.facts.settle("particles", "", None, particles, "atoms")
    # A bare y is the name of any second column.
    axes = [one[1] for k in table.columns if (one := split_axis(table, k)) and one[0]]
    if len(axes) < len(table.columns):
        averaged = _OWN_AXES.search(own or "")
        axes, place = averaged[1].split(", ") if averaged else [], "the title"
    if 0 < len(set(axes)) < 3:
        table.facts["along"] = Fact("".join(sorted(set(axes))), "file", place)


def with_subject(curve: Curve, title: str) -> str:
    """Return the title, with what a reader needs to take the curve for what it is."""
    stated = {name: fact.value for name, fact in curve.facts.items() if fact.source != "assumption"}
    is_spin, lines = stated.get("motion") == "spin", []
    if own := _OWN_TITLE.match(title):
        return f"Angular {title}" if is_spin and not own[1] else title
    if "motion" in stated:
        lines.append(f"{'Angular' if is_spin else 'Translational'} {curve.name}")
    if stated.get("particles") == "centres":
        lines.append("Of centres of mass")
    return "\n".join([*lines, title])


def _has_word(words: str, text: str) -> bool:
    return bool(re.search(rf"(?i)(?<![a-z])({words})(?![a-z])", text))


def _motion_in_names(names: str) -> str | None:
    found = [m for m in _MOTIONS if _has_word(f"{_MOTIONS[m]}|{_MOTION_SYMBOLS[m]}", names)]
    return found[0] if len(found) == 1 else None


def _motion_in_titles(titles: str) -> str | None:
    """A title may speak of spin or rotation for other reasons, so the curve must follow the word.
    One that names both motions says nothing of a column."""
    found = [motion for motion, words in _MOTIONS.items() if _has_word(words, titles)]
    if len(found) == 1 and re.search(rf"(?i)({_MOTIONS[found[0]]})[ _-]+({_CURVE})", titles):
        return found[0]
    return "spin" if _has_word("avacf", titles) and "translation" not in found else None


def _names_centres(text: str) -> bool:
    return _has_word(_CENTRE, text.replace(".com", "")) and not _REMOVED.search(text)
