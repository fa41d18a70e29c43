"""The one place where input files become bytes, whatever they are packed in."""

import io
import re
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from gleaux.errors import InputError, note
from gleaux.io.libraries import reading
from gleaux.output import FilePath

T = TypeVar("T")

NPY_MAGIC = b"\x93NUMPY"
_BUFFER_BYTES = 2**16
_PIECE_BYTES = 2**19
# Each packing's name, signature and format in xopen, which would trust the file's name instead.
_PACKINGS = (
    ("gzip", rb"\x1f\x8b", "gz"),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    ("xz", rb"\xfd7zXZ\x00|\x5d\x00\x00.\x00\xff", "xz"),
    ("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18", "zst"),
)
# Packed data hardly ever breaks off after these by chance. They are what a crashed file system
# leaves, and they unpack to repeats of earlier text that may pass for a frame.
_LOST_END = bytes(4)


def display_name(path: FilePath) -> str:
    """Return the name by which messages call a file."""
    return "standard input" if str(path) == "-" else str(path)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the input errors of a block, and turn read faults into such."""
    name = display_name(path)
    try:
        yield
    except InputError as fault:
        separator = ", " if re.match(r"line \d", str(fault)) else ": "
        raise InputError(f"{name}{separator}{fault}") from None
    except OSError as fault:
        raise InputError(f"{name}: cannot read: {fault.strerror or fault}") from None


def only_nuls_left(stream: BinaryIO) -> bool:
    """Read on, and tell whether all that is left is NUL bytes, as a crashed file system leaves."""
    return not any(rest.strip(b"\0") for rest in iter(partial(stream.read, _BUFFER_BYTES), b""))


def read_up_to(stream: BinaryIO, count: int) -> bytes:
    """Read in pieces, so that a large `count` takes no more memory than the stream holds."""
    sizes = (min(left, _PIECE_BYTES) for left in range(count, 0, -_PIECE_BYTES))
    return b"".join(takewhile(bool, map(stream.read, sizes)))


def allow_truncation(stream: BinaryIO) -> None:
    """Let a stream from `open_bytes` end with a note where its packed data breaks off.

    This is for a reader that can tell a whole frame from a cut one.
    """
    if isinstance(unpacked := getattr(stream, "raw", None), _Unpacked):
        unpacked.may_break_off = True


@contextmanager
def open_bytes(path: FilePath) -> Iterator[tuple[io.BufferedReader, BinaryIO]]:
    """Yield the content of a file or of standard input (``-``), unpacked, and the raw stream."""
    with ExitStack() as stack:
        raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
        if not isinstance(raw, io.BufferedReader):
            raw = io.BufferedReader(cast("io.RawIOBase", raw))
        for packing, signature, suffix in _PACKINGS:
            if re.match(signature, raw.peek(), re.DOTALL):
                from xopen import xopen  # which a plain file need not wait for

                unpacked = stack.enter_context(xopen(raw, "rb", threads=0, format=suffix))
                yield io.BufferedReader(_Unpacked(packing, unpacked, raw), _BUFFER_BYTES), raw
                return
        yield raw, raw


def in_background(
    jobs: Iterable[tuple[Callable[[], T], int]], room: int
) -> Generator[T, None, None]:
    """Yield the results of jobs that a second thread does in order, while the first goes on.

    Each job comes with the bytes that it holds, and as many wait as fit into `room`. They are drawn
    in the first thread, where Ctrl-C can end the wait for a pipe.
    """
    from concurrent.futures import Future, ThreadPoolExecutor

    worker, waiting, held = ThreadPoolExecutor(1), deque[tuple[Future[T], int]](), 0
    try:
        for job, size in jobs:
            waiting.append((worker.submit(job), size))
            held += size
            while held > room and len(waiting) > 1:
                held -= waiting[0][1]
                yield waiting.popleft()[0].result()
        yield from (job.result() for job, _ in waiting)
    finally:
        worker.shutdown(cancel_futures=True)


class _Unpacked(io.RawIOBase):
    """Unpacked bytes, whose faults are input errors that name the packing."""

    def __init__(self, packing: str, unpacked: Any, raw: BinaryIO) -> None:  # noqa: ANN401
        self._packing, self._unpacked, self._raw = packing, unpacked, raw
        self._count, self._has_ended, self._is_cut = 0, False, False
        self.may_break_off = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:  # noqa: ANN401
        filled = 0
        while filled < len(buffer) and not self._has_ended:
            # The piece in which the data breaks off is lost, so it is at most 1% of the whole.
            piece = self._read(min(len(buffer) - filled, self._count // 100 + 1))
            buffer[filled : filled + len(piece)] = piece
            filled, self._count = filled + len(piece), self._count + len(piece)
            self._has_ended = not piece
        if self._is_cut and not filled:
            self._report_cut()
        return filled

    def _read(self, size: int) -> bytes:
        try:
            with reading(f"the {self._packing} data is damaged"):
                piece: bytes = self._unpacked.read1(size)
                # bzip2 and xz take a member with a damaged start for the end.
                if not piece and not only_nuls_left(self._raw):
                    raise OSError("it cannot be unpacked to its end")
        except EOFError:
            self._is_cut = True
            return b""
        return piece

    def _report_cut(self) -> None:
        if self._raw.seekable():
            self._raw.seek(-len(_LOST_END), io.SEEK_END)
            if self._raw.read() == _LOST_END:
                raise InputError(f"the {self._packing} data is damaged: it breaks off in NUL bytes")
        if not self.may_break_off:
            raise InputError(f"the {self._packing} data is truncated or damaged")
        note(f"the {self._packing} data is truncated, and was read as far as it goes")
        self._is_cut = False
