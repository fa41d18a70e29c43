"""The one place where input files become bytes, whatever they are packed in."""

import bz2
import io
import lzma
import re
import sys
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import repeat, takewhile
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from gleaux.errors import InputError, warn
from gleaux.io.libraries import library, reading
from gleaux.output import FilePath

T = TypeVar("T")

NPY_MAGIC = b"\x93NUMPY"
_BUFFER_BYTES = 2**16
# A packed file is unpacked in pieces that are worth a change of thread.
_PIECE_BYTES = 2**19
# Some wait for the reader, which evens out its pace.
_BYTES_AHEAD = 4 * _PIECE_BYTES
# Zstandard unpacks all that it is given, to up to 30,000 times the size, so it gets little.
_ZSTD_BYTES = 1024
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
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
    """Let a stream from `open_bytes` end with a warning where its packed data breaks off.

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
        for name, magic, unpacker, size in _PACKINGS:
            if re.match(magic, raw.peek(), re.DOTALL):
                pieces = _pieces(unpacker, size, raw)
                if raw.seekable():  # Ctrl-C could not end a thread that waits for a pipe
                    jobs = repeat((partial(next, pieces, b""), _PIECE_BYTES))
                    ahead = stack.enter_context(closing(in_background(jobs, _BYTES_AHEAD)))
                    pieces = takewhile(bool, ahead)
                # The buffer keeps the reading of each line out of the unpacker's Python code.
                yield io.BufferedReader(_Unpacked(name, pieces), _BUFFER_BYTES), raw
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

    def __init__(self, packing: str, pieces: Iterator[bytes]) -> None:
        self._packing, self._pieces, self._rest = packing, pieces, memoryview(b"")
        self.may_break_off = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:  # noqa: ANN401
        try:
            with reading(f"the {self._packing} data is damaged"):
                self._rest = self._rest or memoryview(next(self._pieces, b""))
        except EOFError:
            if not self.may_break_off:
                raise InputError(f"the {self._packing} data is truncated or damaged") from None
            warn(f"the {self._packing} data is truncated, and was read as far as it goes")
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def _pieces(unpacker: Callable[[], Any], size: int, raw: BinaryIO) -> Iterator[bytes]:
    """Unpack member by member. EOFError means that sound data breaks off after the last piece.

    The libraries' own streams hide a truncated end, or take a damaged member for the end.
    """
    member, held, count, end = None, list[bytes](), 0, b""
    while packed := raw.read(size):
        end = end[-len(_LOST_END) :] + packed[-len(_LOST_END) :]
        # NUL bytes may pad a member.
        while packed := packed if member else packed.lstrip(b"\0"):
            member = member or unpacker()
            for part in _parts(member, packed):
                held.append(part)
                if (count := count + len(part)) >= _PIECE_BYTES:
                    yield b"".join(held)
                    held, count = [], 0
            packed, member = (member.unused_data, None) if member.eof else (b"", member)
    if member and end.endswith(_LOST_END):
        raise OSError("it breaks off in NUL bytes")
    if count:  # an empty piece is the end
        yield b"".join(held)
    if member:
        raise EOFError


def _parts(member: Any, packed: bytes) -> Iterator[bytes]:  # noqa: ANN401
    if not hasattr(member, "needs_input"):  # it unpacks all that it is given at once
        yield member.decompress(packed)
        return
    while not member.eof and (part := member.decompress(packed, _PIECE_BYTES)):
        yield part
        packed = b""


def _zstd() -> Any:  # noqa: ANN401
    return library("zstandard", "a file packed with zstd").ZstdDecompressor().decompressobj()


_PACKINGS: tuple[tuple[str, bytes, Callable[[], Any], int], ...] = (
    ("gzip", rb"\x1f\x8b", partial(zlib.decompressobj, _GZIP_FRAMING), _BUFFER_BYTES),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2Decompressor, _BUFFER_BYTES),
    ("xz", rb"\xfd7zXZ\x00|\x5d\x00\x00.\x00\xff", lzma.LZMADecompressor, _BUFFER_BYTES),
    ("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18", _zstd, _ZSTD_BYTES),
)
