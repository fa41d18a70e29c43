"""The finished runs in a match's folder, from which a repeated command goes on."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from gleaux.arrays import Array
from gleaux.curves.kinds import Vacf
from gleaux.engines.digest import digest
from gleaux.engines.interface import Baths, Flow, Solvent
from gleaux.engines.motion import Motion
from gleaux.engines.recording import Measured, Paths, Recording, Snapshot, Thermo
from gleaux.errors import InputError, note
from gleaux.model import load
from gleaux.output import write_whole

RUNS_FOLDER = "match-runs"
_INPUTS, _FINISHED, _ARRAYS, _SUPERSEDED = "inputs.json", "finished.json", "recording.npz", "old"
_RUN_NAMES = ("settle-[0-9]*", "run-[0-9]*")


class RunCache:
    """Each run has a folder within `folder`."""

    def __init__(self, output: Path) -> None:
        self._output, self.folder = output, output / RUNS_FOLDER
        if output.exists() and not output.is_dir():
            raise InputError(f"{output}: cannot make the folder: a file has its name")

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other matches out. A first match that is refused leaves nothing."""
        made = [folder for folder in (self.folder, *self.folder.parents) if not folder.exists()]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(self.folder / "lock").acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(f"{self._output}: another match is running in it") from None
        except OSError as fault:
            raise InputError(f"{self._output}: cannot write: {fault.strerror}") from None
        try:
            with lock:
                yield
        finally:
            if made and not (self.folder / _INPUTS).exists():
                shutil.rmtree(self.folder, ignore_errors=True)
                with suppress(OSError):
                    for folder in made[1:]:
                        folder.rmdir()

    @contextmanager
    def claim(self, inputs: dict[str, str]) -> Iterator[None]:
        """Set the runs aside unless they were made for these inputs. They come back if the block
        refuses its input."""
        recorded = {}
        with suppress(OSError, ValueError):
            recorded = dict(json.loads((self.folder / _INPUTS).read_bytes()))
        changed = [name for name in inputs | recorded if inputs.get(name) != recorded.get(name)]
        superseded = self.folder / _SUPERSEDED
        if changed:
            if self._entries(self.folder, _RUN_NAMES):
                cause = (
                    f"{changed[0]} has changed" if recorded else f"{_INPUTS} is missing or damaged"
                )
                note(f"{cause}, so the earlier runs in {self._output.name} do not count")
            shutil.rmtree(superseded, ignore_errors=True)
            superseded.mkdir()
            self._move(self.folder, superseded)
            write_whole(self.folder / _INPUTS, json.dumps(inputs, indent=2))
        try:
            yield
        except InputError:
            if changed:
                self.forget(*_RUN_NAMES)
                (self.folder / _INPUTS).unlink()
                self._move(superseded, self.folder)
            raise
        finally:
            shutil.rmtree(superseded, ignore_errors=True)

    def forget(self, *patterns: str) -> None:
        """Delete the runs with these names."""
        for folder in self._entries(self.folder, patterns):
            shutil.rmtree(folder)

    def save(self, name: str, baths: Baths, recording: Recording) -> None:
        """Keep a run whose folder already has the engine's own files."""
        folder = self.folder / name
        for group, model in baths.models.items():
            model.save(folder / f"{group}.gle")
        arrays = _named("thermo", recording.thermo) | _named("end", recording.end)
        for group, paths in recording.paths.items():
            arrays |= _named(f"paths {group}", paths)
        for group, (vacf, error) in recording.vacfs.items():
            arrays |= {f"vacf {group}": (vacf.t, vacf.c, vacf.error), f"integral {group}": error}
        if recording.sheared is not None:
            arrays["sheared"] = recording.sheared
        np.savez(folder / _ARRAYS, **arrays)
        record = {
            "steps": recording.steps,
            "seconds": recording.seconds,
            "groups": list(baths.models),
            "pinned": bool(baths.pinned),
            "flow": baths.flow and asdict(baths.flow),
            "solvent": baths.solvent and asdict(baths.solvent),
            "files": {
                file.name: digest(file) for file in folder.iterdir() if file.suffix != ".txt"
            },
        }
        write_whole(folder / _FINISHED, json.dumps(record, indent=2))

    def find(self, name: str, time_unit: str) -> tuple[Baths, Recording] | None:
        """Return a run, unless it is unfinished or any of its files is damaged."""
        folder = self.folder / name
        try:
            record = json.loads((folder / _FINISHED).read_bytes())
            if any(digest(folder / file) != kept for file, kept in record["files"].items()):
                return None
            models = {group: load(folder / f"{group}.gle") for group in record["groups"]}
            flow = record["flow"] and Flow(**record["flow"])
            solvent = record["solvent"] and Solvent(**record["solvent"])
            baths = Baths(models, record["pinned"], flow, solvent=solvent)
            effort = record["steps"], record["seconds"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        with np.load(folder / _ARRAYS) as file:
            arrays = {key: value[()] for key, value in file.items()}
        return baths, Recording(
            *effort,
            Thermo(*(arrays[f"thermo {field}"] for field in Thermo._fields)),
            Snapshot(*(arrays[f"end {field}"] for field in Snapshot._fields)),
            {
                g: Measured(_vacf(arrays[f"vacf {g}"], time_unit), arrays[f"integral {g}"])
                for g in models
                if f"vacf {g}" in arrays
            },
            {
                g: Paths(*(arrays[f"paths {g} {field}"] for field in Paths._fields))
                for g in dict.fromkeys(Motion.named(name).whole.name for name in models)
                if f"paths {g} spacing" in arrays
            },
            arrays.get("sheared"),
        )

    def _move(self, source: Path, target: Path) -> None:
        for entry in self._entries(source, (*_RUN_NAMES, _INPUTS)):
            entry.replace(target / entry.name)

    @staticmethod
    def _entries(folder: Path, patterns: tuple[str, ...]) -> list[Path]:
        return [entry for pattern in patterns for entry in folder.glob(pattern)]


def _vacf(rows: Array, time_unit: str) -> Vacf:
    return Vacf(rows[0], rows[1], rows[2], time_unit)


def _named(prefix: str, fields: Thermo | Snapshot | Paths) -> dict[str, Any]:
    return {f"{prefix} {name}": value for name, value in fields._asdict().items()}
