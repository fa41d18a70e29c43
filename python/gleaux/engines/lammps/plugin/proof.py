"""A short run of each fix in the host, held to what physics says."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.lines import quote
from gleaux.errors import EngineError
from gleaux.io.curves.reading import read_vacf
from gleaux.model import Model

_MODEL = Model([[-2, 4, 0], [-4, 0, 6], [0, -6, 0]], [2, 0, 0])
_DECAY_TIME = 0.25
_MOMENTA = {f"the momentum under fix {style}": 1e-8 for style in ("gle/flow", "gle/solvent")}
_IN_SINGLE_PRECISION = dict.fromkeys(_MOMENTA, 1e-5)
# Each check prints a value and what it should be. A temperature scatters by 1%.
_TOLERANCES = {
    "the decay of a velocity under fix gle/aux": 0.002,
    "the temperature under fix gle/aux": 0.06,
    "the energy balance of fix gle/aux": 0.01,
    "the temperature under fix gle/flow": 0.06,
    **_MOMENTA,
    "the temperature under fix gle/solvent": 0.06,
    "the VACF of fix gle/vacf at lag 0": 0.06,
}
_SCRIPT = """
# LAMMPS may have loaded another build by itself.
plugin clear
plugin load {plugin}
lattice fcc 0.7
region box block 0 6 0 6 0 6
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style lj/cut 1.1225
pair_coeff * * 1 1
pair_modify shift yes
neigh_modify delay 0
timestep 0.005
thermo_style custom step temp econserve
thermo_modify norm no

# At zero temperature, a lattice that moves as a whole follows the model's VACF.
velocity all set 1 0 0 units box
fix bath all gle/aux 0 0 1 proof.gle integrator midpoint thermometer no
run $(round({time}/dt))
print "proof $(vcm(all,x)) {decay}"
unfix bath

velocity all create 1 1 loop geom
fix bath all gle/aux 1 1 1 proof.gle integrator midpoint
run 600
variable energy equal $(econserve/atoms)
fix record all gle/vacf 10 10 proof.txt
fix mean all ave/time 10 100 1000 c_thermo_temp
run $(2000-step)
print "proof $(f_mean) 1"
print "proof $(econserve/atoms) ${{energy}}"
unfix record
unfix bath

velocity all zero linear
fix move all nve
fix bath all gle/flow 1.5 1.5 1 proof.gle 2.0
run 2000
print "proof $(f_mean/1.5) 1"
print "proof $(vcm(all,x)) 0"
unfix bath
unfix move

fix water all gle/solvent 1.2 1.2 1 2 3 1.5
fix bath all gle/aux 1.2 1.2 1 proof.gle solvent water
run 2000
print "proof $(vcm(all,x)+f_water[1]/atoms) 0"
print "proof $(f_mean/1.2) 1"
"""


def prove(launcher: Launcher, plugin: Path, log: Path, options: Sequence[str] = ()) -> None:
    """Raise `EngineError` unless the plugin loads, and each fix gives the right numbers. The
    run works in the folder of the `log`, and LAMMPS gets the `options`."""
    folder = log.parent
    _MODEL.save(folder / "proof.gle")
    decay = float(_MODEL.vacf(np.array([_DECAY_TIME]))[0])
    name = quote(f"./{os.path.relpath(plugin, folder)}")
    script = _SCRIPT.format(plugin=name, time=_DECAY_TIME, decay=decay)
    (folder / "in.proof").write_text(script, encoding="utf-8")
    with launcher.start(folder, log, *options, "-in", "in.proof") as session:
        output = session.finish()
    if "runs on the host" in output:
        raise EngineError("the test run did not find the Kokkos styles")
    pairs = [(float(a), float(b)) for a, b in re.findall(r"(?m)^proof (\S+) (\S+)$", output)]
    if len(pairs) != len(_TOLERANCES) - 1:
        raise EngineError("the test run did not print each result once: is the launcher its MPI's?")
    recorded = read_vacf(folder / "proof.txt")
    pairs.append((float(recorded.c[0]), 1.0))
    is_single = re.search(r"using (single|mixed) precision", output)
    tolerances = _TOLERANCES | (_IN_SINGLE_PRECISION if is_single else {})
    for (what, tolerance), (value, expected) in zip(tolerances.items(), pairs, strict=True):
        if not abs(value - expected) <= tolerance:
            raise EngineError(f"{what} is {value:.6g}, and should be {expected:.6g}")
