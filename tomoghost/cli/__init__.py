"""The command line: parsing and printing only. Each command imports its libraries when it runs."""

import gc
from typing import Annotated, Any

import typer

from tomoghost.cli import (
    catalog,
    check,
    cite,
    family,
    interruption,
    phantom,
    plot,
    project,
    reconstruct,
    rounding,
    search,
    solutions,
    streams,
    sweep,
    verify,
)
from tomoghost.cli.console import guarded
from tomoghost.version import __version__

_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "no_args_is_help": True,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}
# A direction such as -3,2 looks like an option. Real unknown options are refused further on.
_DIRECTIONS = {"ignore_unknown_options": True}

app = typer.Typer(**_PLAIN)
app.command(context_settings=_DIRECTIONS)(guarded(check.check))
app.command(context_settings=_DIRECTIONS)(guarded(family.family))
app.command()(guarded(search.search))
app.command(context_settings=_DIRECTIONS)(guarded(rounding.rounding))
app.command(context_settings=_DIRECTIONS)(guarded(project.project))
app.command()(guarded(reconstruct.reconstruct))
app.command()(guarded(solutions.solutions))
app.command(context_settings=_DIRECTIONS)(guarded(sweep.sweep))
app.command()(guarded(verify.verify))
app.command(context_settings=_DIRECTIONS)(guarded(plot.plot))
app.command()(guarded(phantom.phantom))
app.command()(guarded(cite.cite))

_catalog = typer.Typer(help=catalog.HELP, **_PLAIN)
for _command in (catalog.build, catalog.verify, catalog.show, catalog.census):
    _catalog.command()(guarded(_command))
app.add_typer(_catalog, name="catalog")


def _print_version(wanted: bool) -> None:
    if wanted:
        streams.results.write(f"tomoghost {__version__}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Exact discrete tomography on a lattice grid.

    \b
    Example:
      tomoghost check 51 3,5 5,3 16,15 24,23
    """


def main() -> None:
    """Run the command that the arguments name."""
    streams.prepare()
    interruption.watch_for_ctrl_c()
    # Most objects are made by imports and live to the end, so collecting them is wasted time.
    gc.set_threshold(200_000)
    try:
        app(prog_name="tomoghost")
    except SystemExit as stop:
        if stop.code == interruption.INTERRUPTED:
            interruption.end_at_once()
        gc.freeze()
        raise
