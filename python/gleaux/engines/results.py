"""The files of a match's result, which no other match may destroy."""

from itertools import count
from pathlib import Path

from gleaux.output import write_whole

MATCHED = "Matched by gleaux"  # starts the first comment of a match's models
BATH_FILE = "in.bath"  # the lines for a production script; only a converged match has it
UNCONVERGED_FILE = "in.unconverged"  # the same lines for the best baths of a match that failed
START_FILE, STATE_FILE = "in.start", "start.dump"  # give a production the match's last state
PLOT_FILE = "match.png"
_ATTEMPT_FOLDER = "attempt"


def result_folder(output: Path, converged: bool) -> Path:
    """Return where a match's files go. A failed one stays clear of an earlier result."""
    is_taken = not converged and (output / BATH_FILE).exists()
    return output / _ATTEMPT_FOLDER if is_taken else output


def publish(folder: Path, files: dict[str, bytes]) -> None:
    """Write files in their order, which must end with the one that runs the others. Another
    converged result first moves to a folder of its own."""
    folder.mkdir(exist_ok=True)
    present = {name: (folder / name).read_bytes() for name in files if (folder / name).exists()}
    if BATH_FILE in present and present != files:
        names = (folder / f"earlier-{number}" for number in count(1))
        earlier = next(name for name in names if not name.exists())
        earlier.mkdir()
        for name in [*reversed(present), *[PLOT_FILE] * (folder / PLOT_FILE).exists()]:
            (folder / name).replace(earlier / name)
    (folder / UNCONVERGED_FILE).unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
