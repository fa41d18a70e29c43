"""A match's folder: its results, and the finished runs from which it can continue."""

import fcntl
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gleaux.engine.script import BATH_FILE, START_FILE, quote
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
    def lock(self) -> Iterator[None]:
        """Keep other matches out. If this one is refused before `claim`, it leaves nothing."""
        made = [folder for folder in (self.runs, *self.runs.parents) if not folder.exists()]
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
            try:
                yield
            finally:
                if made and not (self.runs / _RECORD).exists():
                    lock.close()
                    shutil.rmtree(self.runs, ignore_errors=True)
                    with suppress(OSError):
                        for folder in made[1:]:
                            folder.rmdir()

    def claim(self, inputs: dict[str, str]) -> None:
        """Drop the runs in the folder unless they were made for these inputs."""
        recorded = {}
        with suppress(OSError, ValueError):
            recorded = dict(json.loads((self.runs / _RECORD).read_bytes()))
        changed = [name for name in inputs | recorded if inputs.get(name) != recorded.get(name)]
        if not changed:
            return
        kinds = ("prepare", "settle-[0-9]*", "run-[0-9]*")
        stale = [folder for kind in kinds for folder in self.runs.glob(kind)]
        if stale:
            cause = f"{changed[0]} has changed" if recorded else f"{_RECORD} is missing or damaged"
            warn(
                f"{cause}, so the earlier runs in {self.folder.name} no longer count: starting anew"
            )
        for name in (BATH_FILE, START_FILE):
            if stale and (self.folder / name).exists():  # no script should run on with it
                (self.folder / name).replace(self.folder / f"{name}.outdated")
        for folder in stale:
            shutil.rmtree(folder)
        write_whole(self.runs / _RECORD, json.dumps(inputs, indent=2))
