"""A match's folder: its results, and the finished runs from which it can continue."""

import fcntl
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gleaux.engine.script import BATH_FILE, quote
from gleaux.errors import InputError, warn
from gleaux.output import write_whole

RUNS_FOLDER = "match-runs"
_RECORD = "inputs.json"


def digest(content: bytes | Path) -> str:
    """Return a fingerprint of bytes, or of a file."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Workspace:
    """`folder`, and its names as LAMMPS needs them when it runs in `base`."""

    def __init__(self, folder: Path, base: Path) -> None:
        self.folder, self._base = folder.resolve(), base
        self.runs = self.folder / RUNS_FOLDER
        quote(self.name_of(self.folder))
        if any(mark in self.name_of(self.folder) for mark in "*%"):
            raise InputError(f"{folder}: LAMMPS takes * and % in a path for wildcards")
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{folder}: cannot make the folder: a file has its name")

    def name_of(self, path: Path) -> str:
        """Return a path as seen from the script's folder."""
        return os.path.relpath(path, self._base)

    @contextmanager
    def claim(self, inputs: dict[str, str]) -> Iterator[None]:
        """Lock the folder, and drop its runs unless they were made for these inputs."""
        try:
            self.runs.mkdir(parents=True, exist_ok=True)
            lock = (self.runs / "lock").open("w")
        except OSError as fault:
            raise InputError(f"{self.folder}: cannot write: {fault.strerror}") from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.folder}: another match is running in it") from None
            except OSError:  # some cluster file systems have no locks
                pass
            self._drop_stale_runs(inputs)
            yield

    def _drop_stale_runs(self, inputs: dict[str, str]) -> None:
        recorded = {}
        with suppress(OSError, ValueError):
            recorded = dict(json.loads((self.runs / _RECORD).read_bytes()))
        changed = [name for name in inputs | recorded if inputs.get(name) != recorded.get(name)]
        if not changed:
            return
        stale = [*self.runs.glob("settle-[0-9]*"), *self.runs.glob("run-[0-9]*")]
        if stale:
            cause = f"{changed[0]} has changed" if recorded else f"{_RECORD} is missing or damaged"
            warn(
                f"{cause}, so the earlier runs in {self.folder.name} no longer count: starting anew"
            )
        if stale and (self.folder / BATH_FILE).exists():  # no script should run on with it
            (self.folder / BATH_FILE).replace(self.folder / f"{BATH_FILE}.outdated")
        for folder in stale:
            shutil.rmtree(folder)
        write_whole(self.runs / _RECORD, json.dumps(inputs, indent=2))
