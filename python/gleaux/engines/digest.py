"""Fingerprints of what a run depends on, and of what it has left."""

import hashlib
from pathlib import Path


def digest(content: bytes | Path) -> str:
    """Return a fingerprint of bytes, or of a file."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
