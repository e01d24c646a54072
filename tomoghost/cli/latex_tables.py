"""Rows as a booktabs table, which can be put into a paper as it is."""

import re
from typing import Any

from tomoghost._support.latex import escaped
from tomoghost.catalog.tables import Table, entry_names, records
from tomoghost.lattice import vector_text

_HEADS = {
    **{letter: f"${letter}$" for letter in "MNPhkl"},
    "directions": "$S$",
    "ghost_dimension": "$|E|$",
    "longest_squared": r"$\max|u|^2$",
    "intrinsic_width": "$w(S)$",
    "worst_alpha": r"$\max|\alpha^*|$",
    "rounding_safe": "safe",
    "noise": r"$\sigma$",
    "width": "$w$",
    "shortest": "directions",
    "cgls": "CGLS",
    "cgls_best": "CGLS, best",
    "bra": "BRA",
    "bra_best": "BRA, best",
}
# A column is left out beside the one that says the same.
_SAID_BY = {
    "longest_squared": "intrinsic_width",
    "worst_alpha_approx": "worst_alpha",
    "worst_alpha_is_exact": "worst_alpha",
    "relation": "directions",
}
_SHORT_FRACTION = re.compile(r"[0-9]{1,9}(/[0-9]{1,9})?")
_BREAK = r",\allowbreak"
FOOT = "\\bottomrule\n\\end{tabular}\n"


def _shown(names: list[str]) -> list[str]:
    """The entries a1, b1, … are one column, in the place of the first."""
    entries = entry_names(names)
    merged = list(dict.fromkeys("directions" if name in entries else name for name in names))
    return [name for name in merged if _SAID_BY.get(name) not in merged]


def head(names: list[str]) -> str:
    """All that comes before the rows."""
    shown = _shown(names)
    alignment = (r"@{\enspace}" if len(shown) > 8 else "").join(
        "l" if name == "directions" else "r" for name in shown
    )
    heads = " & ".join(_HEADS.get(name) or escaped(name.replace("_", " ")) for name in shown)
    return (
        "% This table needs \\usepackage{booktabs}.\n"
        f"\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n{heads} \\\\\n\\midrule\n"
    )


def _alpha(row: dict[str, Any]) -> str:
    if not row["worst_alpha_is_exact"]:
        return rf"$\ge {int(row['worst_alpha_approx'] * 10**4) / 10**4:.4f}$"
    if _SHORT_FRACTION.fullmatch(row["worst_alpha"]):
        return f"${row['worst_alpha']}$"
    return rf"$\approx {row['worst_alpha_approx']:.4f}$"


def _cell(name: str, row: dict[str, Any]) -> str:
    value = row[name]
    if name == "directions":
        pairs = list(map(vector_text, value))
        # With many columns or many directions, a set on one line would run off the page.
        width = 10 if "intrinsic_width" in row else 17
        return rf"\parbox[t]{{{width}em}}{{\raggedright${_BREAK.join(pairs)}$\strut}}"
    if name == "intrinsic_width":
        return rf"$1/\sqrt{{{row['longest_squared']}}}$"
    if name == "worst_alpha":
        return _alpha(row)
    if value is None:
        return "--"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return escaped(f"{value:g}" if isinstance(value, float) else str(value))


def lines(table: Table) -> str:
    """Some of the rows."""
    shown = _shown(list(table))
    return "".join(
        " & ".join(_cell(name, row) for name in shown) + " \\\\\n" for row in records(table)
    )
