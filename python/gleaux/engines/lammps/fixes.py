"""The fixes of a user's script, and what each style means for a match."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from gleaux.engines.lammps.syntax import Line

# By style, without the suffix of an accelerator. A style that is not listed stays as it is, and
# counts as a force from outside.
_ROLES = {
    # These do nothing to the atoms during a run.
    "passive": r"ave/.*|print|vector|halt|gle/vacf|reax(ff|/c)/(bonds|species)|saed/vtk|phonon"
    r"|widom|imd|box/relax",
    # These heat their atoms and nothing else ...
    "thermostat": r"langevin(/gle/aux)?|temp/(berendsen|csld|csvr|rescale)|gle/(aux|flow)|viscous"
    r"|qtb|nvt|nvk|gld|gle|gjf|ffl|brownian|nve/dotc/langevin",
    # ... and these move them, with or without a thermostat.
    "integrator": r"(nve|nph|nvt|npt)(?!/noforce)(/.*)?|nvk|gld|gle|gjf|ffl|brownian|rigid(/.*)?"
    r"|move|poems",
    # Thermostats that are part of a method, and cannot give way to a bath.
    "bound": r"n[vp]t/(sllod.*|uef|eff|cauchy)|nphug|tgn[vp]t/drude|bocs|pimd.*|ttm.*|srd|qbmsst"
    r"|brownian/.*|langevin/(drude|eff|spin)|grem|ipi|hmc|tfmc",
    # The baths that name it drag against this.
    "solvent": r"gle/solvent",
    "constraint": r"shake|rattle|ilves",
    # These overrule the force on their atoms, so the bath must act as a force too.
    "holder": r"(set|plane|line|ave)force|freeze",
    # These brake or overrule a spin, and are no thermostat.
    "spin holder": r"viscous/sphere|damping/cundall|settorque.*|move|nve/asphere/noforce",
    # These act only between the atoms, or on the box, and leave the total momentum as it is.
    "internal": r"(nve|nph|nvt|npt)(?!/noforce|/limit)(/.*)?|rigid(/.*)?|poems|shake|rattle|ilves"
    r"|press/.*|enforce2d|balance|store/.*|property/atom|cmap|qeq/.*|restrain|spring/rg|adapt"
    r"|gle/solvent",
    # These act only along their normal, which is no periodic axis.
    "flat wall": r"wall/(reflect|lj\d+|colloid|harmonic|morse|lepton|table)",
    # These hold the centre of their whole group, or that of each molecule or atom.
    "group anchor": r"recenter|momentum|spring|drag",
    "molecule anchor": r"momentum/chunk|spring/(chunk|self)",
    "changing": r"deposit|pour|evaporate|(s?gcmc)|append/atoms|(atom|mol|neighbor)/swap"
    r"|bond/(create.*|break|swap|react)|charge/regulation|dt/reset",
    "driving": r"deform.*|e?hex|heat(/flow)?|add/heat|viscosity|thermal/conductivity|flow/gauss"
    r"|accelerate/cos|propel/self|smd|tmd|ti/spring|msst|wall/(flow|piston)",
}
# The thermostat of oxDNA, which also moves and turns its ellipsoids.
DOTC_LANGEVIN = "nve/dotc/langevin"
# The keywords of thermostats within integrators, and how many values each has.
_HEAT_KEYWORDS = {"temp": 3, "tparam": 3, "langevin": 4}
_PRESSURE_KEYWORDS = ("iso", "aniso", "tri", "x", "y", "z", "xy", "xz", "yz")
# The place of the seed among the arguments of thermostats that start with Tstart and Tstop.
_SEED_PLACES = {"langevin": 3, "temp/csld": 3, "temp/csvr": 3, "gjf": 3, "gld": 3}
_SEED_PLACES[DOTC_LANGEVIN] = 3
_SEED_PLACES |= dict.fromkeys(("gle/aux", "langevin/gle/aux", "gle/flow"), 2)
# fix langevin brakes a sphere's spin so many times as fast as its translation, as Stokes' law does.
_STOKES_SPIN = 10 / 3
# The place of Tstart among the arguments of each thermostat.
_TEMPERATURE_PLACES = dict.fromkeys((*_SEED_PLACES, "temp/berendsen", "brownian"), 0)
_TEMPERATURE_PLACES |= dict.fromkeys(("temp/rescale", "gle", "ffl"), 1)


def plain_style(style: str) -> str:
    """Return a style without the suffix of an accelerator."""
    return re.sub(r"/(omp|gpu|intel|opt|kk(/\w+)?)$", "", style)


@cache
def has_role(style: str, role: str) -> bool:
    """Tell whether a fix style has one of the roles above."""
    return bool(re.fullmatch(_ROLES[role], plain_style(style)))


@dataclass(frozen=True)
class Word:
    """A word of a command.

    Attributes:
        written: The variable or the formula that gave its value, if any.
        constant: For a word such as ``v_T``, the value of that variable, if it keeps it.
    """

    value: str
    written: str | None = None
    constant: str | None = None


@dataclass(frozen=True, eq=False)
class Fix:
    """The `words` after ``fix``, and those after each ``fix_modify`` of it."""

    line: Line
    words: tuple[Word, ...]
    modifiers: tuple[tuple[Word, ...], ...] = ()

    def __str__(self) -> str:
        return f"fix {self.name} ({self.style}) at {self.line.place}"

    @property
    def name(self) -> str:
        """Its ID."""
        return self.words[0].value

    @property
    def group(self) -> str:
        """The atoms that it acts on."""
        return self.words[1].value

    @property
    def style(self) -> str:
        """Without the suffix of an accelerator."""
        return plain_style(self.words[2].value)

    @property
    def arguments(self) -> list[str]:
        """The words after the style."""
        return [word.value for word in self.words[3:]]

    def is_a(self, role: str) -> bool:
        """Tell whether it has one of the roles above."""
        if role == "integrator" and self.style.endswith("gle/aux"):
            return "integrate no" not in " ".join(self.arguments)
        return has_role(self.style, role)

    @property
    def heats(self) -> bool:
        """Whether it is a thermostat, or has one."""
        within = self.is_a("integrator") and any(word in _HEAT_KEYWORDS for word in self.arguments)
        return within or self.is_a("thermostat")

    @property
    def turns(self) -> bool:
        """Whether it is an integrator that lets spheres or ellipsoids turn under their torques."""
        if self.style.endswith("gle/aux"):
            return self.is_a("integrator") and self.brakes_spin
        return bool(re.search(r"^n[vp][eth]/(a?sphere|bpm/sphere|dot)|^rigid", self.style))

    @property
    def brakes_spin(self) -> bool:
        """Whether it is a thermostat with friction on the spin."""
        if self.style.endswith("gle/aux"):
            return any(words[-1].value != "none" for words in self._bath_keywords(of_spin=True))
        return self.spin_rate(0) is not None

    def spin_rate(self, atom_type: int) -> float | None:
        """Return the rate at which its plain friction brakes the spin of a type, if it has any."""
        words = self.arguments
        if self.style.startswith("rigid") and "langevin" in words:
            return 1 / float(words[words.index("langevin") + 3])
        if self.style not in ("langevin", DOTC_LANGEVIN):
            return None
        last = dict(pairwise(words[4:]))  # the value after each keyword
        factor = _STOKES_SPIN if last.get("omega") in ("yes", "on", "true", "1") else 0
        factor = number(last.get("angmom", "no")) or factor
        if self.style == DOTC_LANGEVIN:  # it takes the three moments of inertia in parallel
            factor /= 3
        scales = {int(words[k + 1]): words[k + 2] for k, w in enumerate(words) if w == "scale"}
        return factor / float(words[2]) / float(scales.get(atom_type, 1)) if factor else None

    def _bath_keywords(self, of_spin: bool) -> list[tuple[Word, ...]]:
        """Return the keywords of a gle/aux that name models of the spin, or else all others."""
        found, rest = [], self.words[7:]
        while rest:
            count = 3 if rest[0].value == "axis" else 2
            is_spin = rest[0].value == "spin" or (count == 3 and rest[1].value in "abc")
            if is_spin == of_spin:
                found.append(rest[:count])
            rest = rest[count:]
        return found

    @property
    def solvent(self) -> str | None:
        """The ID of the fix gle/solvent that a gle/aux drags against."""
        keywords = self._bath_keywords(False) if self.style.endswith("gle/aux") else []
        return next((words[1].value for words in keywords if words[0].value == "solvent"), None)

    @property
    def spin_keywords(self) -> list[Word]:
        """The words with which a gle/aux sets its bath on the spin."""
        shared = ("integrator", "every", "check", "thermometer")
        settings = [words for words in self._bath_keywords(False) if words[0].value in shared]
        return [word for words in (*self._bath_keywords(True), *settings) for word in words]

    @property
    def is_for_spin_alone(self) -> bool:
        """Whether it is a gle/aux that leaves the translation as it is."""
        if not self.style.endswith("gle/aux"):
            return False
        axes = (words[2].value for words in self._bath_keywords(False) if words[0].value == "axis")
        return all(model == "none" for model in (self.arguments[3], *axes))

    def without_spin(self) -> tuple[Word, ...]:
        """Return the words of a thermostat that acts on the translation alone. A gle/aux can then
        turn no atom, so it only adds a force."""
        if self.style == "langevin":
            return (*self.words, *map(Word, ("omega", "no", "angmom", "no")))
        if self.style == DOTC_LANGEVIN:
            return (*self.words[:-1], Word("no"))
        keywords = [word for words in self._bath_keywords(False) for word in words]
        return (*self.words[:7], *keywords, Word("integrate"), Word("no"))

    @property
    def is_separable(self) -> bool:
        """Whether a bath can do all that it does."""
        return self.style == "nve" or self.is_a("thermostat")

    @property
    def temperatures(self) -> tuple[Word, ...]:
        """Its Tstart and Tstop, if it is a thermostat that has them."""
        keyword = next((word for word in self.arguments if word in ("temp", "langevin")), None)
        if keyword and self.is_a("integrator"):
            return self.words[4 + self.arguments.index(keyword) :][:2]
        if (place := _TEMPERATURE_PLACES.get(self.style)) is None:
            return ()
        start, stop = self.words[3 + place :][:2]
        if start.constant:
            return (Word(start.constant, f"${{{start.value[2:]}}}"),)
        return (start,) if self.style == "brownian" else (start, stop)

    @property
    def drives(self) -> bool:
        """Whether it keeps the system out of equilibrium, whatever the other fixes do."""
        speeds = self.arguments[1:4] if self.arguments[:1] == ["linear"] else ["1"]
        moves = self.style == "move" and any(
            word != "NULL" and number(word) != 0 for word in speeds
        )
        return moves or self.is_a("driving")

    @property
    def seed(self) -> Word | None:
        """That of a thermostat's noise."""
        return self.words[3 + _SEED_PLACES[self.style]] if self.style in _SEED_PLACES else None

    @property
    def ramps_pressure(self) -> bool:
        """Whether it is a barostat whose Pstart and Pstop differ."""
        if not re.search(r"np[th]|press/", self.style):
            return False
        words = self.arguments
        places = [k for k, word in enumerate(words[:-2]) if word in _PRESSURE_KEYWORDS]
        pairs = [(number(words[k + 1]), number(words[k + 2])) for k in places]
        return any(None not in pair and pair[0] != pair[1] for pair in pairs)

    def with_values(self) -> "Fix":
        """Return it with no variable left in its words."""
        words, *modifiers = (
            tuple(Word(word.value) for word in some) for some in (self.words, *self.modifiers)
        )
        return Fix(self.line, words, tuple(modifiers))

    @property
    def holds_all_axes(self) -> bool:
        """Whether an anchor leaves no axis free, and is fixed to the box."""
        if self.style.startswith("momentum"):
            return "linear 1 1" in " ".join(self.arguments)
        return not {"NULL", "couple", "x", "y", "z", "xy", "xz", "yz"} & set(self.arguments)

    def frozen_axes(self, dimension: int) -> int:
        """Return along how many axes its atoms cannot follow their forces."""
        if "region" in self.arguments:
            return 0
        if self.style == "setforce":
            return sum(word != "NULL" for word in self.arguments[:dimension])
        if self.style == "move":
            return dimension - self.arguments[1 : 1 + dimension].count("NULL")
        counts = {"freeze": dimension, "lineforce": dimension - 1, "planeforce": dimension - 2}
        return counts.get(self.style, 0)

    def without_thermostat(self, temperature: Word) -> tuple[Word, ...]:
        """Return the words of an integrator that does the same at constant energy."""
        style, words = self.style.replace("nvt", "nve").replace("npt", "nph"), list(self.words[3:])
        for keyword, count in _HEAT_KEYWORDS.items():
            values = [word.value for word in words]
            if keyword in values:
                del words[values.index(keyword) : values.index(keyword) + 1 + count]
        if self.is_a("thermostat"):
            style, words = "nve", []
        elif self.style.startswith("nvt"):
            words = [
                one for one in words if one.value in ("update", "dipole", "dipole/dlm", "disc")
            ]
        # Without this the piston's mass goes with the first velocities, which may be 0.
        if style.startswith("nph") and "ptemp" not in self.arguments:
            words += [Word("ptemp"), temperature]
        return (*self.words[:2], Word(style), *words)


def number(word: str) -> float | None:
    """Return a word's value, if it is a number."""
    try:
        return float(word)
    except ValueError:
        return None
