"""Against scikit-image itself, on a shape with no symmetry."""

import math
from pathlib import Path

import numpy as np
import pytest
import tifffile
from skimage.transform import radon

import tomoghost as tg

ANGLES = np.arange(7, 180, 15.0)


def shape(width, height):
    """A letter F and a dot, within the circle."""
    image = np.zeros((height, width), np.uint8)
    middle = image[height // 2 - 12 : height // 2 + 12, width // 2 - 12 : width // 2 + 12]
    middle[1:22, 3:8] = middle[1:5, 3:21] = middle[10:14, 3:16] = middle[18:22, 15:20] = 1
    return image


F = shape(48, 48)
SINOGRAM = radon(F.astype(float), ANGLES)


def nearly_equal(found, image):
    """An estimate may miss a pixel at an edge. A shift by one pixel changes over forty."""
    return (found != image).sum() <= 4


def estimate(sinogram, angles=ANGLES, *arguments, **options):
    remarks = []
    sums = tg.LineSums.from_sinogram(sinogram, angles, *arguments, remark=remarks.append, **options)
    result = tg.reconstruct(sums, "estimate", time_limit=600)
    return result.image, " ".join([*remarks, str(result)])


@pytest.mark.parametrize("circle", [True, False])
@pytest.mark.parametrize("grid", [(48, 48), (47, 47), (45, 40), (40, 45), (41, 46)])
def test_no_mirror_image_and_no_shift(grid, circle):
    image = shape(*grid)
    sinogram = radon(image.astype(float), ANGLES, circle=circle)
    options = {"circle": circle} if grid[0] == grid[1] else {"grid": grid}
    found, said = estimate(sinogram, **options)
    assert nearly_equal(found, image)
    assert "ESTIMATE" in said
    assert "DISAGREE" not in said


@pytest.mark.parametrize("angle", [0, 30, 45, 90, 107.3, 135, 179.9, 180, 222, -61])
def test_the_strips_have_the_centre_of_mass_of_the_image(angle):
    sums = tg.LineSums.from_sinogram(radon(F.astype(float), [angle]), [angle])
    exact = tg.project(F, sums.directions, width=1).vector
    places = np.arange(len(exact))
    assert sums.vector.sum() == pytest.approx(F.sum(), rel=0.01)
    assert np.average(places, weights=sums.vector) == pytest.approx(
        np.average(places, weights=exact), abs=0.06
    )


def test_a_set_says_where_to_scan():
    directions = tg.DirectionSet("shortest:12")
    assert directions.angles[:4] == pytest.approx((0, 90, 135, 45))
    sinogram = radon(F.astype(float), directions.angles)
    assert tg.LineSums.from_sinogram(sinogram, directions.angles).directions == directions
    planar = tg.DirectionSet("planar:12", axes=3)
    assert planar == tuple((a, b, 0) for a, b in directions)
    assert planar.angles == directions.angles
    with pytest.raises(tg.InputError, match="planar"):
        _ = tg.DirectionSet("1,0,1").angles


def with_gaps():
    sinogram = SINOGRAM.copy()
    sinogram[20], sinogram[:, 3] = np.nan, np.nan
    return sinogram


@pytest.mark.parametrize(
    ("sinogram", "angles", "remark"),
    [
        (SINOGRAM.T, ANGLES, "a row for each"),
        (SINOGRAM, np.radians(ANGLES), "RADIANS"),
        (SINOGRAM, "7:180:15", ""),
        (SINOGRAM, "7:172:15", "from 7 to 172"),
        (SINOGRAM, "7:15:180", "from 7 to 172"),
        (SINOGRAM, ", ".join(map(str, ANGLES)), ""),
        (radon(F.astype(float), np.arange(7, 400, 15)), "7:400:15", "averaged"),
        (with_gaps(), ANGLES, "NaN"),
    ],
    ids=["turned", "radians", "range", "with its end", "MATLAB", "list", "full turn", "gaps"],
)
def test_as_people_give_it(sinogram, angles, remark):
    found, said = estimate(sinogram, angles)
    assert nearly_equal(found, F)
    assert remark in said


@pytest.mark.parametrize(
    ("sinogram", "angles", "options", "cause"),
    [
        (np.ones((12, 12)), ANGLES, {}, "ambiguous"),
        (SINOGRAM, ANGLES[1:], {}, "11 `angles`"),
        (SINOGRAM, "0:180:0", {}, "`angles`"),
        (SINOGRAM, [math.nan] * 12, {}, "`angles`"),
        (SINOGRAM + math.inf, ANGLES, {}, "infinite"),
        (SINOGRAM * math.nan, ANGLES, {}, "missing"),
        ([SINOGRAM] * 2, ANGLES, {}, "one row of the detector"),
        (SINOGRAM, ANGLES, {"scale": 0}, "positive"),
        (SINOGRAM * 0, ANGLES, {"scale": "auto"}, "no material"),
    ],
)
def test_what_is_unclear_is_refused(sinogram, angles, options, cause):
    with pytest.raises(tg.InputError, match=cause):
        tg.LineSums.from_sinogram(sinogram, angles, **options)


@pytest.mark.parametrize("scale", [0.004, 255])
def test_the_scale_is_given_or_fitted(scale):
    for given in (scale, "auto"):
        assert nearly_equal(estimate(scale * SINOGRAM, ANGLES, given)[0], F)
    assert "DISAGREE" in estimate(scale * SINOGRAM, ANGLES, 3 * scale)[1]


def test_thin_material_does_not_pull_the_fitted_scale_far_down():
    angles = np.arange(0, 180, 7.5)
    sinogram = radon(np.pad(tg.phantom("porous", 96, 1), 24).astype(float), angles)
    true, fitted = (tg.LineSums.from_sinogram(sinogram, angles, own) for own in (1, "auto"))
    assert true.vector.sum() / fitted.vector.sum() == pytest.approx(1, abs=0.15)


def test_the_noise_follows_the_misses():
    noisy = SINOGRAM + np.random.default_rng(0).normal(0, 1, SINOGRAM.shape)
    sums = tg.LineSums.from_sinogram(noisy, ANGLES)
    error = np.std(sums.vector - tg.project(F, sums.directions, width=1).vector)
    assert tg.reconstruct(sums, "estimate", time_limit=600).noise == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("name", ["s.npy", "s.csv", "s.tif"])
def test_from_the_command_line(run, name):
    writers = {"npy": np.save, "csv": np.savetxt, "tif": tifffile.imwrite}
    writers[name[2:]](name, 3 * SINOGRAM)
    assert "--angles" in run(f"reconstruct {name} -o a.png", 2).stderr
    writers[name[2:]](name, 3 * with_gaps())
    np.save("angles.npy", ANGLES)
    Path("angles.txt").write_text("theta\n" + "\n".join(map(str, ANGLES)))
    for angles in ("7:180:15 --scale 3", "angles.npy --scale 3", "angles.txt --scale auto"):
        assert "ESTIMATE" in run(f"reconstruct {name} -o a.png --angles {angles}").stdout
        assert nearly_equal(tg.read_image("a.png"), F)
    assert (
        "estimate" in run(f"reconstruct {name} -o a.png --angles 7:180:15 --method bra", 2).stderr
    )
