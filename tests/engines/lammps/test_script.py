"""Scripts as users have them: which run is the production, and what is refused."""

import pytest

import gleaux
from lammps_jobs import FREE, QUICK, facts_of, prepared
from lammps_runs import dimers, liquid

MOVING = FREE + "fix move all nve\n"
ENDLESS = "run 2000000000"
LOOP = "label again\n{}\nnext k\njump SELF again"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("lines", "steps", "mass"),
    [
        ("RUN", 0, 1),
        ("RUN\nRUN\nunfix move\nwrite_data end.data\nclear", 0, 1),
        ("RUN\ncompute m all msd\nfix o all ave/time 1 1 1 c_m[4]\ngroup few id 1\nRUN", 0, 1),
        ("RUN\nvariable rate equal $(ke/step)\nprint ${rate}", 0, 1),
        ("RUN\nmass * 2\nrerun a.dump dump x y z", 0, 1),
        ("RUN\nfix relax all box/relax iso 0\nminimize 0 0 9 9", 0, 1),
        ("RUN\nquit\nmass * 2", 0, 1),
        ("variable more index 0\nRUN\nif '${more} == 1' then 'mass * 2' 'run 5'", 0, 1),
        ("RUN\nvariable more equal 0\nif '${more}' then 'mass * 2' 'run 5'", 0, 1),
        ("label again\nRUN\nif '$(step) < 30' then 'jump SELF again'", 0, 1),
        ("variable k loop 1000\n" + LOOP.format("fix t all langevin 1 1 1 $k\nRUN\nunfix t"), 0, 1),
        (
            "variable k loop 9\n" + LOOP.format("fix t all temp/csvr 1 1 1 1\nRUN\nRUN\nunfix t"),
            0,
            1,
        ),
        ("variable k index 2 3\n" + LOOP.format("clear\nSTART\nmass * $k\nRUN"), 0, 2),
        ("include matched/in.start\ninclude matched/in.bath\nRUN\nmass * 2\nRUN", 0, 1),
        ("RUN\nunfix move\ngroup all clear\nreset_atoms id\nwrite_data end.data", 0, 1),
        ("variable k loop 9\n" + LOOP.format("fix t all viscous $(2*dt)\nRUN\nunfix t"), 0, 1),
        (
            "variable k loop 9\nfix t all langevin 1 1 1 1\n"
            + LOOP.format("RUN\nfix t all langevin 1 1 1 $k"),
            0,
            1,
        ),
        (
            "variable d index a b\nshell 'mkdir -p a,1 a b'\nshell cd $d\nRUN\n"
            "shell cd ..\nclear\nnext d\njump in.system",
            0,
            1,
        ),
        ("dump d all atom 1 a.dump\nrun 10\nundump d\ninclude reads.inc\nRUN", 10, 5),
        ("run 10\nfix r all box/relax iso 0\nminimize 0 0 0 0\nunfix r\nRUN", 10, 1),
        ("fix t all langevin 2 2 1 1\nrun 10\nfix t all langevin 1 1 1 1", 10, 1),
        ("run 70000\nmass * 2", 70000, 2),
        ("run 10\nmass * 2\nrun 20\nmass * 3\nRUN\nunfix move", 30, 3),
        ("reset_timestep 1000\nrun 1010 upto\nmass * 2\nrun 2000000000 upto", 10, 2),
        ("run 10\nunfix move\nRUN", 10, 1),
        ("run 10\nneigh_modify exclude type 1 2\nRUN", 10, 1),
        ("variable F equal 1\nfix f all addforce v_F 0 0\nrun 10\nvariable F equal 0\nRUN", 10, 1),
        ("run 10\nvariable name string heavy\ninclude '${name}.inc'\nRUN", 10, 5),
        ("run 10\nprint 'mass * 4' file made.inc\ninclude made.inc\nRUN", 10, 4),
        ("variable k loop 150\n" + LOOP.format("run 2") + "\nmass * 2\nRUN", 300, 2),
        ("variable k loop 3\n" + LOOP.format("mass * $k\nrun 10") + "\nRUN", 20, 3),
        ("label again\nrun 10\nif '$(step) < 30' then 'jump SELF again'\nmass * $(step)", 30, 30),
        ("run 25 every 10 'mass * $(step)'\ntimestep 0.01\nRUN", 25, 25),
        (
            "variable two equal 2\nfix mean all ave/time 5 2 10 v_two\nrun 10\nmass * $(f_mean)",
            10,
            2,
        ),
        ("run 10\nif '$(step) > 5' then 'mass * 2' else 'mass * 3'\nRUN", 10, 2),
    ],
    ids=lambda value: str(value)[-40:].replace("\n", "; "),
)
def test_the_preparation_is_run_whole_and_the_production_is_not(tmp_path, lines, steps, mass):
    (tmp_path / "heavy.inc").write_text("mass * 5")
    (tmp_path / "reads.inc").write_text("mass * 5\nif 0 then 'read_dump a.dump 0 x'")
    facts = facts_of(tmp_path, MOVING + lines.replace("RUN", ENDLESS).replace("START", MOVING))
    assert (facts.preparation_steps, facts.mass) == (steps, mass * 125)


def test_a_run_that_only_its_result_shows_to_be_the_last_keeps_its_fixes(tmp_path):
    lines = (
        "fix tie all spring/self 1\nrun 10\nunfix tie\nif '$(step) > 50' then 'mass * 2' 'run 9'"
    )
    assert "fix tie" in facts_of(tmp_path, MOVING + lines).outside_forces[0]


def test_the_system_is_what_the_preparation_has_left(tmp_path):
    script = f"""{liquid()}
        velocity all create 1 1
        fix squeeze all deform 1 x scale 0.9
        fix move all nvt temp 1 1 0.5
        run 200
        unfix squeeze
        delete_atoms random count 5 yes all NULL 1
        {ENDLESS}"""
    said = []
    facts = facts_of(tmp_path, script, report=said.append)
    assert (facts.atoms, facts.volume) == (251, pytest.approx(0.9 * 256 / 0.7))
    assert said == [
        "preparation by the script: run 200 (line 15), since line 16 changes the system after it"
    ]


@pytest.mark.parametrize(
    ("lines", "is_kept"),
    [("mass * 2", True), ("mass * $(step)", False), ("group near region half", False)],
)
def test_a_preparation_is_made_once_if_its_state_gives_the_same_system(tmp_path, lines, is_kept):
    script = f"{MOVING}region half block 0 2 0 5 0 5\nrun 300\n{lines}\n{ENDLESS}"
    groups, said = ["near" if "near" in lines else "all"], []
    first, second = (facts_of(tmp_path, script, groups, report=said.append) for _ in range(2))
    assert first == second
    assert ("(earlier)" in said[-1]) == is_kept
    assert facts_of(tmp_path, script.replace("300", "200"), groups).preparation_steps == 200


def test_a_loop_that_waits_for_a_result_is_not_cut_short_by_a_repeated_command(tmp_path):
    loop = 'label again\nrun 10\nif "$(step) < 30" then "jump SELF again"'
    script = f"{MOVING}fix idle all addforce 0 0 0\n{loop}\nunfix idle\n{ENDLESS}"
    assert [facts_of(tmp_path, script).outside_forces for _ in range(2)] == [(), ()]


def test_the_scripts_own_output_is_no_input(tmp_path):
    script = FREE + "restart 10 a.rst b.rst\nprint done append notes.txt\nshell rm old.txt"
    before = facts_of(tmp_path, script)
    for name in ("a.rst", "notes.txt", "old.txt"):
        (tmp_path / name).write_text("from a production")
    assert facts_of(tmp_path, script) == before


def test_quotes_and_files_that_the_script_writes_for_itself_keep_their_meaning(tmp_path):
    script = f'''\ufeff{FREE}
        variable m equal "2 + 1" # a remark
        variable text string """a "b" 'c'
            run 5 # d"""
        print "mass * ${{m}}" file made.inc
        include \u201cmade.inc\u201d
        variable words string "timestep 0.25"
        ${{words}} # it's two words
        mass 2 $(  (1 + 2) * 3:%.1f) &
            # nothing more
        write_data made.data
        clear
        read_data made.data
        jump in.rest later
        '''
    (tmp_path / "in.rest").write_text("timestep 1\nlabel later\nmass 2 9\nquit\nmass 1 $x")
    facts = facts_of(tmp_path, script.replace("\n", "\r\n"))
    assert (facts.mass, facts.timestep) == (3 * 125, 0.005)
    assert not list(tmp_path.glob("made.*"))


def test_a_long_script_is_read_whole(tmp_path):
    lines = "".join(f"mass * {k}\n" for k in range(1, 20_001))
    assert facts_of(tmp_path, FREE + lines).mass == 20_000 * 125


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("mass 1 ${absent}", "line 2 of more.inc: Substitution for illegal variable absent"),
        ('if "1 > 0" then "mass 7 1"', "line 2 of more.inc: .*out of bounds"),
        ("shell make b\ninclude b", "line 3 of more.inc: cannot open.*shell command at line 2"),
        ("jump SELF nowhere", "line 2 of more.inc: there is no label nowhere"),
        ("fix 1 all nvt/sllod temp 1 1 1\nfix 2 all deform 1 x scale 1 remap v", "line 3.*drives"),
        ("fix 1 all ttm 1 1 1 1 1 1 1 1 1 1 set 1", "line 2.*a bath cannot replace"),
        ("run_style respa 2 2", "line 2 of more.inc: .*rRESPA"),
        ("python f invoke", "line 2 of more.inc: a match cannot follow"),
        ("fix 1 all deform 1 x scale 2\nrun 9\nunfix 1", "line 2.*add the production's run"),
        ("fix 1 all npt temp 1 1 1 iso 1 2 5", "line 2.*changes the pressure"),
        (
            "variable a equal ramp(0,1)\nvariable F equal 2*v_a\nfix 1 all addforce v_F 0 0",
            "line 4.*time",
        ),
        ("run 100 every 10 'mass * 2'", "line 2.*its mass changes the system"),
        ("fix 1 all nvt temp 2 2 1", "line 2.*holds the temperature 2, but `temperature` is 1"),
        ("variable T equal 2\nfix 1 all langevin v_T 0 1 1", "line 3.*holds the temperature"),
        ("group wall id 1:30\nfix 1 wall setforce 0 0 0", "line 3.*partly frozen.*24%"),
        ("fix 1 all temp/rescale 1 2 2 0 1", "line 2.*holds the temperature 2"),
        ("fix 1 all move linear 1 0 0", "line 2.*drives the system"),
        (
            "group wall id 1\nfix 1 all nve\nfix 2 wall setforce 0 0 0",
            "line 4.*keep their velocity",
        ),
        ("fix 1 all setforce NULL NULL 0", "line 2.*partly frozen.*33%"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_refusal_names_the_line(tmp_path, lines, cause):
    (tmp_path / "more.inc").write_text(f"# a remark\n{lines}")
    with pytest.raises(gleaux.InputError, match=cause):
        facts_of(tmp_path, FREE + "include more.inc")


@pytest.mark.parametrize("friction", [0, 0.5])
def test_a_pair_style_with_noise_is_refused_even_from_a_restart_file(lammps, friction):
    pairs = f"comm_modify vel yes cutoff 2\npair_style dpd 1 1.5 1\npair_coeff * * 25 {friction}\n"
    lammps.run(f"{FREE}{pairs}write_restart dpd.restart")
    script = "read_restart dpd.restart\ncomm_modify vel yes"
    if not friction:
        assert facts_of(lammps.folder, script).atoms == 125
        return
    with pytest.raises(gleaux.InputError, match="the pair style is a thermostat"):
        facts_of(lammps.folder, script)


@pytest.mark.parametrize(
    ("lines", "is_wall"),
    [("", False), ("fix 1 few nve", True), ("fix 1 rest setforce 0 0 0", True)],
)
def test_atoms_stand_still_only_if_the_script_says_so(tmp_path, lines, is_wall):
    script = f"{FREE}group few id 1:25\ngroup rest subtract all few\n{lines}"
    if is_wall:
        assert not facts_of(tmp_path, script, ["few"]).conserves_momentum
        return
    with pytest.raises(gleaux.InputError, match=r"100 atom\(s\) have no target and no integrator"):
        facts_of(tmp_path, script, ["few"])


@pytest.mark.parametrize(
    ("lines", "molecules", "mass", "anchor"),
    [
        ("", 27, 4, None),
        ("delete_bonds all bond 1 remove special", 54, 1.5, None),
        ("delete_bonds all bond 1 remove special\nfix 1 all rigid/small molecule", 27, 4, None),
        ("fix 1 all momentum 1 linear 1 1 1\nfix 2 all recenter INIT INIT INIT", 27, 4, None),
        ("fix 1 all spring/self 1 xy", 27, 4, None),
        ("fix 1 all spring/self 1", 27, 4, "spring/self"),
        ("group one molecule 1\nfix 1 one spring tether 1 0 0 0 0", 27, 4, "spring"),
    ],
)
def test_molecules_and_what_holds_them(tmp_path, lines, molecules, mass, anchor):
    group = facts_of(tmp_path, dimers(tmp_path, 3) + lines).groups["all"]
    assert (group.molecules, group.molecule_variance) == (molecules, pytest.approx(1 / mass))
    assert f"({anchor})" in group.anchor if anchor else group.anchor is None


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ("fix 1 all nvt temp 2 1 1", "may change, but the baths .* stay at 1"),
        ("fix 1 all langevin 1 1 1 1 tally yes\nthermo_style custom step f_1", "is f_bath_all"),
    ],
)
def test_a_doubtful_script_is_warned_of(tmp_path, lines, doubt):
    with pytest.warns(gleaux.GleauxWarning, match=doubt):
        facts_of(tmp_path, FREE + lines)


def test_output_that_a_force_or_a_compute_reads_stays(tmp_path):
    lines = """variable zero equal 0
        fix mean all ave/time 1 1 1 v_zero
        fix series all vector 1 f_mean
        variable push equal f_mean
        fix pull all addforce v_push 0 0
        fix each all ave/atom 1 1 1 vx
        compute sum all reduce sum f_each"""
    with prepared(tmp_path, FREE + lines) as engine:
        assert "fix series vector" in engine.left_out[0]


def test_a_variable_that_the_script_lacks_is_named(cli, lammps):
    (lammps.folder / "in.system").write_text(FREE + "mass * ${m}")
    outcome = cli("match", "in.system", *QUICK, "--var", "m=1", "--var", "typo=1")
    assert outcome.code == 2
    assert "--var sets typo" in outcome.err
