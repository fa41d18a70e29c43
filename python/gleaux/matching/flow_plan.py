"""What a match with flow is to reach, and whether its system can be sheared."""

from gleaux.engines.interface import SystemFacts
from gleaux.errors import InputError, note
from gleaux.io.streams import naming
from gleaux.matching.cell import empty_share
from gleaux.matching.history import History
from gleaux.matching.precision import NOTABLE
from gleaux.matching.request import WantedFlow
from gleaux.matching.shear import Liquid
from gleaux.matching.targets.viscosity import FlowGoal, ViscosityTarget
from gleaux.units import Quantity, ViscosityUnit, pressure_size

# A bare number that is this many times off what D suggests is in another unit.
_WRONG_UNIT = 100


def flow_goal(
    wanted: WantedFlow,
    system: SystemFacts,
    diffusions: dict[str, float],
    decays: dict[str, float],
    tolerance: float,
) -> FlowGoal:
    """Return it for groups that are to have these `diffusions` and `decays`."""
    groups = system.groups

    def mean(values: dict[str, float]) -> float:
        weighted = sum(values[group] * one.atoms for group, one in groups.items())
        return float(weighted / sum(one.atoms for one in groups.values()))

    liquid = Liquid(
        system.dimension,
        system.atoms,
        system.volume,
        system.thermal_energy / pressure_size(system.units),
        mean({group: one.variance for group, one in groups.items()}),
        mean(diffusions),
        mean(decays),
        sum(one.mass for one in groups.values()) / system.mass,
        system.timestep,
    )
    with naming("`range`"):
        distance = wanted.range.in_style(system.units) if wanted.range else liquid.usual_range
        if wanted.range and distance > (box := liquid.volume ** (1 / liquid.dimension)):
            raise InputError(f"{distance:g} is longer than the box, which measures {box:.3g}")
    with naming("`viscosity`"):
        value = _viscosity(wanted.viscosity, system, liquid) if wanted.viscosity else None
    return FlowGoal(liquid, distance, value, tolerance)


def _viscosity(given: Quantity, system: SystemFacts, liquid: Liquid) -> float:
    number, unit = given.number, ViscosityUnit.of(system.units, system.dimension)
    if given.unit is not None:
        if system.dimension == 2:
            raise InputError(f"in two dimensions it must be a bare number, in {unit.name}")
        return given.in_style(system.units) / pressure_size(system.units)
    if unit.size and not 1 / _WRONG_UNIT < number / liquid.usual_viscosity < _WRONG_UNIT:
        raise InputError(
            f"a bare number is in the script's {unit.name}, so this is {unit.show(number)}, "
            f"but a liquid with this D has about {unit.show(liquid.usual_viscosity, digits=1)}"
            f". Write its unit after it, as in '{number:g} mPa*s'"
        )
    return number


def require_flow(target: ViscosityTarget, history: History, wanted: WantedFlow) -> None:
    """Hold the baths' range and the shear against the state that the equilibration has led to."""
    distance, liquid = target.goal.range, target.goal.liquid
    if (empty := empty_share(history.settled.recording.end)) > NOTABLE:
        target.rule_out(f"about {empty:.0%} of the box is empty")
        if wanted.range is None and empty > 1 / 2:
            note(
                f"about {empty:.0%} of the box is empty, so the range {distance:g} is long for "
                "the liquid's own density. Give one with `range`"
            )
    elif distance < liquid.spacing:
        raise InputError(
            f"the `range` {distance:g} is less than the mean distance between atoms, "
            f"{liquid.spacing:.3g}, so they would feel no bath. Is it in the script's unit?"
        )
