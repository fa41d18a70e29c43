"""A match changes none of the user's files, and leaves no process behind."""

import json
import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

import gleaux
from gleaux.engines.lammps import session
from lammps_jobs import FREE, QUICK, facts_of
from lammps_runs import BIN

OUTPUTS = "job.log a.dump b.dump state.data state.restart mean.txt rows.txt note.txt gone.txt"
JOB = """
    variable name index state
    variable ensemble index nvt
    log job.log
    include "parts/set up.inc"
    shell rm gone.txt
    fix heat all ${ensemble} temp 1 1 1
    dump frames all atom 10 a.dump
    dump_modify frames sort id
    restart 100 ${name}.restart
    variable rate equal ke/step
    thermo_style custom step temp v_rate
    fix mean all ave/time 1 5 5 c_thermo_temp &
        file mean.txt
    fix rows all print 7 "${rate}" append rows.txt
    variable k loop 1000000
    label again
    run 1000000 every 10 "write_dump all atom b.dump"
    if "$k > 0" then "write_data ${name}.data" "print 'done #$k' file note.txt"
    write_restart FOLDER/${name}.restart
    next k
    jump SELF again
    """


@pytest.fixture
def job(lammps):
    """A folder with a production script, and the output of its last job."""
    folder = lammps.folder
    (folder / "parts").mkdir()
    (folder / "parts/set up.inc").write_text(FREE)
    (folder / "in.job").write_text(JOB.replace("FOLDER", str(folder)))
    for name in OUTPUTS.split():
        (folder / name).write_text("an earlier job")
    return folder


def contents(folder):
    files = [path for path in folder.rglob("*") if "matched" not in path.relative_to(folder).parts]
    return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.mark.parametrize("lmp", ["lmp", "mpiexec -n 2 lmp"])
def test_a_production_script_is_matched_and_its_folder_is_unchanged(cli, job, lmp):
    before = contents(job)
    outcome = cli("match", "in.job", *QUICK, "--json", "--lmp", lmp)
    fields = json.loads(outcome.out)
    assert (outcome.code, fields["warnings"]) == (0, [])
    assert contents(job) == before
    left_out = " ".join(fields["left_out"])
    for said in ("fix heat nvt (line 7)", "run 1000000 (line 18)", "log job.log", "dump frames"):
        assert said in left_out
        assert said in outcome.err


def test_the_folder_is_unchanged_after_a_refusal(cli, job):
    (job / "parts/set up.inc").write_text(
        FREE + "write_data state.data\nfix 1 all dt/reset 1 0 1 1"
    )
    before = contents(job)
    outcome = cli("match", "in.job", *QUICK)
    assert (outcome.code, contents(job), (job / "matched").exists()) == (2, before, False)
    assert "of parts/set up.inc: fix 1 (dt/reset) changes" in outcome.err


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_the_folder_is_unchanged_after_an_interrupt(job, how):
    before = contents(job)
    command = [BIN / "gleaux", "match", "in.job", *map(str, QUICK[:4]), "--tolerance", "0.0002"]
    # A shell's background job ignores SIGINT, and its children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, cwd=job, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, previous)
    with process:
        next(line for line in process.stderr if line.startswith("equilibration"))
        process.send_signal(how)
        assert process.wait(30) != 0
    assert contents(job) == before


@pytest.mark.parametrize("way", ["", "../project/", "link/", "ABSOLUTE/", "parts/../"])
def test_a_preparation_reads_the_users_files_and_writes_only_copies(tmp_path, way):
    home, way = tmp_path / "project", way.replace("ABSOLUTE", str(tmp_path / "project"))
    (home / "parts").mkdir(parents=True)
    (home / "link").symlink_to(home)
    (home / "mass.inc").write_text("mass * 2\n")
    (home / "gap.colvars").write_text(
        f"indexFile {way}atoms.ndx\ncolvarsTrajFrequency 1\ncolvar {{\n distance {{\n"
        "group1 {\n indexGroup one\n}\n group2 {\n atomNumbers 2\n}\n}\n}\n"
    )
    (home / "atoms.ndx").write_text("[ one ]\n1\n")
    for name in ("meta.colvars.state", "tmp.lammps.variable", "mean.txt", "old.txt", "a.5"):
        (home / name).write_text("an earlier job")
    script = f"""{FREE}
        variable sample uloop 3
        print "mass 2 7" append {way}mass.inc
        include {way}mass.inc
        shell rm {way}old.txt
        shell sh -c "rm old.txt"
        fix move all nve
        fix watch all colvars {way}gap.colvars output {way}meta
        fix mean all ave/time 1 1 1 c_thermo_temp file {way}mean.txt
        restart 5 {way}a.*
        run 10
        shell mkdir new
        shell cd new
        write_data ../state.data
        shell cd ..
        timestep 0.01
        run 10"""
    (home / "in.system").write_text(script)
    before = contents(home)
    facts = facts_of(home, script)
    assert (facts.mass, facts.preparation_steps) == (2 * 125, 10)
    assert contents(home) | {home / "in.system": 0} == before | {home / "in.system": 0}
    assert [path.name for path in tmp_path.iterdir()] == ["project"]


def test_a_script_reads_what_it_has_written_and_not_an_older_file(lammps):
    lammps.run(FREE + "write_restart state.5\nwrite_restart state.20")
    fresh = FREE + "mass * 3\nwrite_restart state.20\nclear\nread_restart state.*"
    assert facts_of(lammps.folder, fresh).mass == 3 * 125
    assert facts_of(lammps.folder, "read_restart state.*").mass == 125
    tested = 'if "$(is_file(state.5))" then "mass * 4"'
    assert facts_of(lammps.folder, FREE + tested).mass == 4 * 125


def working_in(folder):
    """The processes whose working folder lies within this one."""
    numbers = filter(str.isdigit, os.listdir("/proc"))  # noqa: PTH208
    places = []
    for number in numbers:
        with suppress(OSError):  # it has just ended
            places.append(Path(f"/proc/{number}/cwd").readlink())
    return [place for place in places if place.is_relative_to(folder)]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("lmp", ["lmp", "mpiexec -n 2 lmp"])
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_lammps_ends_with_the_match_even_in_a_silent_run(lammps, lmp, how):
    folder = lammps.folder
    (folder / "in.job").write_text(FREE + "fix 1 all nve\nrun 2000000000\nmass * 2")
    command = [BIN / "gleaux", "match", "in.job", *map(str, QUICK), "--lmp", lmp]
    log = folder / "matched/match-runs/prepare/log.txt"
    with subprocess.Popen(command, cwd=folder) as process:
        wait_until(lambda: log.exists() and "Step" in log.read_text())
        assert working_in(folder)
        os.kill(process.pid, how)
    wait_until(lambda: not working_in(folder))


def test_a_launcher_that_hides_the_output_or_the_input_is_named(lammps, monkeypatch):
    monkeypatch.setattr(session, "_SILENT_SECONDS", 1)
    with pytest.raises(gleaux.EngineError, match="screen output on"):
        facts_of(lammps.folder, FREE, lmp="lmp -screen none")
    with pytest.raises(gleaux.EngineError, match="standard input"):
        facts_of(lammps.folder, FREE, lmp=["sh", "-c", 'lmp "$@" < /dev/null', "sh"])


def test_a_lammps_whose_output_comes_in_blocks_is_followed(lammps):
    """Only a LAMMPS with MPICH prints each line at once."""
    buffered = ["sh", "-c", 'lmp "$@" | dd obs=8192 2> /dev/null', "sh"]
    assert facts_of(lammps.folder, FREE, lmp=buffered).atoms == 125
    assert "\x1e" not in (lammps.folder / "matched/match-runs/prepare/log.txt").read_text()
