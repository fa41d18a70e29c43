"""The one place where a table-sized file becomes text."""

import codecs
import io
import re
import unicodedata
import zipfile
from pathlib import Path

from gleaux.errors import InputError
from gleaux.io.streams import open_bytes
from gleaux.output import FilePath

# Reading takes about four times its size in memory.
MAX_TABLE_BYTES = 256 * 2**20
ZIP_MAGIC, OLD_WORKBOOK_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SUPERSCRIPT = re.compile(r"(?<!\^)[\u00b2\u00b3\u00b9\u2070\u2074-\u207b]+")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath) -> bytes:
    """Return the whole content of a table-sized file."""
    too_large = InputError(f"larger than the limit of {MAX_TABLE_BYTES >> 20} MiB for a table")
    with open_bytes(path) as (stream, _):
        head = stream.read(4096)
        if b"ITEM: TIMESTEP" in head:
            raise InputError(
                "this is a trajectory: `compute_vacf` or `compute_msd` gives its curve"
            )
        if str(path) != "-" and Path(path).stat().st_size > MAX_TABLE_BYTES:
            raise too_large
        parts = [head]
        while sum(map(len, parts)) <= MAX_TABLE_BYTES and (part := stream.read(2**20)):
            parts.append(part)
    content = b"".join(parts)
    if (
        _unzipped_size(content) if content.startswith(ZIP_MAGIC) else len(content)
    ) > MAX_TABLE_BYTES:
        raise too_large
    return content


def _unzipped_size(content: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        raise InputError("the archive is truncated or damaged") from None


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
        text = plain_characters(text)
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def plain_characters(text: str) -> str:
    """Replace odd spaces, signs and digits. A superscript gets a ``^``, or it would join a 10."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text))
    return text.replace("\ufeff", "").replace("\u2212", "-")


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and 0 not in head[1 - offset :: 2]:
            return encoding
    return "utf-8"
