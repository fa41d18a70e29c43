"""The ``gleaux`` command: one module a subcommand, each only parsing and printing.

A subcommand imports its work only when it runs, so that ``gleaux --help`` needs not even NumPy.
"""

import atexit
import gc
import sys
from typing import Annotated

import typer

import gleaux
from gleaux.cli import convert, demo, fit, info, match, msd, plugin_build, plugin_path, vacf, verify
from gleaux.cli.console import collect_warnings
from gleaux.cli.flags import with_flags, with_units_joined
from gleaux.errors import GleauxError, InputError

_OBJECTS_PER_COLLECTION = 50_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (demo, vacf, msd, fit, match, info, verify, convert, plugin_build, plugin_path):
    app.command(module.__name__.rpartition(".")[2].replace("_", "-"))(module.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gleaux {gleaux.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Friction with memory for simulations without a solvent: generalized Langevin dynamics."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits 2, and a failed fit or verification 1."""
    if arguments is None:  # the process is ours
        # Imports make many objects and little garbage. Looking for it would take a tenth of a
        # short command's time.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    with collect_warnings() as caveats:
        try:
            words = with_units_joined(sys.argv[1:] if arguments is None else arguments)
            app(words, prog_name="gleaux", obj=caveats)  # commands see it as context.obj
        except GleauxError as fault:
            print(f"error: {with_flags(str(fault))}", file=sys.stderr)
            sys.exit(2 if isinstance(fault, InputError) else 1)
