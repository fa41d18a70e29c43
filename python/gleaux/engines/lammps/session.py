"""One LAMMPS process, which reads commands from a pipe and keeps its state between them."""

import re
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from gleaux.errors import EngineError, InputError

_DONE, _VALUE = "gleaux: done", "gleaux: value"
_PLACE = re.compile(r" #@(\d+)$")
_RUN_END = re.compile(r"Loop time of (\S+) on .* for (\d+) steps")
# MPI launchers buffer only about 64 KiB of a process's input.
_BATCH_BYTES = 2**14
# LAMMPS buffers what it prints to a pipe, and its -nonbuf acts only with several partitions. The
# echo of this comment fills any such buffer, and so pushes out all that came before it.
_FILLER = "\x1e"
_FLUSH = f"#{_FILLER * 2**14}\n"
# A run may print millions of lines. The log has all of them, and an answer only the last.
_KEPT_LINES = 100_000
# LAMMPS makes this file with its first command. If no output follows within so many seconds,
# something holds that output back.
_STARTED, _SILENT_SECONDS = ".gleaux-started", 20
_SECONDS_TO_END = 5
# This leads the process group of LAMMPS and its launchers, and ends them all when its input closes.
# The system closes that however gleaux ends, even by SIGKILL.
_GUARD = ["/bin/sh", "-c", "read line; kill -s TERM 0"]


class LammpsError(EngineError):
    """LAMMPS stopped with a message of its own, in the command from this `place` of a script."""

    def __init__(self, message: str, place: str | None) -> None:
        super().__init__(message)
        self.place = place


class Session:
    """Commands are sent in batches, so an error may surface only at a later call.

    Attributes:
        steps, step_seconds: The number and the time of all steps so far.
        seconds: The time spent waiting for LAMMPS.
    """

    def __init__(
        self, command: list[str], folder: Path, environment: dict[str, str], log: Path
    ) -> None:
        self._guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0)
        try:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="surrogateescape",
                process_group=self._guard.pid,
            )
        except OSError as fault:
            self._guard.communicate()
            raise InputError(f"`lmp`: cannot start {command[0]}: {fault.strerror}") from None
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._log = log.open("w", buffering=1, encoding="utf-8", errors="surrogateescape")
        self._started: Path | None = folder / _STARTED
        self._batch = f'print "" file {_STARTED} screen no\n{_FLUSH}'
        self._places: list[str] = []
        self._place: str | None = None
        self.steps, self.step_seconds, self.seconds = 0, 0.0, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def log_to(self, log: Path) -> None:
        """Copy the further output to another file."""
        self._log.close()
        self._log = log.open("w", buffering=1, encoding="utf-8", errors="surrogateescape")

    def send(self, *commands: str, place: str | None = None) -> None:
        """Queue commands. An error in one of them will name the `place`."""
        for command in commands:
            if len(self._batch) + len(command) > _BATCH_BYTES:
                self.wait()
            self._batch += f"{command} #@{len(self._places)}\n"
            self._places.append(place or "")

    def wait(self, on_line: Callable[[str], None] = lambda _: None) -> str:
        """Let LAMMPS finish all queued commands, and return what it printed for them."""
        if not self._batch:
            return ""
        self._write(f'{self._batch}print "{_DONE}"\n{_FLUSH}')
        return self._collect(on_line, to_end=False)

    def ask(self, *commands: str) -> str:
        """Return what these commands print."""
        self.wait()
        self.send(*commands)
        return self.wait()

    def values(self, *texts: str, place: str | None = None) -> list[str]:
        """Return each text with LAMMPS' values in place of ``${name}`` and ``$(formula)``."""
        self.send(*(f'print """{_VALUE} {text}\x1f"""' for text in texts), place=place)
        return re.findall(f"(?ms)^{_VALUE} (.*?)\x1f", self.wait())[-len(texts) :]

    def finish(self) -> str:
        """Let LAMMPS finish all queued commands and end, and return what it printed for them."""
        self._write(self._batch)
        self._close_input()
        return self._collect(lambda _: None, to_end=True)

    def close(self) -> None:
        """End LAMMPS, whatever it is doing."""
        self._close_input()
        if self._guard.returncode is None:
            self._guard.communicate()
        try:
            self._process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._log.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            for line in output:
                if line != _FLUSH:  # an error message may come in the middle of it
                    self._lines.put(line.replace(_FILLER, ""))
        self._lines.put(None)

    def _write(self, text: str) -> None:
        assert self._process.stdin is not None
        self._batch = ""
        with suppress(BrokenPipeError):  # its output tells why it has ended
            self._process.stdin.write(text)
            self._process.stdin.flush()

    def _close_input(self) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            self._process.stdin.close()

    def _output(self) -> Iterator[str]:
        silent = 0
        while True:
            try:
                line = self._lines.get(timeout=1)
            except Empty:
                silent += bool(self._started and self._started.exists())
                if silent > _SILENT_SECONDS:
                    raise EngineError(
                        "LAMMPS prints nothing: `lmp` must start it with its screen output on, and "
                        "pass that on at once"
                    ) from None
                continue
            if line is None:
                return
            yield line

    def _collect(self, on_line: Callable[[str], None], to_end: bool) -> str:
        kept, start = deque[str](maxlen=_KEPT_LINES), time.perf_counter()
        try:
            for line in self._output():
                if line.rstrip() == _DONE:
                    self._places.clear()
                    return "".join(kept)
                kept.append(line)
                self._note(line)
                on_line(line)
        finally:
            self.seconds += time.perf_counter() - start
        self._lines.put(None)
        output, code = "".join(kept), self._process.wait()
        if to_end and not code and not _own_message(output):
            return output
        raise self._failure(output, code)

    def _note(self, line: str) -> None:
        self._log.write(line)
        if line.startswith("print "):
            self._started = None
        if found := _PLACE.search(line.rstrip()):
            self._place = "".join(self._places[int(found[1]) :][:1]) or None
        elif found := _RUN_END.match(line):
            self.step_seconds += float(found[1])
            self.steps += int(found[2])

    def _failure(self, output: str, code: int) -> EngineError:
        if message := _own_message(output):
            return LammpsError(message, self._place)
        if not code:
            return EngineError("LAMMPS ended at once: `lmp` must pass its standard input on to it")
        ending = f"signal {-code}" if code < 0 else f"exit status {code}"
        last = _PLACE.sub("", output.strip().rpartition("\n")[2]).strip()[:200]
        return EngineError(f"LAMMPS died with {ending}" + (f", after: {last}" if last else ""))


def _own_message(output: str) -> str | None:
    error = re.search(r"^ERROR(?: on proc \d+)?: (.*)", output, re.MULTILINE)
    if error is None:
        return None
    message = _PLACE.sub("", re.sub(r"\s*\(\S+:\d+\)$", "", error[1].strip()))
    line = re.search(r"^Last (?:input line|command): (.*)", output[error.end() :], re.MULTILINE)
    if line is None or _VALUE in line[1]:
        return message
    return f"{message} (at: {_PLACE.sub('', line[1].strip())[:200]})"
