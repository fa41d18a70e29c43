"""The one place where input files become bytes, whatever they are packed in."""

import bz2
import io
import lzma
import re
import sys
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from gleaux.errors import InputError, warn
from gleaux.output import FilePath

NPY_MAGIC = b"\x93NUMPY"
_BUFFER_BYTES = 2**16
# A packed file is unpacked in pieces that are worth a change of thread.
_PIECE_BYTES = 2**19
# So many wait for the reader, which evens out its pace.
_PIECES_AHEAD = 4
# Zstandard unpacks all that it is given at once, so it gets little at a time.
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


def peek(stream: BinaryIO, count: int) -> bytes:
    """Return the next bytes of a stream from `open_bytes`, without using them up."""
    return cast("io.BufferedReader", stream).peek(count)[:count]


def read_into(stream: BinaryIO, room: memoryview) -> int:
    """Fill some memory from a stream from `open_bytes`, and return how many bytes there were."""
    return cast("io.BufferedReader", stream).readinto(room)


def only_nuls_left(stream: BinaryIO) -> bool:
    """Read on, and tell whether all that is left is NUL bytes, as a crashed file system leaves."""
    while rest := stream.read(_BUFFER_BYTES):
        if rest.strip(b"\0"):
            return False
    return True


def allow_truncation(stream: BinaryIO) -> None:
    """Let a stream from `open_bytes` end with a warning where its packed data breaks off.

    This is for a reader that can tell a whole frame from a cut one.
    """
    if isinstance(unpacked := getattr(stream, "raw", None), _Unpacked):
        unpacked.may_break_off = True


@contextmanager
def open_bytes(path: FilePath) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """Yield the content of a file or of standard input (``-``), unpacked, and the raw stream."""
    with ExitStack() as stack:
        raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
        if not hasattr(raw, "peek"):
            raw = io.BufferedReader(cast("io.RawIOBase", raw))
        for name, magic, unpack in _PACKINGS:
            if re.match(magic, peek(raw, 10), re.DOTALL):
                pieces = _pieces(unpack, raw)
                if raw.seekable():  # Ctrl-C could not end a thread that waits for a pipe
                    pieces = stack.enter_context(_unpacked_ahead(pieces))
                # The buffer keeps the reading of each line out of the unpacker's Python code.
                yield io.BufferedReader(_Unpacked(name, pieces), _BUFFER_BYTES), raw
                return
        yield raw, raw


@contextmanager
def _unpacked_ahead(pieces: Iterator[bytes]) -> Iterator[Iterator[bytes]]:
    """Yield the same pieces, which a second thread unpacks while the first works on them."""
    from concurrent.futures import ThreadPoolExecutor

    def in_order() -> Iterator[bytes]:
        jobs = deque(worker.submit(next, pieces, None) for _ in range(_PIECES_AHEAD))
        while (piece := jobs.popleft().result()) is not None:
            jobs.append(worker.submit(next, pieces, None))
            yield piece

    worker = ThreadPoolExecutor(1)
    try:
        yield in_order()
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
            self._rest = self._rest or memoryview(next(filter(None, self._pieces), b""))
        except EOFError:
            if not self.may_break_off:
                raise InputError(f"the {self._packing} data is truncated or damaged") from None
            warn(f"the {self._packing} data is truncated, and was read as far as it goes")
        except (OSError, zlib.error, lzma.LZMAError):
            raise InputError(f"the {self._packing} data is damaged") from None
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _Packed(io.RawIOBase):
    """Packed bytes. `end` is the last few that were read, which a pipe cannot give again."""

    def __init__(self, raw: BinaryIO) -> None:
        self._raw, self.end = raw, b""

    def read(self, size: int = -1) -> bytes:
        packed, kept = self._raw.read(size), len(_LOST_END)
        self.end = (self.end + packed[-kept:])[-kept:]
        return packed


def _pieces(unpack: Callable[[BinaryIO], Iterator[bytes]], raw: BinaryIO) -> Iterator[bytes]:
    """Join an unpacker's small parts. EOFError means that sound data breaks off after them."""
    held: list[bytes] = []
    packed, size = _Packed(raw), 0
    try:
        for part in unpack(cast("BinaryIO", packed)):
            held.append(part)
            if (size := size + len(part)) >= _PIECE_BYTES:
                yield b"".join(held)
                held, size = [], 0
    except EOFError:
        if packed.end == _LOST_END:
            raise OSError from None
        yield b"".join(held)
        raise
    yield b"".join(held)


def _parts(unpacker: Callable[[BinaryIO], Any], raw: BinaryIO) -> Iterator[bytes]:
    with unpacker(raw) as file:
        # Unlike read, read1 does not lose what it has unpacked when the data breaks off.
        yield from iter(partial(file.read1, _BUFFER_BYTES), b"")
    # bz2 and lzma take a later stream whose start is damaged for the end.
    if not only_nuls_left(raw):
        raise OSError


def _gzip_parts(raw: BinaryIO) -> Iterator[bytes]:
    """Unpack member by member, in larger parts than the gzip module does."""
    member: Any = None
    while packed := raw.read(_BUFFER_BYTES):
        # NUL bytes may pad a member.
        while packed := packed if member else packed.lstrip(b"\0"):
            member = member or zlib.decompressobj(_GZIP_FRAMING)
            yield member.decompress(packed, _PIECE_BYTES)
            packed = member.unconsumed_tail
            if member.eof:
                packed, member = member.unused_data, None
    if member is not None:
        yield member.flush()
        raise EOFError


def _zstd_parts(raw: BinaryIO) -> Iterator[bytes]:
    """Unpack frame by frame, since the library's own stream hides a truncated end."""
    try:
        import zstandard
    except ImportError:
        raise InputError("a file packed with zstd needs: pip install zstandard") from None
    frame: Any = None
    try:
        while packed := raw.read(_ZSTD_BYTES):
            while packed:
                frame = frame or zstandard.ZstdDecompressor().decompressobj()
                yield frame.decompress(packed)
                packed = b""
                if frame.eof:
                    packed, frame = frame.unused_data, None
    except zstandard.ZstdError:
        raise OSError from None
    if frame is not None:
        raise EOFError


_PACKINGS: tuple[tuple[str, bytes, Callable[[BinaryIO], Iterator[bytes]]], ...] = (
    ("gzip", rb"\x1f\x8b", _gzip_parts),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", partial(_parts, bz2.open)),
    ("xz", rb"\xfd7zXZ\x00|\x5d\x00\x00.\x00\xff", partial(_parts, lzma.open)),
    ("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18", _zstd_parts),
)
