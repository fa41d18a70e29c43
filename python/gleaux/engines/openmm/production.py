"""The integrator for a match's baths, and the files for a production."""

import tempfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import openmm

from gleaux.engines.motion import AXES, Motion
from gleaux.engines.openmm.arguments import Integers
from gleaux.engines.openmm.integrator import GLEIntegrator
from gleaux.engines.results import (
    INTEGRATOR_FILE,
    MATCHED,
    OPENMM_STATE_FILE,
    UNCONVERGED_INTEGRATOR_FILE,
)
from gleaux.model import Model


@dataclass(frozen=True, eq=False)
class Production:
    """All that makes the integrator of a run.

    Attributes:
        models: Each bath's, in picoseconds, by the name of its `Motion`.
        atoms: Those of each group, or None if one bath acts on the whole system.
    """

    models: dict[str, Model]
    atoms: dict[str, Integers] | None
    temperature: float
    timestep: float
    pinned: bool
    constraint_tolerance: float
    force_groups: int

    def integrator(self, check: bool = True) -> GLEIntegrator:
        """Return a new one."""
        baths: Model | list[tuple[Integers, Model, str]] = next(iter(self.models.values()))
        if self.atoms is not None:
            motions = zip(map(Motion.named, self.models), self.models.values(), strict=True)
            baths = [(self.atoms[one.group], model, one.axes or AXES) for one, model in motions]
        integrator = GLEIntegrator(
            baths, self.temperature, self.timestep, pinned=self.pinned, check=check
        )
        integrator.setConstraintTolerance(self.constraint_tolerance)
        integrator.setIntegrationForceGroups(self.force_groups)
        return integrator


def production_files(
    production: Production, context: openmm.Context, state: openmm.State, failure: str | None
) -> dict[str, bytes]:
    """Return the content of each file, with the integrator last. That is the `context`'s, which
    must not have taken a step."""
    comment = (
        f"{MATCHED} {version('gleaux')} at {production.temperature:g} K and a step of "
        f"{production.timestep:g} ps. It holds for that system and state only."
    )
    warning, files = f"\nWarning: not converged: {failure}" if failure else "", {}
    with tempfile.TemporaryDirectory() as folder:
        for name, model in production.models.items():
            model.save(draft := Path(folder) / f"{name}.gle", comment + warning)
            files[draft.name] = draft.read_bytes()
    # OpenMM takes a file's first tag for its kind, so the comment comes last.
    ending = f"<!-- {comment} Its models: {' '.join(files)} -->\n"
    name = UNCONVERGED_INTEGRATOR_FILE if failure else INTEGRATOR_FILE
    for file, content in ((OPENMM_STATE_FILE, state), (name, context.getIntegrator())):
        files[file] = (openmm.XmlSerializer.serialize(content) + ending).encode()
    return files
