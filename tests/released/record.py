"""Have a release write down its files, its interface and some of its answers.

In a checkout of the release, with this file copied beside it:

    python record.py FOLDER

It uses the public interface, and the writer behind ``--certificate``. The tests beside it hold
every later version to the record. The lists here only grow, since earlier records need them too.
"""

import contextlib
import hashlib
import inspect
import json
import shlex
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import typer
from typer.testing import CliRunner

import tomoghost as tg
from tomoghost.cli import app
from tomoghost.io.certificate_files import write_certificate

FAILING = "1,-1 1,0 1,2 3,1"
ONE_SIDED = "1,-173 1,-46 1,-42 1,85 2,39 2,43"  # on 512×512

# Functions return these classes, and the manual offers no way to construct them.
RESULT_CLASSES = {
    "CentralSolution",
    "CheckReport",
    "FamilyReport",
    "GhostReport",
    "LinearFamilyReport",
    "Reconstruction",
    "RoundingReport",
    "Solutions",
}


class Sample(NamedTuple):
    """The sums of a fixed image, times a factor."""

    grid: tuple
    directions: str
    levels: int | None
    factor: float = 1
    width: str | None = None


LINE_SUMS = {
    "binary": Sample((7, 6), FAILING, levels=2),
    "grey": Sample((5, 4), "1,0 1,2 1,-2 2,3", levels=5),
    "any": Sample((4, 3), "1,0 0,1", levels=None, factor=-3),
    "fractional": Sample((7, 6), FAILING, levels=2, factor=0.25),
    "strips": Sample((7, 6), FAILING, levels=2, width="2/3"),
    "fractional-strips": Sample((5, 4), "1,0 1,2 1,-2 2,3", levels=5, factor=0.25, width="1/2"),
}
SUFFIXES = ("json", "npz", "csv", "mat")

CATALOGS = {
    "csv": "build 5..7 --alpha",
    "parquet": "build 7x6 9 --format parquet",
    "filtered": "build 9..11 --with 1,0 --max-entry 4 --rounding-safe --up-to-symmetry",
    "five": "build 8 --size 5",
    "valid": "build 4 --kind valid --size 2",
    "best": "build 12 64x48 --best length --limit 3",
    "census": "census 4..8x5..7 --safe-up-to 7",
    "hunted": "build 24 32x20 --size 6 --hunt bins --limit 2 --effort 1 --seed 3",
    "hunted-levels": "build 32 --size 6 --levels 3 --hunt length --limit 2 --format parquet",
    "census-five": "census 6..9 --size 5",
    "census-levels": "census 9..11 --size 6 --levels 3",
}
UNFINISHED_GRIDS = "5..9"

# By command, the keys whose values are words that may change.
SENTENCES = {"check": ["explanation"], "rounding": ["reason"], "family": ["statement", "rests_on"]}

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
    "check 12 shortest:8 --json",
    "check 203 shortest:12 --time-limit 0 --json",
    'family 7n+8 "(1,-3n-4) (1,-n-4) (1,-n) (1,n)" --json',
    'family "2n+9, 2n+17" "(1,2) (2,1) (n,n+5) (n+3,n+8)" --json',
    'family 2n+19 "(3,5) (5,3) (n,n-1) (n+8,n+7)" --at 2 --json',
    'family "2m+3, 2n+3" "(1,0) (0,1) (m,n+1) (m+1,n)" --assume "m <= n" --json',
    "search 64 --hunt bins --limit 3 --seed 1 --effort 2 --format csv",
    "search 96x64 --size 6 --hunt length --limit 3 --seed 2 --effort 2 --format csv",
    "search 64 --size 6 --levels 3 --hunt bins --limit 2 --effort 2 --format csv",
    "search 40 --size 5 --sample 4 --seed 6 --format csv",
    "catalog census 8..10 --size 5 --format jsonl",
    "phantom blob 24 --seed 2 -o blob.csv",
    "project blob.csv shortest:4 -o short.json",
    "reconstruct short.json -o back.csv --json",
    "project blob.csv shortest:12 --width 1/2 -o strips.json",
    "reconstruct strips.json -o back.csv --json",
    "project blob.csv shortest:12 --noise 0.2 --seed 5 -o noisy.json",
    "reconstruct noisy.json -o back.csv --method estimate --noise 0.2 --smoothness 2 --json",
    "sweep blob.csv --noise 0.01,0.1 --iterations 20 --seed 1 --format jsonl",
]


def line_sums(name):
    grid, directions, levels, factor, width = LINE_SUMS[name]
    i, j = np.meshgrid(range(grid[0]), range(grid[1]))
    image = (i * i + 3 * j + i * j) % (levels or 7)
    lists = [values * factor for values in tg.project(image, directions, width=width).sums]
    return tg.LineSums(grid, directions, lists, levels, width=width)


def refutation(sums):
    try:
        tg.reconstruct(sums)
    except tg.DataError as error:
        return error.certificate()
    raise AssertionError("an image has these sums")


def certificates():
    """One for each kind of claim, of evidence and of step."""

    def verdict(grid, directions, **options):
        return tg.check(grid, directions, **options).certificate()

    def image(pixels, directions, **options):
        return tg.reconstruct(tg.project(pixels, directions, **options)).certificate()

    blob, bits = tg.phantom("blob", 12), np.random.default_rng(3).random((10, 10)) < 0.5
    return {
        "katz": verdict((4, 9), "1,0 1,2 0,1 2,1"),
        "isolated-point": verdict(51, "3,5 5,3 16,15 24,23"),
        "one-sided-point": verdict(512, ONE_SIDED),
        "elimination": verdict((12, 15), "0,1 1,4 2,-3 3,2 3,4"),
        "branching": verdict(31, "shortest:16"),
        "ghost": verdict((6, 5), "1,0 1,2 0,1 2,1"),
        "counting": verdict(300, "shortest:20", time_limit=0),
        "rounding-fails": tg.check_rounding((7, 6), FAILING, 0).certificate(),
        "rounding-safe": tg.check_rounding(5, "0,1 1,-2 1,0 2,-1", 0).certificate(),
        "image-by-elimination": image(blob[3:9, 2:9], FAILING),
        "image-by-weights": image(blob, "shortest:4"),
        "image-by-lines": image([[1, 2], [1, 1]], "1,1", levels=4),
        "image-with-a-bound": image(bits, "shortest:4"),
        "image-of-strips": image(blob, "shortest:8", width="1/2"),
        "image-of-any-integers": image([[3, -1], [0, 2]], "1,0 0,1"),
        "no-image": refutation(tg.LineSums(2, "1,0 0,1", [[2, 0], [2, 0]])),
    }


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
    family = tg.check_family("2n+9, 2n+17", "(1,2) (2,1) (n,n+5) (n+3,n+8)")
    lists = [values.copy() for values in sums.sums]
    lists[0][3] += 5
    mended = tg.reconstruct(tg.LineSums((7, 6), FAILING, lists), "estimate", outliers=True)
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
        "Reconstruction.wrong_sums": mended.wrong_sums[0],
        "callback": steps[0],
        "DataError": tg.DataError(),
        "FamilyReport": family,
        "FamilyReport.congruences": family.congruences[0],
        "FamilyReport.ranges": family.ranges[0],
        "FamilyReport.formulas": family.formulas,
        "FamilyReport.rounding": family.rounding,
        "LinearFamilyReport": tg.check_family("2m+3, 2n+3", "(1,0) (0,1) (m,n+1) (m+1,n)"),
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
        for key in SENTENCES.get(line.split()[0], ()):
            record.pop(key, None)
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
        "family": sorted(json.loads(run('family 2n+1 "(1,n) (n,1)" --json'))),
        "linear family": sorted(json.loads(run('family m+n "(1,n) (m,1)" --json'))),
        "squares": sorted(json.loads(run("family --squares --json"))),
    }


def seeded():
    """Answers that only Python gives."""
    image = tg.phantom("ragged", (9, 7), 1)
    large = tg.check_rounding(128, "1,-55 1,-19 1,-18 1,18", 3, 4).trials
    return {
        "large components": [large.theorem_failures, large.first_failure, large.histogram],
        "noise": tg.project(image, FAILING, noise=0.5, seed=7).vector.tolist(),
        "noise on strips": tg.project(image, FAILING, width=0.5, noise=2, seed=8).vector.tolist(),
        "square_set": [tg.square_set(side) for side in (5, 14, *range(100, 114), 512)],
        "hunt_sets": tg.hunt_sets(48, "bins", 2, size=5, seed=9, effort=1),
        "sample_sets": tg.sample_sets((30, 20), 3, 10),
        "tabulate_sets": tg.tabulate_sets((7, 6), [FAILING, "shortest:6"]),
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
        for suffix in SUFFIXES:
            tg.write_sums(folder / "line-sums" / f"{name}.{suffix}", line_sums(name))
    (folder / "certificates").mkdir()
    for name, certificate in certificates().items():
        write_certificate(folder / "certificates" / f"{name}.json", certificate)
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
    write_json(folder / "seeded.json", seeded())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_json(folder / "answers.json", {line: answer(line) for line in COMMANDS})


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
