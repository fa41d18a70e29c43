"""The part of a user's script that sets the system up: all but its production and its output."""

import re
from dataclasses import dataclass
from functools import cached_property

from gleaux.engine.script_fixes import Fix, final_fixes
from gleaux.engine.user_script import Command
from gleaux.errors import warn

_RUNS = ("run", "minimize")
# LAMMPS has dealt with these, or they only print.
_SPENT = r"include|jump|if|thermo|thermo_modify"
_WRITERS = r"write_\w+|\w+_write|print|group2ndx"
# After these, the runs before them still sample the same system.
_INERT = (
    rf"{_SPENT}|{_WRITERS}|run|minimize|min_\w+|variable|next|(un)?compute|compute_modify|velocity"
    r"|thermo_style|reset_timestep|neighbor|neigh_modify|comm_modify|region|lattice|group|balance"
)
_QUIET = r"label|unfix|(un)?dump|dump_modify|restart|log|echo|info|shell|quit"
# What these do depends on where the atoms are.
_PLACED = r"(create|delete)_(atoms|bonds)|replicate|read_\w+|reset_atoms"


@dataclass(frozen=True)
class SetUp:
    """A script's commands, sorted."""

    commands: list[Command]

    @cached_property
    def fixes(self) -> list[Fix]:
        """Those at the script's end, but for output that nothing else reads."""
        return [fix for fix in final_fixes(self.commands) if fix.name not in self._idle]

    @cached_property
    def _idle(self) -> set[str]:
        fixes = [Fix(one) for one in self.commands if one.name == "fix"]
        readers = [one.text for one in self.commands if one.name in ("compute", "variable")]
        read = " ".join(readers + [fix.command.text for fix in fixes if not fix.is_a("output")])
        return {
            fix.name
            for fix in final_fixes(self.commands)
            if fix.is_a("output")
            and not (
                re.match("ave/|vector", fix.style)
                and re.search(rf"\bf_{re.escape(fix.name)}\b", read)
            )
        }

    @cached_property
    def _changes(self) -> list[int]:
        """The places of the commands that change the forces, the atoms or the box."""
        fixes: dict[str, Fix] = {}
        places = []
        for place, command in enumerate(self.commands):
            name = "".join(command.words[1:2])
            if command.name == "fix":
                fixes[name] = Fix(command)
            if command.name in ("fix", "unfix", "fix_modify") and name in fixes:
                inert = fixes[name].is_separable or fixes[name].is_a("output")
            else:
                inert = not command.done or bool(re.fullmatch(_INERT, command.name))
            places += [place] * (not inert)
        return places

    @cached_property
    def _runs(self) -> list[int]:
        return [k for k, command in enumerate(self.commands) if command.name in _RUNS]

    @cached_property
    def preparing(self) -> list[Command]:
        """The runs before the last change of the system, and any minimisations right after it."""
        count = sum(place < max(self._changes, default=0) for place in self._runs)
        runs = [self.commands[place] for place in self._runs]
        while count < len(runs) and not runs[count].steps:
            count += 1
        return runs[:count]

    @property
    def needs_preparing(self) -> bool:
        """Whether any of those moves an atom."""
        return any(one.name == "minimize" or one.steps for one in self.preparing)

    @property
    def preparing_steps(self) -> int:
        """Their steps, as the script has them."""
        return sum(one.steps for one in self.preparing)

    @cached_property
    def must_repeat_runs(self) -> bool:
        """Whether the preparation decides which atoms, groups or anchors there are. If not, its
        result can be read from a file."""
        moving = [k for k in self._runs if self.commands[k].name != "run" or self.commands[k].steps]
        for place, command in enumerate(self.commands):
            fix = Fix(command) if command.name == "fix" else None
            placed = re.fullmatch(_PLACED, command.name) or (fix and fix.is_a("anchored"))
            if command.name in ("group", "set"):
                placed = command.words[2 if command.name == "group" else 1] in (
                    "region",
                    "variable",
                )
            if (placed and moving and place > moving[0]) or (fix and fix.is_a("changing")):
                return True
        return False

    def text(self) -> bytes:
        """Return a script with no loop or variable left to work out, and no output."""
        last = self._runs[len(self.preparing) - 1] if self.preparing else -1
        read = {w for one in self.commands if not _writes(one) for w in one.done}
        lines = []
        for place, command in enumerate(self.commands):
            if command.name in _RUNS:
                # Later commands may need the set-up that a run does. The commands that one issues
                # now and then have been listed after it.
                own = command.text.partition(" every ")[0] if self.must_repeat_runs else "run 0"
                lines += [own] * (place <= last)
            elif _writes(command):
                lines += [command.text] * bool(set(command.done) - set(command.words) & read)
            elif command.done and not re.fullmatch(_SPENT, command.name):
                lines.append(command.text)
            if command.name == "delete_atoms" and self._runs and place > self._runs[0]:
                # This drops the ghosts of the deleted atoms, on which read_dump would crash.
                lines.append("displace_atoms all move 0 0 0")
        return "\n".join(
            [*lines, "thermo_style one", *(f"unfix {name}" for name in sorted(self._idle))]
        ).encode()

    def left_out(self) -> dict[str, list[Command]]:
        """Return the commands that the match does without, by their kind."""
        production = [self.commands[place] for place in self._runs[len(self.preparing) :]]
        skipped = [one for one in self.commands if not one.done]
        output = [
            one
            for one in self.commands
            if (_writes(one) and one.done)
            or (one.name == "fix" and Fix(one).is_a("output"))
            or (not one.done and one.name in ("dump", "restart", "log"))
        ]
        other = r"shell|geturl|rerun|temper.*|prd|tad|hyper|neb.*|dynamical_matrix|third_order"
        return {
            "production": production,
            "output": output,
            "removed at its end": [fix.command for _, fix in self.closing],
            "not run": [one for one in skipped if re.fullmatch(other, one.name)],
        }

    def check(self) -> None:
        """Refuse what no match can take, and warn of what it may take in the wrong way."""
        for command in self.commands:
            if command.name in ("python", "partition"):
                raise command.refuse(f"a match cannot follow the command {command.name}")
        styles = [one for one in self.commands if one.name == "run_style"]
        if styles and styles[-1].words[1].startswith("respa"):
            raise styles[-1].refuse("a bath does not work with rRESPA")
        for fix in self.fixes:
            if fix.is_a("changing"):
                raise fix.command.refuse(
                    f"fix {fix.name} ({fix.style}) changes the atoms, bonds or timestep during a "
                    "run, and a match needs a steady system"
                )
        if pair := _thermostatted_pairs(self.commands):
            raise pair.refuse(
                "the pair style is a thermostat, and the bath will be the only one. Set its "
                "friction to 0, or leave it out"
            )
        for command, fix in self.closing:
            if re.match("rigid|poems|move", fix.style) or not (fix.is_a("integrator") or fix.heats):
                warn(
                    f"{command.place} removes fix {fix.name} after the last run, so the match is "
                    "for the system without it. If that is not meant, remove the line"
                )

    @cached_property
    def closing(self) -> list[tuple[Command, Fix]]:
        """The commands that remove a fix of the last run, if the script then changes nothing else.
        They may end a production, or an equilibration that a production is to follow."""
        last = max((k for k in self._runs if self.commands[k].steps), default=len(self.commands))
        if any(k > last and self.commands[k].name != "unfix" for k in self._changes):
            return []
        fixes = {fix.name: fix for fix in final_fixes(self.commands[:last])}
        for fix in final_fixes(self.commands):
            fixes.pop(fix.name, None)
        late = [one for one in self.commands[last:] if one.name == "unfix"]
        pairs = [(one, fixes[one.words[1]]) for one in late if one.words[1] in fixes]
        return [(command, fix) for command, fix in pairs if not fix.is_a("output")]


def may_change_system(name: str) -> bool:
    """Tell from a command's name alone."""
    return not re.fullmatch(rf"{_INERT}|{_QUIET}", name) or name == "include"


def _writes(command: Command) -> bool:
    return bool(re.fullmatch(_WRITERS, command.name))


def _thermostatted_pairs(commands: list[Command]) -> Command | None:
    """DPD is a thermostat unless its friction is 0, as where it serves as a soft potential."""
    start = max((k for k, one in enumerate(commands) if one.name == "pair_style"), default=None)
    if start is None:
        return None
    styles = [word for word in commands[start].words if re.search("dpd|brownian|lubricate", word)]
    if any(not re.fullmatch(r"dpd(/(omp|gpu|kk|intel))?", style) for style in styles):
        return commands[start]
    coefficients = [one for one in commands[start:] if one.name == "pair_coeff" and styles]
    for command in coefficients:
        hybrid = re.match(r"[a-z]", command.words[3], re.IGNORECASE)
        friction = "".join(command.words[4 + bool(hybrid) :][:1])
        if (not hybrid or command.words[3] in styles) and re.match(r"[0.]*[1-9]", friction):
            return command
    return commands[start] if styles and not coefficients else None
