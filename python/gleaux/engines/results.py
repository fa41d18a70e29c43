"""The files of a match's result, which no other match may destroy."""

import re
from collections.abc import Callable
from itertools import count
from pathlib import Path

from gleaux.engines.motion import Motion, is_name
from gleaux.errors import InputError
from gleaux.output import write_whole

MATCHED = "Matched by gleaux"  # starts the first comment of a match's models
GIVES_STATE = "Gives the system"  # starts that of its START_FILE
BATH_FILE = "in.bath"  # the lines for a production script; only a converged match has it
UNCONVERGED_FILE = "in.unconverged"  # the same lines for the best baths of a match that failed
START_FILE, STATE_FILE = "in.start", "start.dump"  # give a production the match's last state
# What stands for those files in OpenMM.
INTEGRATOR_FILE, OPENMM_STATE_FILE = "matched_integrator.xml", "matched_state.xml"
UNCONVERGED_INTEGRATOR_FILE = "unconverged_integrator.xml"
_CONVERGED = (BATH_FILE, INTEGRATOR_FILE)
_UNCONVERGED = (UNCONVERGED_FILE, UNCONVERGED_INTEGRATOR_FILE)
_STATES = (START_FILE, STATE_FILE, OPENMM_STATE_FILE)
PLOT_FILE = "match.png"
_ATTEMPT_FOLDER, _KEPT_SPIN = "attempt", "kept-spin"


def kept_spin_name(number: int) -> str:
    """Return the name of a bath that keeps a thermostat's friction on the spin, from 1 on."""
    return f"{_KEPT_SPIN}-{number}" if number > 1 else _KEPT_SPIN


def is_result(name: str, groups: list[str]) -> bool:
    """Tell whether a match of these groups may write a file of this name."""
    stem = name.removesuffix(".gle")
    if stem == name:
        return name in (*_CONVERGED, *_UNCONVERGED, *_STATES)
    is_kept = re.fullmatch(rf"{_KEPT_SPIN}(-\d+)?", stem)
    return bool(is_kept) or (is_name(stem) and Motion.named(stem).group in groups)


def result_folder(output: Path, converged: bool) -> Path:
    """Return where a match's files go. A failed one stays clear of an earlier result."""
    is_taken = not converged and _converged_file(output)
    return output / _ATTEMPT_FOLDER if is_taken else output


def _converged_file(folder: Path) -> str | None:
    return next((name for name in _CONVERGED if (folder / name).exists()), None)


def require_own(folder: Path, groups: list[str]) -> None:
    """Refuse a folder in which a file of the user's has the name of a result."""
    for name in (path.name for path in sorted(folder.glob("*")) if is_result(path.name, groups)):
        mark = GIVES_STATE if name in (START_FILE, STATE_FILE) else MATCHED
        witness = folder / (START_FILE if name == STATE_FILE else name)
        if not _has_mark(witness, mark):
            raise InputError(f"{folder / name}: no match has written this file: choose another -o")


def _has_mark(file: Path, mark: str) -> bool:
    return file.is_file() and mark.encode() in file.read_bytes()


def publish(
    folder: Path, files: dict[str, bytes], report: Callable[[str], None] = lambda _: None
) -> None:
    """Write files in their order, which must end with the one that runs the others. Another
    converged result first moves to a folder of its own."""
    folder.mkdir(exist_ok=True)
    present = {name: (folder / name).read_bytes() for name in files if (folder / name).exists()}
    if (baths := _converged_file(folder)) and present != files:
        report(f"the earlier result is now in {_set_aside(folder, baths, list(present))}")
    for name in _UNCONVERGED:
        (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)


def _set_aside(folder: Path, baths: str, names: list[str]) -> Path:
    """Move these files and all models that `baths` names, so that they still run together."""
    places = (folder / f"earlier-{number}" for number in count(1))
    earlier = next(place for place in places if not place.exists())
    earlier.mkdir()
    named = re.findall(rb"[\w.-]+\.gle\b", (folder / baths).read_bytes())
    models = [name for name in map(bytes.decode, named) if _has_mark(folder / name, MATCHED)]
    moving = dict.fromkeys([baths, *names, *models, *_STATES, PLOT_FILE])
    moving = {name: None for name in moving if (folder / name).exists()}
    data = "|".join(re.escape(name) for name in moving if name not in (BATH_FILE, START_FILE))
    for name in moving:
        content = (folder / name).read_bytes()
        if name in (BATH_FILE, START_FILE):
            content = re.sub(
                rf"(?<![\w.-])({data})\b".encode(), rf"{earlier.name}/\1".encode(), content
            )
        write_whole(earlier / name, content)
    for name in moving:
        (folder / name).unlink()
    return earlier
