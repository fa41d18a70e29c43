"""The compiled core. import-linter cannot see it, so it enters the layers through here."""

from gleaux import _core as core

__all__ = ["core"]
