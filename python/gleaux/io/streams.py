"""The one place where input files become bytes, whatever they are packed in."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from gleaux.errors import InputError
from gleaux.output import FilePath

NPY_MAGIC = b"\x93NUMPY"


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
