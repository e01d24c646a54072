"""A page of the manual for each shipped catalog, made from its data when the site is built."""

import re
import shutil
from fractions import Fraction

import tomoghost as tg
from tomoghost.catalog.citing import catalog_entry
from tomoghost.catalog.completeness import account
from tomoghost.catalog.manifest import read_manifest, shipped_catalogs
from tomoghost.catalog.reading import losses
from tomoghost.plot.pages import save_census

LONGEST_FRACTION = 12
SIDES = "M", "N", "P"
MEASURES = "h", "k", "l", "bins", "source", "longest_squared", "worst_alpha", "rounding_safe"


def escaped(text):
    return text.replace("|", r"\|").replace("*", r"\*")


def cell(value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, Fraction) and len(str(value)) > LONGEST_FRACTION:
        return f"≈ {float(value):.6f}"
    return "" if value is None else str(value)


def label(row):
    grid = "×".join(str(row[side]) for side in SIDES if side in row)
    return grid or f"`{row['relation_type']}`"


def table(rows, names, head="grid"):
    lines = [[head, *(f"`{name}`" for name in names)], ["---", *["--:"] * len(names)]]
    lines += [[label(row), *(cell(row[name]) for name in names)] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def of_types(rows):
    names = ["weight_1", "weight_2", "weight_3", "directions"]
    for size in sorted({row["size"] for row in rows}):
        yield f"## {size} directions"
        yield table([row for row in rows if row["size"] == size], names, head="type")


def of_sets(rows):
    firsts = {}
    for row in rows:
        firsts.setdefault(tuple(row.get(side) for side in SIDES), row)
    names = ["directions", *(name for name in MEASURES if name in rows[0])]
    return ["## The first set of each grid", table(firsts.values(), names)]


def of_census(rows, name, folder):
    names = [name for name in rows[0] if name not in SIDES]
    names = [name for name in names if any(row[name] is not None for row in rows)]
    regular = [row for row in rows if row["M"] == row["N"] == row.get("P", row["M"])]
    parts = [f"## The {'cubes' if 'P' in rows[0] else 'squares'}", table(regular, names)]
    if "P" in rows[0]:
        return parts
    save_census(folder / f"{name}.png", rows, title="")
    return [f"![The number of sets of each grid]({name}.png)", *parts]


def meanings(manifest):
    """A row for each column, but one for all entries of the directions."""
    entries = [
        own["name"] for own in manifest["columns"] if re.fullmatch("[abc][0-9]", own["name"])
    ]
    for own in manifest["columns"]:
        if own["name"] not in entries:
            yield f"| `{own['name']}` | {escaped(own['meaning'])} |"
        elif own["name"] == "a1":
            first = ", ".join(f"`{name}`" for name in entries if name.endswith("1"))
            yield f"| {first}, …, `{entries[-1]}` | the entries of each direction in turn |"


def summary(name):
    """What a catalog holds, in plain sentences."""
    request = read_manifest(shipped_catalogs()[name]).request
    if request.content == "relations":
        return (
            "This lists the [types](../theory.md#five-and-six-directions) of four to six "
            "directions. A set has a multiple point just when its type has a weight of 2 or 3."
        )
    images = "binary image" if request.levels == 2 else f"image of {request.levels} levels"
    sets = f"sets of {request.size} directions"
    measure = "the fewest sums" if request.measure == "bins" else "the shortest directions"
    sentences = {
        "sets": f"This lists all {sets} that determine every {images}, for some small grids.",
        "census": f"This counts the {sets} that determine every {images}, for many grids.",
        "best": f"For each grid, this has the {request.limit} {sets} that determine every "
        f"{images} with {measure}.",
        "hunted": f"For each grid, this has up to {request.limit} {sets} that determine every "
        f"{images}. A local search for {measure} found them, and better sets may exist.",
        "fewest": f"For each grid, this has a set that determines every {images}, with the fewest "
        "sums among [some rivals](../search-methods.md#the-fewest-sums). Better sets may exist.",
    }
    parts = [sentences[request.content]]
    if request.content != "fewest":
        parts.append(
            "Only [valid sets](../theory.md#ghosts) count, which are those that have ghosts."
        )
    if request.rounding_safe:
        parts.append("They must also be [rounding-safe](../corrections.md#theorem-13).")
    if request.up_to_symmetry:
        parts.append("Of a set and its mirror images, only one is kept.")
    if loss := losses(tg.open_catalog(shipped_catalogs()[name])):
        parts.append(loss)
    return " ".join(parts)


def page(name, folder):
    catalog = tg.open_catalog(shipped_catalogs()[name])
    manifest, rows = catalog.manifest, list(catalog)
    if manifest["request"]["content"] == "census":
        body = of_census(rows, name, folder)
    elif manifest["request"]["content"] == "relations":
        body = of_types(rows)
    else:
        body = of_sets(rows)
    parts = [
        f"# `{name}`",
        f"{summary(name)} It has {len(rows):,} rows, which "
        f"`tomoghost catalog show {name} --all` prints. This command made it:",
        f"```sh\n{manifest['command']}\n```",
        *body,
        "## How it is checked",
        f"`tomoghost catalog verify {name}` [checks its claims](../catalogs.md#verifying) so:",
        "\n".join(f"- {sentence}" for sentence in account(read_manifest(catalog.folder).request)),
        "## Its columns",
        "\n".join(["| Column | Meaning |", "|---|---|", *meanings(manifest)]),
        "## How to cite it",
        f"`tomoghost cite {name}` prints this, after [those of the papers](../citing.md#cite).",
        f"```text\n{catalog_entry(catalog.folder)}\n```",
    ]
    return "\n\n".join(parts) + "\n"


def write_pages(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in shipped_catalogs():
        (folder / f"{name}.md").write_text(page(name, folder), encoding="utf-8")
