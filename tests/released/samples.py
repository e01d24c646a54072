"""The line sums and the catalogs that a release writes."""

import contextlib
from typing import NamedTuple

import numpy as np

import tomoghost as tg

FAILING = "1,-1 1,0 1,2 3,1"  # on 7×6, where the printed rounding theorem fails
GREY = "1,0 1,2 1,-2 2,3"
IN_SPACE = "1,0,0 0,1,0 0,0,1 1,1,1"
SKEW = "0,1,-1 1,-2,0 1,0,2 2,1,-1"


class Sample(NamedTuple):
    """The sums of a fixed image, times a factor."""

    grid: tuple
    directions: str
    levels: int | None
    factor: float = 1
    width: str | None = None
    region: str | None = None  # "disc", "ball" or "sieve"
    gaps: tuple = ()  # pairs of a direction's number and a place in its list
    convention: str = "paper"


GAPS = ((0, 0), (1, 2), (1, -1))  # at the start of a list, within one, and at the end

LINE_SUMS = {
    "binary": Sample((7, 6), FAILING, levels=2),
    "grey": Sample((5, 4), GREY, levels=5),
    "any": Sample((4, 3), "1,0 0,1", levels=None, factor=-3),
    "fractional": Sample((7, 6), FAILING, levels=2, factor=0.25),
    "strips": Sample((7, 6), FAILING, levels=2, width="2/3"),
    "fractional-strips": Sample((5, 4), GREY, levels=5, factor=0.25, width="1/2"),
    "natural": Sample((7, 6), FAILING, levels=2, convention="natural"),
    "mojette": Sample((5, 4), GREY, levels=5, convention="mojette"),
    "disc": Sample((7, 6), FAILING, levels=2, region="disc"),
    "disc-any": Sample((7, 6), FAILING, levels=None, factor=-3, region="disc"),
    "sieve-fractional": Sample((5, 4), GREY, levels=5, factor=0.25, region="sieve"),
    "gaps": Sample((7, 6), FAILING, levels=2, gaps=GAPS),
    "gaps-any": Sample((4, 3), "1,0 0,1", levels=None, factor=-3, gaps=GAPS),
    "gaps-strips": Sample((7, 6), FAILING, levels=2, width="2/3", gaps=GAPS),
    "gaps-fractional-strips": Sample((5, 4), GREY, levels=5, factor=0.25, width="1/2", gaps=GAPS),
    "disc-gaps-natural": Sample(
        (7, 6), FAILING, levels=2, region="disc", gaps=GAPS, convention="natural"
    ),
    "sieve-gaps-mojette": Sample(
        (5, 4), GREY, levels=5, region="sieve", gaps=GAPS, convention="mojette"
    ),
    "volume": Sample((5, 4, 3), IN_SPACE, levels=2),
    "volume-any": Sample((5, 4, 3), SKEW, levels=None, factor=-3),
    "volume-fractional": Sample((5, 4, 3), SKEW, levels=5, factor=0.25),
    "volume-gaps": Sample((5, 4, 3), SKEW, levels=5, gaps=GAPS),
    "ball": Sample((6, 5, 4), IN_SPACE, levels=2, region="ball"),
    "volume-sieve-gaps-fractional": Sample(
        (5, 4, 3), SKEW, levels=5, factor=0.25, region="sieve", gaps=GAPS
    ),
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
    "volumes": "build 3x3x3 4x3x3 5x4x3",
    "volumes-parquet": "build 3x3x3 4x3x5 --format parquet",
    "volumes-filtered": "build 4..5^3 --with 1,0,0 --max-entry 2 --up-to-symmetry",
    "volumes-best": "build 8x8x8 12x10x8 --best length --limit 3 --up-to-symmetry",
    "volumes-best-parquet": "build 9x8x7 --best bins --limit 3 --format parquet",
    "volumes-census": "census 2..5^3",
    "fewest": "build 4 24 12x100 180x140 2048 --fewest",
    "fewest-parquet": "build 32 200x30 --fewest --format parquet",
}

# By its folder, the grids of a build that is stopped after two shards.
UNFINISHED = {"unfinished": "5..9", "unfinished-volumes": ["3x3x3", "3x3x5", "4x3x5", "5x4x3"]}


def pattern(grid):
    """Fixed integers on a grid, with no symmetry."""
    i, j, *depth = np.indices(grid[::-1])[::-1]
    return i * i + 3 * j + i * j + sum(k * (j + k + 2 * i) + k for k in depth)


def random_bits(grid, seed):
    return 1 * (np.random.default_rng(seed).random(grid[::-1]) < 0.5)


def region(shape, grid):
    match shape:
        case "disc":
            return tg.Region.disc(grid)
        case "ball":
            return tg.Region.ball(grid)
        case "sieve":  # some rows have several runs
            return tg.Region(np.indices(grid[::-1]).sum(axis=0) % 3 != 1)
    return None


def with_gaps(lists, gaps):
    lists = [values.tolist() for values in lists]
    for direction, place in gaps:
        lists[direction][place] = None
    return lists


def line_sums(name):
    sample = LINE_SUMS[name]
    image = pattern(sample.grid) % (sample.levels or 7)
    inside = region(sample.region, sample.grid)
    if inside is not None:
        image *= inside.mask
    exact = tg.project(image, sample.directions, width=sample.width)
    lists = with_gaps([values * sample.factor for values in exact.sums], sample.gaps)
    return tg.LineSums(
        sample.grid, sample.directions, lists, sample.levels, width=sample.width, region=inside
    )


def write_unfinished(grids, folder):
    def interrupt(stage, done, total):
        if stage == "Building shards" and done == 2:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        tg.build_catalog(grids, folder, jobs=1, progress=interrupt)
