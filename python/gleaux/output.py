"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from gleaux.errors import InputError

FilePath = str | os.PathLike[str]


def require_writable(path: FilePath) -> None:
    """Refuse a hopeless output path before any long work is done for it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write: the folder {target.parent} does not exist")


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves an earlier version intact."""
    require_writable(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device must stay one
            Path(path).write_bytes(data)
        else:
            _replace(Path(path).resolve(), data)
    except OSError as fault:
        raise InputError(f"{path}: cannot write: {fault.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".gleaux-{secrets.token_hex(8)}")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def comment_lines(comment: str) -> list[str]:
    """Return text as ``#`` lines that no character in it can break out of."""
    return [
        "# " + "".join(letter if letter.isprintable() else "?" for letter in line)
        for line in comment.splitlines()
    ]
