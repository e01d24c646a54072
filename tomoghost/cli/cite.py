"""``tomoghost cite``."""

from typing import Annotated

from typer import Argument

from tomoghost.cli.console import emit


def cite(
    catalog: Annotated[
        str | None,
        Argument(metavar="[CATALOG]", help="A catalog's folder, or a shipped one's name."),
    ] = None,
) -> None:
    """Print BibTeX for the papers, the software and a catalog.

    \b
    Example:
      tomoghost cite squares
    """
    from tomoghost.catalog.citing import bibtex

    emit(bibtex(catalog))
