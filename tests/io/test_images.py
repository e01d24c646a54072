import contextlib
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import tomoghost as tg
from tests.examples import random_image
from tomoghost.io.images import SUFFIXES

IMAGE = np.array([[1, 0, 1, 1], [0, 0, 1, 0], [1, 1, 0, 0]], np.uint8)
CLEAN = "1,0,1,1\n0,0,1,0\n1,1,0,0\n"


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, name="m.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tg.read_image(tmp_path / name, **options)

    return from_bytes


def saved(picture, kind, **options):
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return stream.getvalue()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("levels", [2, 3, 256, 1000])
def test_round_trip(tmp_path, suffix, levels):
    path = tmp_path / f"image{suffix.upper()}"
    if levels > {".pbm": 2, ".bmp": 256}.get(suffix, levels):
        with pytest.raises(tg.InputError, match="shades"):
            tg.write_image(path, IMAGE, levels=levels)
        assert list(tmp_path.iterdir()) == []
        return
    for image in (random_image((7, 5), 0, levels), IMAGE, 0 * IMAGE, 0 * IMAGE + 1, IMAGE[:, :1]):
        tg.write_image(path, image, levels=levels)
        assert np.array_equal(tg.read_image(path, levels=levels), image)
        assert np.array_equal(
            tg.read_image(path, levels=levels, invert=True), levels - 1 - image.astype(int)
        )


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.replace(",", mark)
            for mark in (";", "\t", " ", "   ", ", ", " ; ", "|", "", "\xa0")
        ),
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(
            CLEAN.replace("\n", end)
            for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,,\n", " # note\n")
        ),
        *(
            title + CLEAN
            for title in (
                "# 4,3\n",
                "My scan\n",
                "Scan 7; day 2\n",
                "BMP,,,\n",
                "a,b,c,d\n",
                "0,1,2,3\n",
            )
        ),
        ("Größe\n" + CLEAN).encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1", "TRUE").replace("0", "false"),
        CLEAN.replace("0", "0.0").replace("1", "1.000e+00"),
        CLEAN.replace("1", "255"),
        *(CLEAN.replace(",", mark).replace("0", "0,0").replace("1", "1,0") for mark in "; \t"),
        CLEAN.replace("0", '"0,0"').replace("1", '"1,0"'),
        ",0,1,2,3\n0,1,0,1,1\n1,0,0,1,0\n2,1,1,0,0\n",
        '"V1" "V2" "V3" "V4"\n"1" 1 0 1 1\n"2" 0 0 1 0\n"3" 1 1 0 0\n',
        ",1,0,1,1\n,0,0,1,0\n,1,1,0,0\n",
        str(IMAGE),
        repr(IMAGE),
        np.array2string(IMAGE, max_line_width=7),
        "\n".join(map(str, IMAGE.tolist())),
        json.dumps(IMAGE.tolist()),
        json.dumps(IMAGE.tolist(), indent=2),
        "My scan\nA = [1,0,1,1;0,0,1,0;1,1,0,0];",
        "[1 0 1 1\n 0 0 1 0;\n 1 1 0 0]",
        "[Data]\n" + CLEAN,
        f"```csv\n{CLEAN}```",
        CLEAN.replace("1", "１"),
        "P1\n4 3\n0100 1101 0011\n".encode("utf-8-sig"),
    ],
)
def test_matrices_as_people_save_them(read, data):
    assert np.array_equal(read(data), IMAGE)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no rows"),
        ("1,0\n1\n", "line 2 has 1 cells"),
        ("1,O,1\n1,0,1\n", "line 1, cell 2: 'O'"),
        ("l,0,1\n1,0,1\n", "line 1, cell 1"),
        ("1,0,1\n1,0,1\nTotal 4\n", "line 3"),
        ("#N/A,0,1\n1,0,1\n", "line 1, cell 1"),
        ("nan,nan\n1,0\n", "line 1, cell 1"),
        ("1,,1\n1,0,1\n", "empty"),
        (",0,1\n1,0,1\n1,1,0\n", "line 1"),
        ("1,0\nTotal,1\n", "line 2"),
        ("0,1,0\n0,2,1\n", "3 different values.*--threshold"),
        (json.dumps([[[0, 1], [1, 0]], [[0, 1], [1, 1]]]), "brackets"),
        ("[[1, 0],\n [0, 1],\n", "brackets"),
        ("[[1, 0],\n\n [0, x]]", "line 3, cell 2"),
        ('{"format": "tomoghost.line-sums"}', "reconstruct"),
        ("1e999,0\n", "not a number"),
        (b"\x01\x00\x02\x03\x00\x04\x05", "not a text file"),
    ],
)
def test_matrices_that_are_refused(read, data, cause):
    with pytest.raises(tg.InputError, match=cause):
        read(data)


@pytest.mark.parametrize(
    ("data", "levels", "expected", "said"),
    [
        (",0,1\n0,9,8\n1,7,6\n", 256, [[9, 8], [7, 6]], "Skipped the first column"),
        ("0,9\n1,8\n2,7\n", 256, [[0, 9], [1, 8], [2, 7]], "looks like row labels"),
        ("0,1\n,\n1,0\n", 2, [[0, 1], [1, 0]], "empty cells"),
        (",1\n,1\n", 2, [[1], [1]], "empty outer columns"),
        ("1,0,\n0,1,\n", 2, [[1, 0], [0, 1]], "empty outer columns"),
        (b"P5 3 1 255 \x00\x64\xff", 255, [[0, 100, 254]], "values 0 to 254"),
    ],
)
def test_an_interpretation_is_remarked_on(read, data, levels, expected, said):
    remarks = []
    assert read(data, "file", levels=levels, remark=remarks.append).tolist() == expected
    assert said in " ".join(remarks)


def test_packed_grey_rows(read):
    assert read("012\n210\n", levels=3).tolist() == [[0, 1, 2], [2, 1, 0]]


def test_pictures_are_read_as_displayed(read):
    palette = Image.fromarray(1 - IMAGE, "P")
    palette.putpalette([238, 255, 34, 34, 102, 255])
    ink = np.zeros((3, 4, 4), np.uint8)
    ink[..., 3] = 255 * (1 - IMAGE)
    turned = Image.Exif()
    turned[0x0112] = 6
    deep = saved(Image.fromarray((1 - IMAGE) * np.uint16(900)), "TIFF")
    white_is_zero = deep.replace(
        b"\x06\x01\x03\x00\x01\x00\x00\x00\x01", b"\x06\x01\x03\x00\x01\x00\x00\x00\x00"
    )
    for data in (
        saved(palette, "PNG"),
        saved(palette, "BMP"),
        saved(Image.fromarray(IMAGE), "PNG"),
        saved(Image.fromarray(IMAGE + np.uint16(60_000)), "PNG"),
        saved(Image.fromarray(IMAGE.astype(np.float32)), "TIFF"),
        saved(Image.fromarray(IMAGE.astype(bool)), "TIFF", tiffinfo={262: 0}),
        saved(Image.fromarray(ink), "PNG"),
        saved(Image.fromarray(np.rot90(IMAGE) * 255), "PNG", exif=turned),
        white_is_zero,
    ):
        assert np.array_equal(read(data, "picture"), IMAGE)


def test_pictures_that_are_refused(read):
    grey, mask = Image.fromarray(IMAGE * 255), np.full((3, 4, 4), 255, np.uint8)
    mask[..., 3] = 255 * IMAGE
    tie = Image.fromarray(np.array([[[0, 9, 0], [15, 0, 7]]], np.uint8))
    for data, cause in (
        (saved(grey, "TIFF", save_all=True, append_images=[grey, grey]), "3 pages"),
        (saved(Image.fromarray(mask), "PNG"), "transparency"),
        (saved(Image.linear_gradient("L"), "PNG"), "256 shades.*--threshold"),
        (saved(tie, "PNG"), "equal brightness"),
        (saved(Image.linear_gradient("L"), "PNG")[:99], "damaged"),
        (b"P4 1000000000 1000000000 ", "limit"),
        (b"1,0\n", "not a picture"),
    ):
        with pytest.raises(tg.InputError, match=cause):
            read(data, "picture.png")


def test_the_threshold_is_in_the_files_units(read):
    ramp = saved(Image.linear_gradient("L"), "PNG")
    assert read(ramp, "ramp.png", threshold=200).sum() == 56 * 256
    assert read("0.2,0.5,0.7\n", threshold=0.5).tolist() == [[0, 1, 1]]


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[{}]]), "pickled"),
        (np.zeros((2, 2, 3)), "two-dim"),
        (np.array([[np.nan]]), "NaN"),
    ],
)
def test_arrays_that_are_refused(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(tg.InputError, match=cause):
        tg.read_image(tmp_path / "a.npy")


@settings(max_examples=300)
@given(
    st.text().map(lambda text: text.encode("utf-8", "replace"))
    | st.text('012,;\t \n\r".-e#[]|TP').map(str.encode)
    | st.tuples(st.sampled_from([b"", b"\x93NUMPY\x01\x00", b"P2 ", b"BM"]), st.binary()).map(
        b"".join
    )
)
def test_the_reader_returns_or_refuses(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "anything"
    path.write_bytes(data)
    with contextlib.suppress(tg.InputError):
        image = tg.read_image(path)
        assert image.ndim == 2
        assert image.max() <= 1
