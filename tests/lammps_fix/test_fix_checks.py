"""A run is held against its model and its script: what stops, what is put right, and what runs."""

import numpy as np
import pytest

import gleaux
from lammps_runs import assert_same, dimers, dump_every, gas, liquid, warnings_of
from models import SMALL, assert_mean, chain

PLAIN = gleaux.Model([[-2.0]], [2.0])
FIX = "fix bath all gle/aux 1 1 7 m.gle"
FLOW = "fix bath all gle/flow 1 1 7 m.gle 2.2"
NVE = "fix move all nve\n"
WARM = "velocity all create 1 1 dist gaussian loop geom\n"
REAL = gas(3, "real", 18.0, 300.0, 2.0)
REAL_FIX = "fix bath all gle/aux 300 300 7 m.gle\nrun 1"
WATER = 8.314462 * 300 / 0.018  # kT/m in (m/s)^2
RANKS = pytest.mark.parametrize("ranks", [1, 2])


@pytest.fixture
def save(lammps):
    def write(entries=None, model=PLAIN, unit=None):
        made = gleaux.Model(model.T, model.G, unit).with_entries(entries or {})
        made.save(lammps.folder / "m.gle")

    write()
    return write


@RANKS
@pytest.mark.parametrize("bath", [FIX, f"{NVE}{FIX} integrate no", f"{NVE}{FLOW}"])
def test_a_fitted_model_stops_in_a_dense_liquid(lammps, save, bath, ranks):
    save({"purpose": "free"})
    script = f"{liquid()}{WARM}{bath} {{}}\n" + "run 200 post no\n" * 4
    assert "counts twice" in lammps.error(script.format(""), ranks)
    lammps.run(script.format("check no"))


@pytest.mark.parametrize(
    "system",
    [
        liquid().replace("fcc 0.7", "fcc 0.05"),
        liquid().replace("fcc 0.7", "fcc 0.02") + "fix trap all spring/self 50\n",
        liquid(2).replace("fcc 0.7", "fcc 0.01") + "create_atoms 1 single 0.11 0 0\n",
        f"{gas()}fix pull all addforce 9 0 0\n",
    ],
    ids=["dilute", "traps", "an overlap at the start", "pulled"],
)
def test_a_fitted_model_runs_where_forces_add_little_friction(lammps, save, system):
    save({"purpose": "free", "kT/m": 1.0}, unit="lj")
    assert not warnings_of(lammps.run(f"{system}{WARM}{FIX}\nrun 1000"))


def test_a_model_of_centres_suits_all_atoms_of_a_dilute_molecule(lammps, save):
    script = dimers(lammps.folder) + f"pair_coeff * * 0 1\n{FIX}\nrun 1000"
    save({"purpose": "free", "kT/m": 1 / 4}, unit="lj")
    assert not warnings_of(lammps.run(f"{script}\nwrite_restart half.restart"))
    assert not warnings_of(lammps.run(f"read_restart half.restart\n{FIX}\nrun 1000"))
    save({"purpose": "free", "kT/m": 2 / 3}, unit="lj")
    assert "counts twice" in lammps.error(script)


@pytest.mark.parametrize("purpose", ["free", "matched"])
def test_kt_over_m_is_compared_in_any_units(lammps, save, purpose):
    save({"purpose": purpose, "kT/m": 1.3 * WATER}, unit="ps")
    lammps.run(REAL + REAL_FIX)
    lammps.run(gas(3, "metal", 18.0, 300.0, 0.002) + REAL_FIX)
    save({"purpose": purpose, "kT/m": WATER / 2}, unit="ps")
    assert "mass and the temperature" in lammps.error(REAL + REAL_FIX, ranks=2)


@pytest.mark.parametrize(
    "script",
    [
        FIX.replace("1 1", "9 5"),
        "variable T equal 5\n" + FIX.replace("1 1", "v_T 0"),
        FIX.replace("1 1", "0 0"),
        f"{FIX}\nrun 1\n{FIX.replace('1 1', '5 5')}",
    ],
    ids=["ramp", "variable", "quench", "a later stage"],
)
def test_a_run_may_leave_the_model_s_temperature_on_purpose(lammps, save, script):
    save({"purpose": "free", "kT/m": 1.0}, unit="lj")
    assert not warnings_of(lammps.run(f"{gas()}{script}\nrun 5"))


def test_a_fitted_model_without_a_unit_needs_the_run_s_own_kt_over_m(lammps, save):
    for variance in (1.0, WATER / 1e4):  # normalised, and in (A/ps)^2
        save({"purpose": "free", "variance": variance})
        assert "--time-unit" in lammps.error(REAL + REAL_FIX)
    for entries in ({"purpose": "free", "variance": WATER / 1e10}, {}):
        save(entries, chain(0, rate=0.01))
        assert not warnings_of(lammps.run(REAL + REAL_FIX))


def test_a_matched_model_needs_its_own_fix(lammps, save):
    save({"purpose": "matched", "fix": "gle/flow"})
    assert "matched for fix gle/flow" in lammps.error(f"{liquid()}{FIX}\nrun 1")
    lammps.run(f"{liquid()}{NVE}{FLOW}\nrun 800")
    save({"purpose": "matched", "fix": "gle/aux"})
    lammps.run(f"{liquid()}{FIX.replace('gle/', 'langevin/gle/')}\nrun 800")


@pytest.mark.parametrize(
    "other", ["langevin 1 1 0.5 5", "viscous 1", "gle/aux 1 1 8 m.gle integrate no"]
)
@pytest.mark.usefixtures("save")
def test_a_second_friction_on_the_same_atoms_is_refused(lammps, other):
    script = f"{gas()}group a id 1:9\ngroup b id 10:64\n{NVE}fix other {{}} {other}\n"
    script += f"{FIX.replace('all', 'a')} integrate no\nrun 1"
    assert "adds to the bath's" in lammps.error(script.format("all"), ranks=2)
    assert not warnings_of(lammps.run(script.format("b")))


@pytest.mark.usefixtures("save")
def test_what_acts_along_other_axes_is_no_conflict(lammps):
    flat = f"{gas()}{FIX} axis z none\n"
    lammps.run(f"{flat}fix hold all setforce NULL NULL 0\nrun 1")
    held = f"{gas()}fix hold all setforce NULL NULL 0\n{FIX} axis z none\n"
    assert (
        not lammps.run(f"{held}thermo_style custom step f_hold[3]\nrun 1").thermo["f_hold[3]"].any()
    )
    assert "cannot hold" in lammps.error(f"{flat}fix hold all setforce 0 NULL 0\nrun 1")
    lammps.run(f"{flat}fix z all gle/aux 1 1 7 m.gle axis x none axis y none integrate no\nrun 1")


@pytest.mark.usefixtures("save")
def test_a_range_without_carriers_is_refused(lammps):
    assert "no carrier" in lammps.error(f"{liquid()}{NVE}{FLOW.replace('2.2', '0.22')}\nrun 1", 2)


@pytest.mark.parametrize(
    ("bias", "held"), [("temp/com", [1, 1, 1]), ("temp/profile 1 0 0 z 2", [1, 0, 0])]
)
@pytest.mark.usefixtures("save")
def test_a_centre_that_feels_no_friction_gets_no_noise(lammps, bias, held):
    script = f"{gas()}velocity all zero linear\ncompute flow all {bias}\n"
    centre = lammps.state(f"{script}{FIX}\nfix_modify bath temp flow\nrun 200")[:, 3:].mean(axis=0)
    assert list(np.abs(centre) < 1e-12) == held


@RANKS
@pytest.mark.usefixtures("save")
def test_friction_in_a_sheared_box_is_relative_to_its_profile(lammps, ranks):
    script = f"{liquid(3)}{WARM}change_box all triclinic\n{FIX}\n"
    script += "fix shear all deform 1 xy erate 0.1 remap v\n{}\nrun 100"
    bias = "compute flow all temp/deform\nfix_modify bath temp flow"
    assert_same(lammps.state(script.format(""), ranks), lammps.state(script.format(bias), ranks))


@RANKS
@pytest.mark.usefixtures("save")
def test_a_liquid_at_rest_joins_the_flow_of_its_box(lammps, ranks):
    run = lammps.run(
        f"""{liquid()}{WARM}change_box all triclinic\n{NVE}{FLOW}
        fix shear all deform 1 xy erate 0.1 remap v
        variable offset atom vx-0.1*(y-ylo)
        compute offset all reduce ave v_offset
        thermo_style custom step c_offset
        run 100
        run 100""",
        ranks,
    )
    assert np.abs(run.thermo["c_offset"]).max() < 0.01
    assert len(warnings_of(run)) == 1


@RANKS
@pytest.mark.parametrize("slides", [False, True])
@pytest.mark.usefixtures("save")
def test_a_wall_drags_the_liquid_only_if_it_is_meant_to_slide(lammps, slides, ranks):
    script = f"""{gas(6)}group wall id 1:72
        group liquid subtract all wall
        velocity liquid set 0 0 0
        {"velocity wall set 1 NULL NULL units box" if slides else ""}
        fix move liquid nve
        fix bath liquid gle/flow 0 0 7 m.gle 2.2
        run 50"""
    wall, velocities = np.split(lammps.state(script, ranks)[:, 3:], [72])
    assert not wall[:, 1:].any()
    assert np.abs(velocities[:, 1]).max() < 1e-15  # along z, the sheared layers push each other
    assert (velocities[:, 0].mean() > 0.01) if slides else not velocities.any()


@pytest.mark.parametrize("bath", [f"{FIX} integrate no", FLOW])
@pytest.mark.usefixtures("save")
def test_a_rerun_has_only_the_forces_of_the_frames(lammps, bath):
    script = f"""{liquid(3)}{WARM}{NVE}{bath}
        dump frames all custom 50 frames.dump id x y z
        run 50
        undump frames
        thermo_style custom step fnorm press
        {{}}
        rerun frames.dump dump x y z"""
    kept, gone = (lammps.run(script.format(line)).thermo for line in ("", "unfix bath"))
    assert_same(kept["Fnorm"], gone["Fnorm"])
    assert_same(kept["Press"], gone["Press"])


@pytest.mark.parametrize(("model", "timestep"), [(PLAIN, 10), (PLAIN, 5000), (SMALL, 30)])
def test_a_step_far_longer_than_the_decay_has_the_true_vacf_msd_and_drift(
    lammps, save, model, timestep
):
    save(model=model)
    script = f"{gas(12, timestep=timestep)}neigh_modify once yes\n{FIX}\n"
    lammps.run(f"{script}{dump_every(1, 'xu yu zu vx vy vz')}\nrun 3")
    x, v = (half.reshape(4, -1) for half in np.split(lammps.frames("frames.dump"), 2, axis=-1))
    assert_mean(v[1:] * v[:-1], np.zeros(3))
    assert_mean(v[1:] ** 2, np.ones(3))
    assert_mean((x[1:] - x[0]) ** 2, model.msd(timestep * np.arange(1, 4)))
    pulled = lammps.state(f"{script.replace('1 1 7', '0 0 7')}fix pull all addforce 1 0 0\nrun 9")
    np.testing.assert_allclose(pulled[:, 3], model.diffusion, rtol=0.25 if model.n_aux else 1e-6)
    free = model.simulate(1, timestep, particles=2000).v
    assert_mean((free[0] * free[1]).ravel(), 0)


@RANKS
@pytest.mark.usefixtures("save")
def test_the_recorder_leaves_out_a_drift_and_a_hot_start(lammps, ranks):
    script = f"""{gas(6)}velocity all create 9 1 dist gaussian
        velocity all set 0.5 0 0 sum yes units box
        compute flow all temp/com
        {FIX}
        fix_modify bath temp flow
        fix record all gle/vacf 10 30 v.txt
        fix raw all gle/vacf 10 30 raw.txt check no
        run 6000"""
    assert len(warnings_of(lammps.run(script, ranks))) == 2
    vacf = gleaux.read_vacf(lammps.folder / "v.txt")
    assert (np.abs(vacf.c - PLAIN.vacf(vacf.t)) < 4.5 * vacf.error).all()
    assert gleaux.read_vacf(lammps.folder / "raw.txt").c[-1] > 0.07


@pytest.mark.usefixtures("save")
def test_far_atoms_change_no_force_of_the_flow(lammps):
    script = f"""boundary s s s
        {liquid(3)}{WARM}{{}}
        {NVE}fix bath all gle/flow 0 0 7 m.gle 2.2
        run 5"""
    far = (
        "change_box all x final -900 900 y final -900 900 z final -900 900 boundary f f f units box"
    )
    far += "\nneigh_modify binsize 300\natom_modify sort 0 0"
    near = lammps.state(script.format(far))
    far += (
        "\ncreate_atoms 1 single 800 800 800 units box\ncreate_atoms 1 single -800 -70 -9 units box"
    )
    assert_same(lammps.state(script.format(far))[: len(near)], near)


@RANKS
@pytest.mark.usefixtures("save")
def test_a_sliding_wall_keeps_its_velocity_beside_one_that_is_set_to_rest(lammps, ranks):
    script = f"""{gas(6)}group top region top
        group liquid region middle
        velocity top set 0.5 0 0 units box
        fix move liquid nve
        fix bath liquid gle/flow 1 1 7 m.gle 2.2
        run 1"""
    regions = (
        "region top block INF INF INF INF 4.5 INF\nregion middle block INF INF INF INF 0.5 4.5"
    )
    state = lammps.state(script.replace("group top", f"{regions}\ngroup top"), ranks)
    assert (state[state[:, 2] == 5, 3] == 0.5).sum() == 36
    assert (state[state[:, 2] == 0, 3:] == 0).sum() == 3 * 36


@pytest.mark.usefixtures("save")
def test_two_baths_may_share_a_group_by_regions(lammps):
    script = gas(6) + NVE
    for name, temperature, extent in (("hot", 2, "0 2"), ("cold", 1, "3 5")):
        script += f"""region {name} block {extent} INF INF INF INF
            compute {name} all temp/region {name}
            fix {name} all gle/aux {temperature} {temperature} 7 m.gle integrate no
            fix_modify {name} temp {name}
            """
    assert not warnings_of(lammps.run(f"{script}run 10"))
