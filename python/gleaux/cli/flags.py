"""Messages from below name a Python argument in backticks. On the command line that is a flag."""

import os
import re

_QUANTITY = re.compile(
    r"--((rotational-)?diffusion[ =][\w.]+=|(viscosity|range|solvent-\w+)[ =])[-+.\deE]+$"
)
_UNIT = re.compile(r"(1|[^\W\d][^./]*)/[^./]+|\w*Pa[*.·]s|(atm|bar)\*[fp]s|c?P|[nu]m|A")

_ARGUMENT = re.compile(r"`([a-z][a-z_]*)(?:=([^`]+))?`")
_COMMANDS = {"compute_vacf": "'gleaux vacf'", "compute_msd": "'gleaux msd'"}


def with_flags(message: str) -> str:
    """Turn `max_aux` into --max-aux, and `kind='msd'` into --kind msd. True needs no value."""

    def flag(found: re.Match[str]) -> str:
        name, value = found.groups()
        word = _COMMANDS.get(name, "--" + name.replace("_", "-"))
        return word if value in (None, "True") else word + " " + value.strip("'")

    return _ARGUMENT.sub(flag, message)


def with_units_joined(arguments: list[str]) -> list[str]:
    """Return the arguments with each quantity as one. LAMMPS' shell command drops the quotes around
    "1.5e-5 cm^2/s", and people forget them."""
    words: list[str] = []
    for word in arguments:
        after_number = _QUANTITY.search(" ".join(words[-2:]))
        if after_number and _UNIT.fullmatch(word) and not os.path.exists(word):  # noqa: PTH110
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words
