"""The certificates that a release writes: one for each kind of claim, of evidence and of step."""

import numpy as np

import tomoghost as tg
from tests.released.samples import FAILING, GAPS, IN_SPACE, pattern, random_bits, region, with_gaps

ONE_SIDED = "1,-173 1,-46 1,-42 1,85 2,39 2,43"  # on 512×512
ELIMINATED = "0,1 1,4 2,-3 3,2 3,4"  # on 12×15
BRANCHED = "1,-3 2,-3 3,-4 3,-2 4,-3"  # on 16×17
STRETCHED = "1,-15 2,-15 3,-20 3,-10 4,-15"  # the same, with five rows for each
ELEVEN_ROWS = "-6,1 -3,1 -1,1 1,1 3,1 -1,2 1,2"  # unique on 11 rows, at every width
ON_THE_DISC = "1,1 1,2 1,4 3,7"  # unique on disc:16, and not on its grid

# Two binary images of 5×5 have these sums along the axes and the diagonals.
PUZZLE = [
    [2, 1, 2, 2, 3],
    [2, 2, 1, 3, 2],
    [1, 0, 1, 1, 1, 3, 1, 2, 0],
    [0, 1, 1, 2, 2, 2, 0, 1, 1],
]


def puzzle():
    return tg.LineSums(5, "0,1 1,0 1,-1 1,1", PUZZLE, levels=2, convention="natural")


def ring(side):
    """The pixels of a disc that the next smaller disc leaves."""
    return tg.Region(tg.Region.disc(side).mask & ~np.pad(tg.Region.disc(side - 2).mask, 1))


def without_corner(grid):
    """A convex region with nearly all the translates of its grid."""
    mask = np.ones(grid[::-1], bool)
    mask.flat[0] = False
    return tg.Region(mask)


def in_small_disc():
    """Six images in the disc have the row and column sums of this one."""
    return random_bits((5, 5), seed=0) * tg.Region.disc(5).mask


def in_slices(directions):
    """Directions of the plane, as those of a volume."""
    return [(a, b, 0) for a, b in tg.DirectionSet(directions)]


def projected(pixels, directions, *, gaps=(), **options):
    sums = tg.project(pixels, directions, **options)
    lists = with_gaps(sums.sums, gaps)
    return tg.LineSums(
        sums.grid, sums.directions, lists, sums.levels, width=sums.width, region=sums.region
    )


def verdict(grid, directions, **options):
    return tg.check(grid, directions, **options).certificate()


def image(pixels, directions, **options):
    return tg.reconstruct(projected(pixels, directions, **options)).certificate()


def count(pixels, directions, **options):
    return tg.solutions(projected(pixels, directions, **options)).certificate()


def refutation(sums):
    try:
        tg.reconstruct(sums)
    except tg.DataError as error:
        return error.certificate()
    raise AssertionError("an image has these sums")


def of_version_1():
    blob, bits = tg.phantom("blob", 12), random_bits((10, 10), seed=3)
    return {
        "katz": verdict((4, 9), "1,0 1,2 0,1 2,1"),
        "isolated-point": verdict(51, "3,5 5,3 16,15 24,23"),
        "one-sided-point": verdict(512, ONE_SIDED),
        "elimination": verdict((12, 15), ELIMINATED),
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


def in_regions():
    disc, cut = region("disc", (7, 6)), tg.Region([[1, 1, 0], [1, 1, 1], [1, 1, 1]])
    bits = pattern((7, 6)) % 2 * disc.mask
    corner = [[1, 0, 0, 0], [0, 0, 0, 1]]  # only the first pixel has these, and it is outside
    return {
        "region-katz": verdict("disc:6", ON_THE_DISC),
        "region-isolated-point": verdict("disc:16", ON_THE_DISC),
        "region-one-sided-point": verdict(without_corner((130, 512)), ONE_SIDED),
        "region-elimination": verdict(without_corner((12, 15)), ELIMINATED),
        "region-branching": verdict(without_corner((16, 17)), BRANCHED),
        "region-branching-with-a-hole": verdict(ring(12), "shortest:6"),
        "region-pixels": verdict(ring(12), "shortest:5"),
        "region-ghost": verdict(ring(12), "shortest:4"),
        "region-counting": verdict("disc:420", "shortest:20", time_limit=0),
        "region-image-by-elimination": image(bits, FAILING, region=disc),
        "region-image-by-weights": image(
            tg.phantom("blob", "disc:12"), "shortest:4", region="disc"
        ),
        "region-image-by-lines": image(
            [[1, 2, 0], [1, 1, 1], [1, 1, 2]], "1,1", levels=4, region=cut
        ),
        "region-image-of-any-integers": image(-3 * bits, "1,0 0,1", region=disc),
        "region-count": count(in_small_disc(), "1,0 0,1", region="disc"),
        "region-no-image": refutation(
            tg.LineSums(4, "1,0 0,1", corner, levels=2, region=tg.Region.disc(4))
        ),
    }


def with_missing_sums():
    blob, disc = tg.phantom("blob", 12), region("disc", (7, 6))
    bits = pattern((7, 6)) % 2
    return {
        "gaps-image-by-elimination": image(bits, FAILING, gaps=GAPS[:2]),
        "gaps-image-by-weights": image(blob, "shortest:4", gaps=GAPS),
        "gaps-image-of-strips": image(blob, "shortest:8", width="1/2", gaps=GAPS),
        "gaps-region-image": image(bits * disc.mask, FAILING, region=disc, gaps=GAPS),
        "gaps-count": count(pattern((4, 3)) % 2, "1,0 0,1", gaps=GAPS),
        "gaps-no-image": refutation(tg.LineSums(2, "1,0 0,1", [[2, None], [2, 0]], levels=2)),
    }


def in_volumes():
    bits, ball = pattern((3, 3, 3)) % 2, region("ball", (4, 4, 4))
    in_ball = pattern((4, 4, 4)) % 2 * ball.mask
    crystal = tg.phantom("crystal", (8, 7, 6))
    apart = [[2, 0, 0, 0], [0, 0, 0, 2], [1, 1, 0, 0]]
    return {
        "volume-katz": verdict((2, 3, 3), IN_SPACE),
        "volume-isolated-point": verdict((3, 3, 3), IN_SPACE),
        "volume-one-sided-point": verdict((512, 512, 2), in_slices(ONE_SIDED)),
        "volume-elimination": verdict((12, 15, 2), in_slices(ELIMINATED)),
        "volume-branching": verdict((16, 17, 2), in_slices(BRANCHED)),
        "volume-ghost": verdict((4, 4, 4), "shortest:3"),
        "volume-counting": verdict((200, 200, 200), "shortest:20", time_limit=0),
        "volume-image-by-elimination": image(bits, IN_SPACE),
        "volume-image-by-weights": image(crystal, "shortest:4"),
        "volume-image-by-lines": image([[[1, 2], [1, 1]], [[2, 1], [1, 2]]], "1,1,1", levels=4),
        "volume-image-of-any-integers": image(-3 * bits, "shortest:3"),
        "volume-gaps-image": image(crystal, "shortest:4", gaps=GAPS),
        "volume-count": count(random_bits((4, 4, 3), seed=2), "shortest:3"),
        "volume-no-image": refutation(tg.LineSums((2, 2, 2), "shortest:3", apart, levels=2)),
        "ball-elimination": verdict(ball, IN_SPACE),
        "ball-ghost": verdict("ball:6", "shortest:3"),
        "ball-gaps-count": count(in_ball, "shortest:3", region=ball, gaps=GAPS),
        "volume-pixels": verdict(tg.Region([ring(12).mask] * 2), in_slices("shortest:5")),
    }


def with_trees():
    no_margins = tg.LineSums.from_rows_and_columns(rows=[3, 3, 0], columns=[3, 3, 0])
    return {
        "count": tg.solutions(puzzle()).certificate(),
        "count-of-grey-images": count(pattern((3, 3)) % 3, "1,0 0,1"),
        "count-of-strips": count(pattern((4, 4)) % 2, "shortest:4", width="3/2"),
        "count-after-weights": count(tg.phantom("blob", 21), "shortest:3"),
        "image-by-trees": image(random_bits((12, 12), seed=9), "shortest:5"),
        "no-image-by-trees": tg.solutions(no_margins).certificate(),
    }


def on_wide_grids():
    transposed = [(b, a) for a, b in tg.DirectionSet(ELEVEN_ROWS)]
    seven_times = [(a - 7 * b, 7 * b) for a, b in tg.DirectionSet(ELEVEN_ROWS)]
    return {
        "columns": verdict((99, 11), ELEVEN_ROWS),
        "columns-transposed": verdict((11, 99), transposed),
        "columns-stretched": verdict((400, 77), seven_times),
        "region-columns": verdict(without_corner((400, 77)), seven_times),
        "interleaving": verdict((16, 85), STRETCHED),
        "interleaving-counting": verdict((300, 300, 2), "planar:20", time_limit=0),
    }


def small():
    earlier = of_version_1() | in_regions() | with_missing_sums() | in_volumes() | with_trees()
    return earlier | on_wide_grids()


def large():
    """A step of the kind ``point`` takes over 10,000 translates. Few ones let it compress well."""

    def few_ones(grid):
        pixels = np.zeros(grid[::-1], np.uint8)
        pixels.flat[::4999] = 1
        return pixels

    return {
        "image-by-isolated-point": image(few_ones((730, 100)), "1,-43 1,-15 1,-14 1,14"),
        "image-by-one-sided-point": image(few_ones((130, 512)), ONE_SIDED),
    }
