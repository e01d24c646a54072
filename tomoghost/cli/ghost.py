"""``tomoghost ghost``."""

from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json


def ghost(
    directions: options.Directions,
    as_json: options.Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> None:
    """Expand F_S, the smallest ghost of some directions.

    \b
    Example:
      tomoghost ghost 1,0 1,2 0,1 2,1
    """
    from tomoghost.symbolic.uniqueness import ghost_report

    options.exclusive(json=as_json, latex=latex)
    pages = options.figures(plot) if plot else None
    report = ghost_report.ghost(options.joined("", directions))
    if pages:
        pages.save_ghost(plot, report)
    if as_json:
        emit_json(report.to_dict())
    else:
        emit(report.to_latex() if latex else report)
