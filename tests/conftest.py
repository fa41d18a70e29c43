import re
from dataclasses import dataclass

import pytest
from hypothesis import settings

from gleaux.cli import main
from lammps_runs import Lammps
from models import DENSE, SMALL

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

BACKUP = re.compile(r"note: the earlier .* is now (.*)\n")


@pytest.fixture
def lammps(tmp_path):
    """LAMMPS in a folder that holds small.gle and dense.gle."""
    SMALL.save(tmp_path / "small.gle")
    DENSE.save(tmp_path / "dense.gle")
    return Lammps(tmp_path)


@dataclass
class Outcome:
    code: int
    out: str
    err: str
    backups: list[str]  # whose notes are left out of err


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the gleaux command in tmp_path."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return Outcome(stop.value.code or 0, out, BACKUP.sub("", err), BACKUP.findall(err))

    return run
