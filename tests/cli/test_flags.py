"""Messages name arguments to Python's callers, and flags on the command line."""

import ast
import re
from pathlib import Path

import pytest
import typer.main

import gleaux
from gleaux.cli import app
from gleaux.cli.flags import with_flags

PACKAGE = Path(gleaux.__file__).parent
# No command can reach the messages in these, which are about objects and quantities.
PYTHON_ONLY = ("openmm", "openmm.py", "quantities.py", "arguments.py")
# These arguments are for OpenMM and for results, which the command line does not handle.
WITHOUT_FLAG = {"--group", "--groups", "--script", "--unconverged"}


def messages_below_the_command_line():
    """All strings but docstrings."""
    for file in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        is_below = not {"cli", *PYTHON_ONLY} & set(file.relative_to(PACKAGE).parts)
        for node in nodes if is_below else ():
            if isinstance(getattr(node, "value", None), str) and node not in docstrings:
                yield node.value


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("raise `max_aux`", "raise --max-aux"),
        ("use `kind='msd'` or `skip=40`", "use --kind msd or --skip 40"),
        ("`compute_vacf` with `remove_drift=True`", "'gleaux vacf' with --remove-drift"),
    ],
)
def test_an_argument_becomes_its_flag(message, shown):
    assert with_flags(message) == shown


def test_no_message_names_a_flag_and_each_argument_has_one():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    messages = list(messages_below_the_command_line())
    # Other programs' arguments have flags too, and so has a whole command that a message quotes.
    prose = [re.sub(r"'gleaux [^']*'|^--[a-z-]+$", "", one) for one in messages]
    assert not [one for one in prose if re.search(r"(^|[ (])--[a-z]", one)]
    named = {flag for one in prose for flag in re.findall(r"--[a-z][a-z-]*", with_flags(one))}
    assert len(named) > 10
    assert named <= flags | WITHOUT_FLAG
