"""The fields of a struct in a binary .mat file are arrays with dotted names."""

import io
import struct
import zlib

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import tomoghost as tg

IMAGE = np.array([[1, 1, 0], [1, 0, 0]], np.uint8)
HEADER_BYTES = 128


def saved(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
def test_fields_at_any_depth(read, compressed):
    lone = saved({"data": {"image": IMAGE}}, do_compression=compressed)
    assert np.array_equal(read(lone, "a.mat"), IMAGE)
    noise = np.random.default_rng(0).random((200, 200))  # it is passed over in several pieces
    fields = {"noise": noise, "inner": {"thin": sparse.csc_array(1.0 - IMAGE)}, "image": IMAGE}
    data = saved({"data": fields, "other": IMAGE}, do_compression=compressed)
    assert np.array_equal(read(data, "a.mat", variable="data.image"), IMAGE)
    assert np.array_equal(read(data, "a.mat", variable="data.inner.thin"), 1 - IMAGE)
    assert np.array_equal(read(data, "a.mat", variable="data.noise", threshold=0.5), noise >= 0.5)
    with pytest.raises(tg.InputError, match=r"'data.inner.thin', 'data.image'\] with `variable`"):
        read(data, "a.mat", variable="data")


def test_sums_in_a_struct(read_sums):
    sums = tg.project(IMAGE, "1,0 0,1")
    fields = {"grid": [3, 2], "directions": [[1, 0], [0, 1]], "p": sums.vector, "levels": 2}
    assert read_sums(saved({"scan": fields}), "s.mat") == sums


def test_an_array_of_structs_is_refused_by_name(read):
    scans = np.array([(IMAGE,), (IMAGE,)], dtype=[("image", object)])
    with pytest.raises(tg.InputError, match="array of structs"):
        read(saved({"scans": scans}), "a.mat")


def test_a_field_past_the_limit_is_refused(read):
    data = saved({"data": {"image": IMAGE}})
    with pytest.raises(tg.InputError, match="limit"):
        read(data.replace(struct.pack("ii", 2, 3), struct.pack("ii", 10**5, 10**5)), "a.mat")


def test_a_damaged_struct_leaves_other_variables_readable(read):
    data = saved({"first": IMAGE, "data": {"image": IMAGE}})[:-30]
    assert np.array_equal(read(data, "a.mat", variable="first"), IMAGE)
    with pytest.raises(tg.InputError, match="cut short"):
        read(data, "a.mat", variable="data")


def test_no_wrong_byte_in_a_struct_crashes_the_reader(read):
    cells = np.empty(2, object)
    cells[:] = ["text", sparse.csc_array(IMAGE * 1.0)]
    whole, refused = saved({"data": {"a": IMAGE, "inner": {"b": cells}}}), 0
    rng = np.random.default_rng(0)
    for place in range(HEADER_BYTES, len(whole)):
        body = bytearray(whole)
        body[place] = rng.choice([0, 1, 2, 5, 14, 255])
        if place % 3 == 0:
            packed = zlib.compress(body[HEADER_BYTES:])
            body[HEADER_BYTES:] = struct.pack("II", 15, len(packed)) + packed
        with pytest.raises(tg.InputError) as refusal:  # even a sound cell array is no image
            read(bytes(body), "a.mat", variable="data.inner.b")
        refused += "damaged" in str(refusal.value)
    assert refused > 50
