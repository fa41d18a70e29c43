"""The commands that make LAMMPS record a VACF, and the reader of its file."""

import re
from pathlib import Path

import numpy as np

from gleaux.curves.kinds import Vacf, mean_curve
from gleaux.engines.interface import Sampling
from gleaux.engines.lammps.molecules import with_molecule_ids
from gleaux.engines.lammps.session import Session
from gleaux.engines.lammps.system import EXCHANGE, System
from gleaux.engines.motion import Motion
from gleaux.engines.recording import Measured
from gleaux.units import STYLE_TIME_UNITS

_INTEGRAL = re.compile(r"^# integral of vacf .* \+- (\S+)$", re.MULTILINE)


class VacfRecorder:
    """Lets fix gle/vacf record the motion of this `name` through a run."""

    def __init__(self, system: System, name: str, sampling: Sampling) -> None:
        self._system, self._motion, self._sampling = system, Motion.named(name), sampling
        self._fix, self.file = f"gleaux_vacf_{name.replace('.', '__')}", f"{name}.vacf"
        self._axes = sampling.axes or self._motion.axes
        if self._motion.is_spin and system.dimension == 2:  # others may be left from the script
            self._axes = "z"
        elif len(self._axes) == system.dimension:
            self._axes = ""

    def start(self, session: Session) -> None:
        """Define the fix."""
        every, lags, _, of_centres = self._sampling
        options = {"spin": self._motion.is_spin, "molecules": of_centres, "axes": self._axes}
        keywords = "".join(f" {keyword} yes" for keyword, is_on in options.items() if is_on)
        file, group = f"{EXCHANGE}/{self.file}", self._motion.group
        command = f"fix {self._fix} {{}} gle/vacf {every} {lags} {file} check no{keywords}"
        if not of_centres:
            session.send(command.format(group))
            return
        # The first sample falls on a multiple of its spacing, and must not wait for a step.
        session.send(f"run {-int(session.values('$(step:%.0f)')[0]) % every} post no")
        session.send(*with_molecule_ids(self._system, group, f"gleaux_centres_{group}", command))

    def end(self) -> list[str]:
        """Return the commands that follow the run."""
        return [f"unfix {self._fix}"]

    def read(self, file: Path) -> Measured:
        """Read what the fix wrote, without the reader of curves, which would judge a short run's.
        The fix gives the error of the integral only for all axes."""
        text, system = file.read_text(encoding="utf-8"), self._system
        names, columns = text.splitlines()[1].split()[1:], np.loadtxt(file).T
        t = self._sampling.every * system.timestep * np.arange(columns.shape[1])
        unit = STYLE_TIME_UNITS[system.settings.units]

        def curve(name: str) -> Vacf:
            return Vacf(t, columns[names.index(name)], columns[names.index(f"{name}_error")], unit)

        if self._axes:
            return Measured(mean_curve([curve(f"vacf_{axis}") for axis in self._axes]))
        return Measured(curve("vacf"), float(_INTEGRAL.findall(text)[0]))
