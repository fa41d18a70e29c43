"""A private copy of the folders that a script uses, so that it can change none of the user's files.

LAMMPS works in an empty folder that stands for the script's own. A file is copied in when a command
first names it. Every word that could lead out of the copy, as an absolute name or by ``..``, is
turned into the name of its counterpart. So no list of the commands that write is needed.
"""

# Unlike pathlib, os.path takes any word for a name, however long, and is quick.
# ruff: noqa: PTH110, PTH112, PTH113, PTH118, PTH120, PTH207

import glob
import os
import re
import shutil
from pathlib import Path

from gleaux.engines.digest import digest
from gleaux.errors import InputError

# A file up to this size may name further files, as the input of Colvars or PLUMED does.
_SMALL_BYTES = 2**18
_NAME = re.compile(r"(?<![^\s\"'=,;{(])(?![-+.\deE]+\s)[^\s\"'=,;{}()\0]+")
_HARMLESS = re.compile(r"/*|/dev/(null|std\w+)|.*\0.*", re.DOTALL)


class Sandbox:
    """The tree below `root` stands for the whole file system.

    Attributes:
        home: The user's folder for which LAMMPS' working folder stands.
        inputs: A digest of each file that was copied in.
    """

    def __init__(self, root: Path, home: Path) -> None:
        shutil.rmtree(root, ignore_errors=True)
        self._root, self.home = root, home
        self._fetched: set[str] = set()
        self._uncounted: dict[str, str] = {}
        self.inputs: dict[Path, str] = {}
        self.folder.mkdir(parents=True)

    @property
    def folder(self) -> Path:
        """LAMMPS' working folder."""
        return self.copy_of(".")

    def copy_of(self, name: Path | str) -> Path:
        """Return the counterpart of a name that the script uses."""
        return Path(f"{self._root}{self._original(str(name))}")

    def remove(self) -> None:
        """Delete all copies, and all that the script has written."""
        shutil.rmtree(self._root, ignore_errors=True)

    def enter(self, name: str) -> None:
        """Follow ``shell cd``, once LAMMPS has made the folders that the script asked for."""
        if self.copy_of(name).is_dir():
            self.home = Path(self._original(name))

    def provide(self, name: str, content: bytes) -> None:
        """Let the script find this content under a name, whatever the user has there."""
        self.copy_of(name).parent.mkdir(parents=True, exist_ok=True)
        self.copy_of(name).write_bytes(content)

    def name_for(self, word: str, reads: bool = True) -> str:
        """Return what LAMMPS gets in place of a word that may be a file's name. The user's file of
        that name is copied in, if the command `reads` files."""
        if _HARMLESS.fullmatch(word):
            return word
        original = self._original(word)
        if reads and original in self._uncounted:
            self.inputs[Path(original)] = self._uncounted.pop(original)
        if original not in self._fetched:
            try:
                self._fetch(original, reads)
            except OSError as fault:
                raise InputError(f"cannot copy {original}: {fault.strerror}") from None
        return os.path.relpath(original, self.home) if _may_escape(word) else word

    def forget_inputs_from(self, count: int) -> None:
        """Let the files after so many `inputs` count only once another command names them."""
        for path in list(self.inputs)[count:]:
            self._uncounted[str(path)] = self.inputs.pop(path)

    def fetch_all(self, pattern: str) -> None:
        """Copy in the files that match a name with LAMMPS' wildcards."""
        wildcards = "*".join(map(glob.escape, re.split("[*%]", pattern)))
        for name in glob.glob(wildcards, root_dir=self.home):
            self.name_for(name)

    def follow_names_in(self, words: list[str]) -> None:
        """Treat the names within small files as words too, since a library may act on them."""
        pending, seen = list(words), set(words)

        def translated(found: re.Match[str]) -> str:
            top = os.path.join(*Path(found[0]).parts[:2] or ".")
            is_formula = found[0].startswith("/") and not os.path.exists(top)  # as in "a /b"
            return found[0] if is_formula else self.name_for(found[0])

        while pending:
            copy = self.copy_of(pending.pop())
            text = _small_text(copy)
            if (new := _NAME.sub(translated, text)) != text:
                copy.write_text(new, encoding="utf-8", errors="surrogateescape")
            pending += set(_NAME.findall(text)) - seen
            seen.update(pending)

    def _original(self, word: str) -> str:
        path = os.path.join(self.home, word)
        if _may_escape(word):  # the system follows a link before it goes up from there
            path = os.path.join(os.path.realpath(os.path.dirname(path)), Path(path).name)
        return os.path.normpath(path)

    def _fetch(self, original: str, reads: bool) -> None:
        if reads:
            self._fetched.add(original)
        folder = original if os.path.isdir(original) else os.path.dirname(original)
        if folder != str(self.home) and os.path.isdir(folder):
            Path(f"{self._root}{folder}").mkdir(parents=True, exist_ok=True)
        if not reads or not os.path.isfile(original):
            return
        if (copy := Path(f"{self._root}{original}")).exists():  # the script has written its own
            return
        shutil.copyfile(original, copy)
        self.inputs[Path(original)] = digest(copy)


def _may_escape(word: str) -> bool:
    return word.startswith("/") or ".." in word.split("/")


def _small_text(file: Path) -> str:
    if not os.path.isfile(file) or file.stat().st_size > _SMALL_BYTES:
        return ""
    text = file.read_text(encoding="utf-8", errors="surrogateescape")
    return "" if "\0" in text else text
