"""The runs of a match in their order, each made by the engine or found among the finished ones."""

import zlib
from dataclasses import replace
from pathlib import Path

from gleaux.engines.interface import Baths, Engine, RunRequest, Shear
from gleaux.engines.recording import THERMO_ROWS, Recording
from gleaux.matching.cache import RunCache


class Runs:
    """Each run goes on from the last one at rest, whoever made that.

    Attributes:
        centres: The groups of which only the molecules are followed.
        steps: Those of all runs so far, with the system's preparation.
        pace: The seconds that a step of the last run took.
    """

    def __init__(self, engine: Engine, cache: RunCache, seed: int, centres: frozenset[str]) -> None:
        self._engine, self._cache, self._seed = engine, cache, seed
        self.system, self.centres = engine.system, centres
        self.steps, self.pace = engine.system.preparation_steps, 0.0
        self._resume_from: Path | None = None

    def find(self, name: str, at_rest: bool = True) -> tuple[Baths, Recording] | None:
        """Take a run that an earlier call has finished."""
        if found := self._cache.find(name, self.system.time_unit):
            self._count(found[1])
            if at_rest:
                self._resume_from = self._cache.folder / name
        return found

    def request(self, name: str, baths: Baths, steps: int) -> RunRequest:
        """Return that for a run which records nothing but the thermodynamic quantities."""
        seed = zlib.crc32(f"{self._seed} {name}".encode())
        folder = self._cache.folder / name
        return RunRequest(baths, max(steps, THERMO_ROWS), seed, folder, centres=self.centres)

    def make(self, request: RunRequest) -> Recording:
        """Make a run, and keep it."""
        name = request.folder.name
        self._cache.forget(name, f"{name}-*")  # with any shear runs under its old baths
        request.folder.mkdir()
        self._catch_up()
        recording = self._engine.run(request)
        self._cache.save(name, request.baths, recording)
        self._count(recording)
        return recording

    def find_or_make(self, request: RunRequest) -> Recording:
        """Make a run whose request is the same in each call, unless an earlier call has."""
        found = self.find(request.folder.name, at_rest=request.shear is None)
        return found[1] if found else self.make(request)

    def shear(self, name: str, baths: Baths, shear: Shear, steps: int) -> Recording:
        """Return a run under shear. A longer one in its place has a name of its own."""
        return self.find_or_make(
            replace(self.request(f"{name}-{steps}", baths, steps), shear=shear)
        )

    def export(self, baths: Baths, folder: Path, failure: str | None) -> None:
        """Let the engine write its files for a production."""
        self._catch_up()
        self._engine.export(baths, folder, failure)

    def _catch_up(self) -> None:
        if self._resume_from:
            self._engine.resume(self._resume_from)
        self._resume_from = None

    def _count(self, recording: Recording) -> None:
        self.steps += recording.steps
        self.pace = recording.seconds / recording.steps
