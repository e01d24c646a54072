"""The command line: parsing and printing only. Each command imports its libraries when it runs."""

import gc
import re
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tomoghost.cli import (
    catalog,
    check,
    compiling,
    family,
    options,
    process,
    project,
    reconstruct,
    rounding,
    search,
    solutions,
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


def _without_type(name: str) -> str:
    """An argument's name, without the braces and the type that later versions of typer add."""
    name = re.sub(r"[{}]| <.*>", "", name).replace("[[", "[").replace("]]", "]")
    return name.replace("......", "...")


class _PlainCommand(TyperCommand):
    """A command whose help names arguments as the manual does, without Python's types."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return list(map(_without_type, super().collect_usage_pieces(ctx)))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        left = {given.name: given for given in self.get_params(ctx)}
        arguments = [left.pop(x) for x in list(left) if left[x].param_type_name == "argument"]
        groups = {}
        for title, names in options.GROUPS.items():
            if len(own := [name for name in left if name in names]) > 1:
                groups[title] = list(map(left.pop, own))
        for title, members in {"Arguments": arguments, "Options": left.values(), **groups}.items():
            records = filter(None, (given.get_help_record(ctx) for given in members))
            if rows := [(_without_type(name), text) for name, text in records]:
                with formatter.section(title):
                    formatter.write_dl(rows)


app = typer.Typer(**_PLAIN)
for _command, _settings in (
    (check.ghost, _DIRECTIONS),
    (check.check, _DIRECTIONS),
    (family.family, _DIRECTIONS),
    (search.search, None),
    (rounding.rounding, _DIRECTIONS),
    (project.project, _DIRECTIONS),
    (reconstruct.reconstruct, None),
    (solutions.solutions, None),
    (sweep.sweep, _DIRECTIONS),
    (verify.verify, None),
    (check.plot, _DIRECTIONS),
    (project.phantom, None),
    (catalog.cite, None),
    (compiling.compile, None),
):
    app.command(cls=_PlainCommand, context_settings=_settings)(guarded(_command))

_catalog = typer.Typer(help=catalog.HELP, **_PLAIN)
_catalog.command("list", cls=_PlainCommand)(guarded(catalog.list_shipped))
for _job in (catalog.build, catalog.verify, catalog.show, catalog.census, catalog.relations):
    _catalog.command(cls=_PlainCommand)(guarded(_job))
app.add_typer(_catalog, name="catalog")


def _print_version(wanted: bool) -> None:
    if wanted:
        process.results.write(f"tomoghost {__version__}\n")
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
    process.prepare_streams()
    process.watch_for_ctrl_c()
    # Most objects are made by imports and live to the end, so collecting them is wasted time.
    gc.set_threshold(200_000)
    try:
        app(prog_name="tomoghost")
    except SystemExit as stop:
        if stop.code == process.INTERRUPTED:
            process.end_at_once()
        gc.freeze()
        raise
