"""Help that names arguments as the manual does, without Python's types."""

import re
from typing import Any

from typer.core import TyperCommand


def _plain(name: str) -> str:
    """Later versions of typer put braces about a required argument, and add its type."""
    name = re.sub(r"[{}]| <.*>", "", name).replace("[[", "[").replace("]]", "]")
    return name.replace("......", "...")


class PlainCommand(TyperCommand):
    """A command with such help."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return list(map(_plain, super().collect_usage_pieces(ctx)))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            own = [given for given in self.get_params(ctx) if given.param_type_name == kind]
            records = filter(None, (given.get_help_record(ctx) for given in own))
            if rows := [(_plain(name), text) for name, text in records]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)
