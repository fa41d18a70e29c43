"""Messages from below name a Python argument in backticks. On the command line that is a flag."""

import re

_ARGUMENT = re.compile(r"`([a-z][a-z_]*)(?:=([^`]+))?`")
_COMMANDS = {"compute_vacf": "'gleaux vacf'", "compute_msd": "'gleaux msd'"}


def with_flags(message: str) -> str:
    """Turn `max_aux` into --max-aux, and `kind='msd'` into --kind msd. True needs no value."""

    def flag(found: re.Match[str]) -> str:
        name, value = found.groups()
        word = _COMMANDS.get(name, "--" + name.replace("_", "-"))
        return word if value in (None, "True") else word + " " + value.strip("'")

    return _ARGUMENT.sub(flag, message)
