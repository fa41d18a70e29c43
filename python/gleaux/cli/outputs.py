"""What keeps a command's output from destroying a file."""

import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from gleaux.errors import InputError
from gleaux.output import require_writable

# What marks each kind of file, as gleaux writes it, within its first bytes.
_MARKS = {
    "model": rb"(?m)^(\xef\xbb\xbf)?[ \t]*gleaux[ \t]+\d+\s",
    "VACF": rb"(?m)^# time\S* vacf[\s(]",
    "MSD": rb"(?m)^# time\S* msd[\s(]",
    "matrix": rb"\A(-?\d\.\d{16}e[-+]\d+\s+)+(\S*\Z)",
}
_HEAD_BYTES = 2**16


def check_outputs(source: Path, *outputs: Path | None) -> None:
    """Refuse outputs that cannot be written, or that would overwrite the input or each other."""
    taken = {source.resolve()}
    for output in filter(None, outputs):
        require_writable(output)
        if output.resolve() in taken:
            raise InputError(f"{output}: this output would overwrite the input or another output")
        taken.add(output.resolve())


def require_kind(output: Path, kind: str) -> None:
    """Refuse to replace a file of another kind. An empty one, as from mktemp, has none."""
    if not output.is_file():
        return
    try:
        with output.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as fault:
        raise InputError(f"{output}: cannot write: {fault.strerror}") from None
    if head and not re.search(_MARKS[kind], head):
        raise InputError(
            f"{output} exists, and is no {kind} that gleaux wrote. Give another name with -o, "
            "or remove the file"
        )


@contextmanager
def keeping_earlier(output: Path | None) -> Iterator[None]:
    """Keep a numbered copy of the file, if the block changes it."""
    if output is None or not output.is_file():
        yield
        return
    names = (Path(f"{output}.bak{number}") for number in count(1))
    backup = next(name for name in names if not (name.exists() or name.is_symlink()))
    try:
        shutil.copy2(output, backup)
    except OSError as fault:
        backup.unlink(missing_ok=True)
        raise InputError(f"{backup}: cannot write: {fault.strerror}") from None
    try:
        yield
    finally:
        if output.read_bytes() == backup.read_bytes():
            backup.unlink()
        else:
            print(f"note: the earlier {output} is now {backup}", file=sys.stderr)
