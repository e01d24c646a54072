"""Have a release write down its files, its interface and some of its answers.

In a checkout of the release, with this file copied beside it:

    python record.py FOLDER

It uses only the public interface. The tests beside it hold every later version to the record.
"""

import contextlib
import hashlib
import inspect
import json
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import typer
from typer.testing import CliRunner

import tomoghost as tg
from tomoghost.cli import app

FAILING = "1,-1 1,0 1,2 3,1"

# Functions return these classes, and the manual offers no way to construct them.
RESULT_CLASSES = {
    "CentralSolution",
    "CheckReport",
    "FamilyReport",
    "LinearFamilyReport",
    "Reconstruction",
    "RoundingReport",
}

# Each file's grid, directions, levels, and the factor on the sums of a seeded image.
LINE_SUMS = {
    "binary": ((7, 6), FAILING, 2, 1),
    "grey": ((5, 4), "1,0 1,2 1,-2 2,3", 5, 1),
    "any": ((4, 3), "1,0 0,1", None, -3),
    "fractional": ((7, 6), FAILING, 2, 0.25),
}

CATALOGS = {
    "csv": "build 5..7 --alpha",
    "parquet": "build 7x6 9 --format parquet",
    "filtered": "build 9..11 --with 1,0 --max-entry 4 --rounding-safe --up-to-symmetry",
    "five": "build 8 --size 5",
    "valid": "build 4 --kind valid --size 2",
    "best": "build 12 64x48 --best length --limit 3",
    "census": "census 4..8x5..7 --safe-up-to 7",
}
UNFINISHED_GRIDS = "5..9"

# Commands whose output is data. They run in order, in one folder.
COMMANDS = [
    "check 51 3,5 5,3 16,15 24,23 --json",
    "check 6x5 1,0 1,2 0,1 2,1 --json",
    "check 4x9 1,0 1,2 0,1 2,1 --json",
    "check 12x15 0,1 1,4 2,-3 3,2 3,4 --json",
    "check 66x64 8,-9 7,-3 4,-1 19,-13 6,-11 21,-23 --levels 3 --json",
    "check 16x17 1,-3 2,-3 3,-4 3,-2 4,-3 --json",
    f"rounding 7x6 {FAILING} --trials 200 --seed 3 --density 0.4 --counterexample c.csv --json",
    f"rounding 7x6 {FAILING} --image c.csv --json",
    "rounding 14 1,-6 1,-2 3,-2 3,2 --trials 50 --seed 1 --json",
    "rounding 44 1,-19 1,-7 1,-6 1,6 --trials 20 --seed 2 --json",
    "rounding 4 1,0 1,2 0,1 2,1 --json",
    f"project c.csv {FAILING} -o s.json",
    "reconstruct s.json -o back.csv --json",
    "reconstruct s.json -o back.csv --method bra --json",
    "reconstruct s.json -o back.csv --method bra-printed --iterations 9 --json",
    "search 9x7 --limit 4 --format jsonl",
    "search 51 --count",
    "search 21 --count --up-to-symmetry",
    "search 100 --best bins --limit 3 --format csv",
    "search 100 --best length --limit 3 --with 3,5 --format csv",
    "search 9 --sample 4 --seed 1 --format csv",
    "search 512 --sample 4 --seed 7 --format csv",
    "search 200x90 --sample 4 --seed 2 --with 3,5 --with 1,-2 --format csv",
    "search 64 --sample 4 --seed 3 --max-entry 20 --rounding-safe --up-to-symmetry --format csv",
    "search 9x8 --sample 4 --seed 4 --size 5 --format csv",
    "search 9 --sample 4 --seed 5 --kind valid --size 3 --format csv",
    "catalog census 5..7 --format jsonl",
    "catalog build 5..7 --alpha -o small --jobs 1",
    "catalog show small --grid 7 --limit 2 --format jsonl",
]


def line_sums(name):
    grid, directions, levels, factor = LINE_SUMS[name]
    i, j = np.meshgrid(range(grid[0]), range(grid[1]))
    image = (i * i + 3 * j + i * j) % (levels or 7)
    lists = [values * factor for values in tg.project(image, directions).sums]
    return tg.LineSums(grid, directions, lists, levels)


def run(line):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def plain(value):
    """The value as JSON would hold it, with fractions as text."""
    return json.loads(json.dumps(value, default=str))


def signature(function):
    """Each parameter's name, kind and default. Of a function as default, only its presence."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        entry = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            entry["default"] = "function" if callable(parameter.default) else str(parameter.default)
        parameters.append(entry)
    return parameters


def functions():
    """The signature of each public function and constructor."""
    found = {f"plot.{name}": signature(getattr(tg.plot, name)) for name in tg.plot.__all__}
    for name in tg.__all__:
        value = getattr(tg, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        if callable(value) and not is_error and name not in RESULT_CLASSES:
            found[name] = signature(value)
    return found


def results(folder):
    """One of each kind of object that the public functions hand out."""
    check = tg.check((7, 6), FAILING)
    image = tg.check_rounding((7, 6), FAILING, 0).counterexample_image()
    rounding = tg.check_rounding((7, 6), FAILING, 5, image=image)
    sums, steps = tg.project(image, FAILING), []
    reconstruction = tg.reconstruct(sums, "bra", 1, callback=steps.append)
    return {
        "DirectionSet": check.directions,
        "GhostSpace": check.ghosts,
        "CheckReport": check,
        "CheckReport.grid": check.grid,
        "CheckReport.theorem_2": check.theorem_2,
        "CheckReport.theorem_2.relation": check.theorem_2.relation,
        "CheckReport.theorem_2.conditions": check.theorem_2.conditions[0],
        "RoundingReport": rounding,
        "RoundingReport.failure": rounding.failure,
        "RoundingReport.trials": rounding.trials,
        "RoundingReport.image": rounding.image,
        "LineSums": sums,
        "CentralSolution": tg.central_solution(sums),
        "Reconstruction": reconstruction,
        "callback": steps[0],
        "Catalog": tg.open_catalog(folder / "catalogs" / "csv"),
    }


def attributes(folder):
    """The public attributes of each result: a method's signature, and otherwise null."""
    found = {}
    for kind, result in results(folder).items():
        found[kind] = {}
        for name in dir(result):
            if not name.startswith("_"):
                value = getattr(result, name)
                found[kind][name] = signature(value) if inspect.ismethod(value) else None
    return found


def command_line(command=None, path="tomoghost"):
    """Each command's arguments, in order, and its flags."""
    command = command or typer.main.get_command(app)
    arguments, flags = [], {}
    for parameter in command.params:
        entry = {
            "required": parameter.required,
            "default": str(parameter.default),
            "repeats": parameter.multiple or parameter.nargs == -1,
        }
        if parameter.param_type_name == "argument":
            arguments.append(entry)
        else:
            flags |= dict.fromkeys(parameter.opts, entry | {"switch": parameter.is_flag})
    found = {path: {"arguments": arguments, "flags": flags}}
    for name, below in getattr(command, "commands", {}).items():
        found |= command_line(below, f"{path} {name}")
    return found


def answer(line):
    """A command's output as data, without its sentences, which may be reworded."""
    printed = run(line)
    if "--json" in line:
        record = json.loads(printed)
        record.pop("explanation" if line.startswith("check") else "reason", None)
        return record
    if "jsonl" in line:
        return [json.loads(row) for row in printed.splitlines()]
    if line.startswith("search"):
        return printed.splitlines()
    return None


def json_keys():
    """The keys that hold sentences. ``answer`` pins the others, with their values."""
    return {
        "check": sorted(tg.check((7, 6), FAILING).to_dict()),
        "rounding": sorted(tg.check_rounding((7, 6), FAILING, 0).to_dict()),
    }


def phantoms():
    found = {}
    for kind in ("blob", "ragged", "porous"):
        for seed in (0, 5):
            image = tg.phantom(kind, (40, 30), seed)
            found[f"{kind} {seed}"] = hashlib.sha256(image.tobytes()).hexdigest()
    return found


def write_unfinished(folder):
    def interrupt(stage, done, total):
        if stage == "Building shards" and done == 2:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        tg.build_catalog(UNFINISHED_GRIDS, folder, jobs=1, progress=interrupt)


def write_json(path, record):
    """One line for each entry, so that a difference is easy to find."""
    lines = [f" {json.dumps(key)}: {json.dumps(plain(value))}" for key, value in record.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):

    (folder / "line-sums").mkdir(parents=True)
    for name in LINE_SUMS:
        for suffix in ("json", "npz"):
            tg.write_sums(folder / "line-sums" / f"{name}.{suffix}", line_sums(name))
    rows = {}
    for name, line in CATALOGS.items():
        run(f"catalog {line} --jobs 1 -o {shlex.quote(str(folder / 'catalogs' / name))}")
        listed = plain(list(tg.open_catalog(folder / "catalogs" / name)))
        rows[name] = {"count": len(listed), "first": listed[0], "last": listed[-1]}
    write_unfinished(folder / "unfinished")
    write_json(folder / "catalog-rows.json", rows)
    write_json(folder / "names.json", {"tomoghost": tg.__all__, "plot": tg.plot.__all__})
    write_json(folder / "functions.json", functions())
    write_json(folder / "attributes.json", attributes(folder))
    write_json(folder / "command-line.json", command_line())
    write_json(folder / "json-keys.json", json_keys())
    write_json(folder / "phantoms.json", phantoms())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_json(folder / "answers.json", {line: answer(line) for line in COMMANDS})


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
