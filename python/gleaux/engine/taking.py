"""From a user's script to the system of a match. docs/reference/match-scripts.md explains it."""

import glob
import os
import re
from collections.abc import Callable
from pathlib import Path

from gleaux.engine.process import Launcher, steps_in
from gleaux.engine.set_up import SetUp, may_change_system
from gleaux.engine.system import QUESTIONS, System, inspect, require_matchable
from gleaux.engine.user_script import MOST_PREPARING_STEPS, Command, Reading, UserScript, our_part
from gleaux.engine.workspace import Workspace
from gleaux.errors import InputError, warn

# A message names so many lines of a kind.
_NAMED = 6


class TakenScript:
    """Goes through a script without a step, and refuses it if it cannot be matched.

    Attributes:
        inputs: The files that it reads.
        left_out: A line of text for each kind of command that the match does without.
        steps: Those of its preparation, once that is done.
    """

    def __init__(
        self,
        path: Path,
        groups: list[str],
        temperature: float,
        launcher: Launcher,
        workspace: Workspace,
    ) -> None:
        self._groups, self._launcher, self._workspace = groups, launcher, workspace
        self._folder = workspace.runs / "script"
        self._script = UserScript(path, self._folder, launcher)
        output = self._script.survey(QUESTIONS)
        self._set_up = set_up = SetUp(self._script.commands(output))
        for place, name in self._script.unreached(output):
            if may_change_system(name):
                raise InputError(
                    f"{place}: this {name} comes after a loop of too many runs, which a match "
                    "cannot follow. Match a script that reads the loop's result"
                )
        set_up.check()
        self.system = self._inspect(set_up, output)
        require_matchable(self.system, temperature)
        self.inputs = self._files_read(list(self._script.files(output).values()))
        for name in launcher.variables:
            if not any(re.search(rf"(\b|v_){name}\b", text) for text in self._script.texts(output)):
                warn(f"`var` sets {name}, but the script has no such variable")
        thermostats = [fix.command for fix in self.system.thermostats]
        kinds = {"thermostat": thermostats} | set_up.left_out()
        self.left_out = tuple(f"{kind}: {_listed(some)}" for kind, some in kinds.items() if some)
        self.steps = 0

    def _inspect(self, set_up: SetUp, output: str) -> System:
        return inspect(set_up, our_part(output), self._groups, self._launcher, self._folder)

    def _files_read(self, scripts: list[str]) -> list[Path]:
        folder, named = self._launcher.folder, set(scripts)
        for command in self._set_up.commands:
            named |= set(command.done[1:]) & set(command.words)
            if command.name == "read_restart":
                named |= set(glob.glob(command.done[1].replace("%", "*"), root_dir=folder))  # noqa: PTH207
        files = (folder / name for name in named if os.path.isfile(folder / name))  # noqa: PTH113
        return sorted(file for file in files if not file.resolve().is_relative_to(self._folder))

    def prepare(self, report: Callable[[str], None]) -> Path | None:
        """Make the script's own runs that prepare its system, unless an earlier call has. Returns
        the file of the state that they leave. `system` is then the one that follows from them."""
        set_up, folder = self._set_up, self._workspace.runs / "prepare"
        if not set_up.needs_preparing:
            return None
        share = min(MOST_PREPARING_STEPS / max(set_up.preparing_steps, 1), 1.0)
        repeated = "; they are repeated before each run" * set_up.must_repeat_runs
        report(f"preparation by the script: {_listed(set_up.preparing)}{repeated}")
        if share < 1:
            warn(
                f"the runs that prepare the system were cut from {set_up.preparing_steps:,} to "
                f"{MOST_PREPARING_STEPS:,} steps. If it needs them all, match a script that reads "
                "their result"
            )
        state, log = folder / "atoms.dump", folder / "log.txt"
        if not (state.exists() and log.exists()):
            folder.mkdir(exist_ok=True)
            saving = self.system.state.before_run()
            saving += ["run 0 post no"] * bool(saving)
            saving += self.system.state.write(self._launcher.name_of(state))
            reading = Reading(len(set_up.preparing), share, self._script.last_run)
            self._script.run(reading, [*QUESTIONS, *saving], log.with_suffix(".unfinished"))
            log.with_suffix(".unfinished").replace(log)
        output = log.read_text(encoding="utf-8")
        self.steps = steps_in(output)
        self.system = self._inspect(SetUp(self._script.commands(output)), output)
        return state


def _listed(commands: list[Command]) -> str:
    def short(command: Command) -> str:
        words = command.words
        return " ".join([*words[:2], words[3]] if command.name == "fix" else words[:2])[:40]

    places = {command.place: f"{short(command)} ({command.place})" for command in commands}
    more = f", and {len(places) - _NAMED} more" * (len(places) > _NAMED)
    return ", ".join(list(places.values())[:_NAMED]).replace("\n", " ") + more
