from pathlib import Path

import numpy as np
import pytest

from models import SMALL

COMMANDS = {
    "VACF": ("vacf", "run.npy", "--dt", 0.1),
    "MSD": ("msd", "run.npy", "--dt", 0.1),
    "model": ("convert", "series.txt", "--from", "gld", "--mass", 1),
    "matrix": ("convert", "small.gle", "--to", "gle"),
}


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    np.save(tmp_path / "run.npy", SMALL.simulate(200, 0.1, particles=20).v)
    (tmp_path / "series.txt").write_text("2 1\n")
    SMALL.save(tmp_path / "small.gle")
    t = 0.05 * np.arange(400)
    np.savetxt(tmp_path / "curve.txt", np.transpose([t, SMALL.vacf(t)]))


@pytest.mark.parametrize("second", COMMANDS)
@pytest.mark.parametrize("first", COMMANDS)
def test_a_file_is_replaced_only_by_one_of_its_kind(cli, first, second):
    Path("out").touch()
    assert cli(*COMMANDS[first], "-o", "out").code == 0
    before = Path("out").read_bytes()
    outcome = cli(*COMMANDS[second], "-o", "out")
    assert (outcome.code == 0) == (first == second)
    assert (f"out exists, and is no {second}" in outcome.err) == (first != second)
    assert Path("out").read_bytes() == before
    assert not Path("out.bak1").exists()


@pytest.mark.parametrize("command", [*COMMANDS.values(), ("fit", "curve.txt")])
@pytest.mark.parametrize("source", ["run.npy", "curve.txt", "series.txt"])
def test_no_data_is_replaced(cli, command, source):
    data = Path(source).read_bytes()
    Path("other").write_bytes(data)
    assert cli(*command, "-o", "other").code == 2
    assert Path("other").read_bytes() == data


@pytest.mark.parametrize(
    ("command", "name", "flag"),
    [
        (COMMANDS["VACF"], "vacf.txt", "--max-lag"),
        (COMMANDS["MSD"], "msd.txt", "--max-lag"),
        (("fit", "curve.txt"), "curve.gle", "--window"),
    ],
)
def test_a_default_name_keeps_each_earlier_result_once(cli, command, name, flag):
    results = []
    for value in (5, 5, 7, 9):
        outcome = cli(*command, flag, value)
        results.append(Path(name).read_bytes())
    assert outcome.backups == [f"{name}.bak2"]
    assert [file.read_bytes() for file in sorted(Path().glob(f"{name}.*"))] == results[1:3]
    assert len(set(results)) == 3
