"""The line sums, certificates and catalogs that a release wrote keep opening."""

import gzip
import json
import shutil
from fractions import Fraction

import numpy as np
import pytest

import tomoghost as tg
from tests.released import record, samples
from tests.released.releases import (
    HERE,
    RELEASES,
    assert_contains,
    case,
    each_file,
    each_release,
    paths,
    recorded,
    short_name,
)

# To make or to verify these compiles the kernels of a search that the others do not need.
SLOW_CATALOGS = {
    "best", "census", "five", "census-five", "census-levels", "hunted", "hunted-levels",
    "fewest", "fewest-parquet",
}  # fmt: skip


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()


def contents(release, pattern):
    return [json.loads(text_of(path)) for path in (HERE / release).glob(pattern)]


def kinds_in(certificates):
    """Those of the claims, of the evidence for verdicts, and of the steps."""
    evidence = [certificate["evidence"] for certificate in certificates]
    return {
        "claims": {certificate["claim"]["kind"] for certificate in certificates},
        "evidence": {one["kind"] for one in evidence if "kind" in one},
        "steps": {step["kind"] for one in evidence for step in one.get("steps", [])},
    }


def bytes_of(folder):
    """Those of a catalog's files, but for the name of the release in its manifest."""
    generator = recorded(folder, "manifest")["generator"].encode()
    files = sorted(folder.iterdir())
    return tuple((path.name, path.read_bytes().replace(generator, b"")) for path in files)


def distinct_catalogs():
    """Of the catalogs that several releases wrote alike, one stands for all."""
    by_bytes = {}
    for folder in paths("catalogs/*"):
        by_bytes.setdefault(bytes_of(folder), folder)
    return [
        case(folder, name=short_name(folder), is_slow=folder.name in SLOW_CATALOGS)
        for folder in by_bytes.values()
    ]


def test_every_release_is_recorded_whole():
    counts = {
        release.name: [
            len(list(release.glob(f"{kind}/*")))
            for kind in ("line-sums", "catalogs", "certificates")
        ]
        for release in RELEASES
    }
    assert counts == {
        "0.1.0": [8, 7, 0],
        "0.2.0": [24, 11, 16],
        "0.3.0": [92, 17, 63],
        "0.4.0": [92, 19, 69],
    }


VERDICT_EVIDENCE = {
    "katz", "isolated point", "one-sided point", "elimination", "branching", "ghost", "counting",
}  # fmt: skip


@pytest.mark.parametrize(
    ("release", "line_sums", "catalogs"), [("0.2.0", 2, 2), ("0.3.0", 3, 3), ("0.4.0", 3, 4)]
)
def test_the_record_has_every_version(release, line_sums, catalogs):
    for pattern, newest in (
        ("line-sums/*.json", line_sums),
        ("catalogs/*/manifest.json", catalogs),
    ):
        assert {file["version"] for file in contents(release, pattern)} == {*range(1, newest + 1)}


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0", "0.4.0"])
def test_the_record_has_every_kind_of_certificate_of_version_1(release):
    certificates = [one for one in contents(release, "certificates/*") if one["version"] == 1]
    assert kinds_in(certificates) == {
        "claims": {"image", "no image", "unique", "ambiguous", "rounding fails", "rounding-safe"},
        "evidence": VERDICT_EVIDENCE,
        "steps": {"weights", "lines", "elimination"},
    }


def test_the_record_has_every_kind_of_certificate_of_version_2():
    certificates = [one for one in contents("0.3.0", "certificates/*") if one["version"] == 2]
    in_regions = [one for one in certificates if "region" in one and len(one["grid"]) == 2]
    in_volumes = [one for one in certificates if len(one["grid"]) == 3]
    for group in (in_regions, in_volumes):
        assert kinds_in(group) == {
            "claims": {"image", "no image", "unique", "ambiguous"},
            "evidence": VERDICT_EVIDENCE | {"pixels"},
            "steps": {"weights", "lines", "elimination", "trees"},
        }
        assert any(one["claim"].get("count", 0) > 1 for one in group)
    with_gaps = [
        one for one in certificates if any(None in own for own in one["claim"].get("sums", []))
    ]
    assert kinds_in(with_gaps)["claims"] == {"image", "no image"}
    assert kinds_in(with_gaps)["steps"] == {"weights", "elimination", "trees"}
    steps = [step for one in certificates for step in one["evidence"].get("steps", [])]
    points = {step["values"]["kind"] for step in steps if step["kind"] == "point"}
    assert points == {"isolated point", "one-sided point"}


def test_the_record_has_every_kind_of_certificate_of_version_3():
    certificates = [one for one in contents("0.4.0", "certificates/*") if one["version"] == 3]
    assert {(one["claim"]["kind"], one["evidence"]["kind"]) for one in certificates} == {
        ("unique", "columns"),
        ("unique", "interleaving"),
        ("ambiguous", "interleaving"),
    }
    assert any("region" in one for one in certificates)
    assert any(len(one["grid"]) == 3 for one in certificates)


@each_file("line-sums/*")
def test_line_sum_files_open_whole(path):
    sums, sample = tg.read_sums(path), samples.LINE_SUMS[path.stem]
    assert (sums.grid, sums.directions) == (sample.grid, tg.DirectionSet(sample.directions))
    assert (sums.levels, sums.width) == (sample.levels, sample.width and Fraction(sample.width))
    assert sums.region == samples.region(sample.region, sample.grid)
    assert sums.missing == len(sample.gaps)
    assert np.array_equal(sums.vector, samples.line_sums(path.stem).vector, equal_nan=True)


@each_file("certificates/*")
def test_certificates_verify_and_are_tied_to_their_claim(path, tmp_path):
    certificate = json.loads(text_of(path))
    if path.suffix == ".gz":
        unpacked = tmp_path / path.stem
        unpacked.write_text(text_of(path))
        path = unpacked
    assert tg.verify(path)

    claim = certificate["claim"]
    for number in claim.keys() & {"count", "certain_pixels", "wrong_pixels_at_most"}:
        with pytest.raises(tg.DataError):
            tg.verify(certificate | {"claim": claim | {number: claim[number] + 1}})

    # Rows alone leave a larger grid ambiguous, and Katz's condition makes a single pixel unique.
    axes = len(certificate["grid"])
    if claim["kind"] == "ambiguous":
        certificate["grid"] = [1] * axes
        certificate.pop("region", None)
        certificate["evidence"].pop("corner", None)
    else:
        certificate["directions"] = [[1, 0, 0][:axes]]
    with pytest.raises(tg.TomoghostError):
        tg.verify(certificate)


@each_release
def test_catalogs_open_whole(release):
    expected = recorded(release, "catalog-rows")
    for folder in (release / "catalogs").iterdir():
        catalog = tg.open_catalog(folder)
        assert_contains(record.summary_of_rows(catalog), expected.pop(folder.name), folder.name)
        assert_contains(catalog.manifest, recorded(folder, "manifest"), folder.name)
    assert expected == {}


@pytest.mark.parametrize("folder", distinct_catalogs())
def test_catalogs_verify(folder, tmp_path):
    shutil.copytree(folder, tmp_path / folder.name)  # to be found under the folder that is named
    (catalog,) = tg.verify_catalog(tmp_path, jobs=1)
    assert catalog.folder.name == folder.name
    assert list(catalog) == list(tg.open_catalog(folder))
    assert_contains(catalog.manifest, recorded(folder, "manifest"), folder.name)


@pytest.mark.slow
@pytest.mark.parametrize("folder", distinct_catalogs())
def test_a_catalogs_command_makes_its_rows_again(folder, run):
    old = tg.open_catalog(folder)
    line = old.manifest["command"].removeprefix("tomoghost ").removesuffix("DIR")
    run(f"{line} again --jobs 1")
    again = list(tg.open_catalog("again"))
    if old.manifest["request"]["content"] == "fewest":  # a later release may know better sets
        for now, then in zip(again, old, strict=True):
            assert (now["M"], now["N"]) == (then["M"], then["N"])
            assert now["bins"] <= then["bins"]
    else:
        assert again == list(old)


@each_file("unfinished*")
def test_an_unfinished_catalog_resumes(path, tmp_path):
    grids = samples.UNFINISHED[path.name]
    folder = shutil.copytree(path, tmp_path / "resumed")
    with pytest.raises(tg.DataError, match="unfinished"):
        tg.open_catalog(folder)
    kept = {shard: shard.stat().st_ino for shard in folder.glob("*.csv")}
    assert len(kept) == 2
    resumed = tg.build_catalog(grids, folder, jobs=1)
    assert list(resumed) == list(tg.build_catalog(grids, tmp_path / "fresh"))
    assert kept == {shard: shard.stat().st_ino for shard in kept}
