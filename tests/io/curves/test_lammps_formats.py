"""Files that real LAMMPS writes, against the velocities that it dumps in the same run."""

import gzip

import numpy as np
import pytest

import gleaux
from lammps_runs import Lammps, dump_every, gas
from models import SMALL

STEP = {"timestep": 0.01}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    lammps = Lammps(tmp_path_factory.mktemp("formats"))
    SMALL.save(lammps.folder / "small.gle")
    lammps.run(
        f"""{gas(3)}
        reset_timestep 1000
        fix bath all gle/aux 1 1 7 small.gle integrator midpoint
        group one id 1
        compute v one reduce sum vx vy vz
        compute vacf all vacf
        fix a all ave/correlate 2 50 1000 c_v[*] file correlate.txt ave running
        fix b all ave/correlate 2 50 1000 c_v[*] type auto/upper file upper.txt ave running
        fix c all ave/correlate/long 2 1000 c_v[1] c_v[2] c_v[3] file long.txt
        fix d all ave/time 2 1 2 c_vacf[*] file time.txt
        fix e all ave/time 2 1 2 c_vacf file vector.txt mode vector
        fix f all print 2 "$(step) $(c_vacf[1]) $(c_vacf[2]) $(c_vacf[3]) $(c_vacf[4])" &
            file print.txt screen no
        fix g all print 2 "$(time) $(c_vacf[4]/3)" file print_time.txt screen no
        {dump_every(2)}
        dump shuffled all custom 2 shuffled.dump vz type x vy id vx
        dump_modify shuffled format float %.17g units yes time yes
        run 2000""",
        ranks=2,
    )
    return lammps


def direct_vacf(v, lags):
    return [np.mean(v[: len(v) - lag] * v[lag:]) for lag in range(lags)]


@pytest.mark.parametrize("name", ["correlate.txt", "upper.txt"])
def test_ave_correlate(run, name):
    data = gleaux.read_vacf(run.folder / name, **STEP)
    np.testing.assert_allclose(data.t, 0.02 * np.arange(50))
    np.testing.assert_allclose(data.c, direct_vacf(run.frames("frames.dump")[:, 0], 50), atol=1e-5)


def test_ave_correlate_long(run):
    data = gleaux.read_vacf(run.folder / "long.txt")
    np.testing.assert_allclose(data.t[:18], 0.02 * np.array([*range(16), 16, 18]))
    np.testing.assert_allclose(
        data.c[:16], direct_vacf(run.frames("frames.dump")[:, 0], 16), atol=1e-5
    )


@pytest.mark.filterwarnings("ignore:the times start")
@pytest.mark.parametrize(
    ("name", "options"),
    [("time.txt", STEP), ("vector.txt", STEP), ("print.txt", STEP), ("print_time.txt", {})],
)
def test_compute_vacf(run, name, options):
    data, v = gleaux.read_vacf(run.folder / name, **options), run.frames("frames.dump")
    np.testing.assert_allclose(data.t, 0.02 * np.arange(1001))
    np.testing.assert_allclose(data.c, (v * v[0]).mean(axis=(1, 2)), atol=1e-5)


@pytest.mark.parametrize("name", ["correlate.txt", "time.txt", "vector.txt", "print.txt"])
def test_steps_need_a_timestep(run, name):
    with pytest.raises(gleaux.InputError, match="`timestep`"):
        gleaux.read_vacf(run.folder / name)


@pytest.mark.parametrize(("name", "options"), [("correlate.txt", STEP), ("long.txt", {})])
def test_a_cut_block_gives_way_to_the_last_complete_one(run, tmp_path, name, options):
    (tmp_path / name).write_text("".join((run.folder / name).read_text().splitlines(True)[:-20]))
    with pytest.warns(gleaux.GleauxWarning, match="truncated"):
        assert "step 2000" in gleaux.read_vacf(tmp_path / name, **options).notes[0]


def test_a_first_block_without_counts_is_refused(run, tmp_path):
    (tmp_path / "first").write_text(
        "".join((run.folder / "correlate.txt").read_text().splitlines(True)[:54])
    )
    with pytest.raises(gleaux.InputError, match="no counts"):
        gleaux.read_vacf(tmp_path / "first", **STEP)


def test_dumps_in_any_order(run, cli, tmp_path):
    (tmp_path / "zipped").write_bytes(gzip.compress((run.folder / "shuffled.dump").read_bytes()))
    for arguments in ([run.folder / "frames.dump", "--timestep", 0.01], ["zipped"]):
        assert cli("vacf", *arguments, "--max-lag", 60).code == 0
        data = gleaux.read_vacf("vacf.txt")
        np.testing.assert_allclose(data.t, 0.02 * np.arange(61))
        np.testing.assert_allclose(data.c, direct_vacf(run.frames("frames.dump"), 61), atol=1e-9)
    assert data.time_unit == "lj"
