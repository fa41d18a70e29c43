"""Matches that conserve momentum, and their viscosity."""

import json
import math
import re

import pytest
from lammps import lammps as Host

import gleaux
import mixture
from gleaux.units import VISCOSITY, ViscosityUnit, parse_quantity, pressure_size
from lammps_runs import dimers, liquid, warnings_of
from real_systems import SALT

LIQUID = liquid(5, 0.008)
ROUGH = {"temperature": 1, "tolerance": 0.004}
BOX_SIZE = "ignore:.*holds for a box of this size"


def match(folder, script, targets=None, **keywords):
    (folder / "in.system").write_text(script)
    return gleaux.match(folder / "in.system", targets, output=folder / "matched", **keywords)


def driven_viscosity(lammps, script, axes, push, steps):
    """Return it with its error, from the flow that a force drives along three copies of the box."""
    means = lammps.run(f"""{script}
        include matched/in.start
        replicate 1 3 1
        include matched/in.bath
        variable wave atom sin(2*PI*y/ly)
        variable push atom {push}*mass*v_wave
        fix drive all addforce v_push 0 0
        variable flow atom 2*mass*vx*v_wave
        compute flow all reduce sum v_flow
        variable fluidity equal c_flow/mass(all)*(2*PI/ly)^2/({push}*mass(all)/{axes})
        run {steps // 4}
        reset_timestep 0
        fix mean all ave/time 5 {steps // 50} {steps // 10} v_fluidity
        run {steps // 10}
        thermo_style custom step f_mean
        thermo {steps // 10}
        run {steps - steps // 10}""").thermo["f_mean"]
    return 1 / means.mean(), means.std(ddof=1) / math.sqrt(len(means)) / means.mean() ** 2


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_known_baths_and_their_viscosity_are_recovered(lammps):
    script, folder = mixture.script(5), lammps.folder
    lines = ["fix move all nve"]
    for group, bath in mixture.BATHS.items():
        bath.save(folder / f"{group}.true")
        lines.append(f"fix {group} {group} gle/flow 1 1 7 {group}.true 2.53 viscosity 2.7 0.6")
    lines += ["run 3000", *(f"fix v{g} {g} gle/vacf 2 200 {g}.txt" for g in mixture.BATHS)]
    lammps.run("\n".join([script, *lines, "run 20000"]))
    targets = {group: folder / f"{group}.txt" for group in mixture.BATHS}
    result = match(folder, script, targets, temperature=1, viscosity=4.2, tolerance=0.002)
    assert result.converged
    assert result.runs <= 6
    for name, group in result.groups.items():
        assert group.model.diffusion == pytest.approx(mixture.BATHS[name].diffusion, rel=0.25)
    viscosity, error = driven_viscosity(lammps, script, "vol", 0.03, 25_000)
    assert abs(viscosity - 4.2) < 3 * math.hypot(error, result.flow.viscosity_error) + 0.01 * 4.2
    assert error < 0.06 * viscosity


@pytest.mark.slow
def test_d_and_the_viscosity_alone_are_met_and_the_size_of_the_box_is_named(cli, lammps):
    (lammps.folder / "in.system").write_text(LIQUID)
    asked = ["--diffusion", "all=0.05", "--viscosity", 4, "--tolerance", 0.003]
    run = cli("match", "in.system", "--temperature", 1, *asked, "--json")
    assert run.code == 0
    summary = json.loads(run.out)
    flow = summary["flow"]
    assert re.search("note: .*holds for a box of this size", run.err)
    assert not summary["warnings"]

    def diffusion(copies):
        run = lammps.run(f"""{LIQUID}
            include matched/in.start
            replicate {copies} {copies} {copies}
            include matched/in.bath
            run 2000
            fix record all gle/vacf 2 1000 vacf.txt
            run {64_000 // copies**2}""")
        assert not warnings_of(run)
        return mixture.integral(gleaux.read_vacf(lammps.folder / "vacf.txt"), 8)

    small, large = diffusion(1), diffusion(2)
    assert abs(small - 0.05) < 0.03 * 0.05 + 3 * summary["groups"]["all"]["msd_diffusion_error"]
    # Twice the box has half the shift.
    assert large - small == pytest.approx(flow["box_shift"] / 2, abs=0.002)
    again = cli("match", "in.system", "--temperature", 1, *asked)
    assert re.search(rf"viscosity +{flow['viscosity']:.4g} \+- \S+ epsilon.*asked for 4", again.out)
    assert again.err.count("(earlier)") == summary["runs"]


@pytest.mark.slow
@pytest.mark.filterwarnings(BOX_SIZE)
def test_two_dimensions(lammps):
    script = liquid(24, 0.008).replace("lattice fcc", "dimension 2\nlattice sq")
    script = script.replace("24 0 24\n", "24 -0.5 0.5\n")
    result = match(lammps.folder, script, diffusion={"all": 0.08}, viscosity=4, **ROUGH)
    assert result.converged
    assert result.flow.box_shift is None
    viscosity, error = driven_viscosity(lammps, script, "(lx*ly)", 0.004, 60_000)
    assert abs(viscosity - result.flow.viscosity) < 3 * math.hypot(
        error, result.flow.viscosity_error
    )


@pytest.mark.slow
@pytest.mark.filterwarnings(BOX_SIZE)
@pytest.mark.parametrize(
    "fixes",
    [
        "fix hold all shake 1e-6 50 0 b 1\nfix move all npt temp 1 1 0.5 iso 2 2 5",
        "fix move all nvt temp 1 1 0.5\nfix hold all rattle 1e-6 50 0 b 1",
    ],
    ids=["shake and a barostat", "rattle"],
)
def test_constrained_molecules_are_sheared(lammps, fixes):
    script = dimers(lammps.folder, 6) + fixes
    result = match(lammps.folder, script, diffusion={"all": 0.05}, viscosity=4, **ROUGH)
    flow = result.flow
    assert result.converged
    assert abs(flow.viscosity - 4) < 3 * flow.viscosity_error + 0.04 * 4
    assert flow.shear_temperature == pytest.approx(1, abs=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings(BOX_SIZE)
def test_a_salt_with_long_range_forces_in_physical_units(lammps):
    script = SALT.script.replace("molecule part part.mol", "")
    script = script.replace(
        "born/coul/dsf 0.25 7.5",
        "born/coul/long 7.5\nkspace_style pppm 1e-4\nkspace_modify diff ad",
    )
    result = match(
        lammps.folder,
        script + "timestep 6\nneigh_modify delay 0",
        temperature=1500,
        tolerance=0.004,
        diffusion={"all": "5e-5 cm^2/s"},
        viscosity="2 cP",
        range="0.7 nm",
    )
    flow = result.flow
    assert (result.converged, flow.viscosity_unit) == (True, "atm fs")
    assert flow.range == pytest.approx(7)
    assert flow.viscosity * flow.pascal_seconds == pytest.approx(2e-3, rel=0.25)


@pytest.mark.filterwarnings(BOX_SIZE)
def test_a_liquid_that_is_already_too_thick_is_out_of_reach(lammps):
    result = match(lammps.folder, LIQUID, diffusion={"all": 0.06}, viscosity=0.5, **ROUGH)
    assert not result.converged
    assert "no bath can reach the viscosity 0.5" in result.reason
    assert result.runs <= 5
    assert (
        "viscosity" not in (lammps.folder / "matched/in.unconverged").read_text().splitlines()[-1]
    )


@pytest.mark.filterwarnings(BOX_SIZE)
def test_flow_alone_conserves_momentum_and_reports_the_viscosity(lammps):
    script = f"{LIQUID}fix move all nvt temp 1 1 0.5\n"
    result = match(
        lammps.folder, script, diffusion={"all": 0.06}, flow=True, temperature=1, tolerance=0.002
    )
    assert result.converged
    assert (result.flow.added_viscosity, result.flow.asked_viscosity) == (0, None)
    assert result.flow.viscosity > 3 * result.flow.viscosity_error
    thermo = lammps.run(f"""{script}
        include matched/in.start
        include matched/in.bath
        variable speed equal abs(vcm(all,x))
        thermo_style custom step v_speed
        run 1000""").thermo
    assert thermo["v_speed"].max() < 1e-12


WALLS = (
    LIQUID.replace("lattice", "boundary p p f\nlattice").replace("0 4\n", "-0.3 4\n")
    + "fix walls all wall/reflect zlo EDGE zhi EDGE\n"
)


def test_a_channel_flows_but_its_viscosity_is_not_measured(cli, lammps):
    (lammps.folder / "in.system").write_text(WALLS)
    asked = ["--temperature", 1, "--diffusion", "all=0.06", "--tolerance", 0.01]
    run = cli("match", "in.system", *asked, "--flow")
    assert run.code == 0
    assert "not measured: the box is not periodic" in run.out


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"{LIQUID}fix push all addforce 0.05 0 0", "moves as a whole.*fix push"),
        (f"{LIQUID}fix push all addforce 0.002 0 0", "does not conserve momentum"),
        (
            f"{LIQUID}pair_style lj/cut 2.5\npair_coeff * * 1.5 1\nchange_box all z scale 2",
            "of the box is empty",
        ),
    ],
    ids=["driven", "weakly driven", "slab"],
)
def test_what_only_a_run_shows_is_refused_too(lammps, script, cause):
    with pytest.raises(gleaux.InputError, match=cause):
        match(lammps.folder, script, diffusion={"all": 0.06}, viscosity=3, **ROUGH)


def test_a_viscosity_that_no_run_could_measure_is_refused(lammps):
    with pytest.raises(gleaux.InputError, match="so slow a liquid needs runs of over"):
        match(lammps.folder, LIQUID, diffusion={"all": 0.06}, viscosity=1e9, **ROUGH)


def test_a_range_without_neighbours_is_refused(lammps):
    with pytest.raises(gleaux.InputError, match="less than the mean distance between atoms"):
        match(lammps.folder, LIQUID, diffusion={"all": 0.06}, flow=True, range=0.5, **ROUGH)


@pytest.mark.filterwarnings("ignore:group all")
def test_a_solid_is_not_sheared_for_a_figure_that_was_not_asked_for(lammps):
    script = liquid(4).replace("fcc 0.7", "fcc 1.2")
    lammps.run(f"""{script}fix move all nve
        velocity all create 2 1
        fix bath all gle/flow 1 1 7 dense.gle 2.1
        run 3000
        fix record all gle/vacf 2 100 target.txt
        run 3000""")
    targets = {"all": lammps.folder / "target.txt"}
    result = match(lammps.folder, script, targets, flow=True, temperature=1, tolerance=0.008)
    assert "so slow a liquid" in result.flow.unmeasured
    assert not list(lammps.folder.glob("matched/match-runs/*shear*"))


def test_a_thermostat_that_would_stop_the_flow_is_named(lammps):
    script = f"{mixture.script(4)}fix move all nve\nfix drag all langevin 1 1 1 1"
    with pytest.warns(gleaux.GleauxWarning, match="fix drag .* stays on 64 atom"):
        result = match(lammps.folder, script, diffusion={"light": 0.06}, flow=True, **ROUGH)
    assert "fix drag" in result.flow.unmeasured


@pytest.mark.filterwarnings(BOX_SIZE)
def test_a_d_below_that_of_the_strongest_bath_is_out_of_reach(lammps):
    script = f"{liquid(3, 0.008)}"
    result = match(lammps.folder, script, diffusion={"all": 0.002}, flow=True, range=1.5, **ROUGH)
    assert "the most friction that the timestep allows" in result.reason
    assert result.runs <= 4


REAL = "units real" + LIQUID.replace("fcc 0.7", "fcc 1.8")


@pytest.mark.parametrize(
    ("script", "flags", "cause"),
    [
        (LIQUID, "--range 2", "--range is that of the local flow, so it needs --flow"),
        (LIQUID, "--flow --range 50", "--range: 50 is longer than the box"),
        (LIQUID, "--flow --range 0", "--range: it must be a positive number"),
        (LIQUID, "--viscosity 1 mPa*s", "lj cannot be converted"),
        (LIQUID, "--viscosity 1cm^2/s", "no unit of the same kind as mPa*s"),
        (WALLS, "--viscosity 3", "the box is not periodic"),
        (f"{LIQUID}fix tie all spring/self 1", "--viscosity 3", "fix tie (spring/self) at line"),
        (REAL, "--viscosity 0.9", "as in '0.9 mPa*s'"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_before_any_run(cli, tmp_path, script, flags, cause):
    (tmp_path / "in.system").write_text(script)
    asked = ["--temperature", 300, "--diffusion", "all=1e-3", *flags.split()]
    run = cli("match", "in.system", *asked)
    assert run.code != 0
    assert cause in " ".join(run.err.split())
    assert not (tmp_path / "matched").exists()


@pytest.mark.parametrize("style", ["real", "metal", "si", "cgs", "electron", "micro", "nano"])
def test_the_unit_of_pressure_is_that_of_lammps(style):
    with Host(cmdargs=["-screen", "none", "-log", "none"]) as host:
        host.command(f"units {style}")
        per_energy = host.extract_global("nktv2p") * host.extract_global("mvv2e")
    assert pressure_size(style) * per_energy == pytest.approx(1, rel=1e-5)
    poise = parse_quantity("1 P", VISCOSITY, "").in_style(style) / pressure_size(style)
    assert ViscosityUnit.of(style, 3).show(poise) == "100 mPa s"
