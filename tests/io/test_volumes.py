import mrcfile
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import loadmat, savemat

import tomoghost as tg

VOLUME = np.random.default_rng(0).integers(0, 2, (11, 6, 7), dtype=np.uint8)
VOLUME[3], VOLUME[4] = 0, 1  # a slice of one shade has no levels of its own


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", [".tif", ".npy", ".mat", ".mrc"])
@pytest.mark.parametrize("levels", [2, 3, 300])
def test_a_volume_comes_back_and_its_depth_is_named(suffix, levels):
    volume, said = VOLUME.astype(int) * (levels - 1), []
    tg.write_image(f"v{suffix}", volume, levels=levels)
    assert np.array_equal(tg.read_image(f"v{suffix}", levels=levels, remark=said.append), volume)
    assert "7×6×11 volume" in said[0]
    assert "as the depth" in said[0]


def test_other_programs_read_what_is_written():
    for suffix in (".tif", ".mat", ".mrc"):
        tg.write_image(f"v{suffix}", VOLUME[:3])
    assert np.array_equal(tifffile.imread("v.tif"), 255 * VOLUME[:3])
    assert np.array_equal(loadmat("v.mat")["image"][:, :, 2], VOLUME[2])
    assert np.array_equal(mrcfile.read("v.mrc"), VOLUME[:3])
    assert np.array_equal(tg.read_image("v.tif"), VOLUME[:3])


@pytest.mark.parametrize(
    "options", [{}, {"imagej": True}, {"imagej": True, "truncate": True}, {"ome": True}]
)
def test_stacks_as_tifffile_writes_them(options):
    tifffile.imwrite("v.tif", 200 * VOLUME, **options)
    assert np.array_equal(tg.read_image("v.tif"), VOLUME)


def test_mrc_as_other_programs_write_it():
    mrcfile.write("floats.rec", VOLUME.astype(">f4"))
    assert np.array_equal(tg.read_image("floats.rec"), VOLUME)
    with mrcfile.new("bytes.mrc", (255 * VOLUME).view(np.int8)) as file:
        file.header.dmin, file.header.dmax, file.header.map = 0, 255, b""
    assert np.array_equal(tg.read_image("bytes.mrc"), VOLUME)
    with open("bytes.mrc", "r+b") as file:
        file.truncate(1200)
    with pytest.raises(tg.InputError, match="cut short"):
        tg.read_image("bytes.mrc")


def test_a_colour_picture_is_no_volume_unless_that_is_said():
    colours = np.moveaxis(VOLUME[:3], 0, 2)
    np.save("c.npy", colours)
    savemat("c.mat", {"picture": colours})
    tifffile.imwrite("c.tif", VOLUME[:3], imagej=True)
    for name, axis in (("c.npy", 2), ("c.mat", 2), ("c.tif", 0)):
        with pytest.raises(tg.InputError, match="channels"):
            tg.read_image(name)
        assert np.array_equal(tg.read_image(name, depth_axis=axis), VOLUME[:3])
    tifffile.imwrite("planes.tif", VOLUME[:3], photometric="rgb", planarconfig="separate")
    assert np.array_equal(tg.read_image("planes.tif", depth_axis=0), VOLUME[:3])
    tifffile.imwrite("two.tif", np.stack([VOLUME] * 2, axis=1), imagej=True)
    with pytest.raises(tg.InputError, match="more than one stack"):
        tg.read_image("two.tif")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "scan").mkdir()
    for number, own in enumerate(VOLUME, 1):
        Image.fromarray(100 * own).save(tmp_path / "scan" / f"Run7_slice{number}.png")
    (tmp_path / "scan" / ".DS_Store").write_text("")
    (tmp_path / "scan" / "notes.txt").write_text("1 2 3")
    return tmp_path / "scan"


def test_a_folder_is_read_in_the_order_of_its_numbers(folder):
    assert np.array_equal(tg.read_image(folder), VOLUME)
    assert np.array_equal(tg.read_image(folder, page=10), VOLUME[9])
    (folder / "Run7_slice5.png").unlink()
    said = []
    tg.read_image(folder, remark=said.append)
    assert any("MISSING" in sentence and "slice6" in sentence for sentence in said)


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        (
            "Run7_slice12.png",
            (7, 5),
            "unequal size.*slice1.png is 7×6, and Run7_slice12.png is 7×5",
        ),
        ("preview.png", (7, 6), "preview.png is not named like"),
        ("Run7_slice02.png", (7, 6), "have one number"),
        ("Run8_slice1.png", (7, 6), "more than one number"),
    ],
)
def test_a_folder_whose_stack_is_unclear(folder, name, size, cause):
    Image.new("L", size).save(folder / name)
    with pytest.raises(tg.InputError, match=cause):
        tg.read_image(folder)


def test_pages_of_unequal_size():
    Image.new("L", (7, 6)).save("v.tif", save_all=True, append_images=[Image.new("L", (3, 3))])
    with pytest.raises(tg.InputError, match="page 1 is 7×6, and page 2 is 3×3"):
        tg.read_image("v.tif")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".npz", ".mat"])
@pytest.mark.parametrize("directions", ["0,0,1", "0,1,2 1,0,-2", "shortest:3", "shortest:7"])
def test_sums_come_back(suffix, directions):
    ball = tg.Region.ball((7, 6, 11))
    plain = tg.project(VOLUME, directions)
    with_gap = [[None, *own[1:]] for own in plain.sums]
    for sums in (
        plain,
        tg.project(VOLUME * ball.mask, directions, region=ball, noise=0.5),
        tg.LineSums(plain.grid, directions, with_gap),
    ):
        tg.write_sums(f"s{suffix}", sums)
        assert tg.read_sums(f"s{suffix}") == sums


def test_sums_as_people_save_them(tmp_path):
    sums = tg.project(VOLUME, "shortest:4")
    rows = [
        (",".join(map(str, u)), own.tolist())
        for u, own in zip(sums.directions, sums.sums, strict=True)
    ]
    for form, gap in (("{},{}", ","), ("({}) {}", " "), ("{}: {}", " "), ("{1}", ";")):
        text = "\n".join(form.format(u, gap.join(map(str, own))) for u, own in rows)
        (tmp_path / "s.txt").write_text(text)
        directions = "shortest:4" if form == "{1}" else None
        assert tg.read_sums("s.txt", grid="7x6x11", directions=directions) == sums
    np.savez("s.npz", grid=[7, 6, 11], p=sums.vector)
    assert tg.read_sums("s.npz", directions="shortest:4") == sums
    cube = VOLUME[:6, :, :6]
    np.save("axes.npy", [cube.sum(axis=axis) for axis in range(3)])
    assert tg.read_sums("axes.npy", grid="6x6x6", directions="shortest:3") == tg.project(
        cube, "shortest:3"
    )
