"""Missing sums and regions in files."""

import json

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import region_oracles as brute

S = "1,0 0,1 1,1"
LISTS = [[2, None], [None, 1, 2], [1, 1, None, None]]
EXPECTED = tg.LineSums((3, 2), S, LISTS)
PADDED = pandas.DataFrame([pandas.Series(values, dtype=float) for values in LISTS])


@given(
    brute.generators,
    st.sampled_from([".json", ".csv", ".npz", ".mat"]),
    st.sampled_from(["paper", "natural"]),
    st.sampled_from([0, 0.3]),
    st.sampled_from([0, 0.5]),
)
def test_our_files_keep_both(tmp_path, rng, suffix, convention, share, noise):
    mask, directions = brute.random_case(rng, least_directions=1)
    projected = tg.project(mask, directions, noise=noise)
    p = np.where(rng.random(len(projected.vector)) < share, np.nan, projected.vector)
    p[0] = projected.vector[0]
    sums = tg.LineSums.from_vector(tg.Region(mask), directions, p, 2)
    tg.write_sums(tmp_path / f"sums{suffix}", sums, convention=convention)
    assert tg.read_sums(tmp_path / f"sums{suffix}") == sums


def test_only_these_sums_get_the_new_version(tmp_path):
    whole = tg.project(np.pad([[1]], 2), S)
    in_disc = tg.project(np.pad([[1]], 2), S, region="disc")
    for sums, version in ((whole, 1), (in_disc, 3), (EXPECTED, 3)):
        tg.write_sums(tmp_path / "sums.json", sums)
        record = json.loads((tmp_path / "sums.json").read_text())
        assert record["version"] == version
    assert [entry["sums"] for entry in record["projections"]] == LISTS


@pytest.mark.parametrize(
    "text",
    [
        "1,0,2,?\n0,1,?,1,2\n1,1,1,1,?,?\n",
        "2 ?\n? 1 2\n1 1 ? ?\n",
        "2;NaN\nnan;1;2\n1;1;NA;#N/A\n",
        "2,?,,\n?,1,2,\n1,1,?,?\n",
        "2,?,0,0\n?,1,2,0\n1,1,?,?\n",
        "2,?,NaN,NaN\n?,1,2,NaN\n1,1,?,?\n",
        "Dead cells?\n(1,0) 2 ?\n(0,1) ? 1 2\n(1,1) 1 1 ? ?\n",
        "2 ? ? 1 2 1 1 ? ?",
        "2,NaN,NaN,1,2,1,1,NaN,NaN",
        "2\n?\n?\n1\n2\n1\n1\nNaN\n?\n",
        "rows,columns,diagonals\n2,?,1\n?,1,1\n,2,?\n,,?\n",
        json.dumps({"sums": LISTS}),
        json.dumps(LISTS),
        PADDED.to_csv(index=False, header=False, na_rep="NaN"),
        PADDED.T.to_csv(index=False, header=False, na_rep="NaN"),
    ],
)
def test_gaps_as_people_write_them(tmp_path, text):
    (tmp_path / "sums.txt").write_text(text)
    assert tg.read_sums(tmp_path / "sums.txt", grid="3x2", directions=S) == EXPECTED


def test_an_array_with_nan_for_gaps_and_for_padding(tmp_path):
    np.save(tmp_path / "sums.npy", PADDED.to_numpy())
    assert tg.read_sums(tmp_path / "sums.npy", grid="3x2", directions=S) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2,1,?\n0,1,2\n1,1,1,0\n", "wrong length"),  # a question mark is never padding
        ("2,1\n0,1,2\n1,1,1\n", "wrong length"),  # nor is a short list filled up with gaps
        ("2,1\n0,,2\n1,1,1,0\n", "write \\? for it"),
        ("2,1\n0,#DIV/0!,2\n1,1,1,0\n", "line 2, cell 2"),
    ],
)
def test_what_is_not_taken_for_a_gap(tmp_path, text, cause):
    (tmp_path / "sums.txt").write_text(text)
    with pytest.raises(tg.TomoghostError, match=cause):
        tg.read_sums(tmp_path / "sums.txt", grid="3x2", directions=S)


def test_a_region_survives_a_spreadsheet_and_cannot_be_lost(tmp_path):
    sums, path = tg.project(brute.disc(150), S, region="disc"), tmp_path / "sums.csv"
    tg.write_sums(path, sums)
    lines = path.read_text().splitlines()
    saved = [f'"{line}";;' if line[0] == "#" else line.replace(",", ";") for line in lines]
    path.write_text("\r".join(saved), encoding="utf-16")
    assert tg.read_sums(path) == sums == tg.read_sums(path, region="disc")
    with pytest.raises(tg.InputError, match="region of its own"):
        tg.read_sums(path, region=tg.Region(brute.triangle(150)))
    path.write_text("\n".join(lines[:1] + lines[2:]))
    with pytest.raises(tg.InputError, match="Some are lost"):
        tg.read_sums(path)


@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// from the scanner\n{}"])
def test_json_with_a_comment_or_a_fence(tmp_path, around):
    tg.write_sums(tmp_path / "sums.json", EXPECTED)
    (tmp_path / "sums.json").write_text(around.format((tmp_path / "sums.json").read_text()))
    assert tg.read_sums(tmp_path / "sums.json") == EXPECTED
