"""What a scan says of itself is honoured or refused, and nothing is passed over."""

import itertools

import h5py
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile

import tomoghost as tg
from tomoghost.io import stored_arrays

V = np.random.default_rng(0).integers(0, 2, (6, 8, 10), dtype=np.uint8)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sparse(parts, **attributes):
    def add(file):
        group = file.create_group("S")
        group.attrs.update(attributes)
        for part in parts:
            group[part] = np.arange(4)

    return add


def dataset(values, **attributes):
    return lambda file: file.create_dataset("S", data=values).attrs.update(attributes)


def link(target):
    return lambda file: file.__setitem__("S", target)


def virtual(file):
    layout = h5py.VirtualLayout(V.shape, V.dtype)
    layout[:] = h5py.VirtualSource("missing.h5", "data", V.shape)
    file.create_virtual_dataset("S", layout)


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (sparse(["data", "ir", "jc"], MATLAB_sparse=8), "sparse"),
        (sparse(["jc"], MATLAB_sparse=8), "sparse"),
        (sparse(["data", "indices", "indptr"]), "sparse"),
        (sparse(["data", "ridx", "cidx"]), "sparse"),
        (dataset(np.ones((1, 6), np.uint32), MATLAB_object_decode=3), "object"),
        (dataset(np.full((4, 5), 48, np.uint16), MATLAB_class=np.bytes_("char")), "characters"),
        (link(h5py.ExternalLink("missing.h5", "/")), "link to '/' in 'missing.h5'"),
        (link(h5py.SoftLink("/nowhere")), "does not hold"),
        (link(h5py.SoftLink("/S")), "does not hold"),
        (virtual, "other datasets"),
    ],
)
@pytest.mark.parametrize("header", [b"", b"MATLAB 7.3 MAT-file"])
def test_what_is_not_read_still_counts_as_a_variable(add, cause, header):
    with h5py.File("a.h5", "w", userblock_size=512) as file:
        file["mask"] = V[0].T if header else V[0]
        add(file)
    with open("a.h5", "r+b") as stream:
        stream.write(header)
    with pytest.raises(tg.InputError, match="several variables"):
        tg.read_image("a.h5")
    with pytest.raises(tg.InputError, match=cause):
        tg.read_image("a.h5", variable="S")
    assert np.array_equal(tg.read_image("a.h5", variable="mask"), V[0])


@pytest.mark.parametrize("block", [0, 512, 2048, 65536])
def test_links_within_a_file_are_followed(block):
    with h5py.File("a.h5", "w", userblock_size=block) as file:
        file["a/b/data"] = V
        file["hard"], file["a/root"] = file["a/b"], file["/"]
        file["soft"], file["a/near"] = h5py.SoftLink("/hard"), h5py.SoftLink("b/data")
    for variable in (None, "hard/data", "/soft/data", "a/near", "a/root/soft/data"):
        assert np.array_equal(tg.read_image("a.h5", variable=variable), V)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_axes_of_a_tiff_in_any_order(order):
    axes = "".join("ZYX"[axis] for axis in order)
    tifffile.imwrite("v.tif", V.transpose(order), photometric="minisblack", metadata={"axes": axes})
    assert np.array_equal(tg.read_image("v.tif"), V)
    assert np.array_equal(tg.read_image("v.tif", page=4), V[3])


def test_a_turned_picture_and_channels_last():
    tifffile.imwrite("p.tif", V[0].T, metadata={"axes": "XY"})
    assert np.array_equal(tg.read_image("p.tif"), V[0])
    tifffile.imwrite(
        "c.tif", np.moveaxis(V[:2], 0, 2), photometric="minisblack", metadata={"axes": "YXC"}
    )
    with pytest.raises(tg.InputError, match="channels"):
        tg.read_image("c.tif")


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("kind", ["list", "time", "vector"])
def test_the_axis_of_an_nrrd_file_that_is_not_in_space(axis, kind):
    kinds = ["domain"] * 3
    kinds[2 - axis] = kind
    nrrd.write("v.nrrd", np.moveaxis(V, 0, axis), {"kinds": kinds}, index_order="C")
    assert np.array_equal(tg.read_image("v.nrrd"), V)
    assert np.array_equal(tg.read_image("v.nrrd", depth_axis=axis), V)
    assert np.array_equal(tg.read_image("v.nrrd", page=2), V[1])


@pytest.mark.parametrize("top", [3, 4, 7, 100])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.Nifti2Pair])
def test_labels_that_nibabel_has_spread_over_its_integers(top, kind):
    labels = np.arange(V.size).reshape(V.shape) % (top + 1)
    image, name = kind(labels.T.astype(float), np.eye(4)), "v" + kind.valid_exts[0]
    image.set_data_dtype(">i2")
    nibabel.save(image, name)
    assert np.array_equal(tg.read_image(name, levels=top + 1), labels)


def test_scaled_values_that_are_no_labels_stay_as_they_are():
    image = nibabel.Nifti1Image(np.array([[[1999, 2000], [1500, 0]]], np.int16).T, np.eye(4))
    image.header.set_slope_inter(1 / 1000, 0)
    nibabel.save(image, "v.nii")
    assert tg.read_image("v.nii", threshold=1.9995).tolist() == [[0, 1], [0, 0]]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("most", [1, 25, 200])
def test_a_crop_maps_little_at_once(order, most, monkeypatch):
    sizes, memmap = [], np.memmap

    def spy(*arguments):
        sizes.append((part := memmap(*arguments)).nbytes)
        return part

    np.save("v.npy", np.asarray(V, order=order))
    monkeypatch.setattr(stored_arrays, "_MAPPED_BYTES", most)
    monkeypatch.setattr(np, "memmap", spy)
    assert np.array_equal(tg.read_image("v.npy", crop="1:9,2:7,1:6"), V[1:6, 2:7, 1:9])
    assert 0 < max(sizes) <= most
