"""The one place where input files become bytes, and bytes become text."""

import codecs
import gzip
import io
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from gleaux.errors import InputError
from gleaux.output import FilePath

MAX_TABLE_BYTES = 256 * 2**20
NPY_MAGIC = b"\x93NUMPY"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is truncated or damaged") from None
    except OSError as fault:
        raise InputError(f"{name}: cannot read: {fault.strerror or fault}") from None


def peek(stream: BinaryIO, count: int) -> bytes:
    """Return the next bytes of a stream from `open_bytes`, without using them up."""
    return cast("io.BufferedReader", stream).peek(count)[:count]


@contextmanager
def open_bytes(path: FilePath) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """Yield the content of a file or of standard input (``-``), unzipped, and the raw stream."""
    with ExitStack() as stack:
        raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(Path(path).open("rb"))
        if not hasattr(raw, "peek"):
            raw = io.BufferedReader(cast("io.RawIOBase", raw))
        if peek(raw, 2) == b"\x1f\x8b":
            # The buffer keeps the reading of each line out of gzip's Python code.
            unzipped = cast("io.RawIOBase", stack.enter_context(gzip.GzipFile(fileobj=raw)))
            yield io.BufferedReader(unzipped), raw
        else:
            yield raw, raw


def read_bytes(path: FilePath) -> bytes:
    """Return the whole content of a table-sized file."""
    too_large = InputError(f"larger than the limit of {MAX_TABLE_BYTES >> 20} MiB for a table")
    with open_bytes(path) as (stream, _):
        head = stream.read(4096)
        if b"ITEM: TIMESTEP" in head:
            raise InputError("this is a trajectory: 'gleaux vacf' computes its VACF")
        if str(path) != "-" and Path(path).stat().st_size > MAX_TABLE_BYTES:
            raise too_large
        content = head + stream.read(MAX_TABLE_BYTES)
    if len(content) > MAX_TABLE_BYTES:
        raise too_large
    return content


def decode(content: bytes) -> str:
    """Return text with plain line ends, spaces and minus signs, from any common encoding."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        # A legacy code page. Which one matters only in titles: digits are the same in all.
        text = content.decode("latin-1")
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise InputError("the file is binary or damaged, not a text table")
    if not text.isascii():
        text = text.replace("\ufeff", "").replace("\u2212", "-")
        text = unicodedata.normalize("NFKC", text)  # odd spaces, full-width digits
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and 0 not in head[1 - offset :: 2]:
            return encoding
    return "utf-8"
