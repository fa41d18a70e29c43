"""The one place where input files become bytes, whatever they are packed in."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from gleaux.errors import InputError
from gleaux.output import FilePath

NPY_MAGIC = b"\x93NUMPY"
_BUFFER_BYTES = 2**16
# Zstandard unpacks all that it is given at once, so it gets little at a time.
_ZSTD_BYTES = 1024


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


@contextmanager
def open_bytes(path: FilePath) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """Yield the content of a file or of standard input (``-``), unpacked, and the raw stream."""
    with ExitStack() as stack:
        raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
        if not hasattr(raw, "peek"):
            raw = io.BufferedReader(cast("io.RawIOBase", raw))
        for name, magic, unpack in _PACKINGS:
            if re.match(magic, peek(raw, 10), re.DOTALL):
                # The buffer keeps the reading of each line out of the unpacker's Python code.
                yield io.BufferedReader(_Unpacked(name, unpack(raw)), _BUFFER_BYTES), raw
                return
        yield raw, raw


class _Unpacked(io.RawIOBase):
    """Unpacked bytes, whose faults are input errors that name the packing."""

    def __init__(self, packing: str, pieces: Iterator[bytes]) -> None:
        self._packing, self._pieces, self._rest = packing, pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:  # noqa: ANN401
        try:
            self._rest = self._rest or memoryview(next(filter(None, self._pieces), b""))
        except (EOFError, OSError, zlib.error, lzma.LZMAError):
            raise InputError(f"the {self._packing} data is truncated or damaged") from None
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def _pieces(unpacker: Callable[[BinaryIO], Any], raw: BinaryIO) -> Iterator[bytes]:
    with unpacker(raw) as file:
        while piece := file.read(_BUFFER_BYTES):
            yield piece


def _zstd_pieces(raw: BinaryIO) -> Iterator[bytes]:
    """Unpack frame by frame, since the library's own stream hides a truncated end."""
    try:
        import zstandard
    except ImportError:
        raise InputError("a file packed with zstd needs: pip install zstandard") from None
    frame: Any = None
    gathered = b""
    try:
        while packed := raw.read(_ZSTD_BYTES):
            while packed:
                frame = frame or zstandard.ZstdDecompressor().decompressobj()
                gathered, packed = gathered + frame.decompress(packed), b""
                if frame.eof:
                    packed, frame = frame.unused_data, None
            if len(gathered) >= _BUFFER_BYTES:
                yield gathered
                gathered = b""
    except zstandard.ZstdError:
        raise EOFError from None
    if frame is not None:
        raise EOFError
    yield gathered


_PACKINGS: tuple[tuple[str, bytes, Callable[[BinaryIO], Iterator[bytes]]], ...] = (
    ("gzip", rb"\x1f\x8b", partial(_pieces, gzip.open)),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", partial(_pieces, bz2.open)),
    ("xz", rb"\xfd7zXZ\x00|\x5d\x00\x00.\x00\xff", partial(_pieces, lzma.open)),
    ("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18", _zstd_pieces),
)
