"""``tomoghost family``."""

from typing import Annotated, Any

from typer import Argument, Option

from tomoghost._support.errors import InputError
from tomoghost._support.limits import DEFAULT_TIME_LIMIT, seconds
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json, emit_report
from tomoghost.cli.forecast import Forecast


def family(
    grid: Annotated[
        str | None, Argument(metavar="GRID", help='A side such as 7n+8, or "2n+9, 2n+17".')
    ] = None,
    directions: Annotated[
        list[str] | None, Argument(metavar="DIRECTIONS", help='Pairs such as "(1,2) (n,n+5)".')
    ] = None,
    start: Annotated[
        int, Option("--from", metavar="N", help="The least value of a parameter.")
    ] = 1,
    assume: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help='Linear hypotheses, as in "0 <= m <= n"; repeatable.'),
    ] = None,
    levels: options.Levels = 2,
    at: Annotated[
        int | None, Option(metavar="N", help="Give the status and formulas for this value.")
    ] = None,
    squares: Annotated[
        bool, Option("--squares", help="Prove the shipped families, which serve every square.")
    ] = False,
    rounding_safe: Annotated[
        bool, Option("--rounding-safe", help="With --squares: the rounding-safe families.")
    ] = False,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: options.Json = False,
    latex: options.Latex = False,
) -> None:
    """Decide a family of grids and directions, for all n at once.

    \b
    Example:
      tomoghost family 7n+8 "(1,-3n-4) (1,-n-4) (1,-n) (1,n)"
    """
    options.exclusive(json=as_json, latex=latex)
    options.exclusive(at=at, latex=latex)
    # Only two dashes start an option, since -n,1 is a direction of a family.
    options.refuse_options([grid or "", *(directions or [])], looking_like="--[a-z]{2}")
    report: Any
    if squares:
        if grid or assume or (start, levels, at) != (1, 2, None):
            raise InputError("--squares takes no grid or directions, and only --json or --latex.")
        from tomoghost.symbolic.families.squares_proof import SquaresProof

        report = SquaresProof(rounding_safe=rounding_safe)
    elif rounding_safe:
        raise InputError("--rounding-safe is for --squares. A family's report always decides it.")
    elif grid is None:
        raise InputError('Give a grid and directions, as in 7n+8 "(1,n) (1,-n)", or --squares.')
    else:
        from tomoghost.symbolic.families.check_family import check_family

        with Forecast("Deciding") as progress:
            report = check_family(
                grid,
                " ".join(directions or []),
                levels=levels,
                start=start,
                assume=assume or (),
                time_limit=time_limit if at is None else 0,  # one value is decided by itself
                progress=progress,
            )
    if at is not None:
        _print_one_value(report, at, time_limit=seconds(time_limit), as_json=as_json)
    else:
        emit_report(report, as_json=as_json, latex=latex)


def _print_one_value(report: object, n: int, *, time_limit: float, as_json: bool) -> None:
    from tomoghost._support import records
    from tomoghost.symbolic.families.cases import status_alone
    from tomoghost.symbolic.families.check_family import FamilyReport
    from tomoghost.symbolic.families.wording import text_at

    if not isinstance(report, FamilyReport):
        raise InputError("--at is for one parameter, without --assume.")
    with Forecast("Deciding") as progress:
        status = status_alone(report._answer, n, time_limit=time_limit, progress=progress)
    formulas = None if status == "not a set" else report.formulas_at(n)
    if as_json:
        emit_json({"status": status, "formulas": records.as_json(formulas)})
    else:
        emit(text_at(report._answer, n, status, formulas))
