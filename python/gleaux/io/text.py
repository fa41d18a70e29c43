"""The one place where a table-sized file becomes text."""

import io
import math
import re
import unicodedata
from typing import BinaryIO
from zipfile import ZipFile

from charset_normalizer import from_bytes

from gleaux.errors import InputError
from gleaux.io.libraries import reading
from gleaux.io.streams import open_bytes, read_up_to
from gleaux.output import FilePath

# Reading takes about four times its size in memory.
MAX_TABLE_BYTES = 256 * 2**20
ZIP_MAGIC, OLD_WORKBOOK_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A table has too few letters to tell code pages apart: among all of them, a micro sign is taken for
# Japanese. Digits are the same in each, and only the Western ones have signs of units.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_SUPERSCRIPT = re.compile(r"(?<!\^)[\u00b2\u00b3\u00b9\u2070\u2074-\u207b]+")


def read_bytes(path: FilePath) -> bytes:
    """Return the whole content of a table-sized file."""
    with open_bytes(path) as (stream, _):
        if b"ITEM: TIMESTEP" in stream.peek()[:4096]:
            raise InputError(
                "this is a trajectory: `compute_vacf` or `compute_msd` gives its curve"
            )
        return table_bytes(stream)


def table_bytes(stream: BinaryIO) -> bytes:
    """Return the rest of a stream, unless it is too large for a table."""
    content = read_up_to(stream, MAX_TABLE_BYTES + 1)
    size = len(content)
    if content.startswith(ZIP_MAGIC) and size <= MAX_TABLE_BYTES:
        with (
            reading("the archive is truncated or damaged"),
            ZipFile(io.BytesIO(content)) as archive,
        ):
            size = sum(member.file_size for member in archive.infolist())
    if size > MAX_TABLE_BYTES:
        raise InputError(f"larger than the limit of {MAX_TABLE_BYTES >> 20} MiB for a table")
    return content


def decode(content: bytes) -> str:
    """Return text with plain line ends, spaces and minus signs, from any common encoding."""
    # No threshold of disorder, since a table of numbers is no prose.
    found = from_bytes(content, cp_isolation=_ENCODINGS, threshold=math.inf).best()
    text = str(found or "").rstrip("\x1a")  # the end-of-file mark of DOS
    if found is None or re.search(r"[\x00-\x08\x0e-\x1a]", text):
        raise InputError("the file is binary or damaged, not a text table")
    if not text.isascii():
        text = plain_characters(text)
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def plain_characters(text: str) -> str:
    """Replace odd spaces, signs and digits. A superscript gets a ``^``, or it would join a 10."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text))
    return text.replace("\ufeff", "").replace("\u2212", "-")
