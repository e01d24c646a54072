"""The questions whose answers a release records: commands, and calls that only Python offers."""

import contextlib
import hashlib
import itertools
import json
import shlex
import tempfile

import numpy as np
from typer.testing import CliRunner

import tomoghost as tg
from tests.released.sample_certificates import (
    ELEVEN_ROWS,
    ON_THE_DISC,
    STRETCHED,
    in_small_disc,
    projected,
    puzzle,
    ring,
)
from tests.released.samples import FAILING, GAPS, IN_SPACE, SKEW, line_sums, pattern, random_bits
from tomoghost.cli import app

# In place of the default time limit, so that no answer depends on the speed of the machine.
AMPLE_SECONDS = 3600

# By command, the keys whose values are words that may change.
SENTENCES = {"check": ["explanation"], "rounding": ["reason"], "family": ["statement", "rests_on"]}

# Commands whose output is data. Those of one subject run in order, in a folder of their own.
COMMANDS = {
    "ghost": [
        "ghost 1,0 1,2 0,1 2,1 --json",
        f"ghost {IN_SPACE} --json",
        "ghost 3,5 5,3 16,15 24,23 --json",
        'ghost "(a,b) (c,d) (e,f) (a+c+e,b+d+f)" --json',
        'ghost "(1,-n-4) (1,n)" --json',
    ],
    "check": [
        "check 51 3,5 5,3 16,15 24,23 --json",
        "check 6x5 1,0 1,2 0,1 2,1 --json",
        "check 4x9 1,0 1,2 0,1 2,1 --json",
        "check 12x15 0,1 1,4 2,-3 3,2 3,4 --json",
        "check 66x64 8,-9 7,-3 4,-1 19,-13 6,-11 21,-23 --levels 3 --json",
        "check 16x17 1,-3 2,-3 3,-4 3,-2 4,-3 --json",
        "check 12 shortest:8 --json",
        "check 203 shortest:12 --time-limit 0 --json",
    ],
    "check-wide-grids": [
        f'check 99x11 "{ELEVEN_ROWS}" --json',
        f"check 16x85 {STRETCHED} --json",
        "check 12x10 3,2 4,-3 --json",
        "check 7x7x3 planar:6 --json",
    ],
    "check-regions-and-volumes": [
        f"check disc:16 {ON_THE_DISC} --json",
        f"check disc:6 {ON_THE_DISC} --json",
        "check disc:9x8 1,0 1,2 0,1 2,1 --json",
        "phantom porous 9 --seed 1 -o mask.png",
        "check mask.png shortest:4 --json",
        f"check 3x3x3 {IN_SPACE} --certificate proof.json --json",
        "verify proof.json",
        f"check 4x3x3 {IN_SPACE} --witness w.npy --json",
        f"check 2x3x3 {IN_SPACE} --levels 5 --json",
        f"check ball:4 {IN_SPACE} --json",
    ],
    "rounding": [
        f"rounding 7x6 {FAILING} --trials 200 --seed 3 --density 0.4 --counterexample c.csv --json",
        f"rounding 7x6 {FAILING} --image c.csv --json",
        "rounding 14 1,-6 1,-2 3,-2 3,2 --trials 50 --seed 1 --json",
        "rounding 4 1,0 1,2 0,1 2,1 --json",
        f"project c.csv {FAILING} -o s.json",
        "reconstruct s.json -o back.csv --json",
        "reconstruct s.json -o back.csv --method bra --json",
        "reconstruct s.json -o back.csv --method bra-printed --iterations 9 --json",
    ],
    "rounding-by-enclosures": [
        "rounding 44 1,-19 1,-7 1,-6 1,6 --trials 20 --seed 2 --json",
    ],
    "family": [
        'family 7n+8 "(1,-3n-4) (1,-n-4) (1,-n) (1,n)" --json',
        'family "2n+9, 2n+17" "(1,2) (2,1) (n,n+5) (n+3,n+8)" --json',
        'family 2n+19 "(3,5) (5,3) (n,n-1) (n+8,n+7)" --at 2 --json',
        'family "2m+3, 2n+3" "(1,0) (0,1) (m,n+1) (m+1,n)" --assume "m <= n" --json',
    ],
    "search": [
        "search 9x7 --limit 4 --format jsonl",
        "search 9 --sample 4 --seed 1 --format csv",
        "search 512 --sample 4 --seed 7 --format csv",
        "search 200x90 --sample 4 --seed 2 --with 3,5 --with 1,-2 --format csv",
        "search 9 --sample 4 --seed 5 --kind valid --size 3 --format csv",
        "search 5 --all --format csv",
    ],
    "search-counts-and-best": [
        "search 51 --count",
        "search 21 --count --up-to-symmetry",
        "search 100 --best bins --limit 3 --format csv",
        "search 100 --best length --limit 3 --with 3,5 --format csv",
        "catalog census 5..7 --format jsonl",
    ],
    "search-rounding-safe": [
        "search 64 --sample 4 --seed 3 --max-entry 20 --rounding-safe --up-to-symmetry "
        "--format csv",
    ],
    "search-five": [
        "search 9x8 --sample 4 --seed 4 --size 5 --format csv",
        "search 40 --size 5 --sample 4 --seed 6 --format csv",
        "catalog census 8..10 --size 5 --format jsonl",
    ],
    "search-regions": [
        "search disc:12 --limit 4 --format jsonl",
        "search disc:16 --count",
        "search disc:16 --count --up-to-symmetry",
        "search disc:20x16 --best bins --limit 3 --format csv",
        "search disc:16 --best length --limit 3 --with 1,2 --format csv",
        "search disc:12 --sample 4 --seed 1 --format csv",
        "search disc:300 --sample 4 --seed 2 --format csv",
        "search disc:64x48 --sample 4 --seed 3 --with 3,5 --max-entry 20 --format csv",
        "search disc:64 --sample 4 --seed 4 --up-to-symmetry --format csv",
    ],
    "search-volumes": [
        "search 5x4x3 --limit 4 --format jsonl",
        "search 12x10x8 --count",
        "search 7x7x7 --count --up-to-symmetry",
        "search 16x12x8 --best bins --limit 3 --format csv",
        "search 9x9x9 --best length --limit 3 --up-to-symmetry --format csv",
        "search 5x4x3 --sample 4 --seed 1 --format csv",
        "search 64x48x32 --sample 4 --seed 2 --format csv",
        "search 20x20x20 --sample 4 --seed 3 --with 1,2,-3 --max-entry 8 --format csv",
        "search 16x16x16 --sample 4 --seed 4 --up-to-symmetry --format csv",
        "catalog census 2..5^3 --format jsonl",
    ],
    "near": [
        'search 52 --near "3,5 5,3 16,15 24,23" --limit 3 --format jsonl',
        'search 30x20 --near "1,2 2,1 9,7 12,7" --limit 3 --with 1,2 --max-entry 14 --format csv',
        'search 21 --near "1,-8 1,-3 1,-2 1,3" --limit 3 --rounding-safe --format csv',
    ],
    "fewest": [
        "search 4 --fewest --format jsonl",
        "search 64 --fewest --format jsonl",
        "search 12x100 --fewest --format jsonl",
        "search 180x140 --fewest --format jsonl",
        "search 1024 --fewest --format jsonl",
        "search 3840x2160 --fewest --format jsonl",
    ],
    "hunt": [
        "search 64 --hunt bins --limit 3 --seed 1 --effort 2 --format csv",
        "search 96x64 --size 6 --hunt length --limit 3 --seed 2 --effort 2 --format csv",
        "search 64 --size 6 --levels 3 --hunt bins --limit 2 --effort 2 --format csv",
    ],
    "catalog": [
        "catalog build 5..7 --alpha -o small --jobs 1",
        "catalog show small --grid 7 --limit 2 --format jsonl",
        "catalog show census-cubes --grid 8x8x8 --format jsonl",
        "catalog show volumes-best-bins --grid 64x64x64 --limit 2 --format jsonl",
    ],
    "reconstruct": [
        "phantom blob 24 --seed 2 -o blob.csv",
        "project blob.csv shortest:4 -o short.json",
        "reconstruct short.json -o back.csv --json",
        "project blob.csv shortest:12 --width 1/2 -o strips.json",
        "reconstruct strips.json -o back.csv --json",
    ],
    "estimate": [
        "phantom blob 24 --seed 2 -o blob.csv",
        "project blob.csv shortest:12 --noise 0.2 --seed 5 -o noisy.json",
        "reconstruct noisy.json -o back.csv --method estimate --noise 0.2 --smoothness 2 --json",
        "sweep blob.csv --noise 0.01,0.1 --iterations 20 --seed 1 --format jsonl",
    ],
    "reconstruct-regions-and-volumes": [
        "phantom porous disc:16 -o disc.png",
        f"project disc.png {ON_THE_DISC} --region disc --convention mojette -o disc.mat",
        "reconstruct disc.mat -o back.png --json",
        "phantom crystal 12x10x8 -o crystal.tif",
        "project crystal.tif shortest:6 -o many.npz",
        "reconstruct many.npz -o back.tif --json",
        "phantom porous ball:6 --seed 2 -o ball.mrc",
        "project ball.mrc shortest:3 --region ball -o ball.csv",
        "reconstruct ball.csv -o back.npy --json",
        "solutions ball.csv --json",
    ],
    "solutions": [
        "phantom porous 12 -o porous.png",
        "project porous.png shortest:3 -o few.json",
        "solutions few.json -o all.npy --limit 3 --certificate count.json --json",
        "verify count.json",
        "reconstruct few.json -o back.csv --second other.csv --certain mask.csv --json",
    ],
    "sweep": [
        "phantom ragged 20 --seed 1 -o ragged.csv",
        "sweep ragged.csv --shortest 6,8 --iterations 2 --format jsonl",
        "sweep ragged.csv shortest:12 --width 1/4,1/2 --iterations 2 --format jsonl",
        "phantom crystal 10x9x8 --seed 1 -o crystal.npy",
        "sweep crystal.npy shortest:9 --noise 0.1,0.4 --iterations 1 --seed 2 --format jsonl",
        "sweep ragged.csv --least --shortest 12 --iterations 2 --format jsonl",
    ],
}


def invoke(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def run(line):
    result = invoke(line)
    assert result.exit_code == 0, result.output
    return result.stdout


def with_ample_time(line):
    """The command with a time limit that it never reaches, if it takes one and has none."""
    takes_one = line.split()[0] in (
        "check",
        "family",
        "search",
        "reconstruct",
        "solutions",
        "sweep",
    )
    if takes_one and not any(words in line for words in ("--time-limit", "--hunt", "--method bra")):
        return f"{line} --time-limit {AMPLE_SECONDS}"
    return line


def answer(line):
    """A command's output as data, without its sentences, which may be reworded."""
    printed = run(with_ample_time(line))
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


def digest(image):
    return hashlib.sha256(image.tobytes()).hexdigest()


def phantoms():
    found = {}
    for kind in ("blob", "ragged", "porous", "crystal"):
        for seed in (0, 5):
            found[f"{kind} {seed}"] = digest(tg.phantom(kind, (40, 30), seed))
        for place in ("disc:20x16", "12x10x8", "ball:9"):
            found[f"{kind} {place}"] = digest(tg.phantom(kind, place, seed=3))
    return found


def noisy(directions, *, grid=(9, 7), **options):
    return tg.project(tg.phantom("ragged", grid, seed=1), directions, **options).vector.tolist()


def large_components():
    trials = tg.check_rounding(128, "1,-55 1,-19 1,-18 1,18", trials=3, seed=4).trials
    return [trials.theorem_failures, trials.first_failure, trials.histogram]


def first_solutions(sums):
    """For up to 400 pixels and a short search, only integers decide the order of the images."""
    found = tg.solutions(sums, time_limit=AMPLE_SECONDS)
    return {
        "count": found.count,
        "text": found.as_text(),
        "frequencies": found.frequencies.ravel().tolist(),
        "first": ["".join(map(str, image.flat)) for image in itertools.islice(found, 8)],
    }


def order_of_solutions():
    problems = {
        "puzzle": puzzle(),
        "margins": tg.LineSums.from_rows_and_columns(rows=[2, 2, 3], columns=[1, 3, 2, 1]),
        "a long list": tg.LineSums.from_rows_and_columns(rows=[2] * 5, columns=[2] * 5),
        "two parts": projected([[1, 0, 1], [0, 1, 0]], "1,0"),
        "grey": projected(pattern((3, 3)) % 3, "1,0 0,1"),
        "strips": projected(pattern((4, 4)) % 2, "shortest:4", width="3/2"),
        "region": projected(in_small_disc(), "1,0 0,1", region="disc"),
        "gaps": projected(pattern((4, 3)) % 2, "1,0 0,1", gaps=GAPS),
        "volume": projected(random_bits((4, 4, 3), seed=2), "shortest:3"),
    }
    return {name: first_solutions(sums) for name, sums in problems.items()}


def counts_of_solutions():
    """By the recurrence, after weights, and of sums that no image has."""
    problems = [
        tg.LineSums.from_rows_and_columns(rows=[4] * 8, columns=[4] * 8),
        tg.project(tg.phantom("blob", 21), "shortest:3"),
        tg.LineSums.from_rows_and_columns(rows=[3, 3, 0], columns=[3, 3, 0]),
    ]
    results = [tg.solutions(sums, time_limit=AMPLE_SECONDS) for sums in problems]
    return [
        [found.count, found.count_is_exact, found.certain_pixels, found.certain_is_exact]
        for found in results
    ]


def gaps_and_wrong_sums():
    """Each has just one image, which integers find."""
    image = pattern((7, 6)) % 2
    lists = tg.project(image, FAILING).in_order("natural")
    lacking = [values.tolist() for values in lists]
    lacking[2][3] = None
    spoiled = [values.copy() for values in lists]
    spoiled[0][3] += 5
    filled = tg.reconstruct(tg.LineSums((7, 6), FAILING, lacking, convention="natural"))
    mended = tg.reconstruct(
        tg.LineSums((7, 6), FAILING, spoiled, convention="natural"),
        method="estimate",
        outliers=True,
        time_limit=AMPLE_SECONDS,
    )
    return {"gaps": filled.to_dict()["gaps"], "wrong_sums": mended.to_dict()["wrong_sums"]}


def matrices():
    """The order of the rows and the columns of A, by the products of A and Aᵀ with a vector."""
    found = {}
    for grid, directions in (((7, 6), FAILING), ((5, 4, 3), SKEW)):
        matrix = tg.projection_matrix(grid, directions)
        operator = tg.projection_operator(grid, directions)
        found[directions] = {
            "matrix": (matrix @ np.arange(matrix.shape[1])).astype(int).tolist(),
            "adjoint": operator.rmatvec(np.arange(matrix.shape[0])).astype(int).tolist(),
        }
    return found


def regions():
    named = {"disc": tg.Region.disc((9, 6)), "ball": tg.Region.ball(5), "ring": ring(8)}
    return {name: "".join(map(str, 1 * own.mask.ravel())) for name, own in named.items()}


def pixels_and_overlaps():
    space = tg.GhostSpace(7, "0,1 1,-3 1,1 2,-1")
    determined = tg.GhostSpace((12, 10), "3,2 4,-3").region_of_uniqueness()
    return {
        "overlaps": sorted(map(sorted, space.overlap_graph().edges)),
        "determined": "".join(map(str, 1 * determined.ravel())),
    }


def strips_of_a_sinogram():
    """The directions that stand for some angles, and the sums of the two views along the axes."""
    image = np.pad(pattern((5, 5)) % 2, 3)
    views = np.column_stack([image.sum(axis=0), image.sum(axis=1)[::-1]])
    along_axes = tg.LineSums.from_sinogram(views * 0.5, [0, 90], scale=0.5)
    oblique = tg.LineSums.from_sinogram(np.zeros((64, 12)), "0:180:15")
    return {"sums": along_axes.vector.round(6).tolist(), "directions": oblique.directions}


def shipped_catalogs():
    """The type of each one's columns."""
    names = [
        "squares", "census", "census-5", "census-6", "census-cubes", "best-bins", "best-length",
        "rounding-safe", "volumes-best-bins", "volumes-best-length", "hunted-5", "hunted-6",
        "hunted-7", "hunted-8", "hunted-8-length", "hunted-6-levels-3", "hunted-8-levels-6",
        "fewest",
    ]  # fmt: skip
    columns = {name: tg.open_catalog(name).manifest["columns"] for name in names}
    return {name: {one["name"]: one["type"] for one in own} for name, own in columns.items()}


def exit_statuses():
    lines = [
        "check 6x5 1,0 1,2 0,1 2,1 --latex",
        "check 6x5 2,4",
        "ghost 1,0 0,1 --latex",
        "search 7 --format latex",
        "search 7 --format table",
        "catalog list",
        "cite squares",
        "reconstruct impossible.json -o back.csv --certificate refutation.json",
        "verify refutation.json",
        "solutions impossible.json",
        "reconstruct absent.json -o back.csv",
        "search 64 --fewest --max-entry 5",
        "plot 7x6 1,-1 1,0 1,2 3,1 --show grids --show determined --show overlaps -o figure.svg",
    ]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        tg.write_sums("impossible.json", tg.LineSums(2, "1,0 0,1", [[2, 0], [2, 0]], levels=2))
        return {line: invoke(line).exit_code for line in lines}


# Answers that no command prints as data, seeded or not.
CALLS = {
    "large components": large_components,
    "noise": lambda: noisy(FAILING, noise=0.5, seed=7),
    "noise on strips": lambda: noisy(FAILING, width=0.5, noise=2, seed=8),
    "noise in a region": lambda: noisy(FAILING, grid="disc:7", region="disc", noise=0.5, seed=9),
    "noise in a volume": lambda: noisy(IN_SPACE, grid=(4, 3, 3), noise=0.5, seed=10),
    "square_set": lambda: [tg.square_set(side) for side in (5, 14, *range(100, 114), 512)],
    "rounding-safe square_set": lambda: [tg.square_set(n, rounding_safe=True) for n in (100, 101)],
    "corollary_5": lambda: tg.corollary_5(51),
    "corollary_6": lambda: tg.corollary_6((20, 17), (2, 1), (3, 4), (4, 3)),
    "hunt_sets": lambda: tg.hunt_sets(48, "bins", 2, size=5, seed=9, effort=1),
    "sample_sets": lambda: tg.sample_sets((30, 20), 3, 10),
    "sample_sets in a region": lambda: tg.sample_sets(tg.Region.disc(40), n=3, seed=11),
    "sample_sets in a volume": lambda: tg.sample_sets((30, 20, 10), n=3, seed=12),
    "tabulate_sets": lambda: tg.tabulate_sets((7, 6), [FAILING, "shortest:6"]),
    "tabulate_sets in a volume": lambda: tg.tabulate_sets((5, 4, 3), [IN_SPACE, SKEW]),
    "shortest directions": lambda: [tg.DirectionSet("shortest:20", axes=n) for n in (2, 3)],
    "chosen directions": lambda: [
        tg.project(pattern(g) % 2).directions for g in ((9, 7), (5, 4, 3))
    ],
    "central_solution": lambda: tg.central_solution(line_sums("binary")).values.tolist(),
    "matrices": matrices,
    "regions": regions,
    "pixels and overlaps": pixels_and_overlaps,
    "nearest_sets": lambda: tg.nearest_sets(54, "3,5 5,3 16,15 24,23", 3),
    "angles": lambda: tg.DirectionSet("shortest:8").angles,
    "planar directions": lambda: tg.DirectionSet("planar:8"),
    "strips of a sinogram": strips_of_a_sinogram,
    "order of solutions": order_of_solutions,
    "counts of solutions": counts_of_solutions,
    "gaps and wrong sums": gaps_and_wrong_sums,
    "shipped catalogs": shipped_catalogs,
    "exit statuses": exit_statuses,
}
