"""Ordinary use of the public interface. ``make lint`` has mypy accept it, and a test runs it."""

from fractions import Fraction

import numpy as np

import tomoghost as tg


def show(stage: str, done: int, total: int | None) -> None:
    print(stage, done, total)


progress: tg.Progress = show
image = tg.phantom("blob", (12, 9))
grid: tg.Grid = tg.Grid.of(image)

# Grids and directions, in each of their forms.
best: tg.DirectionSet = tg.best_sets(grid, by="bins", progress=progress)[0]
bins: int = tg.check(grid, best).bins
tg.check(np.int64(8), np.array([[1, 0], [0, 1]]))
tg.check(np.array([8, 6]), [(np.int64(1), np.int64(2)), (2, 1)])
tg.check(tg.Region.disc(8), "1,0 0,1")
count: int = tg.count_sets("9x7", including=(1, 0), max_entry=4)

# A family's report has the attributes of its kind, whether it has one parameter or several.
family = tg.check_family("2n+19", "(3,5) (5,3) (n,n-1) (n+8,n+7)")
starts: list[int] = [span.first for span in family.ranges if span.status == "unique"]
is_unique: bool = family.status(2) == "unique"
linear = tg.check_family("2m+3, 2n+3", "(1,0) (0,1) (m,n+1) (m+1,n)")
holds: bool | None = linear.holds and linear.status(m=2, n=4) == "unique"

sums = tg.project(image, best)
is_back: bool = np.array_equal(tg.reconstruct(sums).image, image)
has_images: bool = tg.solutions(sums).count > 0
alpha: Fraction | None = tg.check_rounding(grid, best, trials=0).worst_alpha
title: str = tg.plot.configuration(tg.check(grid, best)).get_title()

try:
    tg.count_sets(10**6)
except tg.LimitError as error:
    print(error)
