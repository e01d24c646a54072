"""Ordinary files that are easy to misread. Each is read rightly, or refused with its cause."""

import contextlib
import logging
import shutil
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg

INPUTS = Path(__file__).parent / "inputs"
V = np.load(INPUTS / "scans/truth.npy")
TENS, EIGHTHS = "--angles 0:180:10", "--angles 0:180:22.5"


@pytest.fixture
def reconstruct(run, tmp_path):
    """The wrong pixels, or None if no image was written, and all that was said."""

    def invoke(folder, arguments, status=0, truth="truth.npy"):
        shutil.copytree(INPUTS / folder, tmp_path, dirs_exist_ok=True)
        Path("found.npy").unlink(missing_ok=True)
        said = run(f"reconstruct {arguments} -o found.npy", status).output
        if not Path("found.npy").exists():
            return None, said
        return int((np.load("found.npy") != np.load(truth)).sum()), said

    return invoke


@pytest.mark.parametrize(
    ("arguments", "remark"),
    [
        (f"control.npy {TENS}", ""),
        (f"astra_even.npy {TENS}", "taken as ASTRA's"),
        (f"astra_even.npy {TENS} --center 31.5", ""),
        (f"axis_off.npy {TENS}", "axis at cell 35.00"),
        (f"axis_off.npy {TENS} --center 35", ""),
        (f"matlab_even.npy {TENS} --grid 64 --center MATLAB", ""),
        ("radians_past_2pi.npy --angles radians_past_2pi.txt", "RADIANS"),
        ("one_more_view.npy --angles -64:64:2", "from -64 to 64"),
        (f"tilt_series.mrc {TENS} --crop 0:64,2:3,0:18", ""),
        ("with_angles.mat --variable R --angles with_angles.mat", ""),
        (f"scale_forgotten.npy {TENS} --scale 255", ""),
    ],
)
def test_sinograms_that_are_found(reconstruct, arguments, remark):
    wrong, said = reconstruct("sinograms", arguments)
    assert wrong <= 40  # half a cell's shift leaves over 200
    assert remark in said
    assert "ASSUMED" not in said


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (f"negative.npy {TENS} --scale auto", 2, "minus sign"),
        (f"scale_forgotten.npy {TENS}", 2, "--scale"),
        (f"tilt_series.mrc {TENS}", 2, "--crop"),
        (f"control.npy {TENS} --center middle", 2, "--center is one of"),
        (f"control.npy {TENS} --center 64", 2, "from 0 to 63"),
        ("angles_misordered.npy --angles angles_misordered.tlt", 1, "do not fit their angles"),
        (f"control.npy {TENS} --center astra", 1, "axis at cell 32.00"),
        (f"control.npy {TENS} --scale 25", 1, "Check --scale"),
        (f"matlab_even.npy {TENS} --grid 64", 0, "--center matlab"),
    ],
)
def test_sinograms_that_are_refused_or_distrusted(reconstruct, arguments, status, cause):
    wrong, said = reconstruct("sinograms", arguments, status)
    assert cause in said
    assert (wrong is None) == (status == 2)


def test_two_views_cannot_show_the_axis(reconstruct):
    line, truth = "astra_two_views.npy --angles 0,90", "astra_two_views_truth.npy"
    assert "scikit-image's was ASSUMED" in reconstruct("sinograms", line, truth=truth)[1]
    assert reconstruct("sinograms", f"{line} --center astra", truth=truth)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "remark"),
    [
        (f"s.npy {EIGHTHS}", ""),
        (f"s_counts.csv {EIGHTHS} --scale 100", ""),
        (f"s_anghdr100.csv {EIGHTHS} --scale 100", "skipped as its angle"),
        (f"s_angcol100.csv {EIGHTHS} --scale 100", "skipped as its angle"),
        (f"s_pd_ang_idx.csv {EIGHTHS}", "row labels"),
        (f"s_rows_ang.csv {EIGHTHS}", "row labels"),
        (f"s_nan_empty.csv {EIGHTHS}", "1 of the sinogram's values are NaN"),
        ("s.npy --angles a_de.txt", "decimal commas"),
        ("s.npy --angles a_de1.txt", "decimal commas"),
        ("s.npy --angles a_deg.txt", ""),
        ("s.npy --angles a_series.csv", "header"),
        ("s180.npy --angles a180.csv", "header"),
    ],
)
def test_tables_that_are_read(reconstruct, arguments, remark):
    wrong, said = reconstruct("tables", arguments)
    assert wrong <= 8
    assert remark in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *[
            (f"{name} {EIGHTHS} --scale 100", "thousands separator")
            for name in ("s_thou.csv", "s_thou.tsv", "s_thou_de.csv")
        ],
        ("s180.npy --angles a180_cur.csv", "Either may hold the angles"),
    ],
)
def test_tables_that_are_refused(reconstruct, arguments, cause):
    assert cause in reconstruct("tables", arguments, 2)[1]


def read(name, **options):
    remarks = []
    image = tg.read_image(INPUTS / "scans" / name, remark=remarks.append, **options)
    return image, " ".join(remarks)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("nexus_links.h5", {}, V),
        ("nexus_links.h5", {"variable": "soft"}, V),
        ("nexus_links.h5", {"variable": "/entry/instrument/detector/data"}, V),
        ("userblock1024.h5", {}, V),
        ("pair.hdr", {}, V),
        ("pair.img", {}, V),
        ("axes_YXZ.tif", {}, V),
        ("axes_YXZ.tif", {"page": 2, "crop": "1:9,2:7"}, V[1, 2:7, 1:9]),
        ("list_axis.nrrd", {"page": 1}, V[0]),
        ("padded.csv.xz", {}, V[0]),
    ],
)
def test_scans_that_are_read(name, options, expected):
    assert np.array_equal(read(name, **options)[0], expected)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("master_link.h5", {}, "several variables"),
        ("master_link.h5", {"variable": "entry/data/data"}, "link to 'data' in 'frames.h5'"),
        ("master_virtual.h5", {}, "several variables"),
        ("master_virtual.h5", {"variable": "entry/data/data"}, "other datasets or files"),
        ("two_images.ome.tif", {}, "several series"),
        ("vector.nii", {}, "3 pages are the channels"),
        ("none_direction.nrrd", {}, "3 pages are the channels"),
        ("second_damaged.csv.bz2", {}, "damaged"),
    ],
)
def test_scans_that_are_refused(name, options, cause):
    with pytest.raises(tg.InputError, match=cause):
        read(name, **options)


def test_an_axis_that_is_not_in_space_is_named():
    assert "axis of TIMES as the depth" in read("time_series.nii")[1]
    assert "10×8×5 volume, with its axis of CHANNELS" in read("list_axis.nrrd")[1]
    assert read("none_direction.nrrd", page=3)[0].shape == (8, 10)


def test_scaled_labels_are_whole_again():
    assert read("scaled_labels.nii", threshold=2)[0].sum() == 130
    assert read("scaled_labels.nii", label=2)[0].sum() == 64


@contextlib.contextmanager
def logging_set(how, monkeypatch):
    log = logging.getLogger("tifffile")
    if how == "disabled":
        monkeypatch.setattr(log, "disabled", True)
    log.setLevel(logging.CRITICAL if how == "critical" else logging.NOTSET)
    logging.disable(logging.CRITICAL if how == "all off" else logging.NOTSET)
    try:
        yield
    finally:
        log.setLevel(logging.NOTSET)
        logging.disable(logging.NOTSET)


@pytest.mark.parametrize("how", ["as it is", "critical", "disabled", "all off"])
@pytest.mark.parametrize("name", ["cut_short.tif", "imagej_cut_short.tif"])
def test_damage_is_found_however_logging_is_set(name, how, monkeypatch):
    with logging_set(how, monkeypatch), pytest.raises(tg.InputError, match="damaged"):
        read(name)
    assert "warning" not in vars(logging.getLogger("tifffile"))
