"""gleaux.match on a Simulation of OpenMM."""

import json
import pickle
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import openmm
import pytest
from openmm import unit

import gleaux
import openmm_chains
from gleaux.matching.displacements import Displacements
from gleaux.openmm import GLEIntegrator
from models import SMALL
from openmm_systems import ARGON, ARGON_SCRIPT, KELVIN, KT, STEP, argon, gas, rods

pytestmark = pytest.mark.filterwarnings("error::gleaux.GleauxWarning")

MASSES, GROUPS = [20, 40] * 100, {"light": range(0, 200, 2), "heavy": range(1, 200, 2)}
# The light atoms have a curve, and the heavy ones a D.
BATH, DIFFUSION = gleaux.Model(5 * SMALL.T, 5**0.5 * SMALL.G, "ps"), 0.004


def match_gas(simulation, **keywords):
    settings = {"groups": GROUPS, "temperature": KELVIN, "tolerance": 0.005}
    settings["diffusion"] = {"heavy": DIFFUSION}
    return gleaux.match(simulation, {"light": BATH}, **settings | keywords)


def whole(simulation):
    serialized = map(openmm.XmlSerializer.serialize, (simulation.system, simulation.integrator))
    return simulation.context.createCheckpoint(), *serialized


@pytest.fixture(scope="module")
def matched(tmp_path_factory):
    """The result, its folder, and the simulation before and after."""
    simulation, folder = gas(MASSES), tmp_path_factory.mktemp("matched")
    simulation.step(3)
    before = whole(simulation)
    return match_gas(simulation, output=folder), folder, before, whole(simulation)


def diffusion_in(simulation, centres, lag, frames):
    """D and its error in a fresh run, for the points that `centres` makes of the positions."""
    size = simulation.integrator.getStepSize().value_in_unit(unit.picosecond)
    steps, path = round(lag / size), []
    for _ in range(frames):
        simulation.step(steps)
        path.append(centres(simulation.context.getState(positions=True).getPositions(True)._value))
    return Displacements(steps * size, np.array(path[1:])).diffusion(lag)


def test_free_atoms_get_the_bath_of_their_target(matched):
    result, t = matched[0], np.linspace(0, 0.5, 50)
    light, heavy = result.groups.values()
    assert result.converged
    assert np.abs(light.model.vacf(t) - BATH.vacf(t)).max() < 0.02
    assert heavy.model.friction == pytest.approx(KT / 40 / DIFFUSION, rel=0.08)
    assert (heavy.model.time_unit, heavy.model.purpose) == ("ps", "matched")
    assert heavy.diffusion_unit == "nm^2/ps"


def test_the_simulation_and_its_random_numbers_are_as_they_were(matched):
    assert matched[2] == matched[3]


def test_the_result_and_its_files_give_the_integrator(matched):
    result, folder = matched[:2]
    saved = openmm.XmlSerializer.deserialize((folder / "matched_integrator.xml").read_text())
    assert result.integrator() is not result.integrator()
    assert result.integrator().getTemperature() == KELVIN * unit.kelvin
    for integrator in (result.integrator(), saved):
        assert integrator.getRandomNumberSeed() == 0
        simulation = gas(MASSES, integrator=integrator)
        simulation.loadState(str(folder / "matched_state.xml"))
        value, error = diffusion_in(simulation, lambda x: x[1::2], 0.3, 30)
        assert value == pytest.approx(DIFFUSION, abs=4 * error + 0.05 * DIFFUSION)
    assert gleaux.load(folder / "heavy.gle").friction == result.groups["heavy"].model.friction


def assert_same(one, other):
    if isinstance(one, gleaux.Model):
        one, other = ((m.T, m.G, m.time_unit, m.entries) for m in (one, other))
    elif hasattr(one, "__dataclass_fields__"):
        assert type(one) is type(other)
        one, other = ({f.name: getattr(m, f.name) for f in fields(m)} for m in (one, other))
    if isinstance(one, dict):
        one, other = tuple(one.items()), tuple(other.items())
    if isinstance(one, tuple):
        assert isinstance(other, tuple)
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(one, other)


def test_a_result_is_saved_and_loaded_whole(matched, tmp_path):
    result = matched[0]
    result.save(tmp_path / "match.json")
    for loaded in (gleaux.load_match(tmp_path / "match.json"), pickle.loads(pickle.dumps(result))):
        assert_same(loaded, result)
        texts = (openmm.XmlSerializer.serialize(one.integrator()) for one in (loaded, result))
        assert len(set(texts)) == 1


def test_a_result_of_format_1_gives_its_integrator():
    result = gleaux.load_match(Path(__file__).parents[1] / "data" / "match_format1.json")
    assert result.groups["heavy"].asked_diffusion == DIFFUSION
    assert repr(result.integrator()).endswith("on 100 atoms, N = 0 on 100 atoms>")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot read"),
        ("gleaux 2", "no saved match"),
        (json.dumps({"gleaux match": 1, "result": {"$kind": "Popen"}}), "no saved match"),
        (json.dumps({"gleaux match": 1, "result": 3}), "no saved match"),
        (json.dumps({"gleaux match": 2}), "format 2 needs a newer gleaux"),
    ],
)
def test_a_file_that_is_no_result(tmp_path, text, message):
    if text:
        (tmp_path / "match.json").write_text(text)
    with pytest.raises(gleaux.InputError, match=message):
        gleaux.load_match(tmp_path / "match.json")


def test_only_a_converged_match_in_openmm_gives_an_integrator_unasked(matched):
    failed = replace(matched[0], converged=False, reason="a test")
    with pytest.raises(gleaux.InputError, match=r"not converged: a test\. `unconverged=True`"):
        failed.integrator()
    assert isinstance(failed.integrator(unconverged=True), GLEIntegrator)
    with pytest.raises(gleaux.InputError, match="ran in LAMMPS"):
        replace(matched[0], production=None).integrator()


def test_a_repeated_match_goes_on_from_its_runs_and_another_keeps_the_earlier_result(tmp_path):
    def match(diffusion, lines):
        settings = {"temperature": KELVIN, "tolerance": 0.01, "output": tmp_path}
        gleaux.match(gas([40] * 100), diffusion={"all": diffusion}, report=lines.append, **settings)
        return (tmp_path / "matched_integrator.xml").read_text()

    lines = []
    first = match(0.003, [])
    assert match(0.003, lines) == first
    assert all("(earlier)" in line for line in lines if line.startswith("run"))
    with pytest.warns(gleaux.GleauxNote, match="earlier runs .* do not count"):
        assert match(0.002, []) != first
    assert (tmp_path / "earlier-1/matched_integrator.xml").read_text() == first
    assert {path.suffix for path in (tmp_path / "earlier-1").iterdir()} == {".gle", ".xml"}


def test_the_runs_are_on_the_platform_of_the_simulation(monkeypatch):
    simulation, seen, real = gas([40] * 100, platform="CPU"), set(), openmm.Context.setState

    def spy(context, state):
        platform = context.getPlatform()
        seen.add((platform.getName(), platform.getPropertyValue(context, "Threads")))
        real(context, state)

    monkeypatch.setattr(openmm.Context, "setState", spy)
    monkeypatch.setattr("gleaux.workflows.simulation.run_match", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gleaux.match(simulation, diffusion={"all": 0.003}, temperature=KELVIN)
    assert seen == {("CPU", "1")}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"flow": True}, "`flow` is for LAMMPS"),
        ({"viscosity": "1 mPa*s"}, "`viscosity` is for LAMMPS"),
        ({"rotational_diffusion": {"light": 1}}, "`rotational_diffusion` is for LAMMPS"),
        ({"solvent_density": 1, "solvent_viscosity": 1}, "`solvent_density` is for LAMMPS"),
        ({"lmp": "lmp"}, "`lmp` is for LAMMPS"),
        ({"groups": None}, "group light has a target, and is not among the `groups`: all"),
        ({"groups": [0, 1]}, "`groups` must map names to atom indices"),
        ({"groups": GROUPS | {"heavy": [0, 1]}}, "group light and group heavy share 1 atom"),
        ({"groups": GROUPS | {"heavy": [200]}}, "group heavy has atom 200"),
    ],
)
def test_a_refused_match_writes_nothing(tmp_path, keywords, message):
    with pytest.raises(gleaux.InputError, match=message):
        match_gas(gas(MASSES), output=tmp_path / "out", **keywords)
    assert not list(tmp_path.iterdir())


def test_each_engine_has_its_own_arguments():
    with pytest.raises(gleaux.InputError, match="`groups` is for OpenMM"):
        match_gas("in.system")
    with pytest.raises(gleaux.InputError, match="Simulation, not Context"):
        match_gas(gas(MASSES).context)


def test_a_curve_of_centres_gives_molecules_their_bath_and_leaves_the_rest_without():
    t = STEP * np.arange(400)
    target = gleaux.Vacf(t, KT / 40 * BATH.vacf(t), time_unit="ps")
    groups = {"rods": range(120), "lone": range(120, 130)}
    settings = {"groups": groups, "temperature": KELVIN, "tolerance": 0.01}
    with pytest.warns(gleaux.GleauxNote) as notes:
        result = gleaux.match(rods(60, lone=10), {"rods": target}, **settings)
    assert "group lone has no target, so 10 of its atoms get no bath" in str(notes[0].message)
    assert (result.converged, result.groups["rods"].curve_of_centres) == (True, True)
    assert np.abs(result.groups["rods"].model.vacf(t) - BATH.vacf(t)).max() < 0.03


@pytest.mark.slow
def test_two_groups_in_the_same_molecules_get_their_one_d():
    groups = {"heads": range(0, 60, 2), "tails": range(1, 60, 2)}
    asked = {"diffusion": dict.fromkeys(groups, 0.005), "tolerance": 0.005}
    result = gleaux.match(rods(30), groups=groups, temperature=KELVIN, **asked)
    heads, tails = (group.model.friction for group in result.groups.values())
    assert result.converged
    assert KT / (10 * heads + 30 * tails) == pytest.approx(0.005, rel=0.1)


@pytest.mark.slow
def test_both_engines_give_a_liquid_the_same_d_with_the_same_bath(tmp_path):
    (tmp_path / "in.argon").write_text(ARGON_SCRIPT)
    asked, settings = 0.002, {"temperature": ARGON["kelvin"], "tolerance": 0.002}
    settings["diffusion"] = {"all": f"{asked} nm^2/ps"}
    results = [gleaux.match(system, **settings) for system in (argon(), tmp_path / "in.argon")]
    assert all(result.converged for result in results)
    ours, theirs = (result.groups["all"] for result in results)
    error = np.hypot(*(one.msd_diffusion_error / one.msd_diffusion for one in (ours, theirs)))
    ratio = ours.msd_diffusion / (10 * theirs.msd_diffusion)  # from A^2/fs
    assert ratio == pytest.approx(1, abs=3 * error)
    frictions = ours.model.friction / theirs.model.in_time_unit("ps").friction
    assert 0.1 < ours.bath_share < 0.5  # so the forces give most of the friction
    assert frictions == pytest.approx(1 / ratio, abs=3 * error / ours.bath_share)
    value, own_error = diffusion_in(argon(results[0].integrator()), lambda x: x, 4, 100)
    assert value == pytest.approx(asked, abs=3 * np.hypot(own_error, ours.msd_diffusion_error))


@pytest.mark.slow
def test_ten_short_chains_get_the_d_of_their_centres():
    def chains(integrator):
        return openmm_chains.chains(integrator, 10, 4, gap=2)

    asked, masses = 0.01, [mass for mass, *_ in openmm_chains.KINDS]
    start = chains(openmm.LangevinMiddleIntegrator(KELVIN, 1, openmm_chains.STEP))
    result = gleaux.match(start, diffusion={"all": asked}, molecules=True, temperature=KELVIN)
    found = result.groups["all"]
    assert (result.converged, found.by_molecule) == (True, True)
    assert abs(found.msd_diffusion - asked) + found.msd_diffusion_error < 0.05 * asked
    value, error = diffusion_in(
        chains(result.integrator()),
        lambda x: np.average(x.reshape(10, 4, 3), axis=1, weights=masses),
        found.msd_lags[0],
        500,
    )
    assert value == pytest.approx(asked, abs=max(0.05 * asked, 3 * error))
