"""A user's script in the engine of a match."""

from contextlib import contextmanager

from gleaux.engines.interface import Baths, RunRequest
from gleaux.engines.lammps.engine import LammpsEngine
from gleaux.engines.lammps.launcher import Launcher
from gleaux.engines.lammps.script import Job
from lammps_runs import gas
from models import SMALL

FREE = gas(5, timestep=0.05)
QUICK = ("--temperature", 1, "--target", "all=small.gle", "--tolerance", 0.005)


@contextmanager
def prepared(folder, script, groups=("all",), var=None, lmp=None, report=lambda _: None, spins=()):
    """Yield the engine, once it has run the script up to its production."""
    (folder / "in.system").write_text(script)
    results = (folder / "matched/in.bath", folder / "matched/in.start")
    job = Job(folder / "in.system", Launcher(lmp, var), list(groups), results, tuple(spins))
    with LammpsEngine(job, 1.0, folder / "matched/match-runs", report) as engine:
        yield engine


def facts_of(folder, script, groups=("all",), **keywords):
    with prepared(folder, script, groups, **keywords) as engine:
        return engine.system


def export(folder, script, groups=("all",), model=SMALL, **keywords):
    """Make one short run, and write and check the files for a production. Returns in.bath."""
    with prepared(folder, script, groups, **keywords) as engine:
        names = [*groups, *(f"{group}.spin" for group in engine.system.spins)]
        baths, run = Baths(dict.fromkeys(names, model)), folder / "matched/match-runs/run-1"
        run.mkdir(exist_ok=True)
        engine.run(RunRequest(baths, 20, 1, run))
        engine.export(baths, folder / "matched")
    return (folder / "matched/in.bath").read_text()
