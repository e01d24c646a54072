"""The catalog of types, with faults in its file and in its builder."""

import json
import shutil

import pytest

import tomoghost as tg
from tests.catalog.test_verifying import cell, rewrite
from tomoghost.catalog import relation_types
from tomoghost.catalog.checks import relation_types as checks
from tomoghost.symbolic import relations

SHARD = "relations-00000.csv"


@pytest.fixture
def without_six(monkeypatch):
    monkeypatch.setattr(relations, "TYPED_SIZES", (4, 5))
    monkeypatch.setattr(checks, "SIZES", (4, 5))


@pytest.fixture
def built(run, tmp_path, without_six):
    run("catalog relations -o types")
    return tmp_path / "types"


@pytest.mark.slow
def test_the_command_builds_the_shipped_catalog(run):
    run("catalog relations -o types")
    assert (
        tg.open_catalog("types").manifest["shards"]
        == tg.open_catalog("relations").manifest["shards"]
    )
    assert "220 rows verified, complete" in run("catalog verify types").stdout


def test_parquet_has_the_same_rows(run, built):
    run("catalog relations --format parquet -o other")
    assert list(*tg.verify_catalog("other")) == list(tg.open_catalog(built))


def test_every_dropped_or_doubled_row_is_named(built, tmp_path):
    for number, row in enumerate(tg.open_catalog(built), 1):
        for times, fault in (
            (0, f"The type {row['relation_type']} is missing"),
            (2, f"row {number + 1} is a duplicate"),
        ):
            copy = shutil.copytree(built, tmp_path / f"{number}-{times}")
            rewrite(
                copy,
                lambda lines, n=number, t=times: lines[:n] + [lines[n]] * t + lines[n + 1 :],
                forge=True,
                name=SHARD,
            )
            with pytest.raises(tg.DataError) as error:
                tg.verify_catalog(copy, jobs=1)
            assert fault in str(error.value)


@pytest.mark.slow
def test_a_dropped_type_of_six_directions_is_named(tmp_path):
    shipped = tg.open_catalog("relations")
    copy = shutil.copytree(shipped.folder, tmp_path / "copy")
    rewrite(copy, lambda lines: lines[:-1], forge=True, name=SHARD)
    with pytest.raises(tg.DataError) as error:
        tg.verify_catalog(copy, jobs=1)
    assert f"The type {list(shipped)[-1]['relation_type']} is missing" in str(error.value)


@pytest.mark.parametrize(
    "column", ["size", "rank", "largest_weight", "weight_1", "weight_2", "weight_3"]
)
def test_an_altered_number_is_named(built, column):
    rewrite(built, cell(column, "7"), forge=True, name=SHARD)
    with pytest.raises(tg.DataError, match=f"row 1 has a wrong {column}"):
        tg.verify_catalog(built, jobs=1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("4[a+b+c+d]", "4[a+b+c-d]", "row 2 has a wrong relation_type"),  # true, but not its name
        ("u1 + u2 + u3 = u4", "u1 + u2 = u3 + u4", "row 2 has a wrong generators"),
        ("(1,1) (2,1)", "(1,1) (2,3)", "row 2 has a wrong relation_type"),
        ("(1,1) (2,1)", "(1,1)", "row 2 has an example that is not"),
        ("(1,1) (2,1)", "(1,1) (2,2)", "not coprime"),
        ("(1,-1)", "(-1,1)", "not written in its one form"),  # whose equation would be false
    ],
)
def test_an_altered_text_is_named(built, old, new, fault):
    def change(lines):
        return [*lines[:2], lines[2].replace(old, new), *lines[3:]]

    rewrite(built, change, forge=True, name=SHARD)
    with pytest.raises(tg.DataError, match=fault):
        tg.verify_catalog(built, jobs=1)


def dropping(monkeypatch):
    """The builder stops one rank early."""
    real = relation_types._generic_sets
    monkeypatch.setattr(
        relation_types,
        "_generic_sets",
        lambda size: {name: own for name, own in real(size).items() if len(own[0]) > 2},
    )


def doubling(monkeypatch):
    """Its names depend on the signs of the directions, so a type gets several."""
    monkeypatch.setattr(
        relations,
        "_relabelled",
        lambda rows: tuple(zip(*sorted(zip(*rows, strict=True)), strict=True)),
    )


def altering(monkeypatch):
    """Its F_S lacks a term."""
    real = relation_types.expand
    monkeypatch.setattr(relation_types, "expand", lambda directions: real(directions)[1:])


@pytest.mark.parametrize(
    ("plant", "fault"),
    [(dropping, "is missing"), (doubling, "wrong relation_type"), (altering, "wrong weight_1")],
)
@pytest.mark.usefixtures("without_six")
def test_a_fault_in_the_builder_is_named(run, monkeypatch, plant, fault):
    plant(monkeypatch)
    run("catalog relations -o types")
    assert fault in run("catalog verify types --quick", 1).stderr


def test_it_has_no_grid_and_no_filter(run, built):
    assert run("catalog show relations --count").stdout == "220\n"
    for option in ("--grid 7", "--with 1,0", "--max-entry 3", "--rounding-safe"):
        assert "no filter" in run(f"catalog show relations {option}", 2).stderr
    manifest = json.loads((built / "manifest.json").read_text())
    assert manifest["version"] == 5
    manifest["request"]["grids"] = [[7, 7]]
    (built / "manifest.json").write_text(json.dumps(manifest))
    assert "takes no grid" in run("catalog verify types", 1).stderr


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"version": 5', '"version": 1', "version is below 5"),
        ('"file_format": "csv"', '"file_format": "parquet"', "not in the format"),
        ('"undecided": []', '"undecided": [[[0, 1]]]', "such a catalog has none"),
    ],
)
def test_a_false_manifest_is_named(run, built, old, new, fault):
    path = built / "manifest.json"
    path.write_text(path.read_text().replace(old, new))
    assert fault in run("catalog verify types", 1).stderr
