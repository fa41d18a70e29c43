"""The fixes of a user's script: what each is for, and what is left of it without a thermostat."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from gleaux.engine.script import joined
from gleaux.engine.user_script import Command

# By style, without the suffix of an accelerator.
_ROLES = {
    "output": r"ave/.*|print|vector|halt|gle/vacf|reax(ff|/c)/(bonds|species)|saed/vtk|phonon"
    r"|widom",
    # These heat their atoms and nothing else ...
    "thermostat": r"langevin(/gle/aux)?|temp/(berendsen|csld|csvr|rescale)|gle/(aux|flow)|viscous"
    r"|qtb|heat|ehex|nvt|nvk|gld|gle|gjf|ffl|brownian",
    # ... and these move them, with or without a thermostat.
    "integrator": r"(nve|nph|nvt|npt)(?!/noforce)(/.*)?|nvk|gld|gle|gjf|ffl|brownian|rigid(/.*)?"
    r"|move|msst|poems",
    # These act on the total force, so they must come after a bath.
    "holder": r"shake|rattle|ilves|(set|plane|line|ave)force|freeze",
    # These remember the positions at their definition, or keep data, and cannot be defined again.
    "anchored": r"spring/(self|chunk|rg)|ti/spring|move|smd|store/.*|property/atom|cmap|recenter",
    # These act from outside on atoms or box, or on bodies that do not follow a sheared box.
    "external": r"wall/.*|spring(/self)?|ti/spring|smd|drag|indent|gravity|recenter|deform.*|move"
    r"|msst|(set|plane|line|ave)force|freeze|rigid(/.*)?|poems",
    # A dump cannot carry what these do from run to run.
    "changing": r"deposit|pour|evaporate|(s?gcmc)|append/atoms|(atom|mol|neighbor)/swap"
    r"|bond/(create.*|break|swap|react)|charge/regulation|dt/reset",
    # Thermostats that are part of a method, and cannot give way to a bath.
    "bound": r"n[vp]t/(sllod.*|uef|eff|cauchy)|nphug|tgn[vp]t/drude|bocs|pimd.*|ttm.*|srd|qbmsst"
    r"|brownian/.*|langevin/(drude|eff|spin)|nve/dotc/langevin|grem",
}
# The keywords of thermostats within integrators, and how many values each has.
_HEAT_KEYWORDS = {"temp": 3, "tparam": 3, "langevin": 4}


@dataclass(frozen=True)
class Fix:
    """The command that defined a fix, and those that modified it."""

    command: Command
    modifiers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """Its ID."""
        return self.command.words[1]

    @property
    def group(self) -> str:
        """The atoms that it acts on."""
        return self.command.words[2]

    @property
    def style(self) -> str:
        """Without the suffix of an accelerator."""
        return re.sub(r"/(omp|gpu|intel|opt|kk(/\w+)?)$", "", self.command.words[3])

    @property
    def arguments(self) -> tuple[str, ...]:
        """The words after the style."""
        return self.command.words[4:]

    def is_a(self, role: str) -> bool:
        """Tell whether it has one of the roles above."""
        if role == "integrator" and self.style.endswith("gle/aux"):
            return "integrate no" not in " ".join(self.arguments)
        return bool(re.fullmatch(_ROLES[role], self.style))

    @property
    def heats(self) -> bool:
        """Whether it is a thermostat, or has one."""
        within = self.is_a("integrator") and any(word in _HEAT_KEYWORDS for word in self.arguments)
        return within or self.is_a("thermostat")

    @property
    def is_separable(self) -> bool:
        """Whether a bath can do all that it does, so that it can let go of the bath's atoms."""
        return self.style == "nve" or self.is_a("thermostat")

    @property
    def temperature(self) -> float | None:
        """The one that it ends at, if that is a plain number."""
        words = ("", *self.arguments)
        start = next((k for k, word in enumerate(words) if word in ("temp", "langevin")), 0)
        if not start and not re.fullmatch(r"langevin.*|temp/(b|cs).*|gl(d|e/aux)|gjf", self.style):
            return None
        try:
            return [float(word) for word in words[start + 1 : start + 3]][1]
        except (ValueError, IndexError):
            return None

    def lines(self, group: str | None = None) -> list[str]:
        """Return the commands that define it again, perhaps for another group."""
        words = self.command.words
        return [joined([*words[:2], group or self.group, *words[3:]]), *self.modifiers]

    def unheated(self, temperature: float) -> list[str]:
        """Return those for an integrator without its thermostat."""
        style, words = self.style.replace("nvt", "nve").replace("npt", "nph"), list(self.arguments)
        for keyword, values in _HEAT_KEYWORDS.items():
            if keyword in words:
                del words[words.index(keyword) : words.index(keyword) + 1 + values]
        if self.is_a("thermostat"):
            style, words = "nve", []
        elif self.style.startswith("nvt"):
            words = [word for word in words if word in ("update", "dipole", "dipole/dlm", "disc")]
        # Without this the piston's mass goes with the first velocities, which may be 0.
        if style.startswith("nph") and "ptemp" not in words:
            words += ["ptemp", repr(temperature)]
        modifiers = self.modifiers if "nph" in style or not self.heats else ()
        return [joined(["fix", self.name, self.group, style, *words]), *modifiers]


def final_fixes(commands: Iterable[Command]) -> list[Fix]:
    """Return the fixes that are left after these commands, in LAMMPS' order."""
    fixes: dict[str, Fix] = {}
    for command in commands:
        name = "".join(command.words[1:2])
        if command.name == "fix":
            fixes[name] = Fix(command)
        elif command.name == "fix_modify" and name in fixes:
            fixes[name] = Fix(fixes[name].command, (*fixes[name].modifiers, command.text))
        elif command.name == "unfix":
            fixes.pop(name, None)
        elif command.name == "clear":
            fixes.clear()
    return list(fixes.values())
